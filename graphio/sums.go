package graphio

import "math"

// tally holds a number for each row, or for each column. It leaves out some or all of the empty ones.
type tally struct {
	values []float64
	place  map[int32]int32 // nil where a line's place is its index
}

func (t *tally) at(i int32) float64 { return t.values[t.slot(i)] }

func (t *tally) slot(i int32) int32 {
	if t.place == nil {
		return i
	}
	if _, ok := t.place[i]; !ok {
		t.place[i] = int32(len(t.place))
	}
	return t.place[i]
}

func (e entry) line(columns bool) int32 {
	if columns {
		return e.col
	}
	return e.row
}

func (g *Graph) newTally() *tally {
	t := &tally{values: make([]float64, min(g.cols, g.entries.count))}
	if len(t.values) < g.cols { // a declared size alone must not cost memory
		t.place = map[int32]int32{}
	}
	return t
}

// sums adds f of the entries by row or by column. Tallies of one direction have the same places.
func (g *Graph) sums(columns bool, f func(entry) float64) *tally {
	t := g.newTally()
	for e := range g.entries.all() {
		t.values[t.slot(e.line(columns))] += f(e)
	}
	return t
}

func valueOf(e entry) float64 { return e.value }
func sizeOf(e entry) float64  { return math.Abs(e.value) }

// balance says how near the rows, or the columns, come to a given sum. Empty ones do not count.
type balance struct {
	columns   bool
	gap, size []float64 // each sum less the target, and the sum of the magnitudes
	worst     float64   // the largest share of its size that a gap has
}

func (g *Graph) balance(columns bool, target float64) balance {
	t := g.newTally()
	b := balance{columns: columns, gap: t.values, size: make([]float64, len(t.values))}
	for e := range g.entries.all() {
		i := t.slot(e.line(columns))
		b.gap[i] += e.value
		b.size[i] += math.Abs(e.value)
	}
	for i, size := range b.size {
		if size > 0 {
			b.gap[i] -= target
			b.worst = max(b.worst, math.Abs(b.gap[i])/size)
		}
	}
	return b
}

// roughest is the largest share of a sum that is ever put down to the digits of a file.
const roughest = 0.02

// within reports whether saving the entries with the precision explains every gap.
func (g *Graph) within(b balance, p precision) bool {
	for i, slack := range g.sums(b.columns, p.slack).values {
		if !b.explains(i, slack) {
			return false
		}
	}
	return true
}

// explains reports whether a line's gap is within the slack of its entries. Each moves by less than
// its own, so a gap that needs all of it is real.
func (b balance) explains(i int, slack float64) bool {
	return !(math.Abs(b.gap[i]) > 0.999*slack+4*epsilon*b.size[i])
}

// overfull reports whether some sum is above its target by more than six digits explain.
func (b balance) overfull() bool {
	for i, gap := range b.gap {
		if gap > 1e-5*b.size[i] {
			return true
		}
	}
	return false
}

// sumsTo reports whether the rows, or the columns, sum to the unit as far as their digits tell.
func (g *Graph) sumsTo(unit float64, columns bool) bool {
	b := g.balance(columns, unit)
	return b.worst <= 1e-9 || b.worst <= roughest && g.within(b, g.precision(false))
}

// conservative reports whether the rows, or the columns, sum to 0 as far as their digits tell.
func (g *Graph) conservative(columns bool) bool {
	b := g.balance(columns, 0)
	if b.worst <= 1e-9 || b.worst > roughest {
		return b.worst <= 1e-9
	}
	const noise = 1e-5 // of rates that were computed, not typed
	saved := g.precision(true)
	return b.worst <= noise && !saved.exact || g.within(b, saved)
}
