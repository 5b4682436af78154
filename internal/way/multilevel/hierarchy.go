// Package multilevel balances a graph by aggregation (Horton and Leutenegger; De Sterck and others), in
// time that is nearly linear, at any range and across any number of wells. Nothing is subtracted.
//
// A cycle on a level sums the flows between aggregates of about eight vertices, balances the graph of
// those, multiplies each entry by its aggregate's factor, and smooths by Gauss–Seidel sweeps. Once the
// iterate is near the balance the levels can be frozen, and are then a preconditioner (frozen.go).
package multilevel

import (
	"errors"
	"math"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Hierarchy is a graph's levels, and an iterate. One goroutine uses it at a time.
type Hierarchy struct {
	// Vertex is the graph's vertex at each position of the finest level.
	Vertex []int32
	// Move is the greatest less the least change of log x in the last cycle, or +Inf.
	Move float64

	top     *level
	source  []int32 // the place among the graph's edges by their heads of each entry of the finest level
	pairer  pairer
	slow    int  // the latest cycles in a row that were
	rebuilt bool // some aggregates were chosen in this cycle
}

// Need returns about the most memory that a hierarchy takes.
func Need(vertices, edges int) int64 { return 170*int64(vertices) + 90*int64(edges) }

// ErrSize reports a graph with more edges than the kernels count.
var ErrSize = errors.New("solve: a component has more than a billion edges")

// New lays out the finest level of a strongly connected graph, and finds a first iterate.
func New(c work.Call, g *flow.Graph) (*Hierarchy, error) {
	if g.Edges() > wavefront.MaxEntries {
		return nil, ErrSize
	}
	order, x, err := downhill(c.Ctx, g)
	if err != nil {
		return nil, err
	}
	pattern, source := renumbered(&g.In.Lists, order)
	if err := c.Ctx.Err(); err != nil {
		return nil, err
	}
	top, schedule, placed := newLevel(&pattern, nil)
	h := &Hierarchy{Vertex: schedule.Vertex, top: top, source: placed}
	for k, e := range placed {
		if e != wavefront.Padding {
			h.source[k] = source[e]
		}
	}
	pattern.Release()
	mem.Release(source)
	for p, i := range h.Vertex {
		if h.Vertex[p] = order[i]; g.Open && int(order[i]) == g.Len()-1 {
			top.outside = int32(p)
		}
	}
	if err := c.Ctx.Err(); err != nil {
		return nil, err
	}
	h.take(g)
	h.set(func(v int32) wide.Binary { return x[v] })
	return h, c.Ctx.Err()
}

// renumbered returns a pattern with its vertices in an order, and the old place of each entry.
func renumbered(g *adj.Lists, order []int32) (pattern adj.Lists, source []int32) {
	n, m := len(order), len(g.Index)
	pattern, source = adj.Lists{Start: mem.Make[int](n + 1), Index: mem.Make[int32](m)}, mem.Make[int32](m)
	position := mem.Make[int32](n)
	for p, v := range order {
		position[v], pattern.Start[p+1] = int32(p), pattern.Start[p]+g.Start[v+1]-g.Start[v]
	}
	for v, p := range position {
		at := pattern.Start[p]
		for k := g.Start[v]; k < g.Start[v+1]; k++ {
			pattern.Index[at], source[at] = position[g.Index[k]], int32(k)
			at++
		}
	}
	return pattern, source
}

// take gives the finest level the rates of g.
func (h *Hierarchy) take(g *flow.Graph) {
	for k, e := range h.source {
		if e != wavefront.Padding {
			h.top.rate[k] = g.In.At(int(e)).Binary()
		}
	}
	h.top.sumDegrees()
}

// For returns a hierarchy with the same aggregates and iterate, for other rates on the same pattern.
func (h *Hierarchy) For(g *flow.Graph) *Hierarchy {
	other := &Hierarchy{Vertex: h.Vertex, Move: math.Inf(1), top: h.top.blank(), source: h.source}
	other.take(g)
	copy(other.top.x, h.top.x)
	copy(other.top.power, h.top.power)
	other.top.refold()
	return other
}

// Set replaces the iterate.
func (h *Hierarchy) Set(x []flow.Number) {
	h.set(func(v int32) wide.Binary { return x[v].Binary() })
}

func (h *Hierarchy) set(entry func(v int32) wide.Binary) {
	for p, v := range h.Vertex {
		a := entry(v)
		h.top.x[p], h.top.power[p] = a.M, a.E
	}
	h.top.refold()
	h.Move, h.top.history.known = math.Inf(1), 0
}

// Refine drops all aggregates, and makes the next ones smaller. Those are slower, and safer.
func (h *Hierarchy) Refine() {
	h.pairer.fewer = min(h.pairer.fewer+1, mostPasses-1)
	h.top.aggregation = aggregation{}
}

// Get copies the iterate.
func (h *Hierarchy) Get(x []flow.Number) {
	for p, v := range h.Vertex {
		x[v] = flow.Of(h.top.at(int32(p)))
	}
}

// Describe returns the levels and the memory.
func (h *Hierarchy) Describe() (table elim.Table, bytes int64) {
	for l := h.top; l != nil; l = l.coarse {
		level := elim.Level{Vertices: l.n, Edges: l.edges, Block: l.n, Bytes: l.bytes()}
		if l.coarse != nil {
			level.Block, level.Sweeps = l.n-l.coarse.n, 2*fineSweeps
		}
		table, bytes = append(table, level), bytes+level.Bytes
	}
	return table, bytes + 4*int64(len(h.Vertex)+len(h.source))
}

// Trim gives up the scratch of the cycles.
func (h *Hierarchy) Trim() {
	h.pairer = pairer{}
	for l := h.top; l != nil; l = l.coarse {
		l.history, l.spare = anderson{}, nil
	}
}
