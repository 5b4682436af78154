// Package approx holds what sparsify, elim and the paper's routines share about approximating one
// directed Laplacian by another: the checks on their input, the scaling to Eulerian, the random
// coupling, and the norms in which the error is measured.
package approx

import (
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Balance is the relative difference up to which two degrees count as equal.
const Balance = 1e-9

// Lists returns the rows of w as views.
func Lists(w *csr.Matrix) adj.Lists { return adj.Of(w.Raw()) }

// Adopt turns lists into a graph, and keeps their arrays.
func Adopt(g adj.Lists) (*csr.Matrix, error) {
	return csr.Adopt(g.Len(), g.Len(), g.Start, g.Index, g.Value)
}

// Degrees returns the weight that leaves and that enters each vertex, without self-loops.
func Degrees(g adj.Lists) (out, in []float64) {
	out, in = make([]float64, g.Len()), make([]float64, g.Len())
	for u := range out {
		index, value := g.Row(u)
		for k, v := range index {
			if int(v) != u {
				out[u] += value[k]
				in[v] += value[k]
			}
		}
	}
	return out, in
}

// CheckGraph is w.CheckGraph, and also rejects weights whose sum overflows.
func CheckGraph(w *csr.Matrix) error {
	if err := w.CheckGraph(); err != nil {
		return err
	}
	total := 0.0
	for _, x := range Lists(w).Value {
		total += x
	}
	if total > math.MaxFloat64/4 {
		return fmt.Errorf("the total weight of the graph overflows; scale the weights down: %w", csr.ErrInput)
	}
	return nil
}

// CheckEulerian reports why w is not an Eulerian graph.
func CheckEulerian(w *csr.Matrix) error {
	if err := CheckGraph(w); err != nil {
		return err
	}
	out, in := Degrees(Lists(w))
	for v := range out {
		if math.Abs(out[v]-in[v]) > Balance*max(out[v], in[v]) {
			return fmt.Errorf("the graph is not Eulerian: vertex %d (counted from 0) has out-degree %g and in-degree %g: %w",
				v, out[v], in[v], csr.ErrInput)
		}
	}
	return nil
}

// CheckError rejects an error bound outside (0, 1).
func CheckError(name string, eps float64) error {
	if !(eps > 0 && eps < 1) {
		return fmt.Errorf("%s is %g, want a number above 0 and below 1: %w", name, eps, csr.ErrInput)
	}
	return nil
}

// Members marks the listed vertices among n.
func Members(name string, n int, vertices []int) ([]bool, error) {
	member := make([]bool, n)
	for _, v := range vertices {
		if uint(v) >= uint(n) {
			return nil, fmt.Errorf("vertex %d of %s is not in [0, %d): %w", v, name, n, csr.ErrInput)
		}
		if member[v] {
			return nil, fmt.Errorf("vertex %d is twice in %s: %w", v, name, csr.ErrInput)
		}
		member[v] = true
	}
	return member, nil
}

// Filter copies the edges that keep accepts.
func Filter(g adj.Lists, keep func(u, v int) bool) adj.Lists {
	f := adj.Lists{Start: make([]int, g.Len()+1)}
	for u := range g.Len() {
		index, value := g.Row(u)
		for k, v := range index {
			if keep(u, int(v)) {
				f.Index, f.Value = append(f.Index, v), append(f.Value, value[k])
			}
		}
		f.Start[u+1] = len(f.Index)
	}
	return f
}

// Sum returns αa + βb without its diagonal. Both have sorted rows, and so has the result.
func Sum(ctx context.Context, alpha float64, a adj.Lists, beta float64, b adj.Lists) (adj.Lists, error) {
	size := len(a.Index) + len(b.Index)
	s := adj.Lists{Start: make([]int, a.Len()+1), Index: mem.Make[int32](size)[:0], Value: mem.Make[float64](size)[:0]}
	for u := range a.Len() {
		if u%256 == 0 && ctx.Err() != nil {
			return adj.Lists{}, ctx.Err()
		}
		ai, av := a.Row(u)
		bi, bv := b.Row(u)
		for i, j := 0, 0; i < len(ai) || j < len(bi); {
			v, x := int32(math.MaxInt32), 0.0
			if i < len(ai) {
				v = ai[i]
			}
			if j < len(bi) && bi[j] <= v {
				v, x = bi[j], beta*bv[j]
				j++
			}
			if i < len(ai) && ai[i] == v {
				x += alpha * av[i]
				i++
			}
			if int(v) != u && x != 0 {
				s.Index, s.Value = append(s.Index, v), append(s.Value, x)
			}
		}
		s.Start[u+1] = len(s.Index)
	}
	return s, nil
}

// Undirected returns (W + Wᵀ)/2 without self-loops: the graph of U.
func Undirected(ctx context.Context, g adj.Lists) (adj.Lists, error) {
	t, err := g.Transpose(ctx, nil, g.Len())
	if err != nil {
		return adj.Lists{}, err
	}
	return Sum(ctx, 0.5, g, 0.5, t)
}

// Apply sets dst to Lᵀx for the Laplacian L of g, as sums of differences, so that a constant
// in x costs no accuracy. Where g is Eulerian, Lx is Apply on the transpose of g.
func Apply(dst []float64, g adj.Lists, x []float64) {
	for u := range dst {
		index, value := g.Row(u)
		sum, own := 0.0, x[u]
		for k, v := range index {
			sum += value[k] * (own - x[v])
		}
		dst[u] = sum
	}
}

// Couplings is the number of random couplings that sample a product of two vectors, with the
// given number of non-zeros in all, to an error of eps. The constants are set by measurement.
func Couplings(entries int, eps float64) float64 {
	return math.Ceil((8 + math.Log(float64(entries+1))) / (eps * eps))
}
