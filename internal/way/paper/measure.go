package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/exact"
)

// SchurDistance measures s against the Schur complement of w onto keep.
func (r *Run) SchurDistance(ctx context.Context, s, w *csr.Matrix, keep []int) (float64, error) {
	if err := checkKeep(w, keep); err != nil {
		return 0, err
	}
	if err := approx.CheckEulerian(s); err != nil {
		return 0, fmt.Errorf("elim: the approximation: %w", err)
	}
	if n, _ := s.Dims(); n != len(keep) {
		return 0, &csr.ShapeError{Name: "keep", Got: len(keep), Want: n}
	}
	e, err := r.MeasureSchur(ctx, s, w, keep)
	return e.Norm, err
}

func checkKeep(w *csr.Matrix, keep []int) error {
	if len(keep) == 0 {
		return fmt.Errorf("elim: no vertex is kept: %w", csr.ErrInput)
	}
	n, _ := w.Dims()
	if _, err := approx.Members("the set to keep", n, keep); err != nil {
		return fmt.Errorf("elim: %w", err)
	}
	return nil
}

// SchurError compares S with a Schur complement, in the metric of the latter's U.
type SchurError struct {
	Norm  float64 // of S − Sc
	Least float64 // eigenvalue of U[S] − U[Sc]
}

// denseSchurVertices is the largest graph whose Schur complement is formed to measure an error.
const denseSchurVertices = 1200

// MeasureSchur is exact on small graphs, and EstimateSchur on others.
func (r *Run) MeasureSchur(ctx context.Context, s, w *csr.Matrix, keep []int) (SchurError, error) {
	if n, _ := w.Dims(); n > denseSchurVertices || len(keep) > approx.DenseLimit {
		return r.EstimateSchur(ctx, s, w, keep)
	}
	exact, err := ExactSchur(ctx, w, keep)
	if err != nil {
		return SchurError{}, err
	}
	diff, err := approx.Sum(ctx, 1, approx.Lists(s), -1, exact)
	if err != nil {
		return SchurError{}, err
	}
	u, err := approx.Undirected(ctx, exact)
	if err != nil {
		return SchurError{}, err
	}
	m, err := approx.Whiten(ctx, diff, u)
	if err != nil {
		return SchurError{}, err
	}
	var e SchurError
	if e.Norm, err = approx.Norm(m); err == nil {
		e.Least, err = approx.Least(m)
	}
	return e, err
}

// keepFirst renumbers w so that keep comes first, in its order.
func keepFirst(w *csr.Matrix, keep []int) (*csr.Matrix, error) {
	n, _ := w.Dims()
	return w.Permute(append(keep[:len(keep):len(keep)], Unmarked(Marked(n, keep))...))
}

// ExactSchur eliminates densely, one vertex at a time and without subtraction.
func ExactSchur(ctx context.Context, w *csr.Matrix, keep []int) (adj.Lists, error) {
	w, err := keepFirst(w, keep)
	if err != nil {
		return adj.Lists{}, err
	}
	n, _ := w.Dims()
	dense := exact.NewDense(n)
	for u := range n {
		index, value := w.Row(u)
		for k, v := range index {
			dense.Row(u).Set(exact.FirstColumn+int(v), wide.Of(value[k], 0))
		}
	}
	if err := dense.Reduce(ctx, len(keep)); err != nil {
		return adj.Lists{}, err
	}
	s := adj.Lists{Start: []int{0}}
	for u := range keep {
		for v := range keep {
			if x := dense.Row(u).At(exact.FirstColumn + v).Float64(); x > 0 {
				s.Index, s.Value = append(s.Index, int32(v)), append(s.Value, x)
			}
		}
		s.Start = append(s.Start, len(s.Index))
	}
	return s, nil
}

// EstimateSchur measures against U[S], which is sparse, and converts: U[Sc] is at least (1 − hi)·U[S].
func (r *Run) EstimateSchur(ctx context.Context, s, w *csr.Matrix, keep []int) (SchurError, error) {
	if len(keep) == 1 {
		return SchurError{}, nil
	}
	u, err := approx.Undirected(ctx, approx.Lists(s))
	if err != nil {
		return SchurError{}, err
	}
	if _, count, err := u.Components(ctx); err != nil || count > 1 {
		return SchurError{math.Inf(1), -1}, err
	}
	if w, err = keepFirst(w, keep); err != nil {
		return SchurError{}, err
	}
	p := approx.Pencil{Graph: u}
	if p.Solve, err = r.transposedSolver(ctx, u); err != nil {
		return SchurError{}, err
	}
	if p.Adjoint, err = r.schurDifference(ctx, s, w); err != nil {
		return SchurError{}, err
	}
	if p.E, err = r.schurDifference(ctx, s.Transpose(), w.Transpose()); err != nil {
		return SchurError{}, err
	}
	norm, err := p.Norm(ctx)
	if err != nil {
		return SchurError{}, err
	}
	lo, hi, err := p.Range(ctx)
	if hi >= 1 {
		return SchurError{math.Inf(1), lo / max(1-lo, 0)}, err
	}
	return SchurError{norm / (1 - hi), lo / (1 - lo)}, err
}

// schurDifference returns (S − Sc)ᵀ, for the Schur complement of w onto its first vertices. Scᵀx is
// Lᵀ applied to the harmonic extension of x, which is a solve in w with those vertices made one.
func (r *Run) schurDifference(ctx context.Context, s, w *csr.Matrix) (approx.Operator, error) {
	gs, g := approx.Lists(s), approx.Lists(w)
	n, k := g.Len(), gs.Len()
	var edges []csr.Edge
	for u := range n {
		index, value := g.Row(u)
		for i, v := range index {
			if u >= k || int(v) >= k {
				edges = append(edges, csr.Edge{From: max(u-k+1, 0), To: max(int(v)-k+1, 0), Weight: value[i]})
			}
		}
	}
	contracted, err := csr.FromEdges(n-k+1, edges)
	if err != nil {
		return nil, err
	}
	solve, err := r.transposedSolver(ctx, approx.Lists(contracted))
	if err != nil {
		return nil, err
	}
	full, image, y := make([]float64, n), make([]float64, n), make([]float64, n-k+1)
	return func(dst, x []float64) error {
		copy(full, x)
		clear(full[k:])
		// The second pass corrects the first, whose right-hand side is large beside the result.
		for pass := 0; pass < 2 && k < n; pass++ {
			approx.Apply(image, g, full)
			image[k-1] = -floats.Sum(image[k:])
			if err := solve(y, image[k-1:]); err != nil {
				return err
			}
			for i, z := range y[1:] {
				full[k+i] -= z - y[0]
			}
		}
		approx.Apply(image[:k], g, full)
		approx.Apply(dst, gs, x)
		floats.Sub(dst, image[:k])
		return nil
	}, nil
}
