package lap

import (
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

// Under a scale x, the flow along the edge u → v is x[u]·W[u,v], and that through u is x[u]·D[u].

const (
	// LeastFlow keeps underflow from removing an edge.
	LeastFlow = 0x1p-1070
	// EulerianSlack is the imbalance, as a share of the degree, that rounding explains.
	EulerianSlack = 1e-13
	// ampleLeak is the share of its degree that each vertex must leak for Jacobi to be sure to win.
	ampleLeak = 0.1
)

// surplus returns each vertex's out-weight and leak, less its in-weight.
func (l *Laplacian) surplus() []float64 {
	e := mem.Make[float64](l.N)
	if l.Symmetric {
		copy(e, l.Leak)
		return e
	}
	for k, v := range l.Out.Index {
		e[v] += l.Out.Value[k]
	}
	for v, d := range l.Degree {
		e[v] = d - e[v]
	}
	return e
}

// Dominant reports whether L is dominant by rows, and returns the surplus of the rows that are.
func (l *Laplacian) Dominant() (surplus []float64, dominant bool) {
	surplus, dominant = l.surplus(), true
	for v, d := range l.Degree {
		if l.Leak != nil && math.Abs(surplus[v]-l.Leak[v]) <= EulerianSlack*d {
			surplus[v] = l.Leak[v] // however small that is, since the edges themselves balance
		} else if surplus[v] <= EulerianSlack*d {
			surplus[v], dominant = 0, dominant && surplus[v] >= -EulerianSlack*d
		}
	}
	return surplus, dominant
}

// Eulerian reports whether the degrees show that the null vector is all ones.
func (l *Laplacian) Eulerian() bool {
	if l.Symmetric {
		return true
	}
	for v, e := range l.surplus() {
		if e, slack := math.Abs(e), 8*vec.Epsilon*l.Degree[v]; e > slack && e > slack*math.Sqrt(float64(l.Out.Start[v+1]-l.Out.Start[v])) {
			return false
		}
	}
	// A cut of very light edges could be out of balance within the rounding of the degrees.
	light := 1e-8 * vec.Largest(l.Degree)
	return !slices.ContainsFunc(l.Out.Value, func(w float64) bool { return w < light })
}

// LeaksAmply reports whether every vertex leaks a large share of its degree.
func (l *Laplacian) LeaksAmply() bool {
	for v, w := range l.Leak {
		if w == 0 || w < ampleLeak*l.Degree[v] {
			return false
		}
	}
	return l.Leak != nil
}

// Heaviest returns the vertex with the largest flow under a scale (nil for 1).
func (l *Laplacian) Heaviest(scale []float64) int {
	top, most := 0, 0.0
	for v, flow := range l.Degree {
		if scale != nil {
			flow *= scale[v]
		}
		if flow > most {
			top, most = v, flow
		}
	}
	return top
}

// Rooted returns a singular Laplacian with a leak at its heaviest vertex, which changes no solution
// that is zero there.
func (l *Laplacian) Rooted(null []float64) *Laplacian {
	leak, root := mem.Make[float64](l.N), l.Heaviest(null)
	leak[root] = l.Degree[root]
	return l.WithLeak(leak)
}

// Flows returns the graph of flows under a scale (nil for 1). With sources it has one more vertex,
// the ground, which feeds them, and takes the sinks, which are scaled like edges.
func (l *Laplacian) Flows(scale, sources, sinks []float64) adj.Lists {
	if sources == nil {
		g := adj.Of(l.Out.Start, l.Out.Index, mem.Make[float64](l.Edges()))
		for u := range l.N {
			for k := g.Start[u]; k < g.Start[u+1]; k++ {
				g.Value[k] = max(l.Out.Value[k]*scale[u], LeastFlow)
			}
		}
		return g
	}
	size := l.Edges() + 2*l.N
	g := adj.Of(mem.Make[int](l.N+2), mem.Make[int32](size)[:0], mem.Make[float64](size)[:0])
	for u := range l.N {
		heads, weights := l.Out.Row(u)
		c := 1.0
		if scale != nil {
			c = scale[u]
		}
		for k, v := range heads {
			g.Index, g.Value = append(g.Index, v), append(g.Value, max(c*weights[k], LeastFlow))
		}
		if sinks[u] > 0 {
			g.Index, g.Value = append(g.Index, int32(l.N)), append(g.Value, max(c*sinks[u], LeastFlow))
		}
		g.Start[u+1] = len(g.Index)
	}
	for v, w := range sources {
		if w > 0 {
			g.Index, g.Value = append(g.Index, int32(v)), append(g.Value, w)
		}
	}
	g.Start[l.N+1] = len(g.Index)
	return g
}

// AsMatrix wraps lists with sorted rows and positive weights, which it leaves as they are.
func AsMatrix(g adj.Lists) (*csr.Matrix, error) {
	return csr.Adopt(g.Len(), g.Len(), mem.Clone(g.Start), g.Index, g.Value)
}
