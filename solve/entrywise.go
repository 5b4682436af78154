package solve

import (
	"math"

	"github.com/dilap/dilap/internal/mem"
)

// For b ≥ 0, the solution of a grounded system is the null vector of the graph in which the ground
// feeds each vertex v with b[v]. So the way to accurate null vectors serves here too.

// runEntrywise solves with each entry accurate relative to itself.
func (f *refinement) runEntrywise(j *job, x, b []float64) error {
	defer j.release(j.used)
	r := j.take(f.n)
	copy(r, b)
	size := f.norm(j, b)
	j.stage, j.before, j.norm, j.tolerance = Iterating, 0, 0, f.tolerance
	j.limit, j.applied = f.limit, 1
	if err := f.pass(j, x, r, sweep{entrywise: true}); err != nil {
		return err
	}
	f.result = Result{Iterations: j.applied, Converged: true}
	if size > 0 {
		f.result.Residual = f.measure(j, r, x, b) / size
	}
	return nil
}

func (b *block) solveEntrywise(j *job, x, r []float64) error {
	top := largest(r)
	switch {
	case !finite(top):
		return errOverflow
	case top == 0:
		clear(x)
		return nil
	case b.direct != nil:
		b.direct.apply(j, x, r)
		return nil
	}
	defer j.release(j.used)
	// An ordinary solve usually leaves only the check to do.
	sources, copied := j.take(b.n), j.take(b.n)
	e := exponent(top)
	shifted(sources, r, -e)
	copy(copied, sources)
	tolerance := j.tolerance
	j.tolerance, j.stalled = 1e-13, j.stalled[:0]
	err := b.solve(j, x, copied, each(0))
	if j.tolerance = tolerance; err != nil {
		return err
	}
	l, transposed := b.laplacian, j.transpose
	defer j.setUp()()
	if transposed {
		back, err := b.reversed.get(j.ctx, func() (*reversal, error) { return b.reverse(j) })
		if err != nil {
			return err
		}
		l = back.laplacian
		for v, s := range back.scale {
			sources[v] *= s
		}
	}
	if err := j.fed(l, x, sources, true, tolerance); err != nil {
		return err
	}
	shifted(x, x, e)
	return nil
}

// fed sets x to the solution for the given sources, starting from x if guess is set.
func (j *job) fed(l *laplacian, x, sources []float64, guess bool, tolerance float64) error {
	reserved := j.reserved
	defer func() { j.reserved = reserved }()
	if err := j.reserveGraph(l.n, len(l.out.Index)); err != nil {
		return err
	}
	if largest(sources) == 0 {
		return errOverflow
	}
	goal := nullGoal{tolerance: tolerance}
	if top := largest(x); guess && finite(top) && top > 0 {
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
	j.applied = max(j.applied, found.iterations)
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
	scale []float64
}

func (b *block) reverse(j *job) (*reversal, error) {
	scale, sources := mem.Make[float64](b.n), mem.Make[float64](b.n)
	fill(sources, 1)
	if err := j.fed(b.laplacian, scale, sources, false, nullTolerance); err != nil {
		return nil, err
	}
	if !finite(largest(scale)) {
		return nil, errOverflow
	}
	// The sources become the leaks. Both are centred in the range of float64.
	top := heaviest(b.degree, scale)
	e := (exponent(scale[top]) + exponent(b.degree[top])) / 2
	shifted(scale, scale, -e)
	shifted(sources, sources, -e)
	flows := &laplacian{n: b.n, out: b.flows(scale, nil, nil)}
	in, err := flows.inEdges(j)
	if err != nil {
		return nil, err
	}
	return &reversal{newLaplacian(in, sources), scale}, nil
}
