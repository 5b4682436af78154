package solve

import (
	"math"

	"github.com/dilap/dilap/internal/mem"
)

const (
	// Where rounding leaves more than this share of b, a Krylov method has nothing to go by.
	hopelessFloor = 1e-3
	// dampingShare of each degree leaks from a damped system.
	dampingShare = 5e-14
)

// rescue takes the next step after a pass that stalled: a fresh chain in place of a cheap or stale
// preconditioner, then GMRES, then more samples.
func (f *refinement) rescue(j *job) error {
	if f.result.Iterations >= f.limit {
		return nil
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
	switch {
	case fewest > 0 && j.iteration != GMRES && len(j.stalled) > 0:
		j.iteration, f.result.Recovery = GMRES, max(f.result.Recovery, UsedGMRES)
	case fewest == maxSamples:
		f.limit = f.result.Iterations
	default:
		f.result.Recovery = Rebuilt
		for _, s := range j.stalled {
			if s.plan.samples == fewest {
				if err := s.rebuild(j); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// estimateFloor returns the rounding floor, for b, at the preconditioners' answer to rhs.
func (f *refinement) estimateFloor(j *job, rhs, b []float64) (float64, error) {
	defer j.release(j.used)
	y, r := j.take(f.n), j.take(f.n)
	copy(r, rhs)
	err := f.pass(j, y, r, sweep{skipClosed: f.how.skipClosed, once: true})
	return f.roundingFloor(j, y, b), err
}

// solveDamped handles a graph whose bottlenecks amplify rounding errors past all meaning. A slight
// leak at every vertex stops that. If the solution is of ordinary size, the leak hardly shows in the
// residual; if it is not, this is as close as float64 gets. x has the residual r of the given norm,
// before and after.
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
	g := refinement{system: damped, tolerance: f.tolerance / 4, limit: f.limit, weight: f.weight, inRange: true, triedDamping: true}
	g.result.Iterations = f.result.Iterations
	err = g.run(j, y, b, false)
	j.stalled, j.iteration, f.result.Iterations = stalled, iteration, g.result.Iterations
	if err == nil && (!j.transpose || f.only != nil) {
		err = f.shorten(j, y, b)
	}
	if err != nil {
		return norm, err
	}
	size, reached := f.norm(j, b), f.measure(j, noise, y, b)
	if reached > size && f.weight == nil {
		// Mass that gathers on few vertices can leave more than b did, but the best multiple of y cannot.
		j.run.Update(noise, b, each(-1), noise, nil)
		along, squares := j.run.Dots(noise, b)
		j.run.Update(y, y, each(along[0]/squares[0]-1), y, nil)
		reached = f.measure(j, noise, y, b)
	}
	if reached < norm {
		copy(x, y)
		copy(r, noise)
		f.result.Recovery, norm = Rebuilt, reached
	} else {
		f.long = false
	}
	floor, err := f.estimateFloor(j, b, b)
	f.floor = f.long || norm > goal && !(floor <= hopelessFloor*size)
	return norm, err
}

// shorten removes the null space from x, unless rounding would then leave a residual larger than b.
func (f *refinement) shorten(j *job, x, b []float64) error {
	defer j.release(j.used)
	y, r := j.take(f.n), j.take(f.n)
	copy(y, x)
	if err := f.dropNull(j, y, j.transpose, f.tolerance); err != nil {
		return err
	}
	if f.long = len(f.closed) > 0 && !(f.measure(j, r, y, b) <= f.norm(j, b)); !f.long {
		copy(x, y)
	}
	return nil
}
