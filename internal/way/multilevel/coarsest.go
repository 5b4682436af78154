package multilevel

import (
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

// eliminate balances the level, and leaves its heaviest vertex at 1.
func (l *level) eliminate() {
	if l.dense == nil {
		l.dense = &elimination{exact.NewDense(l.n), exact.NewDense(l.n), wide.Zeros(l.n)}
	}
	e := l.dense
	e.graph.Clear()
	l.eachEdge(func(u, v int32, rate wide.Binary) { e.graph.Row(int(u)).Set(exact.FirstColumn+int(v), rate.Float()) })
	e.graph.Null(e.x, e.scratch)
	for v := range l.x {
		l.x[v], l.power[v] = e.x.M[v], int(e.x.E[v])
	}
	top := l.at(l.heaviest(nil))
	for v := range int32(l.n) {
		a := l.at(v).Over(top)
		if l.x[v], l.power[v] = a.M, a.E; a.E > -drift && a.E < drift {
			l.x[v], l.power[v] = a.Within(drift), 0
		}
	}
}
