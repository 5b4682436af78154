package elim

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Graphs up to this many vertices are in cache under any numbering.
const cachedVertices = 1 << 15

// localize renumbers the first level breadth first, where that brings the ends of edges much
// closer. Every later level inherits the order, and with it cache hits and independent domains.
func (b *builder) localize() error {
	g := b.graph
	if g.n <= cachedVertices || b.opts.KeepGraphs {
		return nil
	}
	before := g.stretch(func(v int32) int32 { return v })
	if before < 0.1 {
		return nil
	}
	lists := adj.Of(g.bins[0].Start[:g.n+1], g.bins[0].Index, g.bins[0].Value)
	if b.opts.Grounded {
		// The ground is next to everything, and says nothing about what else is close.
		lists.Start = mem.Clone(lists.Start)
		lists.Start[g.n] = lists.Start[g.n-1]
	}
	order, name := lists.Search(b.ctx, 0), mem.Make[int32](g.n)
	for v := range name {
		name[v] = -1
	}
	for i, v := range order {
		name[v] = int32(i)
	}
	for v := range int32(g.n) {
		if name[v] < 0 {
			name[v], order = int32(len(order)), append(order, v)
		}
	}
	if b.ctx.Err() != nil || g.stretch(func(v int32) int32 { return name[v] }) > before/2 {
		return b.ctx.Err()
	}
	index, value := g.arenas[0].reserve(b.store, g.edges)
	g.start = mem.Resize(g.start, g.n+1)
	sorted, degree := adj.Of(g.start, index, value), mem.Make[float64](g.n)
	for i, v := range order {
		heads, _ := g.row(int(v))
		sorted.Start[i+1], degree[i] = sorted.Start[i]+len(heads), g.degree[v]
	}
	if err := b.team.Ranges(b.ctx, g.n, adj.Grain, func(lo, hi, _ int) {
		for i := lo; i < hi; i++ {
			heads, weights := g.row(int(order[i]))
			index, value := sorted.Row(i)
			for k, u := range heads {
				index[k], value[k] = name[u], weights[k]
			}
		}
	}); err != nil {
		return err
	}
	g.view(sorted)
	g.degree, g.root, b.renamed = degree, int(name[g.root]), name
	b.kept += 17 * int64(g.n)
	return nil
}

// stretch estimates how far a step of the walk moves along a numbering, as a share of its length.
func (g *graph) stretch(name func(int32) int32) float64 {
	const samples = 256
	sum := 0.0
	for s := range int64(samples) {
		v := int32(int64(g.n) * (2*s + 1) / (2 * samples))
		heads, weights := g.row(int(v))
		for k, u := range heads {
			if int(u) != g.root {
				sum += weights[k] / g.degree[v] * math.Abs(float64(name(u)-name(v)))
			}
		}
	}
	return sum / samples / float64(g.n)
}
