package paper

import (
	"context"
	"fmt"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/sparsify"
)

// Reduce eliminates all but keep, block by block, and starts again with finer samples until the
// measured error is at most δ.
func (r *Run) Reduce(ctx context.Context, w *csr.Matrix, keep []int) (sparsify.Result, error) {
	const attempts = 6
	if err := checkKeep(w, keep); err != nil {
		return sparsify.Result{}, err
	}
	w, err := keepFirst(w, keep)
	if err != nil {
		return sparsify.Result{}, err
	}
	first := make([]int, len(keep))
	for i := range first {
		first[i] = i
	}
	// Most of the error of a step averages out as its vertices are eliminated, the more so the
	// fewer are kept, so a first attempt at a small set samples more coarsely than δ.
	n, _ := w.Dims()
	budget := errorBudget{round: 0.9 * r.Delta, last: 0.9 * r.Delta, patch: r.Delta / 8}
	if len(keep) <= n/16 {
		budget.round = min(4*r.Delta, 0.7)
	}
	var e SchurError
	for range attempts {
		s, err := r.reduce(ctx, w, len(keep), budget)
		if err != nil {
			return sparsify.Result{}, err
		}
		if e, err = r.MeasureSchur(ctx, s, w, first); err != nil {
			return sparsify.Result{}, err
		}
		// The margin covers what an estimate from below may miss.
		if e.Norm <= 0.98*r.Delta {
			return sparsify.Result{Graph: s, Error: e.Norm}, nil
		}
		finer := max(0.25, 0.7*r.Delta/e.Norm)
		budget = errorBudget{finer * budget.round, finer * budget.last, finer * budget.patch}
	}
	if r.Rounds > 0 {
		return sparsify.Result{}, fmt.Errorf("elim: the error is %.3g with %d rounds, want %g; allow more: %w", e.Norm, r.Rounds, r.Delta, csr.ErrInput)
	}
	return sparsify.Result{}, fmt.Errorf("elim: the error is still %.3g after %d attempts, want %g", e.Norm, attempts, r.Delta)
}

// reduce eliminates all but the first kept vertices.
func (r *Run) reduce(ctx context.Context, w *csr.Matrix, kept int, budget errorBudget) (*csr.Matrix, error) {
	n, _ := w.Dims()
	for n > kept {
		block, err := r.greedyBlock(ctx, approx.Lists(w), kept)
		if err != nil {
			return nil, err
		}
		// Few vertices leave little to average over.
		step := errorBudget{budget.round, budget.round, budget.patch}
		if n <= max(4*kept, approx.DenseLimit) {
			step.round, step.last = min(budget.round, budget.last/2), min(budget.round, budget.last/2)
		}
		if w, err = r.schur(ctx, w, block, step); err != nil {
			return nil, err
		}
		n -= len(block)
	}
	return r.sparseEulerian(ctx, w, budget.last)
}
