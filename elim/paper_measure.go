package elim

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/approx"
)

// SchurDistance measures how well the Eulerian graph s approximates the Schur complement Sc of a
// strongly connected Eulerian graph w onto keep; vertex i of s is keep[i]. It returns
// ‖U^{+/2}(S − Sc)U^{+/2}‖ for U = U[Sc], as sparsify.Distance would.
//
// The result is exact when w has at most 1,200 vertices and s at most 500. Otherwise Sc is never
// formed, and the result is a Lanczos estimate of an upper bound, which exceeds a true error e by a
// factor of at most (1+e)/(1−e); it is +Inf if s is not connected.
func SchurDistance(ctx context.Context, s, w *csr.Matrix, keep []int) (float64, error) {
	_, w, err := startPaper(ctx, w, PaperOptions{})
	if err != nil {
		return 0, err
	}
	if err := checkKeep(w, keep); err != nil {
		return 0, err
	}
	if err := approx.CheckEulerian(s); err != nil {
		return 0, fmt.Errorf("elim: the approximation: %w", err)
	}
	if n, _ := s.Dims(); n != len(keep) {
		return 0, &csr.ShapeError{Name: "keep", Got: len(keep), Want: n}
	}
	e, err := measureSchur(ctx, s, w, keep)
	return e.norm, err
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

// schurError compares S with a Schur complement, in the metric of the latter's U.
type schurError struct {
	norm  float64 // of S − Sc
	least float64 // eigenvalue of U[S] − U[Sc]
}

// denseSchurVertices is the largest graph whose Schur complement is formed to measure an error.
const denseSchurVertices = 1200

func measureSchur(ctx context.Context, s, w *csr.Matrix, keep []int) (schurError, error) {
	if n, _ := w.Dims(); n > denseSchurVertices || len(keep) > approx.DenseLimit {
		return estimateSchur(ctx, s, w, keep)
	}
	exact, err := exactSchur(ctx, w, keep)
	if err != nil {
		return schurError{}, err
	}
	diff, err := approx.Sum(ctx, 1, approx.Lists(s), -1, exact)
	if err != nil {
		return schurError{}, err
	}
	u, err := approx.Undirected(ctx, exact)
	if err != nil {
		return schurError{}, err
	}
	m, err := approx.Whiten(ctx, diff, u)
	if err != nil {
		return schurError{}, err
	}
	var e schurError
	if e.norm, err = approx.Norm(m); err == nil {
		e.least, err = approx.Least(m)
	}
	return e, err
}

// keepFirst renumbers w so that keep comes first, in its order.
func keepFirst(w *csr.Matrix, keep []int) (*csr.Matrix, error) {
	n, _ := w.Dims()
	return w.Permute(append(keep[:len(keep):len(keep)], unmarked(marked(n, keep))...))
}

// exactSchur eliminates densely, one vertex at a time and without subtraction.
func exactSchur(ctx context.Context, w *csr.Matrix, keep []int) (adj.Lists, error) {
	w, err := keepFirst(w, keep)
	if err != nil {
		return adj.Lists{}, err
	}
	n, _ := w.Dims()
	rows := make([][]float64, n)
	for u := range rows {
		rows[u] = make([]float64, n)
		index, value := w.Row(u)
		for k, v := range index {
			rows[u][v] = value[k]
		}
	}
	for f := n - 1; f >= len(keep) && ctx.Err() == nil; f-- {
		pivot := floats.Sum(rows[f][:f])
		for _, row := range rows[:f] {
			if row[f] > 0 {
				floats.AddScaled(row[:f], row[f]/pivot, rows[f][:f])
			}
		}
	}
	s := adj.Lists{Start: []int{0}}
	for u := range keep {
		for v, x := range rows[u][:len(keep)] {
			if v != u && x > 0 {
				s.Index, s.Value = append(s.Index, int32(v)), append(s.Value, x)
			}
		}
		s.Start = append(s.Start, len(s.Index))
	}
	return s, ctx.Err()
}

// estimateSchur measures against U[S], which is sparse, and converts: U[Sc] is at least (1 − hi)·U[S].
func estimateSchur(ctx context.Context, s, w *csr.Matrix, keep []int) (schurError, error) {
	if len(keep) == 1 {
		return schurError{}, nil
	}
	u, err := approx.Undirected(ctx, approx.Lists(s))
	if err != nil {
		return schurError{}, err
	}
	if _, count, err := u.Components(ctx); err != nil || count > 1 {
		return schurError{math.Inf(1), -1}, err
	}
	if w, err = keepFirst(w, keep); err != nil {
		return schurError{}, err
	}
	p := approx.Pencil{Graph: u}
	if p.Solve, err = transposedSolver(ctx, u); err != nil {
		return schurError{}, err
	}
	if p.Adjoint, err = schurDifference(ctx, s, w); err != nil {
		return schurError{}, err
	}
	if p.E, err = schurDifference(ctx, s.Transpose(), w.Transpose()); err != nil {
		return schurError{}, err
	}
	norm, err := p.Norm(ctx)
	if err != nil {
		return schurError{}, err
	}
	lo, hi, err := p.Range(ctx)
	if hi >= 1 {
		return schurError{math.Inf(1), lo / max(1-lo, 0)}, err
	}
	return schurError{norm / (1 - hi), lo / (1 - lo)}, err
}

// schurDifference returns (S − Sc)ᵀ, for the Schur complement of w onto its first vertices. Scᵀx is
// Lᵀ applied to the harmonic extension of x, which is a solve in w with those vertices made one.
func schurDifference(ctx context.Context, s, w *csr.Matrix) (approx.Operator, error) {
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
	solve, err := transposedSolver(ctx, approx.Lists(contracted))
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

// transposedSolver solves Lᵀx = b for a strongly connected Eulerian graph, by restarted conjugate
// residuals on the default chain.
func transposedSolver(ctx context.Context, g adj.Lists) (approx.Operator, error) {
	const restart, tolerance, tolerable = 24, 1e-6, 1e-3
	n := g.Len()
	reversed, err := g.Transpose(ctx, nil, n)
	if err != nil {
		return nil, err
	}
	w, err := approx.Adopt(reversed)
	if err != nil {
		return nil, err
	}
	chain, err := Build(ctx, w, Options{})
	if err != nil {
		return nil, err
	}
	r := make([]float64, n)
	var steps, images [restart][]float64
	residual := func(x, b []float64) float64 {
		approx.Apply(r, g, x)
		floats.SubTo(r, b, r)
		floats.AddConst(-floats.Sum(r)/float64(n), r)
		return floats.Norm(r, 2)
	}
	return func(x, b []float64) error {
		clear(x)
		size := residual(x, b)
		for now := size; now > tolerance*size; {
			for j := 0; j < restart && floats.Norm(r, 2) > tolerance*size/2; j++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				if steps[j] == nil {
					steps[j], images[j] = make([]float64, n), make([]float64, n)
				}
				z, q := steps[j], images[j]
				if err := chain.Precondition(z, r); err != nil {
					return err
				}
				approx.Apply(q, g, z)
				for i := range j {
					c := floats.Dot(q, images[i])
					floats.AddScaled(q, -c, images[i])
					floats.AddScaled(z, -c, steps[i])
				}
				length := floats.Norm(q, 2)
				if !(length > 0) {
					break
				}
				floats.Scale(1/length, q)
				floats.Scale(1/length, z)
				c := floats.Dot(q, r)
				floats.AddScaled(x, c, z)
				floats.AddScaled(r, -c, q)
			}
			before := now
			if now = residual(x, b); !(now <= 0.9*before) {
				if now <= tolerable*size {
					break // the rounding floor
				}
				return fmt.Errorf("elim: a solve stalled at a relative residual of %.3g: %w", now/size, approx.ErrSingular)
			}
		}
		return nil
	}, nil
}
