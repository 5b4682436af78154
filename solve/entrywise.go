package solve

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
)

// entrywise sets x to the caller's solution for b ≥ 0, and returns its EntryBound.
func (p *problem) entrywise(c work.Call, x, b []float64, req *Request) (system.Result, float64, error) {
	negated := p.negated
	if p.turnsB(req.Transpose) {
		copy(x, b)
		opposite, err := p.turnToPositive(x)
		if err != nil {
			return system.Result{}, 0, err
		}
		b, negated = x, negated != opposite
	}
	q := plan.Question{B: wide.From(b), Transpose: req.Transpose != p.flipped, Tolerance: req.Tolerance, Limit: req.MaxIterations}
	// What float64 cannot hold need not be found.
	q.Floor = wide.Of(max(min(req.AbsTolerance/req.Tolerance, math.MaxFloat64), 0x1p-1060), float64(p.exponent))
	weigh := func(y wide.Vector) {
		for v, w := range p.weight {
			y.Set(v, y.At(v).Times(wide.Of(w, 0)))
		}
	}
	if !q.Transpose {
		weigh(q.B)
	} else if p.weight != nil {
		q.Floor = q.Floor.Over(wide.Of(vec.Largest(p.weight), 0))
	}
	a, err := p.Positive(c, q)
	if err != nil {
		return system.Result{}, 0, err
	}
	if q.Transpose {
		weigh(a.X)
	}
	if a.X.Round(x, float64(-p.exponent)); negated {
		negate(x)
	}
	if !p.turnsB(req.Transpose) {
		p.turn(x)
	}
	converged, bound := judge(a, p.rounding+3*vec.Roundoff, req.Tolerance, req.AbsTolerance)
	return system.Result{Applied: min(a.Applied, req.MaxIterations), Converged: converged, Floor: a.Estimate <= plan.Rounding}, bound, nil
}

// solveWide is bridge.Calls.SolveWide.
func solveWide(ctx context.Context, s *Solver, b wide.Vector, req Request) (x wide.Vector, result Result, err error) {
	if req, err = req.withDefaults(&s.opts); err != nil {
		return x, result, err
	}
	err = s.resumer.Do(ctx, req.kind(), func() (err error) {
		c := s.begin(ctx, req.Progress)
		defer s.spaces.Put(c.Space)
		x, result, err = s.problem.Load().solveWide(c, b, &req)
		return err
	}, nil)
	return x, result, err
}

func (p *problem) solveWide(c work.Call, b wide.Vector, req *Request) (wide.Vector, Result, error) {
	a, err := p.Positive(c, plan.Question{B: b, Transpose: req.Transpose, Tolerance: req.Tolerance, Floor: wide.Zero, Limit: req.MaxIterations})
	if err != nil {
		return wide.Vector{}, Result{}, public(err)
	}
	result := Result{Iterations: min(a.Applied, req.MaxIterations)}
	defer c.Release(c.Mark())
	y, r, top := c.Take(p.N), c.Take(p.N), a.X.Top()
	a.X.Round(y, -top)
	b.Round(r, -top)
	size := c.Norm(r)
	p.Residual(c, r, y, r, req.Transpose)
	if left := c.Norm(r); left > 0 {
		result.Residual, result.BackwardError = min(left/size, math.MaxFloat64), left/(size+p.size*c.Norm(y))
	}
	for v, m := range a.X.M {
		a.X.Set(v, wide.Of(m, a.X.E[v]-float64(p.exponent)))
	}
	if result.Converged, result.EntryBound = judge(a, p.rounding+3*vec.Roundoff, req.Tolerance, 0); !result.Converged {
		return a.X, result, &ConvergenceError{result, req.Tolerance, a.Estimate <= plan.Rounding}
	}
	return a.X, result, nil
}

// judge says whether an answer meets its tolerance, and returns its EntryBound, given a further
// relative error. A bound over the tolerance is no proof of convergence, nor of the absolute tolerance.
func judge(a plan.Answer, further, tolerance, absolute float64) (converged bool, bound float64) {
	converged, bound = a.Estimate <= tolerance, plan.Compound(a.Bound, further)
	if !(bound <= tolerance) && (converged || absolute > 0) || !(bound < 1) {
		bound = 0
	}
	return converged, bound
}
