package markov

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/bridge"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/solve"
)

// solverCalls are those that package solve has for this one alone.
var solverCalls = bridge.Solve.(*bridge.Calls[solve.Solver, solve.Options, solve.Request, solve.Result, solve.Stats])

// call is the state of one exported call.
type call struct {
	*walk
	opts   Options // the walk's, as this call's request varies them
	ctx    context.Context
	report Report
	// short is the first solve that fell short of its tolerance. The call goes on with its best iterate.
	short *solve.ConvergenceError
	cause string // what fell short, if it was no solve
	// bound is the largest that prove was given: 0 before that, and +Inf if some part has no proof.
	bound float64
	// solvers were used, and are described at the end, since they set up as they solve.
	solvers []*solve.Solver
	// eager says that the call prepares for later ones, which should find their solvers set up.
	eager bool
	// space, if set, holds the vectors that do not outlive the call.
	space *work.Space
}

// ask prepares the walk on w and answers a question about it.
func ask[T any](ctx context.Context, w *csr.Matrix, opts Options, question func(*call) (T, error)) (T, error) {
	return answer(ctx, nil, opts, func(c *call) (none T, err error) {
		if c.walk, err = newWalk(ctx, w, opts); err != nil {
			return none, err
		}
		c.opts = c.walk.opts
		return question(c)
	})
}

// answer answers a question about a walk, and reports on it.
func answer[T any](ctx context.Context, k *walk, opts Options, question func(*call) (T, error)) (none T, err error) {
	if err := ctx.Err(); err != nil {
		return none, err
	}
	began, c := time.Now(), &call{walk: k, opts: opts, ctx: ctx}
	result, err := question(c)
	if err != nil {
		return none, err
	}
	c.report.Result.Converged = c.short == nil
	if c.bound <= c.opts.Tolerance || c.bound < 1 && c.short != nil && c.opts.AbsTolerance == 0 {
		c.report.Result.EntryBound = c.bound
	}
	for _, s := range c.solvers {
		c.built(s.Stats())
	}
	if notFinite(c.report.ErrorBound) { // some part has no proof
		c.report.ErrorBound = 0
	}
	c.report.SetupTime = time.Since(began) - c.report.SolveTime
	if c.opts.Report != nil {
		c.opts.Report(c.report)
	}
	if c.cause != "" {
		return result, fmt.Errorf("markov: %s: %w", c.cause, c.short)
	}
	if c.short != nil {
		return result, c.short
	}
	return result, nil
}

// tolerate sets a failure to converge aside for the end of the call, and returns any other error.
func (c *call) tolerate(err error) error {
	var short *solve.ConvergenceError
	if !errors.As(err, &short) {
		return err
	}
	if c.short == nil {
		c.short = short
	}
	return nil
}

// solved records solves that ran side by side from the given time.
func (c *call) solved(began time.Time, results ...solve.Result) {
	c.report.SolveTime += time.Since(began)
	var slowest solve.Result
	for _, r := range results {
		slowest = worse(slowest, r)
	}
	slowest.Iterations += c.report.Result.Iterations
	c.report.Result = worse(c.report.Result, slowest)
}

func worse(a, b solve.Result) solve.Result {
	return solve.Result{
		Iterations: max(a.Iterations, b.Iterations), Residual: max(a.Residual, b.Residual),
		BackwardError: max(a.BackwardError, b.BackwardError), Recovery: max(a.Recovery, b.Recovery),
	}
}

// built records a set-up.
func (c *call) built(s solve.Stats) {
	all := &c.report.Stats
	if len(all.Levels) == 0 || len(s.Levels) > 0 && s.Levels[0].Vertices > all.Levels[0].Vertices {
		all.Levels, all.Components, all.Used = s.Levels, s.Components, s.Used
	}
	all.ChainBytes, all.Builds, all.Cycles = all.ChainBytes+s.ChainBytes, all.Builds+s.Builds, all.Cycles+s.Cycles
}

func (c *call) solverOptions() solve.Options {
	opts := c.walk.opts.solver()
	if opts.Lazy = !c.eager; c.kept != nil {
		opts.Progress = nil // the solver outlives the call, and each request brings its own
	}
	return opts
}

// request completes a request to a solver with this call's options.
func (c *call) request(req solve.Request) solve.Request {
	req.MaxIterations, req.Progress = c.opts.MaxIterations, c.opts.Progress
	return req
}

// zeros returns a vector with an entry for each vertex.
func (c *call) zeros() []float64 {
	if c.space == nil {
		return mem.Make[float64](c.n)
	}
	x := c.space.Take(c.n)
	clear(x)
	return x
}

// use records a solver for the report.
func (c *call) use(s *solve.Solver) {
	if s != nil && !slices.Contains(c.solvers, s) {
		c.solvers = append(c.solvers, s)
	}
}

// prove records the bound on the entries of one part of the answer, from the relative errors that it has been through.
func (c *call) prove(bounds ...float64) {
	all := roundoff
	for _, b := range bounds {
		all = plan.Compound(all, b)
	}
	c.bound = max(c.bound, all)
}

// boundOf returns the result's bound, or +Inf.
func boundOf(r solve.Result) float64 {
	if r.EntryBound == 0 {
		return math.Inf(1)
	}
	return r.EntryBound
}

// ofShare returns the bound on a share of a sum whose terms each have the given bound.
func ofShare(bound float64) float64 {
	if !(bound < 0.5) {
		return math.Inf(1)
	}
	return 2*bound/(1-bound) + 4*roundoff
}

// checkMass takes the sum of probabilities that were found one by one and should add up to 1.
// Normalising them must not hide that they do not.
func (c *call) checkMass(sum float64) error {
	const rounding = 1e-9
	if math.Abs(sum-1) <= 4*c.opts.Tolerance+c.opts.AbsTolerance+rounding {
		return nil
	}
	if c.short != nil {
		if sum > 0 && !notFinite(sum) {
			return nil // the call fails anyway, and this is its best answer
		}
		return c.short
	}
	return fmt.Errorf("markov: probabilities that should sum to 1 came to %g: the solves were not accurate enough", sum)
}
