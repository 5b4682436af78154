package solve

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
)

// problem is the caller's matrix A in terms of a Laplacian L:
// A = ±2^exponent · diag(weight)⁻¹ · L, or the transpose of that if it is flipped, with the sign of
// some rows or columns turned.
type problem struct {
	*system.System
	source   *lap.Laplacian
	settings *plan.Settings
	exponent int
	signs
	flipped bool
	weight  []float64
	margin  float64     // set with weight; see Solver.Margin
	matrix  *csr.Matrix // A, if it was given as such
	size    float64     // the largest diagonal entry of A, over 2^exponent
	// rounding bounds the relative error in an entry of a positive solution that comes of writing A so.
	rounding float64
}

// graphProblem checks a graph, and brings its weights into the middle of float64's range.
func graphProblem(w *csr.Matrix, leak []float64) (*problem, error) {
	if err := w.CheckGraph(); err != nil {
		return nil, err
	}
	out := adj.Of(w.Raw())
	if leak != nil && len(leak) != out.Len() {
		return nil, &csr.ShapeError{Name: "leak", Got: len(leak), Want: out.Len()}
	}
	if err := checkVector("leak", leak, false); err != nil {
		return nil, err
	}
	p := &problem{source: lap.New(out, leak)}
	l := p.source
	if p.size = vec.Largest(l.Degree); p.size == 0 || 0x1p-64 < p.size && p.size < 0x1p64 {
		if len(l.Out.Index) == len(out.Index) {
			l.Graph = w
		}
		return p, nil
	}
	top, least := max(vec.Largest(l.Out.Value), vec.Largest(leak)), math.Inf(1)
	for _, list := range [][]float64{l.Out.Value, leak} {
		for _, weight := range list {
			if weight > 0 {
				least = min(least, weight)
			}
		}
	}
	// The largest weight goes to 1, unless the least would then underflow.
	if p.exponent = min(vec.Exponent(top), vec.Exponent(least)+960); vec.Exponent(top)-p.exponent > 900 {
		return nil, lap.ErrRange
	}
	out, leak = l.Out, mem.Clone(l.Leak)
	out.Value = mem.Clone(out.Value)
	vec.Shifted(out.Value, out.Value, -p.exponent)
	vec.Shifted(leak, leak, -p.exponent)
	p.source = lap.New(out, leak)
	p.size = vec.Largest(p.source.Degree)
	return p, nil
}

func (p *problem) check(x, b []float64, req *Request) error {
	switch trapped, singular := p.Trapped(); {
	case len(b) != p.N:
		return &csr.ShapeError{Name: "b", Got: len(b), Want: p.N}
	case len(x) != p.N:
		return &csr.ShapeError{Name: "x", Got: len(x), Want: p.N}
	case req.Entrywise && singular:
		return inputError("an entrywise solve needs a nonsingular system, but vertex %d is in a closed class, from which nothing leaks", trapped)
	case req.Guess && !vec.Finite(vec.Largest(x)):
		return checkVector("x", x, true)
	case req.Entrywise && p.turnsB(req.Transpose):
		return checkVector("b", b, true)
	case req.Entrywise:
		return checkVector("b", b, false)
	}
	return nil
}

// load sets rhs to the system's right-hand side for b, times 2⁻ᵉ so that no square overflows.
func (p *problem) load(rhs, b []float64, transpose bool) (e int, err error) {
	top := vec.Largest(b)
	if !vec.Finite(top) {
		return 0, checkVector("b", b, true)
	}
	vec.Shifted(rhs, b, -vec.Exponent(top))
	if p.turnsB(transpose != p.flipped) {
		p.turn(rhs)
	}
	if p.weight != nil && !transpose {
		for v, w := range p.weight {
			rhs[v] *= w
		}
	}
	return vec.Exponent(top), nil
}

// convert turns the system's solution y for that right-hand side into the caller's, or back.
func (p *problem) convert(dst, y []float64, e int, transpose, back bool) {
	if e -= p.exponent; back {
		e = -e
	}
	vec.Shifted(dst, y, e)
	if p.weight != nil && transpose {
		for v, w := range p.weight {
			if back {
				w = 1 / w
			}
			dst[v] *= w
		}
	}
	if !p.turnsB(transpose != p.flipped) {
		p.turn(dst)
	}
	if p.negated {
		negate(dst)
	}
}

// solve is SolveWith on checked input, after spent applications have gone into the guess.
func (p *problem) solve(c work.Call, x, b, guess []float64, req *Request, spent int) (Result, error) {
	defer c.Release(c.Mark())
	how := system.Request{
		Transpose: req.Transpose != p.flipped, Project: req.Project, Guess: guess != nil,
		Tolerance: req.Tolerance, Limit: req.MaxIterations, Spent: spent, Scaling: p.weight,
	}
	rhs, y := c.Take(p.N), c.Take(p.N)
	e, err := p.load(rhs, b, how.Transpose)
	if err != nil {
		return Result{}, err
	}
	var found system.Result
	var bound float64
	if req.Entrywise {
		found, bound, err = p.entrywise(c, y, b, req)
	} else {
		if guess != nil {
			p.convert(y, guess, e, how.Transpose, true)
		}
		found, err = p.Solve(c, y, rhs, how)
		p.convert(y, y, e, how.Transpose, false)
	}
	result := Result{Iterations: found.Applied, Residual: found.Residual, Converged: found.Converged, Recovery: Recovery(found.Recovery), EntryBound: bound}
	if outside, ok := errors.AsType[*system.RangeError](err); ok {
		return result, &RangeError{outside.Vertex, math.Ldexp(outside.Amount, e), outside.Relative}
	} else if err != nil {
		return result, public(err)
	}
	size, length := system.Norm(c, rhs, how.ResidualWeight()), c.Norm(y)
	if size == 0 {
		copy(x, y)
		return result, nil
	}
	if !vec.Finite(length) && !vec.Finite(vec.Largest(y)) {
		v := slices.IndexFunc(y, func(value float64) bool { return !vec.Finite(value) })
		return Result{Iterations: result.Iterations}, &VectorError{"x", v, y[v], "is beyond the range of float64"}
	} else if length < 1e-300 && result.Converged && !req.Entrywise {
		return Result{Iterations: result.Iterations}, lap.ErrRange
	}
	switch {
	case p.matrix != nil && (!req.Project || req.Entrywise):
		if result.Residual = p.recheck(c, y, b, req.Transpose); result.Converged && !req.Entrywise && !(result.Residual <= req.Tolerance) {
			result.Converged, found.Floor = false, true
		}
	case req.Entrywise:
		scaled := c.Take(p.N)
		p.convert(scaled, y, e, how.Transpose, true)
		p.Residual(c, rhs, scaled, rhs, how.Transpose)
		result.Residual = c.Norm(rhs) / size
	}
	result.BackwardError = result.Residual / (1 + p.size*math.Ldexp(length, p.exponent-e)/size)
	if copy(x, y); result.Converged {
		return result, nil
	}
	missed := &ConvergenceError{result, req.Tolerance, found.Floor}
	if !req.Entrywise && !found.Floor && result.Residual <= req.Tolerance {
		return result, fmt.Errorf("%w, but only because large rows hide the error in small ones", missed)
	}
	return result, missed
}
