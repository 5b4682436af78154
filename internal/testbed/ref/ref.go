// Package ref computes dense, slow answers for tests to compare with. It shares no code with the
// solver, and panics on input that has no answer. Like gonum, it has no empty matrix.
package ref

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
)

// edges visits each edge of w that is not a self-loop.
func edges(w *csr.Matrix, visit func(u, v int, weight float64)) {
	n, _ := w.Dims()
	for u := range n {
		index, value := w.Row(u)
		for k, v := range index {
			if int(v) != u {
				visit(u, int(v), value[k])
			}
		}
	}
}

// Laplacian returns D_out − Wᵀ, whose columns sum to zero.
func Laplacian(w *csr.Matrix) *mat.Dense {
	n, _ := w.Dims()
	l := mat.NewDense(n, n, nil)
	edges(w, func(u, v int, weight float64) {
		l.Set(u, u, l.At(u, u)+weight)
		l.Set(v, u, -weight)
	})
	return l
}

// PseudoInverse returns a⁺. Singular values under max(rows, cols)·ε times the largest count as zero.
func PseudoInverse(a mat.Matrix) *mat.Dense {
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		panic("ref: the singular value decomposition did not converge")
	}
	var u, v, inverse mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	rows, cols := a.Dims()
	sigma := svd.Values(nil)
	// The floor of 8 covers tiny matrices, whose rounding errors do not shrink with their size.
	cutoff := float64(max(rows, cols, 8)) * 0x1p-52 * sigma[0]
	v.Apply(func(_, j int, x float64) float64 {
		if sigma[j] <= cutoff {
			return 0
		}
		return x / sigma[j]
	}, &v)
	inverse.Mul(&v, u.T())
	return &inverse
}

// Schur eliminates the indices in block, in that order and without pivoting, which suits
// M-matrices. The result is A_CC − A_CF A_FF⁻¹ A_FC on the other indices, in increasing order.
func Schur(a mat.Matrix, block []int) *mat.Dense {
	work := mat.DenseCopyOf(a)
	n, _ := work.Dims()
	gone := make([]bool, n)
	for _, f := range block {
		pivot := work.At(f, f)
		if gone[f] || pivot == 0 {
			panic(fmt.Sprintf("ref: index %d is repeated or has a zero pivot", f))
		}
		gone[f] = true
		for i := range n {
			if !gone[i] && work.At(i, f) != 0 {
				floats.AddScaled(work.RawRowView(i), -work.At(i, f)/pivot, work.RawRowView(f))
			}
		}
	}
	kept := make([]float64, 0, (n-len(block))*(n-len(block)))
	for i := range n {
		for j := range n {
			if !gone[i] && !gone[j] {
				kept = append(kept, work.At(i, j))
			}
		}
	}
	return mat.NewDense(n-len(block), n-len(block), kept)
}

// GTH returns the π with Lπ = 0 and Σπ = 1 of a strongly connected graph: the stationary
// distribution when weights are rates. The elimination of Grassmann, Taksar and Heyman never
// subtracts, so each entry is accurate relative to itself.
func GTH(w *csr.Matrix) []float64 {
	n, _ := w.Dims()
	rate := mat.NewDense(n, n, nil)
	edges(w, rate.Set)
	out := make([]float64, n)
	for k := n - 1; k > 0; k-- {
		exits := rate.RawRowView(k)[:k]
		if out[k] = floats.Sum(exits); out[k] == 0 {
			panic(fmt.Sprintf("ref: vertex %d reaches no lower vertex", k))
		}
		for j := range exits {
			exits[j] /= out[k]
		}
		for i := range k {
			if into := rate.At(i, k); into != 0 {
				floats.AddScaled(rate.RawRowView(i)[:k], into, exits)
			}
		}
	}
	pi := make([]float64, n)
	pi[0] = 1
	for k := 1; k < n; k++ {
		for i := range k {
			pi[k] += pi[i] * rate.At(i, k)
		}
		pi[k] /= out[k]
		floats.Scale(1/floats.Sum(pi[:k+1]), pi[:k+1]) // at each step, so that nothing overflows
	}
	return pi
}

// Residual returns ‖b − Lx‖₂/‖b‖₂, or that of Lᵀ; for b = 0 it returns ‖Lx‖₂.
// It takes time linear in the size of w, so it suits large graphs too.
func Residual(w *csr.Matrix, x, b []float64, transpose bool) float64 {
	r := make([]float64, len(b))
	edges(w, func(u, v int, weight float64) {
		if transpose {
			r[u] -= weight * (x[u] - x[v])
			return
		}
		flow := float64(weight * x[u])
		r[u] -= flow
		r[v] += flow
	})
	floats.Add(r, b)
	if size := norm(b); size != 0 {
		return norm(r) / size
	}
	return norm(r)
}

// norm neither overflows nor underflows, and is +Inf on NaN, so that no comparison passes a bad vector.
func norm(x []float64) float64 {
	if floats.HasNaN(x) {
		return math.Inf(1)
	}
	size := 0.0
	for _, v := range x {
		size = math.Hypot(size, v)
	}
	return size
}
