package graphio

import (
	"math"
)

// signs holds an entry of each sign off the diagonal, and a negative one on it. Zero stands for none.
type signs struct{ positive, negative, diagonal entry }

func (s *signs) see(e entry) {
	switch {
	case e.row == e.col:
		if e.value < 0 && s.diagonal.value == 0 {
			s.diagonal = e
		}
	case e.value > 0 && s.positive.value == 0:
		s.positive = e
	case e.value < 0 && s.negative.value == 0:
		s.negative = e
	}
}

// classify sets Kind by the signs off the diagonal, unless as names one.
func (g *Graph) classify(as Kind, notes *remarks) {
	rows, cols := g.Dims()
	if as == System {
		g.Kind = System
		notes.note("taken as the system matrix itself")
		return
	}
	if rows != cols {
		g.fault = errorAt(0, "a %d×%d matrix is not square, so it is neither a graph nor a system", rows, cols)
		return
	}
	var s signs
	for e := range g.entries.all() {
		s.see(e)
	}
	if s.negative.value < 0 && s.positive.value > 0 {
		if s, g.fault = g.summedSigns(); g.fault != nil {
			return
		}
	}
	switch {
	case s.negative.value == 0:
		g.Kind, g.negativeDiagonal = Weights, s.diagonal.value < 0
		notes.note("taken as a graph: entry (u, v) is the weight of the edge u → v")
		g.checkSums(as, notes)
	case as == Weights:
		g.fault = errorAt(0, "%s is negative, which no weight of a graph can be", g.describe(s.negative))
	case s.positive.value > 0:
		g.fault = errorAt(0, "%s is negative but %s is positive: off the diagonal, a graph has no negative entry and a system matrix no positive one (--as matrix takes the entries as they stand)",
			g.describe(s.negative), g.describe(s.positive))
	default:
		g.Kind = System
		notes.note("taken as the system matrix itself, since no entry off the diagonal is positive")
	}
}

// summedSigns looks again once duplicates are added, as the parts of an assembled matrix may cancel.
func (g *Graph) summedSigns() (s signs, err error) {
	m, err := g.Matrix()
	if err != nil {
		return s, err
	}
	for i := range g.cols {
		index, value := m.Row(i)
		for k, j := range index {
			s.see(entry{int32(i), j, value[k]})
		}
	}
	for e := range g.entries.all() {
		if e.row == e.col {
			s.see(e)
		}
	}
	return s, nil
}

// sumSlack allows for probabilities that were saved with three or four digits.
const sumSlack = 2e-3

// checkSums warns of a chain that is written by columns, and of a diagonal that matters but is left out.
func (g *Graph) checkSums(as Kind, notes *remarks) {
	advice := "use --reverse"
	if g.reversed {
		advice = "leave out --reverse"
	}
	if !g.negativeDiagonal {
		if g.mayBeStochastic() && g.stochastic(true) && !g.stochastic(false) {
			notes.warn("the columns sum to 1 and the rows do not, yet the matrix was read by rows; if it is column-stochastic, %s", advice)
		}
		return
	}
	switch {
	case g.conservative(false):
		notes.note("the rows sum to 0, as in a rate matrix; the negative diagonal is left out")
	case g.conservative(true):
		notes.warn("the columns sum to 0 and the rows do not, yet the matrix was read by rows, without its negative diagonal; if its columns hold the rates out of each state, %s", advice)
	case as == AutoKind:
		notes.warn("the negative diagonal is left out, although the rows do not sum to 0; to solve with the matrix as it stands, use --as matrix")
	default:
		notes.note("the negative diagonal is left out")
	}
}

// mayBeStochastic spares most graphs the sums. Weights that are all 1 count only if every column
// has one, since any tree would pass otherwise.
func (g *Graph) mayBeStochastic() bool {
	total, fractions := 0.0, false
	for e := range g.entries.all() {
		if total += e.value; e.value > 1+sumSlack {
			return false
		}
		fractions = fractions || e.value != 1 && e.value != 0
	}
	return total <= float64(g.cols)*(1+sumSlack) && (fractions || total == float64(g.cols))
}

// sums adds f of the entries by row or by column. It leaves out some or all of the empty ones.
func (g *Graph) sums(columns bool, f func(float64) float64) []float64 {
	sums := make([]float64, min(g.cols, g.entries.count))
	var place map[int32]int32
	if len(sums) < g.cols { // a declared size alone must not cost memory
		place = map[int32]int32{}
	}
	for e := range g.entries.all() {
		i := e.row
		if columns {
			i = e.col
		}
		if place != nil {
			if _, ok := place[i]; !ok {
				place[i] = int32(len(place))
			}
			i = place[i]
		}
		sums[i] += f(e.value)
	}
	return sums
}

func same(x float64) float64 { return x }

func (g *Graph) stochastic(columns bool) bool {
	for _, sum := range g.sums(columns, same) {
		if sum != 0 && math.Abs(sum-1) > sumSlack {
			return false
		}
	}
	return true
}

func (g *Graph) conservative(columns bool) bool {
	const slack = 1e-5 // six digits
	size := g.sums(columns, math.Abs)
	for i, sum := range g.sums(columns, same) {
		if math.Abs(sum) > slack*size[i] {
			return false
		}
	}
	return true
}
