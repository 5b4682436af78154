package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/mem"
)

// LogNullVector returns ln π, where L π = 0 and π sums to 1, for a strongly connected graph: the
// stationary distribution of the walk with rates W. The tolerance bounds the estimated error of each
// entry of π relative to that entry, over any range and across any bottleneck. The result's
// Residual is ‖Lπ‖₂/‖Dπ‖₂, with D the out-degrees. With a *ConvergenceError the best iterate is returned.
func LogNullVector(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, Result, Stats, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, Result{}, Stats{}, err
	}
	p, err := graphProblem(w, nil)
	if err != nil {
		return nil, Result{}, Stats{}, err
	}
	l := p.source
	stats := Stats{Levels: elim.Table{{Vertices: l.n, Edges: len(l.out.Index), Block: l.n}}}
	j := new(job).begin(ctx, &opts, 1)
	defer j.end()
	j.setUp()
	if err := j.reserveGraph(l.n, len(l.out.Index)); err != nil {
		return nil, Result{}, stats, err
	}
	if _, stats.Components, err = l.components(j); err != nil {
		return nil, Result{}, stats, err
	}
	if stats.Components > 1 {
		return nil, Result{}, stats, inputError("the graph has %d strongly connected components, and so no single null vector", stats.Components)
	}
	if l.n < 2 {
		return make([]float64, l.n), Result{Converged: true}, stats, ctx.Err()
	}
	found, err := j.nullVector(l, nullGoal{tolerance: opts.Tolerance, limit: opts.MaxIterations})
	if err != nil {
		return nil, Result{}, stats, err
	}
	if found.by != nil {
		stats.Levels, stats.ChainBytes = found.by.describe()
	}
	flow, r := j.take(l.n), j.take(l.n)
	clear(flow)
	l.residual(j, r, found.value, flow)
	j.run.Scale(flow, l.degree, found.value)
	residual := j.norm2(r) / j.norm2(flow)
	logs, total := found.logs, math.Log(j.run.Sum(found.value)[0])
	if logs == nil {
		logs = found.value
		for v, value := range logs {
			logs[v] = math.Log(value)
		}
	}
	j.run.Shift(logs, each(-total))
	result := Result{Iterations: found.iterations, Residual: residual, BackwardError: residual, Converged: found.estimate <= opts.Tolerance}
	if !result.Converged {
		return logs, result, stats, &ConvergenceError{result, opts.Tolerance, found.estimate <= roundingSpread}
	}
	return logs, result, stats, nil
}

// nullGoal asks for a null vector.
type nullGoal struct {
	tolerance float64
	slack     float64   // if larger: the error allowed where the residual meets the tolerance, or its floor
	limit     int       // on applications of chains, or 0
	guess     []float64 // positive, or nil
	by        *chained  // a chain that may still fit the guess, or nil
}

// null is the null vector of a strongly connected graph.
type null struct {
	value      []float64 // with a largest entry of 1
	logs       []float64 // of value, if its entries may have underflowed
	by         *chained  // a preconditioner for the graph, if one came of it
	iterations int
	estimate   float64 // of the relative error
}

// exactError is what rounding leaves in an elimination without subtraction.
const exactError = 1e-14

func fromLogs(logs []float64) null {
	top, value := slices.Max(logs), mem.Make[float64](len(logs))
	for v := range logs {
		logs[v] -= top
		value[v] = math.Exp(logs[v])
	}
	return null{value: value, logs: logs, estimate: exactError}
}

// errTooWide says that a null vector's flows do not fit in float64.
var errTooWide = errors.New("the null vector is too wide for float64")

func (j *job) nullVector(l *laplacian, goal nullGoal) (null, error) {
	if l.n <= tinySize || l.n <= directSize && j.opts.Method == Auto {
		_, value, err := newDirect(j, l)
		if err != nil || l.representable(value) {
			return null{value: value, iterations: 1, estimate: exactError}, err
		}
		return j.wideNull(l, goal)
	}
	if logs := l.detailedBalance(j.ctx); logs != nil {
		return fromLogs(logs), nil
	}
	found, err := j.balance(l, goal)
	if errors.Is(err, errTooWide) {
		return j.wideNull(l, goal)
	}
	return found, err
}

// detailedBalance returns the logarithms of the null vector if the walk is reversible, and
// otherwise nil. Each edge then fixes the ratio of its ends, so a search finds them all.
func (l *laplacian) detailedBalance(ctx context.Context) []float64 {
	// Rounding builds up along the search's paths, and a mismatch this small is harmless.
	const slack = 1e-12
	pi, queue := make([]wide, l.n), mem.Make[int32](l.n)[:1]
	pi[0] = widen(1)
	for i := 0; i < len(queue); i++ {
		if i%1024 == 0 && ctx.Err() != nil {
			return nil
		}
		u := queue[i]
		heads, weights := l.out.Row(int(u))
		for k, v := range heads {
			tails, back := l.out.Row(int(v))
			at, found := slices.BinarySearch(tails, u)
			if !found {
				return nil
			}
			implied := pi[u].times(widen(weights[k])).over(widen(back[at]))
			if pi[v].fraction == 0 {
				pi[v], queue = implied, append(queue, v)
			} else if math.Abs(implied.over(pi[v]).float()-1) > slack {
				return nil
			}
		}
	}
	return wideLogs(pi)
}
