// Package bridge gives package markov the calls of package solve that are not for users, since they take
// internal types or trust their input.
package bridge

import (
	"context"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/plan"
)

// Calls are those calls. The type parameters stand for solve's types of the same names, which a
// package that it imports cannot name.
type Calls[Solver, Options, Request, Result, Stats any] struct {
	// LogNullVector is solve's, for a graph that is known to be strongly connected. It starts from
	// the block of earlier weights on as many vertices, which may be nil.
	LogNullVector func(ctx context.Context, w *csr.Matrix, opts Options, prior *plan.Block) (Null[Result, Stats], error)
	// SolveWide is an entrywise solve in a nonsingular graph, at any range and with no absolute tolerance.
	SolveWide func(ctx context.Context, s *Solver, b wide.Vector, req Request) (wide.Vector, Result, error)
}

// Null is what LogNullVector finds.
type Null[Result, Stats any] struct {
	Logs   []float64
	Result Result
	Stats  Stats
	Block  *plan.Block // for other weights to start from; nil unless it converged
}

func (*Calls[_, _, _, _, _]) calls() {}

// Solve is the *Calls that package solve sets as it is initialised.
var Solve interface{ calls() }
