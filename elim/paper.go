package elim

import (
	"context"
	"fmt"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/sparsify"
)

// FindBlock returns, in increasing order, at least n/(16(1+α)) vertices of a strongly connected
// Eulerian graph on which its Laplacian is α-RCDD. It is the paper's FindRCDDBlock. A single
// vertex has no such block, and gives an empty one. Of the options it reads Alpha and Seed.
func FindBlock(ctx context.Context, w *csr.Matrix, opts PaperOptions) ([]int, error) {
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	return r.FindRCDDBlock(ctx, w)
}

// EliminatePartially returns the graph of L⁽ᵏ⁾, the result of k = rounds partial eliminations of an
// α-RCDD block F from a strongly connected Eulerian graph. Each round squares the walk inside F and
// doubles the Schur complement. The vertices of F keep their degrees, counting the self-loops that
// they gain. With eps = 0 the result is exact; otherwise each round is sampled to the error eps.
// The options Delta and Rounds are not used.
func EliminatePartially(ctx context.Context, w *csr.Matrix, block []int, rounds int, eps float64, opts PaperOptions) (*csr.Matrix, error) {
	opts.Rounds = rounds
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	return r.EliminatePartially(ctx, w, block, eps)
}

// SparseSchur eliminates an α-RCDD block from a strongly connected Eulerian graph. It returns an
// Eulerian graph on the other vertices, in their order, that is with high probability within δ of
// the Schur complement, in the sense of SchurDistance. It does not measure that; Reduce does.
func SparseSchur(ctx context.Context, w *csr.Matrix, block []int, opts PaperOptions) (*csr.Matrix, error) {
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	return r.SparseSchur(ctx, w, block)
}

// Reduce returns a sparse approximate Schur complement of a strongly connected Eulerian graph onto
// any set of vertices: the Kron reduction of a directed network. Vertex i of the result is keep[i].
// It eliminates the others block by block with SparseSchur, measures the error by SchurDistance,
// and starts again with finer samples until that is at most δ. solve.Schur takes other graphs too.
func Reduce(ctx context.Context, w *csr.Matrix, keep []int, opts PaperOptions) (sparsify.Result, error) {
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return sparsify.Result{}, err
	}
	return r.Reduce(ctx, w, keep)
}

// ReduceScaled is Reduce for any strongly connected graph. logNull is ln π for the null vector π of
// its Laplacian, right to 1e-10 in each entry, as solve.LogNullVector gives. It reduces the
// stationary flows diag(π)·W and scales back, so π on the kept vertices is the null vector of the
// result. The error is that of the flows. solve.Schur finds π itself.
func ReduceScaled(ctx context.Context, w *csr.Matrix, logNull []float64, keep []int, opts PaperOptions) (sparsify.Result, error) {
	flows, null, err := approx.Flows(w, logNull)
	if err != nil {
		return sparsify.Result{}, fmt.Errorf("elim: %w", err)
	}
	result, err := Reduce(ctx, flows, keep, opts)
	if err != nil {
		return sparsify.Result{}, err
	}
	kept := make([]float64, len(keep))
	for i, v := range keep {
		kept[i] = null[v]
	}
	if result.Graph, err = approx.Rates(result.Graph, kept); err != nil {
		return sparsify.Result{}, err
	}
	return result, nil
}

// SchurDistance measures how well the Eulerian graph s approximates the Schur complement Sc of a
// strongly connected Eulerian graph w onto keep; vertex i of s is keep[i]. It returns
// ‖U^{+/2}(S − Sc)U^{+/2}‖ for U = U[Sc], as sparsify.Distance would.
//
// The result is exact when w has at most 1,200 vertices and s at most 500. Otherwise Sc is never
// formed, and the result is a Lanczos estimate of an upper bound, which exceeds a true error e by a
// factor of at most (1+e)/(1−e); it is +Inf if s is not connected.
func SchurDistance(ctx context.Context, s, w *csr.Matrix, keep []int) (float64, error) {
	r, w, err := startPaper(ctx, w, PaperOptions{})
	if err != nil {
		return 0, err
	}
	return r.SchurDistance(ctx, s, w, keep)
}

// BuildPaper builds the chain of a strongly connected Eulerian graph as the paper's SchurChain
// does. Level i is a SparseSchur of the one before to the error δ′ = δ/(3i²), padded with
// δ′/(1−δ′) times its own symmetric part, and blocks are solved by Jacobi–Richardson with step ½.
// The chain is accurate enough for plain preconditioned Richardson iteration. See
// PaperOptions.Strict for large graphs.
func BuildPaper(ctx context.Context, w *csr.Matrix, opts PaperOptions) (*Chain, error) {
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	c, err := r.SchurChain(ctx, w)
	if err != nil {
		return nil, err
	}
	level := 0
	return assemble(ctx, c.Graphs[0], assembly{sweeps: c.Sweeps, step: 0.5, threads: r.Threads, keep: r.KeepGraphs},
		func(*csr.Matrix) ([]int, *csr.Matrix, error) {
			if level == len(c.Blocks) {
				return nil, nil, nil
			}
			c.Graphs[level] = nil // so that it can be freed once it is packed
			level++
			return c.Blocks[level-1], c.Graphs[level], nil
		})
}
