package rounds

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/prove"
)

// witness is that of the proof by a residual. It solves A y = flow roughly, unless the solution serves.
type witness struct {
	*prove.Witness
	gain  float64 // the largest y/(x + floor)
	fresh float64 // what that was when y was found
}

const (
	// Past this gain, the rounding of A y hides the cover.
	largestGain = 1e14
	// x serves if B is this even a share of the degrees.
	evenSources = 1e6
)

// findFreeProof takes x for y if that is likely to do as well as a solve would.
func (r *Rounds) findFreeProof() {
	least, most := math.Inf(1), 0.0
	for v, b := range r.B {
		if !(b > window*Top) {
			return
		}
		share := b / r.L.Degree[v]
		least, most = min(least, share), max(most, share)
	}
	if r.B != nil && most <= evenSources*least {
		r.proof = &witness{Witness: r.system.Sources(), gain: 1}
	}
}

// stale reports whether x has fallen so far below y that a new one would save more than it costs.
func (p *witness) stale(r *Rounds) bool {
	return p != nil && p.Y != nil && p.gain > 1e3*p.fresh && r.worst <= settled
}

// findWitness finds y and its cover.
func (r *Rounds) findWitness(c work.Call, by krylov.Preconditioner, pace Pace) Status {
	defer c.Release(c.Mark())
	n := r.L.N
	p := &witness{Witness: &prove.Witness{Y: mem.Make[float64](n), Cover: mem.Make[float64](n), Root: -1}}
	want, size, rhs, change := c.Take(n), c.Take(n), c.Take(n), c.Take(n)
	copy(want, r.flow)
	copy(size, r.flow)
	if r.B == nil {
		// The singular system is solved, with all that enters elsewhere taken out at the root.
		p.Root = r.L.Heaviest(r.X)
		want[p.Root] = 0
		size[p.Root] = c.Run.Sum(want)[0]
		want[p.Root] = -size[p.Root]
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
			r.system.Residual(c, rhs, p.Y, want)
		}
		done = r.iterate(c.Quiet(), by, pace, change, rhs, size, tighter(0.7, attempt), deepestReduction, 1e5)
		if c.Run.Update(p.Y, p.Y, vec.Each(1), change, nil); p.Root >= 0 {
			c.Run.Update(p.Y, p.Y, vec.Each(-p.Y[p.Root]/r.X[p.Root]), r.X, nil)
			p.Y[p.Root] = 0
		}
		r.system.Check(c, p.Witness)
		covered := true
		for v, f := range r.flow {
			if v == p.Root {
				p.Cover[v] = size[v]
			}
			covered = covered && p.Cover[v] >= 0.02*f
		}
		p.gain = p.Gain(c, r.claim(nil))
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

func (r *Rounds) claim(change []float64) prove.Claim {
	return prove.Claim{X: r.X, Change: change, Floor: r.floor, Precise: r.precise}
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
	r.floor = max(r.floor, window*top)
	if c.Most(r.L.N, r.findFlows) != 0 {
		return false
	}
	if p := r.proof; p != nil && !r.precise {
		if p.Y != nil {
			p.gain = p.Gain(c, r.claim(nil))
		}
		share := c.Most(r.L.N, func(lo, hi int) (share float64) {
			for v := lo; v < hi; v++ {
				if s := r.system.Terms(v) * r.flow[v]; s > share*p.Cover[v] && v != p.Root {
					share = s / p.Cover[v]
				}
			}
			return share
		})
		r.precise = 2*vec.Roundoff*share*p.gain > r.Tolerance/4
	}
	if r.precise {
		r.L.PreciseResidual(c, r.system.Rows, r.residual, r.X, r.B)
	} else {
		r.system.Residual(c, r.residual, r.X, r.B)
	}
	if r.B == nil {
		// Rounding leaves a sum, which no correction can remove. The heaviest vertex takes it.
		root := r.L.Heaviest(r.X)
		if r.proof != nil {
			root = r.proof.Root
		}
		r.residual[root] -= c.Run.Sum(r.residual)[0]
	}
	r.worst = c.Most(r.L.N, func(lo, hi int) (worst float64) {
		for v := lo; v < hi; v++ {
			if e := math.Abs(r.residual[v]); !(e <= worst*r.flow[v]) {
				if worst = e / r.flow[v]; math.IsNaN(worst) {
					break
				}
			}
		}
		return worst
	})
	return vec.Finite(r.worst)
}

// findFlows sets some, and returns 1 if float64 does not hold them.
func (r *Rounds) findFlows(lo, hi int) float64 {
	for v := lo; v < hi; v++ {
		if r.flow[v] = r.L.Degree[v] * (r.X[v] + r.floor); !(r.flow[v] > 0x1p-1000 && r.flow[v] < 0x1p900) {
			return 1
		}
	}
	return 0
}

// certify sets Bound to that of X + change, where change may be nil, and returns it.
func (r *Rounds) certify(c work.Call, change []float64) float64 {
	r.Bound = r.system.Bound(c, r.claim(change), r.proof.Witness)
	return r.Bound
}
