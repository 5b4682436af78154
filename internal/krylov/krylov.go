// Package krylov iterates on a matrix and a preconditioner. It knows nothing of graphs.
package krylov

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// Preconditioner approximates the inverse of a matrix.
type Preconditioner interface {
	// Apply sets dst from r, which it may be, at the call's width.
	Apply(c work.Call, dst, r []float64)
}

// Multiplier is a square matrix, known by its products.
type Multiplier interface {
	// MulVec sets dst = A·x, at the call's width.
	MulVec(c work.Call, dst, x []float64)
}

// Matrix is one that also gives a residual in the same pass.
type Matrix interface {
	Multiplier
	// Residual sets dst = b − A·x. Neither x nor b is dst.
	Residual(c work.Call, dst, x, b []float64)
}

// Packed is a Matrix for the kernels.
type Packed struct{ Matrix *dilap.Matrix }

// MulVec implements Matrix.
func (p Packed) MulVec(c work.Call, dst, x []float64) { c.Run.MulVec(dst, p.Matrix, x) }

// Residual implements Matrix.
func (p Packed) Residual(c work.Call, dst, x, b []float64) { c.Run.Residual(dst, p.Matrix, x, b) }

// System is a matrix with a right preconditioner.
type System struct {
	Matrix Multiplier // may be nil unless Multiplies says otherwise
	By     Preconditioner
	// Unless they are nil, each row is divided by its Size, of which Weight is the reciprocal.
	// Residuals are those of the divided rows.
	Size, Weight []float64

	split Split // if set, it stands for the matrix and the preconditioner
}

// step sets y to the preconditioned r, and v to its product with the matrix. In a split system y must be r.
func (s *System) step(c work.Call, y, v, r []float64) {
	if s.split != nil {
		s.split.Step(c, v, r, s.Size)
		return
	}
	if s.Size != nil {
		c.Run.Scale(y, s.Size, r)
		r = y
	}
	s.By.Apply(c, y, r)
	if s.Matrix.MulVec(c, v, y); s.Size != nil {
		c.Run.Scale(v, s.Weight, v)
	}
}

// Method is an iteration.
type Method int

// The methods. Only the first two run on several lanes.
const (
	BiCGSTAB Method = iota
	// CG needs a symmetric matrix and preconditioner, and rows that are not divided.
	CG
	GMRES
	Richardson
)

// Multiplies reports whether an iteration needs the matrix, or the preconditioner's Split stands for it.
func Multiplies(by Preconditioner, method Method, width int) bool {
	_, split := by.(Split)
	return !split || width > 1 || method > CG
}

// Solve solves for r from zero, until the watch stops it. It overwrites r.
func (s System) Solve(c work.Call, method Method, x, r []float64, w *Watch) {
	defer c.Release(c.Mark())
	if Multiplies(s.By, method, c.Width()) {
		s.iterate(c, method, x, r, w)
	} else {
		s.solveSplit(c, s.By.(Split), method, x, r, w)
	}
}

func (s System) iterate(c work.Call, method Method, x, r []float64, w *Watch) {
	clear(x)
	switch {
	case method == CG:
		s.cg(c, x, r, w)
	case method == BiCGSTAB || c.Width() > 1:
		s.bicgstab(c, x, r, w)
	case method == GMRES:
		s.gmres(c, x, r, w)
	default:
		s.richardson(c, x, r, w)
	}
}

// Watch follows the residual of an iteration and says when to stop.
type Watch struct {
	Goal  dilap.Scalars // the residual norm to reach in each lane
	Peak  float64       // if positive, it is also enough that no entry of the residual is larger
	Limit int           // on applications of the preconditioner
	// An iteration has stalled when its residual has not halved within Patience applications.
	Patience int
	// With a Horizon, it has also stalled once it has had Grace applications and its rate says that
	// it needs more than Horizon further ones to get Beyond times below its goal.
	Horizon, Grace int
	Beyond         float64
	Basis          int // the most vectors that GMRES keeps, or 0

	// Progress, if Norm is positive, is reported relative to that, after Before applications.
	Norm, Tolerance float64
	Before          int

	Applied       int
	Done, Stalled bool

	halved, recent, earlier point
	least                   float64
}

// point is the residual, over its goal, after some applications.
type point struct {
	applied int
	excess  float64
}

// see records the residual and its norms, and reports whether to go on. r may be nil.
func (w *Watch) see(c work.Call, r []float64, norms *dilap.Scalars) bool {
	excess := 0.0
	for lane, norm := range norms[:c.Width()] {
		if !(norm <= w.Goal[lane]) {
			excess = max(excess, norm/w.Goal[lane])
		}
	}
	if r != nil && norms[0] <= w.Peak*math.Sqrt(float64(len(r))) && !slices.ContainsFunc(r, func(x float64) bool { return !(math.Abs(x) <= w.Peak) }) {
		excess = 0
	}
	if w.Applied > 0 && w.Norm > 0 && c.Observe != nil {
		relative := norms[0] / w.Norm
		done := math.Log(relative) / math.Log(w.Tolerance)
		if !(done > 0) {
			done = 0
		}
		c.Observe(work.Progress{Stage: work.Iterating, Done: min(done, 1), Iterations: w.Before + w.Applied, Residual: relative})
	}
	if w.Applied == 0 {
		w.halved, w.recent, w.least = point{0, excess}, point{0, excess}, excess
	} else if excess <= w.halved.excess/2 {
		w.halved = point{w.Applied, excess}
	}
	w.Done = excess == 0
	w.Stalled = !w.Done && (!(excess < 1e12*w.halved.excess) || w.Applied-w.halved.applied >= w.Patience || w.hopeless(excess))
	return !w.Done && !w.Stalled && w.Applied < w.Limit && c.Ctx.Err() == nil
}

// hopeless judges by the rate over about the later half of the applications.
func (w *Watch) hopeless(excess float64) bool {
	if w.least = min(w.least, excess); 2*w.Applied >= 3*w.recent.applied {
		w.earlier, w.recent = w.recent, point{w.Applied, w.least}
	}
	if w.Horizon == 0 || w.Applied < max(w.Grace, 2) {
		return false
	}
	rate := math.Log(w.earlier.excess/w.least) / float64(w.Applied-w.earlier.applied)
	return math.Log(w.least*max(w.Beyond, 1)) > rate*float64(w.Horizon)
}

// quotient returns a/b, but 0 in lanes that have reached their goal or broken down.
func (w *Watch) quotient(a, b dilap.Scalars, norms *dilap.Scalars) (q dilap.Scalars) {
	for lane := range q {
		if c := a[lane] / b[lane]; vec.Finite(c) && norms[lane] > w.Goal[lane] {
			q[lane] = c
		}
	}
	return q
}

func product(a, b dilap.Scalars) dilap.Scalars {
	for lane := range a {
		a[lane] *= b[lane]
	}
	return a
}
