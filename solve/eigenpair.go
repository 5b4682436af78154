package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/plan"
)

// For any positive x, the ratios (Ax)[i]/x[i] of an irreducible A ≥ 0 enclose its spectral radius
// (Collatz and Wielandt). Shifted power steps narrow them while they gain fast, and then Noda's
// inverse iteration, which replaces x by (σI − A)⁻¹x for σ just above the upper bound. Scaled by x,
// that matrix is the transpose of a grounded Laplacian with entries of at most 1, so only x needs
// wide exponents.

// eigenpair is a positive vector, whose largest entry is near 1, with its ratios.
type eigenpair struct {
	rows         adj.Lists
	x            wide.Vector
	plain        []float64 // x, unless it or the matrix spans too much for products in float64
	moderate     bool      // the matrix does not
	ratio        []float64
	lower, upper float64
	applied      int
	stalled      bool // refine gave up, though no step failed
}

const (
	// maxNodaSteps is ample: each gains many digits of the vector's range, and the last ones double the value's.
	maxNodaSteps = 300
	// nodaMargin is the share by which σ exceeds the upper bound. It keeps a solve above its rounding floor.
	nodaMargin = 1e-11
	// A ratio that is within this share of the upper bound has settled.
	settled = 1e-7
)

func newEigenpair(rows adj.Lists) (*eigenpair, error) {
	e := &eigenpair{rows: rows, ratio: mem.Make[float64](rows.Len())}
	e.moderate = !slices.ContainsFunc(rows.Value, func(a float64) bool { return a < 0x1p-700 })
	vec.Fill(e.ratio, 1)
	e.x = wide.From(e.ratio)
	if e.measure(); !vec.Finite(e.upper) {
		return nil, lap.ErrRange
	}
	return e, nil
}

// scaled returns value·x[j]/x[i].
func (e *eigenpair) scaled(value float64, i int, j int32) float64 {
	if x := e.plain; len(x) > 0 {
		return value * x[j] / x[i]
	}
	return wide.Float{M: value * (e.x.M[j] / e.x.M[i]), E: e.x.E[j] - e.x.E[i]}.Float64()
}

func (e *eigenpair) measure() {
	top, least := e.x.Top(), 0.0
	for i := range e.x.E {
		if e.x.E[i] -= top; e.x.E[i] < least {
			least = e.x.E[i]
		}
	}
	if e.plain = e.plain[:0]; least > -200 && e.moderate {
		e.plain = mem.Resize(e.plain, len(e.ratio))
		e.x.Round(e.plain, 0)
	}
	e.lower = math.Inf(1)
	for i := range e.ratio {
		cols, values := e.rows.Row(i)
		sum := 0.0
		if x := e.plain; len(x) > 0 {
			for k, j := range cols {
				sum += values[k] * x[j]
			}
			sum /= x[i]
		} else {
			for k, j := range cols {
				sum += e.scaled(values[k], i, j)
			}
		}
		if e.ratio[i] = sum; sum < e.lower {
			e.lower = sum
		}
	}
	e.upper = vec.Largest(e.ratio)
}

func (e *eigenpair) multiply(i int, by float64) { e.x.Set(i, wide.Of(e.x.M[i]*by, e.x.E[i])) }

// refine iterates until enough accepts the bounds, or else returns a *ConvergenceError.
func (e *eigenpair) refine(ctx context.Context, opts Options, enough func(lower, upper float64) bool) error {
	for gap := math.Inf(1); !enough(e.lower, e.upper) && ctx.Err() == nil; e.applied++ {
		if e.applied%4 == 0 {
			if !(e.upper-e.lower < 0.7*gap) {
				break
			}
			gap = e.upper - e.lower
		}
		for i, r := range e.ratio {
			e.multiply(i, max(r/e.upper+e.lower/e.upper/4, 1e-10))
		}
		e.measure()
	}
	tails, least := false, e.upper-e.lower
	for step, idle := 0, 0; step < maxNodaSteps && idle < 3 && !enough(e.lower, e.upper); step++ {
		upper, advance := e.upper, e.noda
		if tails {
			advance = e.fillTails
		}
		if err := advance(ctx, opts); err != nil {
			return err
		}
		gap := e.upper - e.lower
		if idle++; gap < least || e.upper < upper*(1-4*vec.Epsilon) {
			least, idle = min(least, gap), 0
		}
		tails = !tails && upper-e.upper <= settled*upper && gap > 1e-3*upper
	}
	if e.stalled = !enough(e.lower, e.upper); !e.stalled || ctx.Err() != nil {
		return ctx.Err()
	}
	result := boundsResult(e.lower, e.upper, e.applied, false)
	return &ConvergenceError{result, opts.Tolerance, result.Residual < 1e-13}
}

func boundsResult(lower, upper float64, applied int, converged bool) Result {
	result := Result{Iterations: applied, Converged: converged}
	if upper > 0 {
		result.Residual = (upper - lower) / upper
	}
	result.BackwardError = result.Residual
	return result
}

// shifted prepares the transpose of I − X⁻¹AX/σ + margin·I, for a σ that no ratio exceeds.
func (e *eigenpair) shifted(ctx context.Context, opts Options, sigma, margin float64) (*Solver, error) {
	scaled, leak := adj.Of(e.rows.Start, e.rows.Index, mem.Make[float64](len(e.rows.Value))), mem.Make[float64](len(e.ratio))
	for i, r := range e.ratio {
		for k := scaled.Start[i]; k < scaled.Start[i+1]; k++ {
			scaled.Value[k] = max(e.scaled(e.rows.Value[k], i, scaled.Index[k])/sigma, lap.LeastFlow)
		}
		leak[i] = (sigma-r)/sigma + margin
	}
	w, err := lap.AsMatrix(scaled)
	if err != nil {
		return nil, err
	}
	opts.Progress, opts.Tolerance, opts.Lazy = nil, 0, true
	return NewGrounded(ctx, w, leak, opts)
}

func (e *eigenpair) noda(ctx context.Context, opts Options) error {
	s, err := e.shifted(ctx, opts, e.upper, nodaMargin)
	if err != nil {
		return err
	}
	// A residual under 1 in every entry keeps y positive.
	y := mem.Make[float64](len(e.ratio))
	vec.Fill(y, 1)
	result, err := s.SolveWith(ctx, y, y, Request{Transpose: true, Tolerance: 0.1 / math.Sqrt(float64(len(y)))})
	e.applied += result.Iterations
	if missed, ok := errors.AsType[*ConvergenceError](err); err != nil && (!ok || !missed.Floor) {
		return err
	}
	top := vec.Largest(y)
	for i := range y {
		e.multiply(i, max(y[i]/top, 1e-14))
	}
	e.measure()
	return nil
}

// fillTails is a step of Noda's from the settled entries alone. An ordinary step lowers an entry that
// is far too large by the margin at most, while this one finds it afresh, over any range.
func (e *eigenpair) fillTails(ctx context.Context, opts Options) error {
	b := wide.Zeros(len(e.ratio))
	for i, r := range e.ratio {
		if r >= e.upper*(1-settled) {
			b.Set(i, e.x.At(i))
		}
	}
	x, _, err := e.resolve(ctx, opts, e.upper, nodaMargin, b)
	if err == nil && slices.Min(x.M) > 0 {
		e.x = x
		e.measure()
	}
	return err
}

// resolve returns ((1 + margin)I − A/σ)⁻¹b for b ≥ 0, and an estimate of the relative error of its
// entries. It overwrites b.
func (e *eigenpair) resolve(ctx context.Context, opts Options, sigma, margin float64, b wide.Vector) (wide.Vector, float64, error) {
	s, err := e.shifted(ctx, opts, sigma, margin)
	if err != nil {
		return b, 0, err
	}
	for i := range b.M {
		b.Set(i, b.At(i).Over(e.x.At(i)))
	}
	p, c := s.problem.Load(), s.begin(ctx, nil)
	defer s.spaces.Put(c.Space)
	a, err := p.Positive(c, plan.Question{B: b, Transpose: true, Tolerance: opts.Tolerance / 10, Floor: wide.Zero, Limit: opts.MaxIterations, Unproven: true})
	if err != nil {
		return b, 0, public(err)
	}
	e.applied += a.Applied
	for i := range b.M {
		b.Set(i, a.X.At(i).Times(e.x.At(i)).Times(wide.Of(1, -float64(p.exponent))))
	}
	return b, a.Estimate, nil
}
