package exact

import (
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// complement gathers the core's own edges and the updates of the roots.
func (f *factoring) complement() {
	core, first := f.Core(), int32(f.eliminated)
	next, updates := mem.Make[int](len(core)), mem.Make[float64](len(core))
	eachRoot := func(visit func(border []int32, stride int, u *update)) {
		for k := len(f.fronts) - 1; k >= 0; k = int(f.fronts[k].lowest) - 1 {
			stride, _ := f.fronts[k].updateShape()
			visit(f.border(&f.fronts[k]), stride, &f.updates[k])
		}
	}
	eachRoot(func(border []int32, _ int, _ *update) {
		for _, p := range border {
			next[p-first] += len(border) - 1
			updates[p-first]++
		}
	})
	length := 0
	for i, v := range core {
		next[i], length = length, length+next[i]+f.graph.Out.Start[v+1]-f.graph.Out.Start[v]
		f.roundings += updates[i] // when they are added up
	}
	g := adj.Of(append(mem.Clone(next), 0), mem.Make[int32](length), mem.Make[float64](length))
	add := func(i, j int32, weight float64) {
		g.Index[next[i]], g.Value[next[i]] = j, weight
		next[i]++
	}
	f.Leak, f.Whole = mem.Make[float64](len(core)), true
	for i, v := range core {
		heads, weights := f.graph.Out.Row(int(v))
		for e, u := range heads {
			if p := f.position[u]; p >= first {
				add(int32(i), p-first, weights[e])
			}
		}
		if f.graph.Leak != nil {
			f.Leak[i] = f.graph.Leak[v]
		}
	}
	unscale := wide.Of(1/f.scale, 0)
	eachRoot(func(border []int32, stride int, u *update) {
		weight := func(i, j int) float64 {
			w := u.at(i*stride + j)
			f.Whole = f.Whole && (w.M == 0 || w.E >= 0)
			return w.Times(unscale).Float64()
		}
		for i, p := range border {
			f.Leak[p-first] += weight(i, len(border))
			for j, q := range border {
				from, to := i, j
				if f.graph.In == f.graph.Out { // the complement stays symmetric to the last bit
					from, to = min(i, j), max(i, j)
				}
				if i == j {
					continue
				}
				if w := weight(from, to); w > 0 {
					add(p-first, q-first, w)
				}
			}
		}
	})
	if f.graph.In == f.graph.Out {
		f.roundings += 8 * f.Cost.Entries
	}
	end := 0
	for i, stop := range next {
		start := g.Start[i]
		if end < start {
			copy(g.Index[end:], g.Index[start:stop])
			copy(g.Value[end:], g.Value[start:stop])
		}
		g.Start[i], end = end, end+stop-start
	}
	g.Start[len(core)] = end
	f.Complement = adj.Of(g.Start, g.Index[:end], g.Value[:end])
}
