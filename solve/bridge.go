package solve

import (
	"context"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/bridge"
	"github.com/dilap/dilap/internal/plan"
)

func init() {
	bridge.Solve = &bridge.Calls[Solver, Options, Request, Result, Stats]{
		LogNullVector: func(ctx context.Context, w *csr.Matrix, opts Options, prior *plan.Block) (bridge.Null[Result, Stats], error) {
			return logNullVector(ctx, w, opts, true, prior)
		},
		SolveWide: solveWide,
	}
}
