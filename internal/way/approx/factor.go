package approx

import (
	"context"

	"github.com/dilap/dilap/csr"
)

// Lanes is the number of interleaved vectors that a Preconditioner takes at once.
const Lanes = 8

// Preconditioner approximates the pseudo-inverse of a Laplacian. One goroutine uses it at a time.
type Preconditioner interface {
	// Solve takes 1 or Lanes interleaved vectors that sum to zero, and is right only up to
	// constants. What rounding leaves of a sum goes to heavy vertices.
	Solve(x, b []float64, width int)
}

// Factor returns a Preconditioner for a strongly connected Eulerian graph.
type Factor func(ctx context.Context, w *csr.Matrix) (Preconditioner, error)
