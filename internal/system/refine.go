package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
)

// Request asks for the least-norm solution, to a relative residual.
type Request struct {
	Transpose bool
	Project   bool // take away the part of b that is outside the range
	Guess     bool // start from x
	Tolerance float64
	Limit     int // on applications
	Spent     int // of those, on the guess
	// Scaling, if not nil, says that the caller's matrix is L with its rows divided by this. Norms are
	// then the caller's. It must be the same in all requests to one system.
	Scaling []float64
}

// ResidualWeight returns what the system's residual is divided by to give the caller's, or nil.
func (r *Request) ResidualWeight() []float64 {
	if r.Transpose {
		return nil
	}
	return r.Scaling
}

// Result describes a solve. If it did not converge, Floor says that rounding is the cause.
type Result struct {
	Applied          int
	Residual         float64
	Converged, Floor bool
	Recovery         plan.Recovery
}

// refinement drives passes over a system until the recomputed residual is small enough.
type refinement struct {
	*System
	Request
	Result
	Weight     []float64 // the request's ResidualWeight
	skipClosed bool
	judgeRows  bool // see settleRows
	iteration  krylov.Method

	long         bool // x is not the least-norm solution, which float64 cannot hold
	triedDamping bool
	floorSeen    float64 // the largest residual that was all rounding, of a pass that met its goal
}

// Solve solves with the projections that a singular system needs. It may change b. Missing the
// tolerance is not an error: the result says so, and x is the best iterate.
func (s *System) Solve(c work.Call, x, b []float64, req Request) (Result, error) {
	f := refinement{System: s, Request: req, Result: Result{Applied: req.Spent}, Weight: req.ResidualWeight(), judgeRows: true}
	err := f.leastNorm(c, x, b)
	if err == nil && f.Floor {
		err = f.noWorseThanZero(c, x, b)
	}
	return f.Result, err
}

func (f *refinement) leastNorm(c work.Call, x, b []float64) error {
	if f.Project && len(f.closed) > 0 {
		before := c.Norm(b)
		// The second projection removes what rounding left of a large part outside the range.
		for range 2 {
			if err := f.dropNull(c, b, !f.Transpose); err != nil {
				return err
			}
		}
		if c.Norm(b) <= 8*vec.Epsilon*before {
			clear(b)
		}
	}
	late := f.shortensLate()
	if f.Guess && !late {
		if err := f.dropNull(c, x, f.Transpose); err != nil {
			return err
		}
	}
	if err := f.run(c, x, b, f.Guess); err != nil || !late {
		return err
	}
	if err := f.shorten(c, x, b); err != nil {
		return err
	}
	floor := f.Floor || f.long
	if floor {
		f.Limit = f.Applied // only measure
	}
	err := f.run(c, x, b, true)
	f.Floor = f.Floor || floor && !f.Converged
	return err
}

// shortensLate reports whether a pass misses the least norm: it knows neither absorption
// probabilities nor the scaling.
func (f *refinement) shortensLate() bool {
	return f.Transpose && len(f.closed) > 0 && (f.only == nil || f.Scaling != nil)
}

// correct sets next to x plus a pass's answer to the residual r, and r to that of next, whose norm it returns.
// If x is fresh, it is zero.
func (f *refinement) correct(c work.Call, next, x, r, b []float64, task plan.Task, fresh bool) (Tally, float64, error) {
	tally, err := f.Pass(c, next, r, Sweep{task, f.skipClosed})
	if err == nil && !fresh {
		c.Run.Update(next, next, vec.Each(1), x, nil)
		// Where an earlier pass had a huge part in the null space, removing it left rounding there, which no residual shows.
		if !f.shortensLate() && !f.skipClosed {
			err = f.dropNull(c, next, f.Transpose)
		}
	}
	if err != nil {
		return tally, 0, err
	}
	return tally, f.measure(c, r, next, b), nil
}

// An iteration's recurrences drift from the true residual by up to about this many times the rounding floor.
const drift = 1e3

// removeDrift corrects x once more if its residual r, of the given norm, may be all drift. Under a high floor that
// can hide what a pass has gained.
func (f *refinement) removeDrift(c work.Call, x, r, b []float64, norm float64, task plan.Task, tally *Tally) (float64, error) {
	floor := f.roundingFloor(c, x, b)
	if task.Limit -= tally.Applied; !(floor < norm && norm < drift*floor) || task.Limit <= 0 {
		return norm, nil
	}
	defer c.Release(c.Mark())
	before := c.Take(f.N)
	copy(before, x)
	task.Goal, task.Reduction = vec.Each(c.Norm(r)/drift), 1/drift
	again, norm, err := f.correct(c, x, before, r, b, task, false)
	tally.Applied += again.Applied
	return norm, err
}

// measure sets r to the residual of x, and returns its norm.
func (f *refinement) measure(c work.Call, r, x, b []float64) float64 {
	if f.Laplacian.Residual(c, r, x, b, f.Transpose); f.skipClosed {
		f.fillClosed(r, nil)
	}
	return Norm(c, r, f.Weight)
}

// Norm returns that of r over weight, which may be nil.
func Norm(c work.Call, r, weight []float64) float64 {
	if weight == nil {
		return c.Norm(r)
	}
	defer c.Release(c.Mark())
	scaled := c.Take(len(r))
	for v, w := range weight {
		scaled[v] = r[v] / w
	}
	return c.Norm(scaled)
}

// roundingFloor returns the residual norm that rounding alone could cause at x.
func (f *refinement) roundingFloor(c work.Call, x, b []float64) float64 {
	defer c.Release(c.Mark())
	noise := c.Take(f.N)
	f.Rounding(c, noise, x, b, f.Transpose)
	return Norm(c, noise, f.Weight)
}

func (f *refinement) atFloor(c work.Call, norm float64, x, b []float64) bool {
	return vec.Finite(norm) && norm <= f.roundingFloor(c, x, b)
}

// afterStall has the planner move on, and ends the solve if it cannot.
func (f *refinement) afterStall(c work.Call, stalled plan.Stalls) error {
	if f.Applied >= f.Limit {
		return nil
	}
	taken, err := stalled.Recover(c, &f.iteration)
	if f.Recovery = max(f.Recovery, taken); taken == plan.NoRecovery {
		f.Limit = f.Applied
	}
	return err
}

// run improves x, which is zero unless guess is set.
func (f *refinement) run(c work.Call, x, b []float64, guess bool) error {
	defer c.Release(c.Mark())
	r, next := c.Take(f.N), c.Take(f.N)
	size := Norm(c, b, f.Weight)
	norm, goal := size, f.Tolerance*size
	if guess {
		norm = f.measure(c, r, x, b)
	}
	if !guess || size == 0 || !vec.Finite(norm) {
		clear(x)
		copy(r, b)
		norm, guess = size, false
	}
	f.iteration, f.Floor = f.settings.Iteration, false
	margin := 0.98 // for the gap between an iteration's own residual and the true one
	for fresh := !guess; !(norm <= goal); fresh = false {
		outside, err := f.checkRange(c, r, x, b, size)
		if err != nil {
			return err
		}
		if f.Floor || f.Applied >= f.Limit {
			break
		}
		aim := margin * math.Sqrt(goal*goal-outside*outside)
		if f.Weight != nil {
			aim *= c.Norm(r) / norm / 4
			// A pass would spread what is outside the range evenly, which swamps the light rows.
			if len(f.cross.Index) == 0 {
				if err := f.dropNull(c, r, true); err != nil {
					return err
				}
			}
		}
		task := plan.Task{
			Transpose: f.Transpose, Iteration: f.iteration, Goal: vec.Each(aim), Reduction: min(0.1, goal/norm),
			Limit: f.Limit - f.Applied, Norm: size, Before: f.Applied,
		}
		tally, reached, err := f.correct(c, next, x, r, b, task, fresh)
		if err == nil && !(reached <= norm/2) {
			reached, err = f.removeDrift(c, next, r, b, reached, task, &tally)
		}
		if err != nil {
			return err
		}
		if !(reached <= goal) {
			// Only now has b reached the closed classes, where it may leave more than it was.
			if _, err := f.checkRange(c, r, next, b, size); err != nil {
				return err
			}
		}
		halved := reached <= norm/2
		rounded := !halved && f.atFloor(c, reached, next, b)
		if rounded && len(tally.stalled) == 0 {
			f.floorSeen = max(f.floorSeen, reached)
		}
		// A residual that is all rounding marks a better answer than a somewhat smaller one that is not.
		if reached < norm || rounded && reached < size && !f.atFloor(c, norm, x, b) {
			copy(x, next)
			norm = reached
		} else {
			norm = f.measure(c, r, x, b)
		}
		if !(norm <= goal) {
			if moved, err := tally.stalled.EndTrials(c); err != nil {
				return err
			} else if moved {
				continue // a way that is given up on trial counts as set-up
			}
		}
		f.Applied += tally.Applied
		if stuck := !halved || len(tally.stalled) > 0 || !fresh; stuck && !(norm <= goal) && !f.triedDamping {
			if norm, err = f.solveDamped(c, x, r, b, norm, goal); err != nil {
				return err
			}
		}
		switch {
		case norm <= goal || f.Floor:
		case f.atFloor(c, norm, x, b):
			// Within the bound on rounding a further pass often still gains, so only a failure ends it.
			f.Floor = !fresh && !halved
		case halved && len(tally.stalled) == 0:
		case len(tally.stalled) == 0 && margin > 1e-5:
			margin /= 1000 // the pass has met its goal to no avail
		default:
			if err := f.afterStall(c, tally.stalled); err != nil {
				return err
			}
		}
	}
	sound := true
	if norm <= goal && f.judgeRows {
		var err error
		if norm, sound, err = f.settleRows(c, x, r, b, norm, goal); err != nil {
			return err
		}
	}
	f.Converged = norm <= goal && sound && !f.long
	f.Floor = !f.Converged && sound && (f.Floor || f.long || f.atFloor(c, norm, x, b))
	if f.Residual = 0; size > 0 {
		f.Residual = norm / size
	}
	return c.Ctx.Err()
}
