package ilu

import (
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
)

// Diagonal is Factor that drops every new edge, even where there is an old one. On a graph without
// triangles it is the same. It costs less to make, and less to iterate with (split.go).
func Diagonal(c work.Call, l *lap.Laplacian, kept float64) (*Factors, error) {
	f, g := &Factors{l: l, inverse: mem.Make[float64](l.N)}, l.Out
	// For each pivot: the first of its edges that may lead to the current vertex, and the shares of it
	// that leak and that go on. A bit for each later neighbour, modulo 64, saves most looks at the edges.
	type pivot struct {
		next           int
		later          uint64
		leaks, onwards float64
	}
	pivots := mem.Records[pivot](l.N + 512)
	defer c.Adopt(mem.Floats(pivots), l.N)
	for u := range int32(l.N) {
		if u%adj.Grain == 0 && c.Ctx.Err() != nil {
			return nil, c.Ctx.Err()
		}
		e, end, leak, dropped := g.Start[u], g.Start[u+1], 0.0, 0.0
		if l.Leak != nil {
			leak = l.Leak[u]
		}
		for ; e < end && g.Index[e] < u; e++ {
			k := g.Index[e]
			p := &pivots[k]
			elsewhere := p.onwards
			if p.later>>(u&63)&1 != 0 {
				last := g.Start[k+1] - 1
				for p.next < last && g.Index[p.next] < u {
					p.next++
				}
				if g.Index[p.next] == u {
					// This is exactly 0 if the only edge on is the one back.
					elsewhere -= float64(g.Value[p.next] * f.inverse[k])
				}
			}
			leak, dropped = leak+g.Value[e]*p.leaks, dropped+g.Value[e]*elsewhere
		}
		onward, later := 0.0, uint64(0)
		for k := e; k < end; k++ {
			onward, later = onward+g.Value[k], later|1<<(g.Index[k]&63)
		}
		leak = f.setPivot(int(u), leak+(1-kept)*dropped, onward)
		pivots[u] = pivot{e, later, leak * f.inverse[u], onward * f.inverse[u]}
	}
	return f, nil
}

// Triangular estimates the share of the new edges' weight that falls on old edges, which is what
// Factor keeps and Diagonal does not.
func Triangular(l *lap.Laplacian) float64 {
	const rows, few = 128, 8
	kept, all := 0.0, 0.0
	for u := l.N - 1; u > 0; u -= l.N/rows + 1 {
		heads, weights := l.Out.Row(u)
		for e, k := range heads[:min(len(heads), few)] {
			if int(k) > u {
				break
			}
			onward, shares := l.Out.Row(int(k))
			from, _ := slices.BinarySearch(onward, k)
			for i := from; i < min(len(onward), from+longRow); i++ {
				if weight := weights[e] / l.Degree[u] * shares[i] / l.Degree[k]; int(onward[i]) != u {
					if _, old := slices.BinarySearch(heads, onward[i]); old {
						kept += weight
					}
					all += weight
				}
			}
		}
	}
	if all == 0 {
		return 0
	}
	return kept / all
}
