package positive

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// The inverse of A has no negative entry, so the error of x is at most A⁻¹|r|, where r is the
// residual. Take any y for which A y is at least some positive cover. If |r| ≤ ρ·cover in every entry,
// the error is then at most ρ·y in every entry. Such a y comes from a rough solve of A y = flow; and
// where B is positive, x itself serves. A null vector is held fixed at its heaviest vertex, the root,
// which leaves a nonsingular system on the others.
//
// Both inequalities are checked with their rounding errors added. The error in r is multiplied by
// y/x, which is about the number of steps that a walk takes to the ground. Where that matters, r is
// summed in twice the precision, and the last correction is checked apart from x.

type proof struct {
	y     []float64 // nil if x serves
	cover []float64 // if x serves, B: what A x is near to
	root  int       // or −1
	gain  float64   // the largest y/(x + floor)
	fresh float64   // what that was when y was found
}

const (
	// Past this gain, the rounding of A y hides the cover.
	largestGain = 1e14
	// x serves if B is this even a share of the degrees.
	evenSources = 1e3
	// slack covers the rounding of the bounds themselves.
	slack = 1 + 0x1p-20
	// underflow bounds what that can lose in a row.
	underflow = 0x1p-1020
)

// findFreeProof takes x for y if that is likely to do as well as a solve would.
func (r *Rounds) findFreeProof() {
	least, most := math.Inf(1), 0.0
	for v, b := range r.B {
		if !(b > Window*Top) {
			return
		}
		share := b / r.L.Degree[v]
		least, most = min(least, share), max(most, share)
	}
	if r.B != nil && most <= evenSources*evenSources*least {
		r.proof = &proof{cover: r.B, root: -1, gain: 1}
	}
}

// stale reports whether x has fallen so far below y that a new one would save more than it costs.
func (p *proof) stale(r *Rounds) bool {
	return p != nil && p.y != nil && p.gain > 1e3*p.fresh && r.worst <= settled
}

// prove finds y and its cover.
func (r *Rounds) prove(c work.Call, by krylov.Preconditioner, pace Pace) Status {
	defer c.Release(c.Mark())
	n := r.L.N
	p := &proof{y: mem.Make[float64](n), cover: mem.Make[float64](n), root: -1}
	want, size, rhs, change := c.Take(n), c.Take(n), c.Take(n), c.Take(n)
	copy(want, r.flow)
	copy(size, r.flow)
	if r.B == nil {
		// The singular system is solved, with all that enters elsewhere taken out at the root.
		p.root = r.L.Heaviest(r.X)
		want[p.root] = 0
		size[p.root] = c.Run.Sum(want)[0]
		want[p.root] = -size[p.root]
	}
	for attempt, done := 0, true; ; attempt++ {
		switch {
		case r.Applied >= pace.Limit || c.Ctx.Err() != nil:
			return Spent
		case !done:
			return Slow
		case attempt == 3:
			return Unprovable
		}
		if copy(rhs, want); attempt > 0 {
			r.L.Residual(c, rhs, p.y, want, r.Transpose)
		}
		done = r.iterate(c.Quiet(), by, pace, change, rhs, size, tighter(0.7, attempt), deepestReduction, 1e5)
		if c.Run.Update(p.y, p.y, vec.Each(1), change, nil); p.root >= 0 {
			c.Run.Update(p.y, p.y, vec.Each(-p.y[p.root]/r.X[p.root]), r.X, nil)
			p.y[p.root] = 0
		}
		r.product(c, p.cover, rhs, p.y)
		covered := true
		for v, f := range r.flow {
			if p.cover[v] = (p.cover[v] - rhs[v]) / slack; v == p.root {
				p.cover[v] = size[v]
			}
			covered = covered && p.cover[v] >= 0.02*f
		}
		p.gain = r.gain(p.y)
		if covered {
			p.fresh, r.proof, r.best, r.idle = p.gain, p, math.Inf(1), 0
			r.measure(c)
			return Proved
		}
		if done && !(p.gain <= largestGain) {
			return Unprovable
		}
	}
}

func (r *Rounds) gain(y []float64) (gain float64) {
	for v, x := range r.X {
		if g := math.Abs(y[v]) / (x + r.floor); !(g <= gain) {
			gain = g
		}
	}
	return gain
}

// measure brings the floor, the flows and the residual up to date with X. It reports whether
// float64 holds them.
func (r *Rounds) measure(c work.Call) bool {
	top := vec.Largest(r.X)
	if r.B == nil && (top > 0x1p20*Top || top < Top/0x1p20) && top > 0 && vec.Finite(top) {
		e := vec.Exponent(Top) - vec.Exponent(top)
		vec.Shifted(r.X, r.X, e)
		top, r.proof = math.Ldexp(top, e), nil
	}
	if r.floor = r.Floor; r.B == nil {
		r.floor *= c.Run.Sum(r.X)[0]
	}
	r.floor = max(r.floor, Window*top)
	for v, d := range r.L.Degree {
		if r.flow[v] = d * (r.X[v] + r.floor); !(r.flow[v] > 0x1p-1000 && r.flow[v] < 0x1p900) {
			return false
		}
	}
	if p := r.proof; p != nil && !r.precise {
		if p.y != nil {
			p.gain = r.gain(p.y)
		}
		share := 0.0
		for v, f := range r.flow {
			if s := r.terms(v) * f; s > share*p.cover[v] && v != p.root {
				share = s / p.cover[v]
			}
		}
		r.precise = 2*vec.Roundoff*share*p.gain > r.Tolerance/4
	}
	switch {
	case r.precise:
		r.L.PreciseResidual(c, r.rows, r.residual, r.X, r.B)
	case r.B != nil:
		r.L.Residual(c, r.residual, r.X, r.B, r.Transpose)
	default:
		clear(r.residual)
		r.L.Residual(c, r.residual, r.X, r.residual, false)
	}
	if r.B == nil {
		// Rounding leaves a sum, which no correction can remove. The heaviest vertex takes it.
		root := r.L.Heaviest(r.X)
		if r.proof != nil {
			root = r.proof.root
		}
		r.residual[root] -= c.Run.Sum(r.residual)[0]
	}
	r.worst = 0
	for v, f := range r.flow {
		if e := math.Abs(r.residual[v]); !(e <= r.worst*f) {
			r.worst = e / f
		}
	}
	return vec.Finite(r.worst)
}

// certify sets Bound to that of X + change, where change may be nil, and returns it.
func (r *Rounds) certify(c work.Call, change []float64) float64 {
	defer c.Release(c.Mark())
	p, made, noise := r.proof, c.Take(r.L.N), c.Take(r.L.N)
	if change != nil {
		r.product(c, made, noise, change)
	} else {
		clear(made)
		clear(noise)
	}
	share, gain := 0.0, 0.0
	for v, residual := range r.residual {
		// Since x ≥ 0, the magnitudes of the residual's terms add up to at most this.
		size := 2*r.flow[v] + math.Abs(residual)
		rounding := 1.01 * r.terms(v) * vec.Roundoff
		if r.precise {
			rounding *= 2 * rounding
		}
		left := math.Abs(residual-made[v]) + noise[v] + rounding*size + 2*vec.Roundoff*math.Abs(residual) + r.terms(v)*underflow
		if v != p.root && !(left <= share*p.cover[v]) {
			share = left / p.cover[v]
		}
		if p.y == nil {
			continue
		}
		x := r.X[v] + r.floor
		if change != nil {
			x += change[v]
		}
		if !(p.y[v] <= gain*x) {
			if gain = p.y[v] / x; !(x > 0) {
				gain = math.Inf(1)
				break
			}
		}
	}
	if p.y == nil {
		// |r| ≤ share·B gives an error of at most share·A⁻¹B.
		gain = 1
	}
	r.Bound = math.Inf(1)
	if bound := slack * share * gain; bound < 0.5 {
		r.Bound = bound/(1-bound) + 2*vec.Roundoff
	}
	return r.Bound
}
