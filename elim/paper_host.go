package elim

import (
	"context"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/paper"
)

// startPaper checks the options and the graph, and returns the graph without its self-loops.
func startPaper(ctx context.Context, w *csr.Matrix, opts PaperOptions) (*paper.Run, *csr.Matrix, error) {
	// The routines' own use of this oracle shares its solves among the calls.
	if _, own := opts.Oracle.(Resistances); own {
		opts.Oracle = nil
	}
	return paper.Start(ctx, w, paper.Options(opts), paper.Host{
		Factor:      defaultFactor(opts.Threads),
		MemoryError: func(need, limit int64) error { return &MemoryError{Need: need, Limit: limit} },
	})
}

// defaultFactor lends the default chain to the paper's routines, which measure with it.
func defaultFactor(threads int) approx.Factor {
	return func(ctx context.Context, w *csr.Matrix) (approx.Preconditioner, error) {
		chain, err := Build(ctx, w, Options{Threads: threads, Certain: true})
		return &lentChain{chain: chain}, err
	}
}

// lentChain is a Chain as an approx.Preconditioner.
type lentChain struct {
	chain *Chain
	work  []float64
}

func (c *lentChain) Solve(x, b []float64, width int) {
	c.work = mem.Resize(c.work, width*c.chain.WorkLen())
	var r dilap.Runner
	r.Begin(1, width)
	defer r.End()
	c.chain.Apply(&r, x, b, c.work)
}
