package markov

import (
	"cmp"
	"context"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/solve"
)

// Options control a call. The zero value is the tuned default, in discrete time.
type Options struct {
	// Continuous reads weights as rates. PageRank refuses it.
	Continuous bool
	// Substochastic reads weights as probabilities: what a row lacks of 1 leaves the graph. With
	// Continuous the matrix is a generator with its negative diagonal, and what a row lacks of 0 is
	// the rate of leaving. A walk that has left reaches no vertex and collects nothing.
	Substochastic bool
	// Dangling is the distribution to which PageRank sends the walk from a vertex with no
	// out-edge, or that leaks; nil means the personalisation. Other calls do not read it.
	Dangling []float64
	// Tolerance is the error allowed in each entry of an answer, relative to that entry. For
	// PageRank it is the error in the 1-norm. 0 means [solve.DefaultTolerance].
	Tolerance float64
	// AbsTolerance lets each entry be off by that much more, which saves the work on the far tails.
	// PageRank, [Pairs], conditional times and variances gain nothing by it.
	AbsTolerance float64

	// These are as in [solve.Options]. A call may take several solves, and each has its own
	// iteration limit and reports its own progress.
	Method        solve.Method
	Iteration     solve.Iteration
	MaxIterations int
	Threads       int
	Seed          uint64
	MemoryLimit   int64
	Paper         elim.PaperOptions
	Progress      func(solve.Progress)

	// Report, if set, is called once at the end of each call that returns an answer, on the
	// caller's goroutine. Constructors and methods are calls too, apart from NewWalk and Walk.Classes.
	Report func(Report)
}

// Request varies one question to a [Walk]. Each field replaces the walk's option unless it is zero.
type Request struct {
	Tolerance     float64
	AbsTolerance  float64
	MaxIterations int
	Progress      func(solve.Progress)
	Report        func(Report)
}

// Report describes the work behind an answer.
type Report struct {
	// Result adds up the iterations of successive solves, and has the worst of their residuals.
	// An answer that the graph's structure settles takes no iteration and leaves no residual.
	// Its EntryBound is that of the answer itself. PageRank, [Pairs], the backward committor and rewards of
	// both signs have none, and [HittingMoments], [Commutes] and [PassageTimes] not always: ask Result.Proved.
	Result solve.Result
	// Stats has the levels and the way of the largest set-up, and the memory and the builds of all.
	Stats solve.Stats
	// ErrorBound is a proven bound on the 1-norm error of PageRank, or on that of [Walk.Transient]. It is 0
	// for other answers, and where the damping is too near 1 for a residual to prove the tolerance.
	ErrorBound float64
	// ErrorEstimate takes its place for finite times that have no proof, and for [Walk.Timescales].
	ErrorEstimate float64
	// SolveTime was spent in solves, and SetupTime on all else.
	SetupTime, SolveTime time.Duration
}

// with returns the options of one question.
func (o Options) with(req Request) Options {
	o.Tolerance, o.AbsTolerance = cmp.Or(req.Tolerance, o.Tolerance), cmp.Or(req.AbsTolerance, o.AbsTolerance)
	o.MaxIterations = cmp.Or(req.MaxIterations, o.MaxIterations)
	if req.Progress != nil {
		o.Progress = req.Progress
	}
	if req.Report != nil {
		o.Report = req.Report
	}
	return o
}

// check refuses bad options even where the answer takes no solve.
func (o *Options) check(ctx context.Context) error {
	all := o.solver()
	all.AbsTolerance, all.Progress = o.AbsTolerance, nil
	_, err := solve.New(ctx, new(csr.Matrix), all)
	return err
}

// solver leaves the absolute tolerance out, since each question has its own use for it.
func (o *Options) solver() solve.Options {
	return solve.Options{
		Method: o.Method, Iteration: o.Iteration, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations,
		Threads: o.Threads, Seed: o.Seed, MemoryLimit: o.MemoryLimit, Paper: o.Paper, Progress: o.Progress,
	}
}

// tighter returns the tolerance for a part of an answer whose error may grow by the given factor.
func (o *Options) tighter(factor float64) float64 {
	const attainable = 1e-12
	return max(o.Tolerance/factor, min(o.Tolerance, attainable))
}
