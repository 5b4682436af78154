package paper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
)

const (
	// LastLevel is the number of vertices at which the paper's chain ends.
	LastLevel = 100
	// strictVertices is the size up to which a chain may turn dense, as δ/i² makes it.
	strictVertices = 2048
	// looseError·δ is the error of each sampling step in a larger chain.
	looseError = 0.9
)

// Chain is a Schur complement chain, not yet packed.
type Chain struct {
	Graphs []*csr.Matrix
	Blocks [][]int // of each graph but the last
	Sweeps int     // the Jacobi–Richardson steps that a block needs
}

// SchurChain eliminates block after block with SparseSchur, and pads each level so that it covers
// what it stands for.
func (r *Run) SchurChain(ctx context.Context, w *csr.Matrix) (c Chain, err error) {
	if c.Graphs, c.Blocks, err = r.levels(ctx, w); err != nil {
		return Chain{}, err
	}
	if c.Sweeps = r.Sweeps; c.Sweeps == 0 {
		c.Sweeps, err = enoughSweeps(ctx, c.Graphs, c.Blocks)
	}
	return c, err
}

// LevelError is δᵢ, for levels counted from 1.
func LevelError(delta float64, i int) float64 { return delta / (float64(i) * float64(i)) }

func (r *Run) levels(ctx context.Context, w *csr.Matrix) (graphs []*csr.Matrix, blocks [][]int, err error) {
	n, _ := w.Dims()
	strict := r.Strict || n <= strictVertices
	if w, err = r.sparseEulerian(ctx, w, r.Delta/3); err != nil {
		return nil, nil, err
	}
	for i := 1; ; i++ {
		if w, err = Padded(ctx, w, LevelError(r.Delta, i)/3); err != nil {
			return nil, nil, err
		}
		graphs = append(graphs, w)
		r.held += 2 * 12 * int64(w.NNZ())
		if n, _ = w.Dims(); n <= LastLevel {
			return graphs, blocks, nil
		}
		block, err := r.FindRCDDBlock(ctx, w)
		if err != nil {
			return nil, nil, err
		}
		blocks = append(blocks, block)
		budget := budgetFor(LevelError(r.Delta, i+1) / 3)
		if !strict {
			budget = errorBudget{looseError * r.Delta, looseError * r.Delta, r.Delta}
		}
		if w, err = r.schur(ctx, w, block, budget); err != nil {
			return nil, nil, err
		}
	}
}

// Padded returns S + δ/(1−δ)·U[S], whose symmetric part is above that of anything within δ of S.
func Padded(ctx context.Context, s *csr.Matrix, delta float64) (*csr.Matrix, error) {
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
		share = max(share, slices.Max(BlockShares(g, Marked(g.Len(), block))))
	}
	first := approx.Lists(graphs[0])
	resistance, err := resistanceBound(ctx, first)
	residual := max(0.1/math.Sqrt(1+floats.Sum(first.Value)*resistance), 0x1p-53)
	return int(math.Ceil(math.Log(residual) / math.Log((1+share)/2))), err
}
