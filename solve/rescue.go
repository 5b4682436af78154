package solve

import (
	"math"

	"github.com/dilap/dilap/internal/mem"
)

const (
	// Where rounding leaves more than this share of b, a Krylov method has nothing to go by.
	hopelessFloor = 1e-3
	// A solve without subtraction gets each entry to about this many roundings.
	exactSlack = 1e4
	// dampingShare of each degree leaks from a damped system.
	dampingShare = 1e-12
)

// rescue takes the next step after a pass that stalled: a fresh chain in place of a cheap or stale
// preconditioner, then GMRES, then more samples, and at last a solve without subtraction. That one
// comes first if the system is too ill-conditioned for the others. x has the residual r of the given
// norm, before and after.
func (f *refinement) rescue(j *job, x, r, b []float64, norm float64) (float64, error) {
	if f.result.Iterations >= f.limit {
		return norm, nil
	}
	if len(j.stalled) == 0 {
		// The recurrences claimed more than the residual shows, so every block is suspect.
		for _, b := range f.blocks {
			if b.direct == nil {
				j.stalled = append(j.stalled, stall{b, b.plan.Load()})
			}
		}
	}
	fewest := maxSamples
	for _, s := range j.stalled {
		fewest = min(fewest, s.plan.samples)
	}
	gmres := fewest > 0 && j.iteration != GMRES && len(j.stalled) > 0
	if !f.triedExact {
		floor, err := f.estimateFloor(j, b, b)
		if err != nil {
			return norm, err
		}
		if !(floor <= hopelessFloor*f.norm(j, b)) || !gmres && fewest == maxSamples {
			return f.solveExactly(j, x, r, b, norm)
		}
	}
	switch {
	case gmres:
		j.iteration, f.result.Recovery = GMRES, max(f.result.Recovery, UsedGMRES)
	case fewest == maxSamples:
		f.limit = f.result.Iterations
	default:
		f.result.Recovery = Rebuilt
		for _, s := range j.stalled {
			if s.plan.samples == fewest {
				if err := s.rebuild(j); err != nil {
					return norm, err
				}
			}
		}
	}
	return norm, nil
}

// estimateFloor returns the rounding floor, for b, at the preconditioners' answer to rhs.
func (f *refinement) estimateFloor(j *job, rhs, b []float64) (float64, error) {
	defer j.release(j.used)
	y, r := j.take(f.n), j.take(f.n)
	copy(r, rhs)
	err := f.pass(j, y, r, sweep{skipClosed: f.how.skipClosed, once: true})
	return f.roundingFloor(j, y, b), err
}

// solveExactly replaces x by the solution without subtraction, if that is the better answer.
func (f *refinement) solveExactly(j *job, x, r, b []float64, norm float64) (float64, error) {
	defer j.release(j.used)
	y := j.take(f.n)
	copy(r, b)
	f.triedExact, j.tolerance, j.norm, j.applied = true, exactError, 0, 1
	if err := f.pass(j, y, r, sweep{skipClosed: f.how.skipClosed, entrywise: true}); err != nil {
		return norm, err
	}
	f.result.Iterations = min(f.limit, f.result.Iterations+j.applied)
	// The two parts of y are each larger than y, and so are their rounding errors. Sweeps remove those.
	for range smoothSweeps {
		f.measure(j, r, y, b)
		for v, d := range f.degree {
			if d > 0 {
				y[v] += r[v] / (2 * d)
			}
		}
	}
	reached, floor := f.measure(j, r, y, b), f.roundingFloor(j, y, b)
	if !finite(reached) {
		return norm, errOverflow
	}
	// Refining such an x could only add amplified rounding errors to it.
	f.floor = floor > hopelessFloor*f.norm(j, b) && reached <= exactSlack*floor
	if !f.floor && reached >= norm {
		return f.measure(j, r, x, b), nil
	}
	copy(x, y)
	return reached, nil
}

// solveDamped handles a b whose solution is of ordinary size, on a graph whose bottlenecks amplify
// the mere rounding errors of b past it. A slight leak at every vertex stops that, and changes the
// residual by next to nothing. x is replaced only if that reaches the goal.
func (f *refinement) solveDamped(j *job, x, r, b []float64, norm, goal float64) (float64, error) {
	if f.how.skipClosed || f.result.Iterations >= f.limit {
		return norm, nil
	}
	defer j.release(j.used)
	y, noise := j.take(f.n), j.take(f.n)
	for v, value := range b {
		noise[v] = math.Abs(value)
	}
	// The leak changes nothing unless some walk lasts about as long as it takes.
	if floor, err := f.estimateFloor(j, noise, b); err != nil || floor <= epsilon/dampingShare*f.norm(j, b) {
		return norm, err
	}
	f.triedDamping = true
	damped, err := f.damped.get(j.ctx, func() (*system, error) {
		defer j.setUp()()
		leak := mem.Make[float64](f.n)
		copy(leak, f.leak)
		for v, d := range f.degree {
			leak[v] += dampingShare * d
		}
		if err := j.reserveGraph(f.n, len(f.out.Index)); err != nil {
			return nil, err
		}
		return newSystem(j, newLaplacian(f.out, leak), nil)
	})
	if err != nil {
		return norm, err
	}
	stalled, iteration := j.stalled, j.iteration
	j.stalled = nil
	g := refinement{system: damped, tolerance: f.tolerance / 4, limit: f.limit, weight: f.weight, inRange: true, triedDamping: true, triedExact: true}
	g.result.Iterations = f.result.Iterations
	err = g.run(j, y, b, false)
	j.stalled, j.iteration, f.result.Iterations = stalled, iteration, g.result.Iterations
	if err == nil && (!j.transpose || f.only != nil) {
		err = f.dropNull(j, y, j.transpose, f.tolerance)
	}
	if reached := f.measure(j, noise, y, b); err == nil && reached <= goal {
		copy(x, y)
		copy(r, noise)
		f.result.Recovery, norm = Rebuilt, reached
	}
	return norm, err
}
