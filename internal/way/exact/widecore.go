package exact

import (
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// WideGraph is a graph whose weights have any range. Its rows are sorted, with no loops or repeats.
type WideGraph struct {
	Start        []int
	Index        []int32
	Weight, Leak wide.Vector
}

// roots lists the fronts whose updates go to the core.
func (a *Analysis) roots() (roots []int32) {
	for k := int32(len(a.fronts) - 1); k >= 0; k = a.fronts[k].lowest - 1 {
		roots = append(roots, k)
	}
	return roots
}

// CoreEdges bounds the number of edges that elimination leaves on the core.
func (a *Analysis) CoreEdges(g Graph) int {
	core, edges := a.Core(), 0
	for _, v := range core {
		edges += g.Out.Start[v+1] - g.Out.Start[v]
	}
	for _, k := range a.roots() {
		edges += int(a.fronts[k].border) * int(a.fronts[k].border-1)
	}
	return min(edges, len(core)*(len(core)-1))
}

// wideCore adds up, row by row, the core's own edges and the updates of the roots.
func (f *factoring) wideCore() {
	type updateRow struct{ front, row int32 }
	core, first := f.Core(), int32(f.eliminated)
	rows := make([][]updateRow, len(core))
	for _, k := range f.roots() {
		f.roundings += float64(f.fronts[k].border)
		for i, p := range f.border(&f.fronts[k]) {
			rows[p-first] = append(rows[p-first], updateRow{k, int32(i)})
		}
	}
	most := f.CoreEdges(f.graph)
	g := WideGraph{make([]int, len(core)+1), mem.Make[int32](most)[:0], wide.Zeros(most), wide.Zeros(len(core))}
	sums, unscale := wide.Zeros(len(core)), wide.Of(1/f.scale, 0)
	add := func(p int32, weight wide.Float) {
		if p < first || weight.M == 0 {
			return
		}
		j := int(p - first)
		if sums.M[j] == 0 {
			g.Index = append(g.Index, p-first)
		}
		sums.Set(j, sums.At(j).Plus(weight))
	}
	for i, v := range core {
		if f.ctx.Err() != nil {
			return
		}
		heads, weights := f.graph.Out.Row(int(v))
		for e, u := range heads {
			add(f.position[u], wide.Of(weights[e], 0))
		}
		if f.graph.Leak != nil {
			g.Leak.Set(i, wide.Of(f.graph.Leak[v], 0))
		}
		for _, r := range rows[i] {
			border, u, row := f.border(&f.fronts[r.front]), &f.updates[r.front], int(r.row)
			stride, _ := f.fronts[r.front].updateShape()
			g.Leak.Set(i, g.Leak.At(i).Plus(u.at(row*stride+len(border)).Times(unscale)))
			for j, p := range border {
				at := row*stride + j
				if f.graph.In == f.graph.Out { // the complement stays symmetric to the last bit
					at = min(row, j)*stride + max(row, j)
				}
				if j != row {
					add(p, u.at(at).Times(unscale))
				}
			}
		}
		heads, g.Start[i+1] = g.Index[g.Start[i]:], len(g.Index)
		slices.Sort(heads)
		for e, j := range heads {
			g.Weight.Set(g.Start[i]+e, sums.At(int(j)))
			sums.Set(int(j), wide.Zero)
		}
	}
	g.Weight = g.Weight.Slice(0, len(g.Index))
	f.WideComplement = g
}
