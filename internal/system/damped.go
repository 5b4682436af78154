package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// A solve in norm can fail with every way at its best, where a bottleneck makes the solution so large
// that its rounding alone outweighs b. This file finds out whether that is so, and does what can be done.

const (
	// Where rounding leaves more than this share of b, a Krylov method has nothing to go by.
	hopelessFloor = 1e-3
	// dampingShare of each degree leaks from a damped system.
	dampingShare = 5e-14
)

// estimateFloor returns the rounding floor, for b, at the preconditioners' answer to rhs. Where those are blind
// to a bottleneck, a whole pass may have shown it.
func (f *refinement) estimateFloor(c work.Call, rhs, b []float64) (float64, error) {
	defer c.Release(c.Mark())
	y, r := c.Take(f.N), c.Take(f.N)
	copy(r, rhs)
	_, err := f.Pass(c, y, r, Sweep{plan.Task{Transpose: f.Transpose, Once: true}, f.skipClosed})
	return max(f.roundingFloor(c, y, b), f.floorSeen), err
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
	if reached < norm {
		copy(x, y)
		copy(r, noise)
		f.Recovery, norm = plan.Rebuilt, reached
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

// noWorseThanZero clears x unless its residual is surely no larger than b. At a hopeless floor the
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
	f.PreciseResidual(c, rows, r, x, b)
	if f.Residual = Norm(c, r, f.Weight) / size; !(f.Residual <= 1) {
		clear(x)
		f.Residual = 1
	}
	return c.Ctx.Err()
}
