package solve

import (
	"math"

	"github.com/dilap/dilap/internal/mem"
)

// For b ≥ 0, the solution of a grounded system is the null vector of the graph in which the ground
// feeds each vertex v with b[v]. So the way to accurate null vectors serves here too.

// runEntrywise solves with each entry accurate relative to itself.
func (f *refinement) runEntrywise(j *job, x, b []float64) (err error) {
	if f.system, err = f.connected(j); err != nil {
		return err
	}
	defer j.release(j.used)
	r := j.take(f.n)
	copy(r, b)
	size := f.norm(j, b)
	j.stage, j.before, j.norm, j.tolerance = Iterating, 0, 0, f.tolerance
	j.limit, j.applied, j.estimate = f.limit, 1, exactError
	if err := f.pass(j, x, r, sweep{entrywise: true}); err != nil {
		return err
	}
	f.result = Result{Iterations: min(j.applied, f.limit), Converged: j.estimate <= f.tolerance}
	f.floor = j.estimate <= roundingSpread
	if size > 0 {
		f.result.Residual = f.measure(j, r, x, b) / size
	}
	return nil
}

// solveEntrywise solves for the positive and the negative part of r apart, so that only their
// difference subtracts. It overwrites r.
func (b *block) solveEntrywise(j *job, x, r []float64) error {
	if !finite(largest(r)) {
		return errOverflow
	}
	if b.direct != nil {
		return b.solve(j, x, r, each(0))
	}
	defer j.release(j.used)
	b.toRange(j, r)
	part, y := j.take(b.n), j.take(b.n)
	clear(x)
	for _, sign := range [...]float64{1, -1} {
		for v, value := range r {
			part[v] = max(sign*value, 0)
		}
		top := largest(part)
		if top == 0 {
			continue
		}
		shifted(part, part, -exponent(top))
		if err := b.solvePositive(j, y, part); err != nil {
			return err
		}
		shifted(y, y, exponent(top))
		j.run.Update(x, x, each(sign), y, nil)
	}
	return nil
}

// solvePositive solves for sources ≥ 0, which it overwrites. A singular block leaks at its root.
func (b *block) solvePositive(j *job, x, sources []float64) error {
	l, tolerance, transposed := b.laplacian, j.tolerance, j.transpose
	if clear(x); b.leak == nil {
		l = newLaplacian(b.out, b.rootLeak(b.null))
	} else {
		// An ordinary solve usually leaves only the check to do.
		used, r := j.used, j.take(b.n)
		copy(r, sources)
		j.tolerance, j.stalled = 1e-13, j.stalled[:0]
		err := b.solve(j, x, r, each(0))
		j.release(used)
		if j.tolerance = tolerance; err != nil {
			return err
		}
	}
	defer j.setUp()()
	if transposed {
		back, err := b.reversed.get(j.ctx, func() (*reversal, error) { return l.reverse(j) })
		if err != nil {
			return err
		}
		l, j.estimate = back.laplacian, max(j.estimate, back.estimate)
		j.run.Scale(sources, back.scale, sources)
	}
	return j.fed(l, x, sources, tolerance)
}

// fed sets x to the solution for the given sources, starting from x unless that is zero.
func (j *job) fed(l *laplacian, x, sources []float64, tolerance float64) error {
	reserved := j.reserved
	defer func() { j.reserved = reserved }()
	if err := j.reserveGraph(l.n, len(l.out.Index)); err != nil {
		return err
	}
	if largest(sources) == 0 {
		return errOverflow
	}
	goal := nullGoal{tolerance: tolerance, limit: j.limit}
	if top := largest(x); finite(top) && top > 0 {
		goal.guess = append(mem.Make[float64](l.n + 1)[:0], x...)
		for v, value := range x {
			// Entries below the noise of that solve start from a flat guess.
			goal.guess[v] = max(value, 1e-14*top)
		}
		goal.guess = append(goal.guess, 1)
	}
	found, err := j.nullVector(newLaplacian(l.flows(nil, sources, l.leak), nil), goal)
	if err != nil {
		return err
	}
	j.applied, j.estimate = max(j.applied, found.iterations), max(j.estimate, found.estimate)
	for v := range x {
		if found.logs != nil {
			x[v] = math.Exp(found.logs[v] - found.logs[l.n])
		} else {
			x[v] = found.value[v] / found.value[l.n]
		}
	}
	return nil
}

// reversal is a block's walk run backwards in time. Its matrix is diag(scale)·Lᵀ, which turns a
// transposed system into a plain one.
type reversal struct {
	*laplacian
	scale    []float64
	estimate float64 // of the relative error in scale
}

func (l *laplacian) reverse(j *job) (*reversal, error) {
	scale, sources := mem.Make[float64](l.n), mem.Make[float64](l.n)
	fill(sources, 1)
	// It is kept for later solves, so this one's limit does not apply.
	limit, estimate := j.limit, j.estimate
	j.limit, j.estimate = 0, 0
	err := j.fed(l, scale, sources, nullTolerance)
	if j.limit, j.estimate, estimate = limit, estimate, j.estimate; err != nil {
		return nil, err
	}
	if !finite(largest(scale)) {
		return nil, errOverflow
	}
	// The sources become the leaks. Both are centred in the range of float64.
	top := heaviest(l.degree, scale)
	e := (exponent(scale[top]) + exponent(l.degree[top])) / 2
	shifted(scale, scale, -e)
	shifted(sources, sources, -e)
	flows := &laplacian{n: l.n, out: l.flows(scale, nil, nil)}
	in, err := flows.inEdges(j)
	if err != nil {
		return nil, err
	}
	return &reversal{newLaplacian(in, sources), scale, estimate}, nil
}
