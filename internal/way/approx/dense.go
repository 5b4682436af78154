package approx

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/adj"
)

// DenseLimit is the largest number of vertices that is measured by dense factorisation.
const DenseLimit = 500

// ErrSingular reports an undirected Laplacian that rounding has made singular.
var ErrSingular = errors.New("the error cannot be measured: the graph is too nearly disconnected for float64")

// Whiten returns R⁻ᵀ E R⁻¹, where E is the Laplacian of diff, transposed, and RᵀR is the Laplacian
// of the undirected graph u, both without the heaviest vertex of each component of u. It has the
// singular values of U^{+/2} E U^{+/2}, and its symmetric part has that matrix's eigenvalues.
// The result is nil where no vertex is left.
func Whiten(ctx context.Context, diff, u adj.Lists) (*mat.Dense, error) {
	label, count, err := u.Components(ctx)
	if err != nil || count == u.Len() {
		return nil, err
	}
	degree, _ := Degrees(u)
	ground := make([]int, count)
	for v, c := range label {
		if g := ground[c]; label[g] != c || degree[v] > degree[g] {
			ground[c] = v
		}
	}
	place, n := make([]int, u.Len()), 0
	for v, c := range label {
		if place[v] = -1; ground[c] != v {
			place[v] = n
			n++
		}
	}
	e, l := grounded(diff, place, n), grounded(u, place, n).RawMatrix()
	r, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: l.Data, Uplo: blas.Upper})
	if !ok {
		return nil, ErrSingular
	}
	blas64.Trsm(blas.Left, blas.Trans, 1, r, e.RawMatrix())
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	blas64.Trsm(blas.Right, blas.NoTrans, 1, r, e.RawMatrix())
	if size := mat.Norm(e, 1); !(size < 1e150) {
		return nil, ErrSingular
	}
	return e, ctx.Err()
}

func grounded(g adj.Lists, place []int, n int) *mat.Dense {
	data := make([]float64, n*n)
	for u, i := range place {
		if i < 0 {
			continue
		}
		index, value := g.Row(u)
		for k, v := range index {
			data[i*n+i] += value[k]
			if j := place[v]; j >= 0 {
				data[i*n+j] -= value[k]
			}
		}
	}
	return mat.NewDense(n, n, data)
}

// Norm returns the largest singular value of a result of Whiten.
func Norm(m *mat.Dense) (float64, error) {
	if m == nil {
		return 0, nil
	}
	var square mat.SymDense
	square.SymOuterK(1, m)
	_, hi, err := eigenRange(&square)
	return math.Sqrt(max(hi, 0)), err
}

// Least returns the least eigenvalue of the symmetric part of a result of Whiten.
func Least(m *mat.Dense) (float64, error) {
	if m == nil {
		return 0, nil
	}
	n, _ := m.Dims()
	sym := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			sym.SetSym(i, j, (m.At(i, j)+m.At(j, i))/2)
		}
	}
	lo, _, err := eigenRange(sym)
	return lo, err
}

func eigenRange(a *mat.SymDense) (lo, hi float64, err error) {
	var eig mat.EigenSym
	if !eig.Factorize(a, false) {
		return 0, 0, ErrSingular
	}
	values := eig.Values(nil)
	return values[0], values[len(values)-1], nil
}
