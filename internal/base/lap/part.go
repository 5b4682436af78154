package lap

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Part is the graph on some vertices, from which the edges to all others leak.
type Part struct {
	Out  adj.Lists
	Leak []float64
	// Rounding bounds the relative error that summing the leaks leaves in an entry of a positive
	// solution: by the matrix-tree theorem, twice the sum of their own relative errors.
	Rounding float64
}

// Part returns the part on the given vertices, which are in increasing order. place has the index
// of each among them, and is negative at the others.
func (l *Laplacian) Part(vertices, place []int32) Part {
	return Cut(&l.Out, l.Leak, vertices, place)
}

// Cut is Laplacian.Part for any graph, whose loops it drops. leak may be nil.
func Cut(g *adj.Lists, leak []float64, vertices, place []int32) Part {
	edges := 0
	for _, u := range vertices {
		edges += g.Start[u+1] - g.Start[u]
	}
	start, index, value, end := mem.Make[int](len(vertices)+1), mem.Make[int32](edges), mem.Make[float64](edges), 0
	p := Part{Leak: mem.Make[float64](len(vertices))}
	for i, u := range vertices {
		var lost Sum
		if leak != nil {
			lost.Add(leak[u])
		}
		heads, weights := g.Row(int(u))
		for k, v := range heads {
			if at := place[v]; at < 0 {
				lost.Add(weights[k])
			} else if v != u {
				index[end], value[end] = at, weights[k]
				end++
			}
		}
		start[i+1], p.Leak[i] = end, lost.Value
		p.Rounding += 2 * lost.Error()
	}
	p.Out = adj.Of(start, index[:end], value[:end])
	return p
}

// Sum adds numbers that are not negative, and keeps account of its rounding.
type Sum struct{ Value, lost float64 }

// Add adds x.
func (s *Sum) Add(x float64) {
	next := s.Value + x
	part := next - s.Value
	s.Value, s.lost = next, s.lost+math.Abs((s.Value-(next-part))+(x-part))
}

// Error bounds the relative error of the value.
func (s *Sum) Error() float64 {
	if s.lost == 0 {
		return 0
	}
	return 1.001 * s.lost / s.Value
}
