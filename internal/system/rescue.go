package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
)

const (
	// Where rounding leaves more than this share of b, a Krylov method has nothing to go by.
	hopelessFloor = 1e-3
	// dampingShare of each degree leaks from a damped system.
	dampingShare = 5e-14
)

// endTrials moves on from the ways that stalled while on trial, and reports whether there were any.
func endTrials(c work.Call, stalled []plan.Stall) (moved bool, err error) {
	for _, s := range stalled {
		if s.OnTrial() && err == nil {
			moved, err = true, s.Improve(c)
		}
	}
	return moved, err
}

// rescue takes the next step after a pass that stalled: a better way in place of a cheap or stale
// one, then GMRES, then more samples.
func (f *refinement) rescue(c work.Call, stalled []plan.Stall) error {
	if f.Applied >= f.Limit {
		return nil
	}
	if len(stalled) == 0 {
		// The recurrences claimed more than the residual shows, so every block is suspect.
		for _, b := range f.blocks {
			if s, iterates := b.Suspect(); iterates {
				stalled = append(stalled, s)
			}
		}
	}
	least := plan.MostEffort
	for _, s := range stalled {
		least = min(least, s.Effort())
	}
	switch {
	case least > 0 && f.iteration != krylov.GMRES && len(stalled) > 0:
		f.iteration, f.Recovery = krylov.GMRES, max(f.Recovery, UsedGMRES)
	case least == plan.MostEffort:
		f.Limit = f.Applied
	default:
		f.Recovery = Rebuilt
		for _, s := range stalled {
			if s.Effort() == least {
				if err := s.Improve(c); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// estimateFloor returns the rounding floor, for b, at the preconditioners' answer to rhs.
func (f *refinement) estimateFloor(c work.Call, rhs, b []float64) (float64, error) {
	defer c.Release(c.Mark())
	y, r := c.Take(f.N), c.Take(f.N)
	copy(r, rhs)
	_, err := f.Pass(c, y, r, Sweep{plan.Task{Transpose: f.Transpose, Once: true}, f.skipClosed})
	return f.roundingFloor(c, y, b), err
}

// solveDamped handles a graph whose bottlenecks amplify rounding errors past all meaning. A slight
// leak at every vertex stops that. If the solution is of ordinary size, the leak hardly shows in the
// residual; if it is not, this is as close as float64 gets. x has the residual r of the given norm,
// before and after.
func (f *refinement) solveDamped(c work.Call, x, r, b []float64, norm, goal float64) (float64, error) {
	if f.skipClosed || f.Applied >= f.Limit {
		return norm, nil
	}
	defer c.Release(c.Mark())
	y, noise := c.Take(f.N), c.Take(f.N)
	for v, value := range b {
		noise[v] = math.Abs(value)
	}
	// The leak changes nothing unless some walk lasts about as long as it takes.
	if floor, err := f.estimateFloor(c, noise, b); err != nil || floor <= vec.Epsilon/dampingShare*Norm(c, b, f.Weight) {
		return norm, err
	}
	f.triedDamping = true
	damped, err := f.damped.Get(c.Ctx, func() (*System, error) {
		leak := mem.Make[float64](f.N)
		copy(leak, f.Leak)
		for v, d := range f.Degree {
			leak[v] += dampingShare * d
		}
		if err := f.settings.Ledger.ReserveGraph(f.N, f.Edges()); err != nil {
			return nil, err
		}
		return New(c, f.WithLeak(leak), f.settings, nil)
	})
	if err != nil {
		return norm, err
	}
	g := refinement{System: damped, Request: f.Request, Weight: f.Weight, triedDamping: true}
	g.Tolerance, g.Project, g.Applied = f.Tolerance/4, true, f.Applied
	err = g.run(c, y, b, false)
	f.Applied = g.Applied
	if err == nil && !f.shortensLate() {
		err = f.shorten(c, y, b)
	}
	if err != nil {
		return norm, err
	}
	size, reached := Norm(c, b, f.Weight), f.measure(c, noise, y, b)
	if reached > size && f.Weight == nil {
		// Mass that gathers on few vertices can leave more than b did, but the best multiple of y cannot.
		c.Run.Update(noise, b, vec.Each(-1), noise, nil)
		along, squares := c.Run.Dots(noise, b)
		c.Run.Update(y, y, vec.Each(along[0]/squares[0]-1), y, nil)
		reached = f.measure(c, noise, y, b)
	}
	if reached < norm {
		copy(x, y)
		copy(r, noise)
		f.Recovery, norm = Rebuilt, reached
	} else {
		f.long = false
	}
	floor, err := f.estimateFloor(c, b, b)
	f.Floor = f.long || norm > goal && !(floor <= hopelessFloor*size)
	return norm, err
}

// shorten removes the null space from x, unless rounding would then leave a residual larger than b.
func (f *refinement) shorten(c work.Call, x, b []float64) error {
	defer c.Release(c.Mark())
	y, r := c.Take(f.N), c.Take(f.N)
	copy(y, x)
	if err := f.dropNull(c, y, f.Transpose); err != nil {
		return err
	}
	if f.long = len(f.closed) > 0 && !(f.measure(c, r, y, b) <= Norm(c, b, f.Weight)); !f.long {
		copy(x, y)
	}
	return nil
}

// noWorseThanZero halves x until its residual is surely no larger than b. At a hopeless floor the
// computed residual is mostly rounding, and may have been small by luck.
func (f *refinement) noWorseThanZero(c work.Call, x, b []float64) error {
	size, floor := Norm(c, b, f.Weight), f.roundingFloor(c, x, b)
	if f.Residual*size+floor <= size {
		return nil
	}
	rows, err := f.Rows(c, f.Transpose)
	if err != nil {
		return err
	}
	defer c.Release(c.Mark())
	r := c.Take(f.N)
	for halvings := 0; c.Ctx.Err() == nil; halvings++ {
		f.PreciseResidual(c, rows, r, x, b)
		if f.Residual = Norm(c, r, f.Weight) / size; f.Residual <= 1 {
			break
		}
		if vec.Shifted(x, x, -1); halvings == 8 {
			clear(x)
		}
	}
	return c.Ctx.Err()
}
