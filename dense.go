package dilap

import (
	"context"

	"github.com/dilap/dilap/internal/kernel/dense"
	"github.com/dilap/dilap/internal/kernel/isa"
)

// Dense holds the factors of a dense grounded Laplacian. It is immutable, and so safe for concurrent use.
type Dense struct{ lu dense.LU }

// FactorDense factors A = diag(leak + row sums of w) − wᵀ, where w[u*n+v] ≥ 0 is the weight of the
// edge u → v, and the diagonal of w is ignored. It keeps and overwrites w, and does not change leak.
//
// Each pivot is the sum of a vertex's remaining out-weights and leak, as in the algorithm of
// Grassmann, Taksar and Heyman, so nothing cancels however ill-conditioned A is.
// A vertex with no path to a leak makes A singular, and gives an error. It runs on one thread.
func FactorDense(ctx context.Context, n int, w, leak []float64) (*Dense, error) {
	lu, err := dense.Factor(ctx, n, w, leak)
	if err != nil {
		return nil, err
	}
	return &Dense{lu}, nil
}

// Bytes returns the memory that the factors hold.
func (f *Dense) Bytes() int64 { return 8 * int64(f.lu.Len()) * int64(f.lu.Len()) }

// SolveDense overwrites x with the solution of A y = x, or of Aᵀ y = x with transpose.
// Where x ≥ 0 nothing cancels, and each entry of the solution is accurate relative to itself.
func (r *Runner) SolveDense(x []float64, f *Dense, transpose bool) {
	checkLength("x", x, f.lu.Len()*r.Width())
	f.lu.Solve(x, r.Width(), transpose)
}

// DenseSpeed returns the rough speed of [FactorDense] on this back end, where generic Go is 1.
// A caller can weigh a dense factorisation against sparse work with it.
func DenseSpeed() float64 {
	switch {
	case isa.Current() == isa.AVX512:
		return 10
	case netlib:
		return 8
	case isa.Current() == isa.AVX2:
		return 7
	}
	return 1
}
