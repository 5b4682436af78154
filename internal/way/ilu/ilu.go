// Package ilu is the incomplete factorisation ILU(0) of a graph Laplacian, and Jacobi's diagonal.
//
// It eliminates the vertices in their own order, as package exact does, but keeps only the new edges
// that fall on old ones. The weight of every other goes to the leak of its tail, which leaves the
// diagonal as Gaussian elimination would have it. Each pivot is then a sum, so nothing cancels.
package ilu

import (
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

const (
	// A pivot with more later neighbours than this adds no edge at all, which bounds the work.
	longRow = 48
	// No pivot is under this share of its degree, and the last of a singular graph under leastRoot.
	leastPivot, leastRoot = 1e-12, 1e-2
)

// Factors are safe for concurrent use. The triangles of each direction are made when it is first needed.
type Factors struct {
	l       *lap.Laplacian
	weights []float64 // of the edges of l, when their earlier end is eliminated; nil if unchanged
	inverse []float64 // of the pivots
	sides   [2]work.Lazy[side]
}

// Need returns the memory that the factors take for one direction.
func Need(vertices, edges int) int64 { return 48*int64(vertices) + 22*int64(edges) }

// Factor returns the factors. Of the weight that is dropped, the share kept returns to its tail
// rather than leak: 0 is ILU(0), and 1 its modified form, which conserves sums.
func Factor(c work.Call, l *lap.Laplacian, kept float64) (*Factors, error) {
	defer c.Release(c.Mark())
	f, g := &Factors{l: l, inverse: mem.Make[float64](l.N)}, l.Out
	// For each pivot: where its later neighbours begin, and the share of it that leaks.
	later, leaks := mem.Make[int32](l.N), c.Take(l.N)
	place := mem.Make[int32](l.N) // in the current row, plus 1
	for u := range l.N {
		if u%(adj.Grain/8) == 0 && c.Ctx.Err() != nil {
			return nil, c.Ctx.Err()
		}
		heads, weights := g.Row(u)
		for e, v := range heads {
			place[v] = int32(e + 1)
		}
		e, leak, dropped := 0, 0.0, 0.0
		if l.Leak != nil {
			leak = l.Leak[u]
		}
		for ; e < len(heads) && int(heads[e]) < u; e++ {
			k := heads[e]
			lo, hi := g.Start[k]+int(later[k]), g.Start[k+1]
			if hi-lo > longRow {
				leak += weights[e]
				continue
			}
			leak += weights[e] * leaks[k]
			m := weights[e] * f.inverse[k]
			for ; lo < hi; lo++ {
				if v := g.Index[lo]; place[v] != 0 {
					if f.weights == nil {
						f.weights = mem.Clone(g.Value)
						g.Value = f.weights
						_, weights = g.Row(u)
					}
					weights[place[v]-1] += m * g.Value[lo]
				} else if int(v) != u {
					dropped += m * g.Value[lo]
				}
			}
		}
		onward := 0.0
		for _, w := range weights[e:] {
			onward += w
		}
		for _, v := range heads {
			place[v] = 0
		}
		leak = f.setPivot(u, leak+(1-kept)*dropped, onward)
		later[u], leaks[u] = int32(e), leak*f.inverse[u]
	}
	return f, nil
}

// setPivot sums a pivot, and returns its leak, which it may have had to raise.
func (f *Factors) setPivot(u int, leak, onward float64) float64 {
	least := leastPivot
	if u == f.l.N-1 && f.l.Leak == nil {
		least = leastRoot
	}
	if floor := least*f.l.Degree[u] - onward; leak < floor {
		leak = floor
	}
	f.inverse[u] = 1 / (leak + onward)
	return leak
}

// Describe returns the one level, and the memory.
func (f *Factors) Describe() (elim.Table, int64) {
	bytes := 8 * int64(len(f.weights)+len(f.inverse))
	for i := range f.sides {
		if s := f.sides[i].Peek(); s != nil {
			bytes += s.Bytes()
		}
	}
	return elim.Table{{Vertices: f.l.N, Edges: f.l.Edges(), Block: f.l.N, Sweeps: 2, Bytes: bytes}}, bytes
}

// Jacobi divides by the degrees.
type Jacobi struct {
	inverse []float64
	edges   int
}

// NewJacobi returns the diagonal of l.
func NewJacobi(l *lap.Laplacian) *Jacobi {
	p := &Jacobi{mem.Make[float64](l.N), l.Edges()}
	for v, d := range l.Degree {
		p.inverse[v] = 1 / d
	}
	return p
}

// Side returns p itself.
func (p *Jacobi) Side(work.Call, bool) (krylov.Preconditioner, error) { return p, nil }

// Apply sets dst = D⁻¹ r.
func (p *Jacobi) Apply(c work.Call, dst, r []float64) { c.Run.Scale(dst, p.inverse, r) }

// Describe returns the one level, and the memory.
func (p *Jacobi) Describe() (elim.Table, int64) {
	n := len(p.inverse)
	return elim.Table{{Vertices: n, Edges: p.edges, Block: n, Sweeps: 1, Bytes: 8 * int64(n)}}, 8 * int64(n)
}
