package graphio

import (
	"math"
	"slices"
)

const (
	percent = 100

	sumSlack   = 2e-3 // allows for probabilities that were saved with three or four digits
	roundedSum = 0.03 // and this for two digits, or whole percent
)

// spread is the range of the sums of the rows, or of the columns, that have any.
type spread struct {
	least, most float64
	lines       int
}

func spreadOf(sums *tally) spread {
	s := spread{least: math.Inf(1), most: math.Inf(-1)}
	for _, sum := range sums.values {
		if sum != 0 {
			s = spread{min(s.least, sum), max(s.most, sum), s.lines + 1}
		}
	}
	return s
}

// off returns the largest share by which a sum misses the unit.
func (s spread) off(unit float64) float64 {
	return max(math.Abs(s.least/unit-1), math.Abs(s.most/unit-1))
}

// mayBeShares spares most graphs the sums. Weights that are all whole units do not count, since
// any graph with one edge into each vertex would pass.
func (g *Graph) mayBeShares(unit float64) bool {
	if !slices.ContainsFunc(g.entries.blocks, func(b *block) bool { return b.value != nil }) {
		return false
	}
	total, full, parts := 0.0, unit*float64(g.cols), false
	for e := range g.entries.all() {
		if total += e.value; e.value > unit*(1+sumSlack) || total > full*(1+roundedSum) {
			return false
		}
		parts = parts || e.value != unit && e.value != 0
	}
	return parts && (unit == 1 || total >= full/10)
}

// findScale tells whether the entries may be probabilities or percent. Under Options.Substochastic,
// where the scale matters, it turns percent into probabilities.
func (p *parser) findScale() error {
	switch {
	case p.Kind != Weights || p.generator:
		return nil
	case p.mayBeShares(1):
		p.unit = 1
	case p.Format != Transitions && p.Format != DRN && p.mayBeShares(percent):
		p.unit = percent
	}
	if !p.opts.Substochastic {
		return nil
	}
	if p.unit == percent {
		p.takePercent()
	}
	if p.matrix != nil {
		for _, v := range p.matrix.absorbing { // or its empty row would leak
			if err := p.add(v, v, 1); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parser) takePercent() {
	rows := spreadOf(p.sums(false, valueOf))
	switch {
	case rows.most < percent/2 || rows.most > percent*(1+roundedSum):
		return
	case p.inPercent(rows):
		p.note("the entries were read as percent")
	default:
		p.warn("the entries were read as percent, since rows sum to more than 1, and at most to %g; if they are counts, divide each by the size of its row's sample", rows.most)
	}
	p.entries.revalue(func(e entry) float64 { return hundredth(e.value) })
	p.unit = 1
}

// inPercent reports whether the sums of the rows are those of percent with some missing: one is
// full and none under half, or all those of a full matrix are nearly full.
func (g *Graph) inPercent(rows spread) bool {
	return rows.least >= percent/2 && math.Abs(rows.most/percent-1) <= sumSlack || g.full && rows.least >= 0.75*percent
}

// byColumns reports whether the columns sum to the unit, and the rows do not.
func (g *Graph) byColumns() bool {
	if g.unit == 0 {
		return false
	}
	columns := spreadOf(g.sums(true, valueOf))
	off := columns.off(g.unit)
	// A column or two may come near by chance.
	if off > roundedSum || (off > sumSlack || g.unit != 1) && (columns.lines < 2 || 2*columns.lines < g.cols) {
		return false
	}
	rows := spreadOf(g.sums(false, valueOf)).off(g.unit)
	return rows > roundedSum || off <= sumSlack && rows > sumSlack
}

// checkOrientation warns of a chain that is written by columns, and of a diagonal that matters but is left out.
func (p *parser) checkOrientation() error {
	if p.Kind != Weights {
		return nil
	}
	advice := "use --reverse"
	if p.reversed {
		advice = "leave out --reverse"
	}
	if !p.negativeDiagonal {
		if p.byColumns() {
			p.warn("the columns sum to %g and the rows do not, yet the matrix was read by rows; if it is column-stochastic, %s", p.unit, advice)
		}
		return nil
	}
	switch rates := p.conservative(false); {
	case rates && p.opts.Solving && p.opts.As == AutoKind:
		p.warn("the rows sum to 0, so this was read as a rate matrix Q, and the system is its Laplacian −Qᵀ, with the sign reversed; to solve with the matrix as it stands, use --as matrix")
	case rates:
		p.note("the rows sum to 0, as in a rate matrix; the negative diagonal is left out")
	case p.conservative(true):
		p.warn("the columns sum to 0 and the rows do not, yet the matrix was read by rows, without its negative diagonal; if its columns hold the rates out of each state, %s", advice)
	case p.opts.As == AutoKind:
		p.warn("the negative diagonal is left out, although the rows do not sum to 0; for solve, --as matrix takes the matrix as it stands")
	default:
		p.note("the negative diagonal is left out")
	}
	return nil
}

// LooksSubstochastic reports whether the entries are like those of a walk that leaks: probabilities
// whose rows sum to at most 1, percent whose rows sum to at most 100, or a generator whose rows sum
// to at most 0, with some row short by more than the digits of the file explain. It is false after Release.
func (g *Graph) LooksSubstochastic() bool {
	switch {
	case g.Kind != Weights || g.released:
		return false
	case g.negativeDiagonal:
		return !g.conservative(false) && !g.conservative(true) && !g.balance(false, 0).overfull()
	case g.unit == 0, g.Time == Continuous && !g.guessedTime, g.unit == percent && !g.inPercent(spreadOf(g.sums(false, valueOf))):
		return false
	}
	// A chain that is written by columns gets a warning of its own.
	return !g.sumsTo(g.unit, false) && !g.balance(false, g.unit).overfull() && !g.byColumns()
}
