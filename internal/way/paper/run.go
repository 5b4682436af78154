// Package paper holds the routines of Peng and Song, Sparsified Block Elimination for Directed
// Laplacians, under the paper's names. Package elim is its public face.
//
//	FindRCDDBlock                     block.go
//	SparseSchur, partial elimination  schur.go, with the matrix R in patch.go
//	SparseProductFC                   biclique.go, summed in product.go
//	SparseEulerianFC                  oracle.go
//	SchurChain                        chain.go
package paper

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/resistance"
	"github.com/dilap/dilap/sparsify"
)

// Options is elim.PaperOptions, which describes the fields.
type Options struct {
	Alpha, Delta   float64
	Rounds, Sweeps int
	Strict         bool
	Oracle         sparsify.Oracle
	Seed           uint64
	Threads        int
	MemoryLimit    int64
	KeepGraphs     bool
}

// Host is what the routines need of package elim, which imports this one.
type Host struct {
	Factor      approx.Factor
	MemoryError func(need, limit int64) error
}

// DefaultDelta stands for a Delta of 0.
const DefaultDelta = 0.1

const maxRounds = 64

// resolve checks the options and fills in the defaults.
func (o Options) resolve() (Options, error) {
	var problem string
	switch {
	case !(o.Alpha >= 0 && o.Alpha <= math.MaxFloat64):
		problem = fmt.Sprintf("alpha is %g, want a finite number above 0", o.Alpha)
	case !(o.Delta >= 0 && o.Delta <= 1):
		problem = fmt.Sprintf("delta is %g, want a number above 0 and at most 1", o.Delta)
	case o.Rounds < 0 || o.Rounds > maxRounds:
		problem = fmt.Sprintf("the number of rounds is %d, want 0 to %d", o.Rounds, maxRounds)
	case o.Sweeps < 0:
		problem = fmt.Sprintf("the number of sweeps is %d, want 0 or more", o.Sweeps)
	case o.Threads < 0:
		problem = fmt.Sprintf("the number of threads is %d, want 0 or more", o.Threads)
	case o.MemoryLimit < 0:
		problem = fmt.Sprintf("the memory limit is %d, want 0 or more", o.MemoryLimit)
	default:
		o.Alpha, o.Delta, o.MemoryLimit = cmp.Or(o.Alpha, 0.25), cmp.Or(o.Delta, DefaultDelta), cmp.Or(o.MemoryLimit, 8<<30)
		return o, nil
	}
	return o, fmt.Errorf("elim: %s: %w", problem, csr.ErrInput)
}

// Run is the state of one call of the paper's routines.
type Run struct {
	Options
	host  Host
	seeds rng.Stream
	held  int64 // bytes of the levels kept so far

	// The resistances of the current level, and the size of the level that was last solved for them.
	sketch   resistance.Sketch
	metric   *resistance.Metric
	sketched int
}

// Start checks the options and the graph, and returns the graph without its self-loops.
func Start(ctx context.Context, w *csr.Matrix, opts Options, host Host) (*Run, *csr.Matrix, error) {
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
	return &Run{Options: opts, host: host, seeds: rng.New(opts.Seed, 0)}, w, cmp.Or(err, ctx.Err())
}

// afford reports whether a graph of this many entries can be formed. It exists about four times
// over: in pieces, whole, in the oracle's hands and as garbage.
func (r *Run) afford(entries int64) error {
	if need := r.held + 4*12*entries; need > r.MemoryLimit {
		return fmt.Errorf("elim: the paper's elimination fills in too much; ask for a larger delta: %w", r.host.MemoryError(need, r.MemoryLimit))
	}
	return nil
}
