package elim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/approx"
)

const (
	// paperLast is the number of vertices at which the paper's chain ends.
	paperLast = 100
	// strictVertices is the size up to which a chain may turn dense, as δ/i² makes it.
	strictVertices = 2048
	// looseError·δ is the error of each sampling step in a larger chain.
	looseError = 0.9
)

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
	graphs, blocks, err := r.levels(ctx, w)
	if err != nil {
		return nil, err
	}
	if r.Sweeps == 0 {
		if r.Sweeps, err = enoughSweeps(ctx, graphs, blocks); err != nil {
			return nil, err
		}
	}
	level := 0
	return assemble(ctx, graphs[0], assembly{sweeps: r.Sweeps, step: 0.5, threads: r.Threads, keep: r.KeepGraphs},
		func(*csr.Matrix) ([]int, *csr.Matrix, error) {
			if level == len(blocks) {
				return nil, nil, nil
			}
			graphs[level] = nil // so that it can be freed once it is packed
			level++
			return blocks[level-1], graphs[level], nil
		})
}

// levelError is δᵢ, for levels counted from 1.
func levelError(delta float64, i int) float64 { return delta / (float64(i) * float64(i)) }

func (r *paperRun) levels(ctx context.Context, w *csr.Matrix) (graphs []*csr.Matrix, blocks [][]int, err error) {
	n, _ := w.Dims()
	strict := r.Strict || n <= strictVertices
	if w, err = r.sparsify(ctx, w, nil, r.Delta/3); err != nil {
		return nil, nil, err
	}
	for i := 1; ; i++ {
		if w, err = padded(ctx, w, levelError(r.Delta, i)/3); err != nil {
			return nil, nil, err
		}
		graphs = append(graphs, w)
		r.held += 2 * 12 * int64(w.NNZ())
		if n, _ = w.Dims(); n <= paperLast {
			return graphs, blocks, nil
		}
		block, err := r.findBlock(ctx, w)
		if err != nil {
			return nil, nil, err
		}
		blocks = append(blocks, block)
		budget := budgetFor(levelError(r.Delta, i+1) / 3)
		if !strict {
			budget = errorBudget{looseError * r.Delta, looseError * r.Delta, r.Delta}
		}
		if w, err = r.schur(ctx, w, block, budget); err != nil {
			return nil, nil, err
		}
	}
}

// padded returns S + δ/(1−δ)·U[S], whose symmetric part is above that of anything within δ of S.
func padded(ctx context.Context, s *csr.Matrix, delta float64) (*csr.Matrix, error) {
	g := approx.Lists(s)
	reversed, err := g.Transpose(ctx, nil, g.Len())
	if err != nil {
		return nil, err
	}
	half := delta / (1 - delta) / 2
	if g, err = approx.Sum(ctx, 1+half, g, half, reversed); err != nil {
		return nil, err
	}
	return approx.Adopt(g)
}

// enoughSweeps returns the paper's O(log n) steps. An inexact block solve does not keep constants,
// and the rest of the chain magnifies that error by up to the root of the condition number.
func enoughSweeps(ctx context.Context, graphs []*csr.Matrix, blocks [][]int) (int, error) {
	if len(blocks) == 0 {
		return 1, nil
	}
	share := 0.0
	for i, block := range blocks {
		g := approx.Lists(graphs[i])
		share = max(share, slices.Max(blockShares(g, marked(g.Len(), block))))
	}
	first := approx.Lists(graphs[0])
	resistance, err := resistanceBound(ctx, first)
	residual := max(0.1/math.Sqrt(1+floats.Sum(first.Value)*resistance), 0x1p-53)
	return int(math.Ceil(math.Log(residual) / math.Log((1+share)/2))), err
}
