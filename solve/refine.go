package solve

import "math"

// refinement drives passes over a system until the recomputed residual is small enough.
type refinement struct {
	*system
	how       sweep
	tolerance float64
	limit     int       // on applications
	weight    []float64 // if not nil, the caller's residual is the system's over this
	inRange   bool      // b is known to be in range

	result Result
	floor  bool
	long   bool // x is not the least-norm solution, which float64 cannot hold

	triedDamping bool
}

// measure sets r to the residual of x, and returns its norm.
func (f *refinement) measure(j *job, r, x, b []float64) float64 {
	if f.residual(j, r, x, b); f.how.skipClosed {
		f.fillClosed(r, nil)
	}
	return f.norm(j, r)
}

func (f *refinement) norm(j *job, r []float64) float64 {
	if f.weight == nil {
		return j.norm2(r)
	}
	defer j.release(j.used)
	scaled := j.take(f.n)
	for v, w := range f.weight {
		scaled[v] = r[v] / w
	}
	return j.norm2(scaled)
}

// roundingFloor returns the residual norm that rounding alone could cause at x.
func (f *refinement) roundingFloor(j *job, x, b []float64) float64 {
	defer j.release(j.used)
	bound := j.take(f.n)
	f.rounding(j, bound, x, b)
	return f.norm(j, bound)
}

func (f *refinement) atFloor(j *job, norm float64, x, b []float64) bool {
	return finite(norm) && norm <= f.roundingFloor(j, x, b)
}

// run improves x, which is zero unless guess is set. Missing the tolerance is not an error here:
// f.result says so, and x is the best iterate.
func (f *refinement) run(j *job, x, b []float64, guess bool) error {
	defer j.release(j.used)
	r, next := j.take(f.n), j.take(f.n)
	size := f.norm(j, b)
	norm, goal := size, f.tolerance*size
	if guess {
		norm = f.measure(j, r, x, b)
	}
	if !guess || size == 0 || !finite(norm) {
		clear(x)
		copy(r, b)
		norm, guess = size, false
	}
	j.iteration, f.floor = j.opts.Iteration, false
	for fresh := !guess; !(norm <= goal); fresh = false {
		outside, err := f.checkRange(j, r, x, b, size)
		if err != nil {
			return err
		}
		if f.floor || f.result.Iterations >= f.limit {
			break
		}
		// The margin covers the gap between the recurrence and the true residual.
		f.how.goal = each(0.98 * math.Sqrt(goal*goal-outside*outside))
		if f.weight != nil {
			f.how.goal = each(f.how.goal[0] / 4 * j.norm2(r) / norm)
		}
		j.stage, j.before, j.norm, j.tolerance = Iterating, f.result.Iterations, size, min(0.1, goal/norm)
		j.limit, j.applied, j.stalled = f.limit-f.result.Iterations, 1, j.stalled[:0]
		if err := f.pass(j, next, r, f.how); err != nil {
			return err
		}
		f.result.Iterations += j.applied
		if !fresh {
			j.run.Update(next, next, each(1), x, nil)
		}
		reached := f.measure(j, r, next, b)
		halved := reached <= norm/2
		if reached < norm {
			copy(x, next)
			norm = reached
		} else {
			norm = f.measure(j, r, x, b)
		}
		if stuck := !halved || len(j.stalled) > 0 || !fresh; stuck && !(norm <= goal) && !f.triedDamping {
			if norm, err = f.solveDamped(j, x, r, b, norm, goal); err != nil {
				return err
			}
		}
		switch {
		case norm <= goal || f.floor:
		case f.atFloor(j, norm, x, b):
			// Within the bound on rounding a further pass often still gains, so only a failure ends it.
			f.floor = !fresh && !halved
		case halved && len(j.stalled) == 0:
		default:
			if err := f.rescue(j); err != nil {
				return err
			}
		}
	}
	f.result.Converged = norm <= goal && !f.long
	f.floor = !f.result.Converged && (f.floor || f.long || f.atFloor(j, norm, x, b))
	if f.result.Residual = 0; size > 0 {
		f.result.Residual = norm / size
	}
	return j.ctx.Err()
}

// failure returns the error for a run that missed its tolerance.
func (f *refinement) failure() error {
	if f.result.Converged {
		return nil
	}
	return &ConvergenceError{f.result, f.tolerance, f.floor}
}
