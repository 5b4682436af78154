package balance

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/multilevel"
)

// Near the balance the graph of flows is nearly Eulerian, which is what a chain needs. That, or ILU, is built on the
// vertices whose flows float64 holds, and the hierarchy around it does the tails beyond those. Like the
// hierarchy it leaks a trace of each flow, which holds deep wells still.

const (
	// innerRange is in powers of two below the heaviest flow.
	innerRange   = 700
	innerDamping = 1e-11
)

// Builder returns a preconditioner for a Laplacian that is nearly Eulerian if the ground feeds each vertex by
// its leak. It returns nil if that does not fit in memory.
type Builder func(l *lap.Laplacian) (krylov.Preconditioner, error)

type inner struct {
	by     krylov.Preconditioner
	place  []int32       // of each position among its vertices, or −1
	entry  []wide.Binary // the iterate at each of those when it was built
	top    int           // the exponent of the flow that it knows as 1
	frozen *multilevel.Frozen
}

// newInner returns nil if the builder does.
func newInner(b *Balance, build Builder) (*inner, error) {
	out, n := &b.Graph.Out, len(b.X)
	flow := func(u, k int) wide.Binary { return b.X[u].Binary().Times(out.At(k).Binary()) }
	h, heaviest, root := &inner{top: math.MinInt}, mem.Make[int](n), 0
	for u := range n {
		heaviest[u] = math.MinInt
		for k := out.Start[u]; k < out.Start[u+1]; k++ {
			heaviest[u] = max(heaviest[u], flow(u, k).E)
		}
		if heaviest[u] > h.top {
			h.top, root = heaviest[u], u
		}
	}
	place := mem.Make[int32](n)
	for u, e := range heaviest {
		if place[u] = -1; e >= h.top-innerRange {
			place[u], h.entry = int32(len(h.entry)), append(h.entry, b.X[u].Binary())
		}
	}
	g, leak := adj.Of(mem.Make[int](len(h.entry)+1), mem.Make[int32](len(out.Index))[:0], mem.Make[float64](len(out.Index))[:0]), mem.Make[float64](len(h.entry))
	for u, i := range place {
		for k := out.Start[u]; k < out.Start[u+1] && i >= 0; k++ {
			weight := flow(u, k).Over(wide.Binary{M: 1, E: h.top}).Within(0)
			if j := place[out.Index[k]]; j >= 0 && weight > 0 {
				g.Index, g.Value = append(g.Index, j), append(g.Value, weight)
				weight *= innerDamping
			}
			leak[i], g.Start[i+1] = leak[i]+weight, len(g.Index)
		}
	}
	leak[place[root]]++
	h.place = mem.Make[int32](n)
	for p, v := range b.Vertex {
		h.place[p] = place[v]
	}
	var err error
	if h.by, err = build(lap.New(g, leak)); h.by == nil {
		return nil, err
	}
	return h, err
}

// on returns it as a preconditioner in the units of a frozen hierarchy.
func (h inner) on(frozen *multilevel.Frozen) krylov.Preconditioner {
	h.frozen = frozen
	return &h
}

func (h *inner) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	y := c.Take(len(h.entry))
	for p, i := range h.place {
		if i >= 0 {
			unit, _ := h.frozen.Unit(int32(p))
			y[i] = r[p] * unit.Over(wide.Binary{M: 1, E: h.top}).Within(innerRange)
		}
	}
	h.by.Apply(c, y, y)
	for p, i := range h.place {
		if dst[p] = 0; i >= 0 {
			_, unit := h.frozen.Unit(int32(p))
			dst[p] = y[i] * h.entry[i].Over(unit).Within(innerRange)
		}
	}
}
