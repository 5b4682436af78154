package paper

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/resistance"
	"github.com/dilap/dilap/sparsify"
)

// accuracy is the error allowed to one step of sampling.
type accuracy struct {
	eps float64 // 0 means that the step is exact
	// doublings counts the rounds since the resistances were found. Each has doubled the Schur
	// complement, and so the weight that a sample may have.
	doublings int
}

func (a accuracy) leverage() float64 { return math.Ldexp(resistance.Leverage(a.eps), a.doublings) }

// survey finds the resistances of w. The sketch of an earlier level serves until half of its
// vertices are gone, so all the solves together cost about twice the first.
func (r *Run) survey(ctx context.Context, w *csr.Matrix) (err error) {
	g := approx.Lists(w)
	if len(r.sketch) != g.Len() || 2*g.Len() < r.sketched {
		// The default chain of U, the potentials and the oracle's trees weigh about this many entries.
		if err := r.afford(4*int64(w.NNZ()) + 24*int64(g.Len())); err != nil {
			return err
		}
		if r.sketch, err = resistance.NewSketch(ctx, g, r.host.Factor, r.seeds.Uint64()); err != nil {
			return err
		}
		r.sketched = g.Len()
	}
	r.metric = r.sketch.Metric(g)
	return ctx.Err()
}

// sparseEulerianFC runs the oracle on w, keeping the degrees inside the block too, if there is one.
// With blockOnly it may leave the edges outside the block to a later call.
func (r *Run) sparseEulerianFC(ctx context.Context, w *csr.Matrix, block []int, blockOnly bool, a accuracy) (*csr.Matrix, error) {
	if r.Oracle != nil {
		// Elimination magnifies the rounding in a balance, which is no fault of the input.
		return sparsify.GraphBlocks(ctx, w, block, a.eps, sparsify.Options{Unbalanced: true, Oracle: r.Oracle, Seed: r.seeds.Uint64(), Threads: r.Threads})
	}
	g := approx.Lists(w)
	s, err := r.metric.Sparsify(ctx, g, resistance.Sampling{
		Leverage: a.leverage(), Member: Marked(g.Len(), block), BlockOnly: blockOnly, Seed: r.seeds.Uint64(), Threads: r.Threads,
	})
	if err != nil || len(s.Index) == len(g.Index) {
		return w, err
	}
	return approx.Adopt(s)
}

// sparseEulerian runs the oracle on a level.
func (r *Run) sparseEulerian(ctx context.Context, w *csr.Matrix, eps float64) (*csr.Matrix, error) {
	if err := r.survey(ctx, w); err != nil {
		return nil, err
	}
	return r.sparseEulerianFC(ctx, w, nil, false, accuracy{eps: eps})
}
