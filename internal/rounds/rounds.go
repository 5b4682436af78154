// Package rounds finds a positive solution, or a null vector, by a preconditioner that is at hand, so that
// each entry is right relative to itself. It suits graphs that mix fast, and gives up where the entries
// span more than float64 or a barrier hides their error. Package balance does those.
//
// An ordinary iteration makes the residual small beside the largest entries, and leaves noise in the
// rest. So it is run in rounds. Each round divides every equation by its flow, degree times x, and
// solves for a correction; then a light vertex counts as much as a heavy one. Where x is still far
// too large, the correction cancels it down to the round's noise. Those entries are raised to that
// noise and smoothed by sweeps that subtract nothing, and the next round uncovers further decades.
// The preconditioner does not care how x is scaled, so it is made once.
//
// The rounds end when the proof by a residual shows the tolerance.
package rounds

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/prove"
)

// Problem is A x = B, where A is L or Lᵀ and B ≥ 0, or L x = 0 if B is nil. Every entry of x must be
// positive. The largest entry of B should be near Top.
type Problem struct {
	L         *lap.Laplacian
	Transpose bool
	B         []float64
	// Each entry may be off by Tolerance·(x + Floor). For a null vector, which is right only up to a
	// factor, Floor is a share of the sum of x.
	Tolerance, Floor float64
}

const (
	// Top leaves the most room in float64 for the entries below it, and for their rounding errors.
	Top = 0x1p64
	// window is the share of the largest entry below which the rounds cannot see: it acts as a Floor.
	window = 0x1p-900
	// trusted is how far above the window an entry must be for that to add only this share to its bound.
	trusted = 0x1p12
	// roundReduction is how far a round lowers the residual while x may still be far off.
	roundReduction = 1e-9
	// likelyGain is what a round allows for before the proof has measured it.
	likelyGain = 1e5
	// deepestReduction is how far the recurrences can be trusted to follow the residual.
	deepestReduction = 1e-11
	// A round is the last blind one if it leaves no residual above this share of its flow.
	settled = 1e-5
	// Where rounding leaves the system singular, a round can reach its goal with a correction that is
	// all noise. After this many of those, no further one will do better.
	mostNoisy = 4
)

// Status says why Run returned.
type Status int

const (
	// Proved means that Bound meets the tolerance.
	Proved Status = iota
	// Slow means that another preconditioner should take over.
	Slow
	// Spent means that the limit on applications is reached.
	Spent
	// Unprovable means that entries are below the window, or that rounding, multiplied by the steps that a
	// walk takes, hides too much.
	Unprovable
)

// Pace tells Run how to iterate, and when to give up on its preconditioner.
type Pace struct {
	Method krylov.Method // CG means: where the flows are alike
	Limit  int           // on Rounds.Applied
	// The preconditioner is slow if the residual does not halve in Patience applications, or if after
	// Grace applications of a round it would need more than Horizon further ones.
	Patience, Grace, Horizon int
	// Persist says that no other preconditioner follows, so that a slow one must go on.
	Persist bool
}

func (p Pace) forProof() Pace {
	if p.Persist {
		p.Patience = p.Limit
	}
	return p
}

// Rounds is the state of the iteration, which any preconditioner can take further.
type Rounds struct {
	Problem
	// X is the iterate, which is not negative.
	X []float64
	// Bound is proven: no entry is off by more than Bound·(X + floor). It is +Inf until there is one.
	Bound   float64
	Applied int

	system prove.System
	matrix krylov.Packed // empty until an iteration needs it: a few products do not repay packing
	floor  float64       // the larger of Floor and the window's, in the units of X
	// What measure finds.
	residual, flow []float64
	worst          float64 // of residual over flow
	precise        bool    // the residual is summed in twice the precision

	proof *witness
	best  float64 // the least bound so far
	idle  int     // rounds since that halved
	noisy int     // rounds that reached their goal, and yet were no use
}

// Start returns the rounds at a first iterate: the guess, which it keeps, or one of its own.
func Start(c work.Call, p Problem, guess []float64) (r *Rounds, err error) {
	n := p.L.N
	r = &Rounds{Problem: p, X: guess, Bound: math.Inf(1), best: math.Inf(1), residual: mem.Make[float64](n), flow: mem.Make[float64](n)}
	r.system = prove.System{L: p.L, B: p.B}
	if r.system.Rows, err = p.L.Rows(c, p.Transpose); err != nil {
		return nil, err
	}
	if r.findFreeProof(); guess == nil {
		r.begin(c)
	}
	return r, c.Ctx.Err()
}

// Run goes on with a preconditioner.
func (r *Rounds) Run(c work.Call, by krylov.Preconditioner, pace Pace) (Status, error) {
	status, err := r.run(c, by, pace)
	// The proof allows an error beside the window's floor, which the caller does not.
	if r.Bound *= 1 + 1/trusted; r.belowWindow() {
		if r.Bound = math.Inf(1); status == Proved {
			status = Unprovable
		}
	}
	return status, err
}

func (r *Rounds) run(c work.Call, by krylov.Preconditioner, pace Pace) (_ Status, err error) {
	if krylov.Multiplies(by, pace.Method, 1) {
		if r.matrix.Matrix, err = r.L.Pack(c, r.Transpose); err != nil {
			return Spent, err
		}
	}
	for round := 0; ; round++ {
		if err := c.Ctx.Err(); err != nil {
			return Spent, err
		}
		if !r.measure(c) || round > 1 && r.worst <= settled && r.belowWindow() {
			return Unprovable, c.Ctx.Err()
		}
		// A quick first round that leaves x far off shows steep tails.
		if round == 1 && r.Applied <= fewApplications && r.proof == nil && r.worst > 0.5 {
			r.fromBelow(c)
			r.measure(c)
		}
		if r.proof == nil && r.worst <= max(settled, r.Tolerance) || r.proof.stale(r) {
			if status := r.findWitness(c, by, pace.forProof()); status != Proved {
				return status, c.Ctx.Err()
			}
		}
		if r.proof != nil && r.certify(c, nil) <= r.Tolerance {
			return Proved, c.Ctx.Err()
		}
		switch {
		case r.Applied >= pace.Limit:
			return Spent, nil
		case r.idle >= 3 || r.noisy >= mostNoisy:
			return Unprovable, nil
		}
		before := r.Applied
		done := r.correct(c, by, pace)
		if r.Applied == before { // a round that does nothing must still bring the end nearer
			r.Applied, r.idle = before+1, r.idle+1
		}
		// A way that has seen one round through is given as long to get going in the next.
		pace.Grace = max(pace.Grace, r.Applied-before)
		switch {
		case r.Bound <= r.Tolerance:
			return Proved, c.Ctx.Err()
		case done || r.Applied >= pace.Limit:
		case !pace.Persist:
			return Slow, c.Ctx.Err()
		default:
			// Against a strong drift the residual grows before it falls. Sweeps carry the mass there safely.
			pairs := min(pace.Patience, pace.Limit-r.Applied)
			r.sweep(c, 2*pairs)
			r.Applied, r.Bound = r.Applied+pairs, math.Inf(1)
		}
	}
}

// Result ends the rounds, and returns X·2^shift in their memory.
func (r *Rounds) Result(shift float64) wide.Vector {
	return wide.Vector{M: r.residual, E: r.flow}.Fill(r.X, shift)
}

// iterate solves A·solution = rhs, with each row divided by its size, until no entry of that
// residual is over peak, or its norm has fallen by the given reduction. It overwrites rhs.
func (r *Rounds) iterate(c work.Call, by krylov.Preconditioner, pace Pace, solution, rhs, size []float64, peak, reduction, beyond float64) (done bool) {
	defer c.Release(c.Mark())
	weight, least, most := c.Take(r.L.N), math.Inf(1), 0.0
	for v, s := range size {
		weight[v] = 1 / s
		if s < least {
			least = s
		}
		if s > most {
			most = s
		}
	}
	system, method := krylov.System{Matrix: r.matrix, By: by, Size: size, Weight: weight}, pace.Method
	if method == krylov.CG && most > alike*least {
		method = krylov.BiCGSTAB
	}
	w := krylov.Watch{
		Limit: pace.Limit - r.Applied, Patience: pace.Patience, Grace: pace.Grace, Horizon: pace.Horizon, Beyond: beyond,
		Before: r.Applied, Tolerance: reduction,
	}
	if method == krylov.CG {
		system.Size, peak = nil, peak*least
	} else {
		c.Run.Scale(rhs, weight, rhs)
	}
	w.Norm = c.Norm(rhs)
	w.Goal, w.Peak = vec.Each(max(peak, reduction*w.Norm)), peak
	if c.Observe != nil && method != krylov.CG {
		w.Norm, w.Tolerance = math.Sqrt(float64(r.L.N)), r.Tolerance
	}
	system.Solve(c, method, solution, rhs, &w)
	r.Applied += w.Applied
	return w.Done
}

// tighter returns the goal after some tries that met it in vain. An iteration's own residual can be
// smaller than the true one, and it would then do nothing on the next try.
func tighter(peak float64, tries int) float64 { return math.Ldexp(peak, -3*tries) }

// alike is the largest ratio of sizes under which dividing the rows gains less than CG does.
const alike = 30

// correct is one round. It reports whether the iteration reached its goal.
func (r *Rounds) correct(c work.Call, by krylov.Preconditioner, pace Pace) (done bool) {
	defer c.Release(c.Mark())
	change, rhs := c.Take(r.L.N), c.Take(r.L.N)
	copy(rhs, r.residual)
	if r.proof == nil {
		done = r.iterate(c, by, pace, change, rhs, r.flow, max(roundReduction*min(r.worst, 1), r.Tolerance/likelyGain), deepestReduction, 1e8)
	} else {
		done = r.iterate(c, by, pace.forProof(), change, rhs, r.proof.Cover, tighter(0.5*r.Tolerance/r.proof.gain, r.idle), deepestReduction, 1)
		r.certify(c, change)
		// While x is far off there is no bound yet, and each round still uncovers more of it.
		if r.idle += vec.Bit(done && (r.worst <= max(settled, r.Tolerance) || vec.Finite(r.Bound))); r.Bound < r.best/2 {
			r.best, r.idle = r.Bound, 0
		}
	}
	if noise := r.add(c, change); done && noise == 1 {
		r.noisy++
	}
	return done
}

// add adds a correction to X, and keeps that positive. It returns the share of an entry that may be noise.
func (r *Rounds) add(c work.Call, change []float64) (noise float64) {
	if !vec.Finite(vec.Largest(change)) {
		r.Bound = math.Inf(1)
		return 1
	}
	for v, x := range r.X {
		// An entry that cancels to its last bit, or to exactly 0, is noise as much as a negative one.
		if short := vec.Epsilon*x - (x + change[v]); short > r.floor*r.Tolerance {
			noise = max(noise, 3*short/(x+r.floor))
		}
	}
	noise = min(noise, 1)
	for v, x := range r.X {
		if r.X[v] = x + change[v]; !(r.X[v] > noise*x) {
			r.X[v] = noise * x
		}
	}
	if noise > 0 {
		r.Bound = math.Inf(1)
		r.sweep(c, 2)
	}
	return noise
}

// belowWindow reports whether some entries are too small for the rounds to see, and Floor does not excuse them.
func (r *Rounds) belowWindow() bool {
	return r.floor <= 2*window*vec.Largest(r.X) && slices.Min(r.X) < trusted*r.floor
}
