package solve

import (
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/bridge"
	"github.com/dilap/dilap/internal/plan"
)

// LogNullVector returns ln π, where L π = 0 and π sums to 1, for a strongly connected graph: the
// stationary distribution of the walk with rates W. The tolerance bounds the error of each entry of
// π relative to that entry, over any range and across any bottleneck; see Result.EntryBound. The
// result's Residual is ‖Lπ‖₂/‖Dπ‖₂, with D the out-degrees. With a *ConvergenceError the best iterate
// is returned.
func LogNullVector(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, Result, Stats, error) {
	null, err := logNullVector(ctx, w, opts, false, nil)
	return null.Logs, null.Result, null.Stats, err
}

// logNullVector counts the components unless the caller knows that the graph is connected.
func logNullVector(ctx context.Context, w *csr.Matrix, opts Options, connected bool, prior *plan.Block) (null bridge.Null[Result, Stats], err error) {
	if opts, err = opts.withDefaults(); err != nil {
		return null, err
	}
	p, err := graphProblem(w, nil)
	if err != nil {
		return null, err
	}
	var counts plan.Counts
	l, settings, stats := p.source, opts.settings(&counts), &null.Stats
	*stats = Stats{Levels: elim.Table{{Vertices: l.N, Edges: l.Edges(), Block: l.N}}, Used: Exact.String()}
	c := work.Call{Space: new(work.Space).Begin(opts.Threads), Ctx: ctx, Observe: observer(opts.Progress)}
	defer c.End()
	if err := settings.Ledger.ReserveGraph(l.N, l.Edges()); err != nil {
		return null, err
	}
	if connected {
		stats.Components = 1
	} else if _, stats.Components, err = l.Components(c); err != nil {
		return null, err
	}
	if stats.Components > 1 {
		return null, inputError("the graph has %d strongly connected components, and so no single null vector", stats.Components)
	}
	if l.N < 2 {
		null.Logs, null.Result = make([]float64, l.N), Result{Converged: true, EntryBound: vec.Roundoff}
		return null, ctx.Err()
	}
	block, floor := plan.Open(l, settings), min(opts.AbsTolerance/opts.Tolerance, 0.25/float64(l.N))
	if err := block.Inherit(c, prior); err != nil {
		return null, public(err)
	}
	a, err := block.Positive(c.As(work.Scaling), plan.Question{Tolerance: 0.99 * opts.Tolerance, Floor: wide.Of(floor, 0), Limit: opts.MaxIterations})
	if err != nil {
		return null, public(err)
	}
	if d := block.Describe(); d.Used != plan.Auto {
		*stats = newStats(d, 1, &counts)
	}

	pi, flow, r, top := c.Take(l.N), c.Take(l.N), c.Take(l.N), a.X.Top()
	a.X.Round(pi, -top)
	clear(flow)
	l.Residual(c, r, pi, flow, false)
	c.Run.Scale(flow, l.Degree, pi)
	residual, total, logs := c.Norm(r)/c.Norm(flow), math.Log(c.Run.Sum(pi)[0]), a.X.M
	for v, m := range a.X.M {
		// An entry that the absolute tolerance lets be zero still gets a logarithm.
		if logs[v] = (wide.Float{M: m, E: a.X.E[v] - top}).Log() - total; m == 0 {
			logs[v] = math.Log(max(floor*opts.Tolerance, 0x1p-1000)) - 40
		}
	}
	// The sum has eight lanes and then its chunks, and a logarithm is off in proportion to its size.
	rounding := vec.Roundoff * (min(float64(l.N), 1100+float64(l.N)/8192) + 8 - 4*slices.Min(logs))
	result := Result{Iterations: min(a.Applied, opts.MaxIterations), Residual: residual, BackwardError: residual}
	result.Converged, result.EntryBound = judge(a, rounding, opts.Tolerance, opts.AbsTolerance)
	null.Logs, null.Result = logs, result
	if !result.Converged {
		return null, &ConvergenceError{result, opts.Tolerance, a.Estimate <= plan.Rounding}
	}
	null.Block = block
	return null, nil
}
