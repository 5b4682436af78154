package multilevel

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/way/exact"
)

// coarsest is the most vertices of a level that is balanced exactly.
const coarsest = 24

// elimination is the scratch for that.
type elimination struct {
	graph, scratch *exact.Dense
	x              wide.Vector
}

// eliminate balances the level, and leaves its heaviest vertex at 1. It returns the move.
func (l *level) eliminate() (move float64) {
	if l.dense == nil {
		l.dense = &elimination{exact.NewDense(l.n), exact.NewDense(l.n), wide.Zeros(l.n)}
	}
	e := l.dense
	e.graph.Clear()
	l.eachEdge(func(u, v int32, rate wide.Binary) { e.graph.Row(int(u)).Set(exact.FirstColumn+int(v), rate.Float()) })
	e.graph.Null(e.x, e.scratch)
	before := slices.Clone(l.x)
	for v := range l.x {
		l.x[v] = e.x.At(v).Binary()
	}
	top, least, most := l.x[l.heaviest(nil)], math.Inf(1), math.Inf(-1)
	for v, x := range l.x {
		l.x[v] = x.Over(top)
		change := l.x[v].Over(before[v]).Float().Log()
		least, most = min(least, change), max(most, change)
	}
	return most - least
}
