// Package multilevel balances a graph by aggregation (Horton and Leutenegger; De Sterck and others), in
// time that is nearly linear, at any range and across any number of wells. Nothing is subtracted.
//
// A cycle on a level sums the flows between aggregates of about eight vertices, balances the graph of
// those, multiplies each entry by its aggregate's factor, and smooths by Gauss–Seidel sweeps. Once the
// iterate is near the balance the levels can be frozen, and are then a preconditioner (frozen.go).
package multilevel

import (
	"math"
	"slices"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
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

	top    *level
	pairer pairer
	slow   int     // the latest cycles in a row that were
	least  float64 // the lowest move so far, or 0
	stuck  int     // the cycles since that
	swung  int     // the most that have ever been
}

// Need returns about the most memory that a hierarchy takes.
func Need(vertices, edges int) int64 { return 180*int64(vertices) + 70*int64(edges) }

// New lays out the finest level of a strongly connected graph. It starts from the guess, or finds a first
// iterate if that is nil.
func New(c work.Call, g *flow.Graph, guess []flow.Number) (_ *Hierarchy, err error) {
	if g.Edges() > wavefront.MaxEntries {
		return nil, wavefront.ErrSize
	}
	var order []int32
	var x []wide.Binary
	// Where the numbering is scattered, sweeps in the descent's order stay in cache, and carry a correction down a whole tail.
	regular := wellNumbered(g)
	if guess == nil || !regular {
		if order, x, err = g.Out.Downhill(c.Ctx, []int32{g.Out.Heavy()}, []wide.Binary{{M: 1}}, g.Len()); err != nil {
			return nil, err
		}
	}
	if regular {
		order = mem.Resize(order, g.Len())
		for v := range order {
			order[v] = int32(v)
		}
	}
	if g.Open {
		outside := int32(g.Len() - 1)
		order = append(slices.DeleteFunc(order, func(v int32) bool { return v == outside }), outside)
	}
	top, schedule, err := newLevel(c, &g.In.Lists, order, g.Open, nil)
	if err != nil {
		return nil, err
	}
	h := &Hierarchy{Vertex: schedule.Vertex, Move: math.Inf(1), top: top}
	if h.take(c, g); guess != nil {
		h.Set(guess)
		return h, c.Ctx.Err()
	}
	for p, v := range h.Vertex {
		top.x[p] = x[v]
	}
	h.Smooth(c)
	return h, c.Ctx.Err()
}

// wellNumbered reports whether the edges of a sample of the vertices stay near them. A caller's numbering
// of that kind is more regular than the descent's, which makes for fewer coarse edges and for runs.
func wellNumbered(g *flow.Graph) bool {
	const samples, farShare = 1021, 0.1
	n, stretch, edges := g.Len()-vec.Bit(g.Open), 0.0, 0.0
	for u := 0; u < n; u += n/samples + 1 {
		heads := g.Out.Heads(u)
		for _, v := range heads[:min(len(heads), samples)] {
			if int(v) < n {
				stretch, edges = stretch+math.Abs(float64(int(v)-u)), edges+1
			}
		}
	}
	return stretch <= farShare*edges*float64(n)
}

// take gives the finest level the rates of g.
func (h *Hierarchy) take(c work.Call, g *flow.Graph) {
	l := h.top
	l.eachRowShared(c, func(p, k, end, stride int32) {
		v := h.Vertex[p]
		for e := g.In.Start[v]; e < g.In.Start[v+1]; e++ {
			l.rate.set(k, g.In.At(e).Binary())
			k += stride
		}
		for ; k < end; k += stride {
			l.rate.E[k] = noExponent
		}
		l.degree[p] = g.Out.Sum(int(v))
	})
}

// For returns a hierarchy with the same aggregates and iterate, for other rates on the same pattern.
func (h *Hierarchy) For(c work.Call, g *flow.Graph) *Hierarchy {
	other := &Hierarchy{Vertex: h.Vertex, Move: math.Inf(1), top: h.top.clone()}
	other.take(c, g)
	return other
}

// Set replaces the iterate.
func (h *Hierarchy) Set(x []flow.Number) {
	for p, v := range h.Vertex {
		h.top.x[p] = x[v].Binary()
	}
	h.Move, h.least, h.top.history.known = math.Inf(1), 0, 0
}

// Get copies the iterate.
func (h *Hierarchy) Get(x []flow.Number) {
	for p, v := range h.Vertex {
		x[v] = flow.Of(h.top.x[p])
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
	return table, bytes + 4*int64(len(h.Vertex))
}

// Rest gives up the scratch for new aggregates, which are seldom needed near the balance.
func (h *Hierarchy) Rest() {
	h.pairer.release()
	h.pairer = pairer{}
}

// Trim gives up all the scratch of the cycles.
func (h *Hierarchy) Trim() {
	h.Rest()
	for l := h.top; l != nil; l = l.coarse {
		l.history.release()
		l.history, l.spare = anderson{}, nil
	}
}

// Release hands back the memory that is not shared. The hierarchy is then of no use.
func (h *Hierarchy) Release() {
	h.Trim()
	for l := h.top; l != nil; l = l.coarse {
		mem.Release(l.rate.M)
		mem.Release(l.rate.E)
		mem.Release(l.shares)
		mem.Release(l.x)
		mem.Release(l.degree)
		mem.Release(l.frozen.Value)
	}
}
