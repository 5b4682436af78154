package balance

import (
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/multilevel"
)

// linear is a frozen hierarchy in the numbering and the units of a Laplacian, which has no outside.
type linear struct {
	*multilevel.Frozen
	vertex        []int32
	before, after []float64 // by position
}

// Preconditioner freezes the balance for good. For the Columns of L, or its closed graph, u is nil and the
// result serves L. For its Rows under u, at an iterate of all ones, it serves Lᵀ.
func (b *Balance) Preconditioner(c work.Call, u []flow.Number) (krylov.Preconditioner, error) {
	frozen, err := b.Freeze(c, multilevel.System{Grounded: b.Graph.Open, Inflows: u != nil, Strict: true})
	if err != nil {
		return nil, err
	}
	b.Trim()
	l := &linear{frozen, b.Vertex, mem.Make[float64](len(b.X)), mem.Make[float64](len(b.X))}
	// A common power of two cancels between the two scales, and the first position's keeps both in range.
	_, common := frozen.Unit(0)
	const widest = 500
	for p, v := range b.Vertex {
		unit, entry := frozen.Unit(int32(p))
		row := common
		if u != nil {
			row = row.Times(u[v].Binary())
		}
		l.before[p], l.after[p] = row.Over(unit).Within(widest), entry.Over(wide.Binary{M: 1, E: common.E}).Within(widest)
	}
	return l, nil
}

func (l *linear) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	width := c.Width()
	if width > 1 {
		defer c.SetWidth(width)
		c.SetWidth(1)
	}
	x, y, n := c.Take(len(l.vertex)), c.Take(len(l.vertex)), int32(len(r)/width)
	for lane := range width {
		for p, v := range l.vertex {
			if y[p] = 0; v < n {
				y[p] = l.before[p] * r[int(v)*width+lane]
			}
		}
		l.Frozen.Apply(c, x, y)
		for p, v := range l.vertex {
			if v < n {
				dst[int(v)*width+lane] = l.after[p] * x[p]
			}
		}
	}
}
