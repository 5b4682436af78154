package generator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/solve"
)

// The error of a solve counts only as much as its basis vector does, so the later solves of a step
// may be rougher.
//
// The residual of a plain solve is misplaced mass. What it does to the sum over a rare set is not told
// by its norm, but by its product with the solution of the adjoint system. Iterative refinement brings
// that down even once the norm is at its floor, which is set where most of the mass is.

// findInfluence solves the adjoint system, and notes the harm that is a given share of the sum.
func (b *projection) findInfluence(share float64) error {
	b.influence = mem.Make[float64](b.n)
	for v, w := range b.value {
		b.influence[v] = math.Abs(w) * b.shift
	}
	_, _, err := b.resolvent.solve(b.influence, b.influence, solve.Request{Transpose: true, Tolerance: 1e-9})
	_, size := weigh(b.influence, b.p)
	b.harmless = share * size / b.length
	return err
}

// extend adds a basis vector, and notes the errors of its solve.
func (b *projection) extend() error {
	return b.basis.Extend(b.Call.Call, func(dst, x []float64) (err error) {
		_, size := weigh(b.value, x)
		norm, r := floats.Norm(x, 1), b.resolvent
		b.masses, b.norms, b.sizes = append(b.masses, floats.Sum(x)), append(b.norms, norm), append(b.sizes, size)
		r.plainError, r.entryError = 0, 0
		if err := r.apply(dst, x); err != nil {
			return err
		}
		errors := errorBudget{norm: (r.plainError + r.entryError + vec.Epsilon) * norm}
		if r.residual == 0 {
			_, after := weigh(b.value, dst)
			absolute := 2 * r.absolute * r.slack * float64(b.n)
			errors.add(errorBudget{norm: absolute, sum: absolute + (r.entryError+vec.Epsilon)*max(size, after)})
		} else if b.influence != nil {
			errors.sum, err = b.refine(dst, x)
		}
		b.inexact = append(b.inexact, errors)
		return err
	})
}

// shares returns the largest coordinate of each basis vector, by samples early and late in a span.
func (b *projection) shares(span float64) []float64 {
	early := min(1/b.shift, span)
	if b.discrete() {
		early = math.Ceil(early)
	}
	shares := make([]float64, b.basis.Len)
	shares[0] = b.length
	for _, y := range []coordinates{b.at(trial{len(shares), early}), b.at(trial{len(shares), span})} {
		for i := range shares {
			if y.end == nil {
				shares[i] = b.length
			} else {
				shares[i] = max(shares[i], math.Abs(y.end[i]), math.Abs(y.mean[i]))
			}
		}
	}
	return shares
}

// relax loosens the next solves by what the last basis vectors count for.
func (b *projection) relax(span float64) {
	const caution = 30
	shares := b.shares(span)
	b.resolvent.slack = min(max(b.length/(caution*slices.Max(shares[len(shares)-2:])), 1), 1e6)
}

// solveErrors estimates what the solves leave after a span.
func (b *projection) solveErrors(span float64) (errors errorBudget) {
	magnified := max(b.shift*span, 1)
	for i, share := range b.shares(span) {
		errors.add(errorBudget{norm: magnified * share * b.inexact[i].norm, sum: magnified * share * b.inexact[i].sum})
	}
	return errors
}

// refine improves dst = B x for the sum, and returns the harm that is left.
func (b *projection) refine(dst, x []float64) (harm float64, err error) {
	step, err := b.stepMatrix(b.Call)
	if err != nil {
		return 0, err
	}
	harmless := b.harmless * b.resolvent.slack
	defer b.Release(b.Mark())
	r, stiffness := b.Take(b.n), b.tickRate()/b.shift
	for refinements, before := 0, math.Inf(1); ; refinements++ {
		b.Run.Residual(r, step, dst, dst)
		for v := range r {
			r[v] = x[v] - dst[v] - stiffness*r[v]
		}
		_, harm = weigh(b.influence, r)
		if harm <= harmless || harm > before/4 || refinements == 2 {
			return harm, nil
		}
		if _, _, err := b.resolvent.solve(r, r, solve.Request{Tolerance: max(harmless/harm/8, 1e-6)}); err != nil {
			return 0, err
		}
		floats.AddScaled(dst, b.shift, r)
		before = harm
	}
}
