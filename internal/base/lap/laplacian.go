// Package lap holds the matrix that every part of the solver works on.
package lap

import (
	"fmt"
	"math"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// ErrRange reports a system that float64 cannot hold.
var ErrRange = fmt.Errorf("solve: the weights or the solution span more than the range of float64: %w", csr.ErrInput)

// Laplacian is L = D − Wᵀ for a graph whose vertices may also leak to a ground. It is safe for
// concurrent use, and makes its other forms when they are first needed.
type Laplacian struct {
	N         int
	Out       adj.Lists   // W, with sorted rows and without self-loops
	Graph     *csr.Matrix // the same, if it is at hand
	Leak      []float64   // nil if nothing leaks
	Degree    []float64   // D: out-weight plus leak
	Symmetric bool        // W is; L then serves for Lᵀ, and Out for its transpose

	in     work.Lazy[adj.Lists]
	packed [2]work.Lazy[dilap.Matrix]
}

// New returns the Laplacian of a graph. It keeps its arguments.
func New(out adj.Lists, leak []float64) *Laplacian {
	l := &Laplacian{N: out.Len(), Out: out, Degree: mem.Make[float64](out.Len())}
	if out.Degrees(l.Degree, 0) {
		l.Out = out.WithoutLoops()
	}
	if vec.Largest(leak) > 0 {
		l.Leak = leak
		for v, w := range leak {
			l.Degree[v] += w
		}
	}
	if l.Symmetric = l.Out.Symmetric(); l.Symmetric {
		l.in.Set(&l.Out)
	}
	return l
}

// WithLeak returns the same graph with other leaks.
func (l *Laplacian) WithLeak(leak []float64) *Laplacian {
	other := New(l.Out, leak)
	if in := l.in.Peek(); in != nil && !l.Symmetric {
		other.in.Set(in)
	}
	return other
}

// Renumbered returns the same Laplacian with the given vertices first to last, and position their inverse.
func (l *Laplacian) Renumbered(c work.Call, vertices, position []int32) (*Laplacian, error) {
	out, in, err := l.Out.Renumbered(c.Ctx, vertices, position)
	if err != nil {
		return nil, err
	}
	other := &Laplacian{N: l.N, Out: out, Degree: mem.Make[float64](l.N), Symmetric: l.Symmetric}
	if other.in.Set(&in); l.Symmetric {
		other.in.Set(&other.Out)
	}
	if l.Leak != nil {
		other.Leak = mem.Make[float64](l.N)
	}
	for p, v := range vertices {
		if other.Degree[p] = l.Degree[v]; l.Leak != nil {
			other.Leak[p] = l.Leak[v]
		}
	}
	return other, nil
}

// Edges returns their number.
func (l *Laplacian) Edges() int { return len(l.Out.Index) }

// In returns Wᵀ.
func (l *Laplacian) In(c work.Call) (*adj.Lists, error) {
	return l.in.Get(c.Ctx, func() (*adj.Lists, error) {
		in, err := l.Out.Transpose(c.Ctx, c.Team(), l.N)
		return &in, err
	})
}

// Rows returns the entries of L, or of Lᵀ, that are off the diagonal, negated.
func (l *Laplacian) Rows(c work.Call, transpose bool) (*adj.Lists, error) {
	if transpose {
		return &l.Out, nil
	}
	return l.In(c)
}

// Side returns 0 for L and 1 for Lᵀ, unless they are the same.
func (l *Laplacian) Side(transpose bool) int { return vec.Bit(transpose && !l.Symmetric) }

// Pack returns L for the kernels, or Lᵀ.
func (l *Laplacian) Pack(c work.Call, transpose bool) (*dilap.Matrix, error) {
	return l.packed[l.Side(transpose)].Get(c.Ctx, func() (*dilap.Matrix, error) {
		rows, err := l.Rows(c, transpose)
		if err != nil {
			return nil, err
		}
		return c.Run.Pack(c.Ctx, dilap.Rows{Cols: l.N, Start: rows.Start, Index: rows.Index, Value: rows.Value, Diagonal: l.Degree, Negate: true})
	})
}

// Components labels the strongly connected components; the labels of a single one of several vertices may be nil.
func (l *Laplacian) Components(c work.Call) (label []int32, count int, err error) {
	if l.N > 1 && l.Out.SurelyConnected(c.Ctx) {
		return nil, 1, nil
	}
	// Two searches breadth first miss the caches far less than one depth first, and most ways need the transpose.
	if l.N > adj.Grain && len(l.Out.Search(c.Ctx, 0)) == l.N {
		in, err := l.In(c)
		if err != nil || l.Symmetric || len(in.Search(c.Ctx, 0)) == l.N {
			return nil, 1, err
		}
	}
	return l.Out.Components(c.Ctx)
}

// Residual sets r = b − L x, or b − Lᵀ x, at width 1. It packs nothing for its own sake.
func (l *Laplacian) Residual(c work.Call, r, x, b []float64, transpose bool) {
	if m := l.packed[l.Side(transpose)].Peek(); m != nil {
		c.Run.Residual(r, m, x, b)
		return
	}
	for v, d := range l.Degree {
		r[v] = b[v] - d*x[v]
	}
	for u := range l.N {
		heads, weights := l.Out.Row(u)
		if transpose || l.Symmetric {
			sum := r[u]
			for k, v := range heads {
				sum += weights[k] * x[v]
			}
			r[u] = sum
		} else {
			for k, v := range heads {
				r[v] += weights[k] * x[u]
			}
		}
	}
}

// Rounding sets noise to the rounding error that is likely in each entry of the residual of x.
func (l *Laplacian) Rounding(c work.Call, noise, x, b []float64, transpose bool) {
	defer c.Release(c.Mark())
	terms := c.Take(l.N)
	for v, d := range l.Degree {
		noise[v], terms[v] = math.Abs(b[v])+d*math.Abs(x[v]), 2
	}
	for u := range int32(l.N) {
		heads, weights := l.Out.Row(int(u))
		for k, v := range heads {
			row, col := v, u
			if transpose {
				row, col = u, v
			}
			noise[row] += weights[k] * math.Abs(x[col])
			terms[row]++
		}
	}
	for v, count := range terms {
		noise[v] *= vec.Epsilon * math.Sqrt(count)
	}
}

// PreciseResidual is Residual in twice the precision, given the Rows of its direction; b may be nil.
// It carries the rounding error of every product and sum along (Ogita, Rump and Oishi), and sums
// each degree afresh, so that the flow along each edge is conserved.
func (l *Laplacian) PreciseResidual(c work.Call, rows *adj.Lists, r, x, b []float64) {
	c.Ranges(l.N, func(lo, hi int) { l.preciseRows(lo, hi, rows, r, x, b) })
}

func (l *Laplacian) preciseRows(lo, hi int, rows *adj.Lists, r, x, b []float64) {
	twoSum := func(a, b float64) (sum, lost float64) {
		sum = a + b
		part := sum - a
		return sum, (a - (sum - part)) + (b - part)
	}
	for v := lo; v < hi; v++ {
		var degree, degreeLost, sum, lost, e float64
		if l.Leak != nil {
			degree = l.Leak[v]
		}
		if b != nil {
			sum = b[v]
		}
		for _, w := range l.Out.Value[l.Out.Start[v]:l.Out.Start[v+1]] {
			degree, e = twoSum(degree, w)
			degreeLost += e
		}
		others, weights := rows.Row(v)
		for k, u := range others {
			term := float64(weights[k] * x[u])
			sum, e = twoSum(sum, term)
			lost += e + math.FMA(weights[k], x[u], -term)
		}
		own := x[v]
		out := float64(degree * own)
		sum, e = twoSum(sum, -out)
		r[v] = sum + (lost + e - math.FMA(degree, own, -out) - degreeLost*own)
	}
}
