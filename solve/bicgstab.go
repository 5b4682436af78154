package solve

import (
	"math"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/mem"
	"github.com/dilap/dilap/internal/rng"
)

// operator is a matrix with a right preconditioner.
type operator interface {
	mul(j *job, dst, x []float64)
	precondition(j *job, dst, r []float64)
}

// watch follows the residual of an iteration and says when to stop.
type watch struct {
	goal  dilap.Scalars // the residual norm to reach in each lane
	limit int           // on applications
	// An iteration has stalled when its residual has not halved within this many applications.
	patience int
	// A trial ends once its rate says that it would not reach this residual within the limit.
	trialGoal float64
	grace     int // the applications that a trial gets in any case

	applied       int
	mark          float64 // the residual, over its goal, when it last halved
	marked        int
	least         []float64 // in a trial, the least residual up to each application
	done, stalled bool
}

// see records the residual norms, and reports whether to go on.
func (w *watch) see(j *job, norms *dilap.Scalars) bool {
	worst := 0.0
	for lane, norm := range norms[:j.width] {
		if !(norm <= w.goal[lane]) {
			worst = max(worst, norm/w.goal[lane])
		}
	}
	if w.applied > 0 {
		j.report(w.applied, norms[0])
	}
	if w.applied == 0 || worst <= w.mark/2 {
		w.mark, w.marked = worst, w.applied
	}
	w.done = worst == 0
	w.stalled = !w.done && (!(worst < 1e12*w.mark) || w.applied-w.marked >= w.patience || w.hopeless(norms[0]))
	return !w.done && !w.stalled && w.applied < w.limit && j.ctx.Err() == nil
}

// hopeless judges a trial by its rate over the later half of its applications.
func (w *watch) hopeless(norm float64) bool {
	if w.trialGoal == 0 {
		return false
	}
	if w.applied > 0 {
		norm = min(norm, w.least[w.applied-1])
	}
	w.least = append(w.least, norm)
	window := w.applied / 2
	if w.applied < w.grace {
		return false
	}
	rate := math.Log(w.least[w.applied-window]/norm) / float64(window)
	return math.Log(norm/w.trialGoal) > rate*float64(w.limit-w.applied)
}

// iterate solves A x = r from zero by the job's iteration, and overwrites r.
func (j *job) iterate(a operator, x, r []float64, w *watch) {
	switch {
	case j.width > 1 || j.iteration == BiCGSTAB:
		j.bicgstab(a, x, r, w)
	case j.iteration == GMRES:
		j.restartedGMRES(a, x, r, w)
	default:
		j.richardson(a, x, r, w)
	}
}

// shadow returns BiCGSTAB's second starting vector. A random one cannot be orthogonal to the
// residuals by the graph's structure, as a sparse right-hand side can.
func (j *job) shadow(length int) []float64 {
	if len(j.noise) < length {
		j.noise = mem.Make[float64](length)
		random := rng.New(0, 0)
		for i := range j.noise {
			j.noise[i] = random.Float64() - 0.5
		}
	}
	return j.noise[:length]
}

func roots(squares dilap.Scalars) *dilap.Scalars {
	for lane, s := range squares {
		squares[lane] = math.Sqrt(s)
	}
	return &squares
}

// quotient returns sign·a/b, but 0 in lanes that have reached their goal or broken down.
func (w *watch) quotient(sign float64, a, b dilap.Scalars, norms *dilap.Scalars) (q dilap.Scalars) {
	for lane := range q {
		if c := sign * a[lane] / b[lane]; finite(c) && norms[lane] > w.goal[lane] {
			q[lane] = c
		}
	}
	return q
}

func times(sign float64, a, b dilap.Scalars) dilap.Scalars {
	for lane := range a {
		a[lane] *= sign * b[lane]
	}
	return a
}

// bicgstab runs every lane in step. At width 1 it returns the best iterate that it saw.
func (j *job) bicgstab(a operator, x, r []float64, w *watch) {
	defer j.release(j.used)
	rows, run := len(r)/j.width, &j.run
	p, v, t, y, z := j.take(rows), j.take(rows), j.take(rows), j.take(rows), j.take(rows)
	shadow := j.shadow(len(r))
	// The best iterate is kept by writing its successor elsewhere.
	current, other, best := x, x, x
	if j.width == 1 {
		other = j.take(rows)
	}
	clear(x)
	copy(p, r)
	rho, squares := run.Dots(r, shadow)
	norms := *roots(squares)
	least := norms[0]
	for going := w.see(j, &norms); going; {
		a.precondition(j, y, p)
		a.mul(j, v, y)
		w.applied++
		sv, _ := run.Dots(v, shadow)
		alpha := w.quotient(1, rho, sv, &norms)
		squares, _ = run.Update(r, r, times(-1, alpha, each(1)), v, nil)
		norms = *roots(squares)
		next := current
		if len(x) > 0 && &current[0] == &best[0] {
			next, other = other, current
		}
		if going = w.see(j, &norms); !going {
			run.Update(next, current, alpha, y, nil)
		} else {
			a.precondition(j, z, r)
			a.mul(j, t, z)
			w.applied++
			tr, tt := run.Dots(t, r)
			omega := w.quotient(1, tr, tt, &norms)
			run.Combine(next, current, alpha, y, omega, z)
			squares, rho = run.Update(r, r, times(-1, omega, each(1)), t, shadow)
			norms = *roots(squares)
			if going = w.see(j, &norms); going {
				beta := w.quotient(1, rho, times(1, sv, omega), &norms)
				run.Combine(p, r, beta, p, times(-1, beta, omega), v)
			}
		}
		if current = next; norms[0] < least {
			best, least = current, norms[0]
		}
	}
	if len(x) > 0 && &best[0] != &x[0] {
		copy(x, best)
	}
}

// richardson adds the preconditioned residual. If that diverges, it returns the best iterate.
func (j *job) richardson(a operator, x, r []float64, w *watch) {
	defer j.release(j.used)
	y, v, current := j.take(len(r)), j.take(len(r)), j.take(len(r))
	clear(x)
	clear(current)
	least := j.norm2(r)
	for norms := each(least); w.see(j, &norms); {
		a.precondition(j, y, r)
		a.mul(j, v, y)
		w.applied++
		j.run.Update(current, current, each(1), y, nil)
		squares, _ := j.run.Update(r, r, each(-1), v, nil)
		if norms = *roots(squares); norms[0] < least {
			least = norms[0]
			copy(x, current)
		}
	}
}
