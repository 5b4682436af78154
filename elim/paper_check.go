package elim

import (
	"context"
	"fmt"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/paper"
)

// ChainCheck tells which conditions of the paper's definition of a Schur complement chain hold.
type ChainCheck struct {
	Shrinks      bool // (i): level i+1 has at most (1−β)ⁱn vertices, β = 1/(16(1+α)), and the last at most 100
	Dominant     bool // (ii): each block is α-RCDD
	Approximates bool // (iii): level i is within δ/i² of what it stands for
	Covers       bool // (iv): the symmetric part of each level is above that of what it stands for
	Levels       []LevelCheck
}

// LevelCheck holds the measurements of one level. The first stands for the graph, and each other
// for the Schur complement of the level before.
type LevelCheck struct {
	Vertices, Edges, Block int
	// Share is the largest part of a degree that lies inside the block; (ii) asks for 1/(1+α) at most.
	Share float64
	// Delta is the error, in the sense and to the accuracy of SchurDistance; (iii) asks for Allowed at most.
	Delta, Allowed float64
	// Margin is the greatest m for which U[level] ⪰ (1+m)·U[what it stands for]; (iv) asks for 0 at least.
	Margin float64
}

// OK reports whether all four conditions hold.
func (c ChainCheck) OK() bool { return c.Shrinks && c.Dominant && c.Approximates && c.Covers }

// CheckChain measures a chain of w against the paper's definition, for the Alpha and Delta of opts.
// The chain may come from Build or BuildPaper, and must have been built with KeepGraphs.
func CheckChain(ctx context.Context, w *csr.Matrix, chain *Chain, opts PaperOptions) (ChainCheck, error) {
	const rounding = 1e-9
	r, w, err := startPaper(ctx, w, opts)
	if err != nil {
		return ChainCheck{}, err
	}
	if chain == nil || len(chain.graphs) == 0 {
		return ChainCheck{}, fmt.Errorf("elim: the chain was not built with KeepGraphs: %w", csr.ErrInput)
	}
	n, _ := w.Dims()
	if size, _ := chain.graphs[0].Dims(); size != n {
		return ChainCheck{}, fmt.Errorf("elim: the chain has %d vertices and the graph %d: %w", size, n, csr.ErrInput)
	}
	c := ChainCheck{Shrinks: true, Dominant: true, Approximates: true, Covers: true}
	keep, most := paper.Unmarked(make([]bool, n)), float64(n)
	for i, s := range chain.graphs {
		e, err := r.MeasureSchur(ctx, s, w, keep)
		if err != nil {
			return ChainCheck{}, err
		}
		level := LevelCheck{Vertices: len(keep), Edges: s.NNZ(), Delta: e.Norm, Allowed: paper.LevelError(r.Delta, i+1), Margin: e.Least}
		if i+1 < len(chain.graphs) {
			member := paper.Marked(len(keep), chain.blocks[i])
			level.Block, level.Share = len(chain.blocks[i]), slices.Max(paper.BlockShares(approx.Lists(s), member))
			w, keep = s, paper.Unmarked(member)
		} else if len(keep) > paper.LastLevel {
			c.Shrinks = false
		}
		c.Shrinks = c.Shrinks && float64(level.Vertices) <= most
		c.Dominant = c.Dominant && level.Share <= (1+rounding)/(1+r.Alpha)
		c.Approximates = c.Approximates && level.Delta <= level.Allowed
		c.Covers = c.Covers && level.Margin >= -rounding
		c.Levels = append(c.Levels, level)
		most *= 1 - 1/(16*(1+r.Alpha))
	}
	return c, nil
}
