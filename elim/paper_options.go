package elim

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/approx"
	"github.com/dilap/dilap/internal/rng"
	"github.com/dilap/dilap/sparsify"
)

// PaperOptions holds the parameters of the paper's routines. The zero value gives its solver's.
type PaperOptions struct {
	// Alpha is α: each vertex of a block has at most 1/(1+α) of its in-degree and of its out-degree
	// inside the block. It is positive; 0 means 0.25.
	Alpha float64
	// Delta is δ, the error asked for. It is at most 1; 0 means 0.1.
	Delta float64
	// Rounds is K, the number of partial eliminations in a Schur complement, at most 64. With 0
	// they go on until what is left of the block is negligible beside δ.
	Rounds int
	// Sweeps is N, the number of Jacobi–Richardson steps on a block. With 0 it follows from the
	// blocks and a bound on the condition number.
	Sweeps int
	// Strict makes BuildPaper sample level i to δ/i² on a graph of any size. Without it a graph of
	// more than 2,048 vertices is sampled to about δ throughout: its chain is far smaller, but may
	// fail conditions (iii) and (iv) of CheckChain.
	Strict bool
	// Oracle sparsifies; nil means sparsify.ShortCycles.
	Oracle  sparsify.Oracle
	Seed    uint64 // fixes the random samples
	Threads int    // 0 means GOMAXPROCS; the result does not depend on it
	// MemoryLimit bounds the estimated working memory, in bytes; 0 means 8 GiB.
	MemoryLimit int64
	// KeepGraphs keeps the graph and block of each level, which CheckChain needs.
	KeepGraphs bool
}

const maxPaperRounds = 64

// resolve checks the options and fills in the defaults.
func (o PaperOptions) resolve() (PaperOptions, error) {
	var problem string
	switch {
	case !(o.Alpha >= 0 && o.Alpha <= math.MaxFloat64):
		problem = fmt.Sprintf("alpha is %g, want a finite number above 0", o.Alpha)
	case !(o.Delta >= 0 && o.Delta <= 1):
		problem = fmt.Sprintf("delta is %g, want a number above 0 and at most 1", o.Delta)
	case o.Rounds < 0 || o.Rounds > maxPaperRounds:
		problem = fmt.Sprintf("the number of rounds is %d, want 0 to %d", o.Rounds, maxPaperRounds)
	case o.Sweeps < 0:
		problem = fmt.Sprintf("the number of sweeps is %d, want 0 or more", o.Sweeps)
	case o.Threads < 0:
		problem = fmt.Sprintf("the number of threads is %d, want 0 or more", o.Threads)
	case o.MemoryLimit < 0:
		problem = fmt.Sprintf("the memory limit is %d, want 0 or more", o.MemoryLimit)
	default:
		o.Alpha, o.Delta, o.MemoryLimit = cmp.Or(o.Alpha, 0.25), cmp.Or(o.Delta, 0.1), cmp.Or(o.MemoryLimit, 8<<30)
		return o, nil
	}
	return o, fmt.Errorf("elim: %s: %w", problem, csr.ErrInput)
}

// paperRun is the state of one call of the paper's routines.
type paperRun struct {
	PaperOptions
	seeds rng.Stream
	held  int64 // bytes of the levels kept so far
}

// startPaper checks the options and the graph, and returns the graph without its self-loops.
func startPaper(ctx context.Context, w *csr.Matrix, opts PaperOptions) (*paperRun, *csr.Matrix, error) {
	opts, err := opts.resolve()
	if err != nil {
		return nil, nil, err
	}
	if err := approx.CheckEulerian(w); err != nil {
		return nil, nil, fmt.Errorf("elim: %w", err)
	}
	g := approx.Lists(w)
	_, count, err := g.Components(ctx)
	if err != nil {
		return nil, nil, err
	}
	if count != 1 {
		return nil, nil, fmt.Errorf("elim: the graph has %d strongly connected components, want 1: %w", count, csr.ErrInput)
	}
	w, err = approx.Adopt(approx.Filter(g, func(u, v int) bool { return u != v }))
	return &paperRun{PaperOptions: opts, seeds: rng.New(opts.Seed, 0)}, w, cmp.Or(err, ctx.Err())
}

// sparsify runs the oracle on w, keeping the degrees inside block too.
func (r *paperRun) sparsify(ctx context.Context, w *csr.Matrix, block []int, eps float64) (*csr.Matrix, error) {
	// Elimination magnifies the rounding in a balance, which is no fault of the input.
	return sparsify.GraphBlocks(ctx, w, block, eps, sparsify.Options{Unbalanced: true, Oracle: r.Oracle, Seed: r.seeds.Uint64(), Threads: r.Threads})
}

// afford reports whether a graph of this many entries can be formed. It exists about four times
// over: in pieces, whole, in the oracle's hands and as garbage.
func (r *paperRun) afford(entries int64) error {
	if need := r.held + 4*12*entries; need > r.MemoryLimit {
		return fmt.Errorf("elim: the paper's elimination fills in too much; ask for a larger delta: %w", &MemoryError{Need: need, Limit: r.MemoryLimit})
	}
	return nil
}
