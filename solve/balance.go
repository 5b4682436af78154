package solve

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/mem"
)

// balancer finds a null vector by scaling its graph until that is Eulerian.
//
// Each round builds the chain of the scaled graph, and multiplies the scaling by that chain's own
// null vector. Nothing subtracts, and the error falls by a constant factor a round. Far from
// balance the chain can be trusted only so far, and the correction is bounded. Near it a Krylov
// method finishes faster, unless a bottleneck hides an error from the residual.
type balancer struct {
	*laplacian
	nullGoal
	matrix  *dilap.Matrix
	pi      []float64 // the scaling; the largest flow is near 1
	flow    []float64 // degree times pi
	inverse []float64 // of flow
	excess  []float64 // inflow less outflow, over flow

	mean, worst float64 // of |excess|
	floored     bool    // some flow was raised to leastScaled
	estimate    float64 // of the relative error in pi
	reach       float64 // bounds the logarithm of a correction
	polished    bool    // the Krylov method has done what it can

	samples, builds, iterations int
}

const (
	// Flows stay above this, so that the chain's pivots have reciprocals.
	leastScaled = 1e-290
	firstReach  = 100
	leastReach  = 3.0
	// A correction is too large if it leaves a vertex with more excess than this, and than before.
	maxExcess = 2
	// The Krylov method is tried once a correction's logarithm spreads less than this.
	nearSpread = 15.0
	// Rounding is amplified by the steps that a walk needs to reach the root; past this many the
	// Krylov method is of no use.
	maxSteps = 1e12
	// Corrections below this that no longer shrink are rounding.
	roundingSpread  = 1e-10
	smoothSweeps    = 10
	maxRoundSamples = 6
	maxBuilds       = 300
)

func (j *job) balance(l *laplacian, goal nullGoal) (null, error) {
	defer j.release(j.used)
	defer j.setUp()()
	j.stage = Scaling
	b := &balancer{
		laplacian: l, nullGoal: goal, reach: firstReach, samples: 1, estimate: math.Inf(1),
		pi: mem.Make[float64](l.n), flow: j.take(l.n), inverse: j.take(l.n), excess: j.take(l.n),
	}
	if b.limit == 0 {
		b.limit = math.MaxInt
	}
	var err error
	if b.matrix, err = l.pack(j, false); err != nil {
		return null{}, err
	}
	if b.start(j, goal.guess); b.by == nil || !b.polish(j) {
		b.smooth(j)
		if err := b.rounds(j); err != nil {
			return null{}, err
		}
	}
	if err := j.ctx.Err(); err != nil {
		return null{}, err
	}
	if b.by != nil && b.by.scale != nil && !l.representable(b.by.scale) {
		b.by = nil
	}
	scaleToOne(b.pi)
	if slices.Min(b.pi) < leastScaled*1e-15 {
		return null{}, errTooWide
	}
	return null{value: b.pi, by: b.by, iterations: b.iterations, estimate: b.estimate}, nil
}

// rounds corrects pi until it is right, or can get no better.
func (b *balancer) rounds(j *job) error {
	for floors, previous := 0, math.Inf(1); b.builds < maxBuilds && b.iterations < b.limit; {
		if floors += index(b.floored); floors > 3 {
			return errTooWide
		}
		if j.progress != nil {
			j.progress(Progress{Stage: Scaling, Done: 1 - 3/float64(3+b.builds), Iterations: b.iterations, Residual: b.mean})
		}
		spread, err := b.correct(j)
		if err != nil {
			return err
		}
		slow := spread > previous/4
		if b.estimate = max(spread, b.worst); !b.floored {
			if b.estimate <= b.tolerance || b.estimate <= roundingSpread && slow || spread <= nearSpread && !b.polished && b.polish(j) {
				return nil
			}
		}
		// A chain that misjudges a bottleneck by a factor of 2 does not contract at all.
		if slow && (spread <= 4 || b.builds%6 == 0) {
			b.samples = min(b.samples+1, maxRoundSamples)
		}
		previous = spread
	}
	return nil
}

// start takes the best balanced of the guess, equal masses and equal flows.
func (b *balancer) start(j *job, guess []float64) {
	least, best := math.Inf(1), 0
	set := func(choice int) {
		for v, d := range b.degree {
			b.pi[v] = [...]float64{1, 1 / d, 1}[choice]
		}
		if choice == 2 {
			copy(b.pi, guess)
		}
		b.measure(j)
	}
	for choice := range 2 + index(guess != nil) {
		if set(choice); b.mean < least {
			least, best = b.mean, choice
		}
	}
	if best != 1+index(guess != nil) {
		set(best)
	}
}

// measure normalises pi, and brings all that follows from it up to date.
func (b *balancer) measure(j *job) {
	if j.ctx.Err() != nil {
		return
	}
	j.run.Scale(b.flow, b.degree, b.pi)
	c := math.Ldexp(1, -exponent(largest(b.flow)))
	b.floored = false
	for v, d := range b.degree {
		b.pi[v] *= c
		if !(min(b.pi[v]*d, b.pi[v]*1e10) >= leastScaled) {
			b.pi[v], b.floored = leastScaled/min(d, 1e10), true
		}
		b.flow[v] = b.pi[v] * d
		b.inverse[v] = 1 / b.flow[v]
	}
	j.run.MulVec(b.excess, b.matrix, b.pi)
	sum := 0.0
	for v, e := range b.excess {
		b.excess[v] = -e * b.inverse[v]
		sum += min(math.Abs(b.excess[v]), 1)
	}
	b.mean, b.worst = sum/float64(b.n), largest(b.excess)
}

// smooth balances each vertex with its neighbours by damped Jacobi sweeps.
func (b *balancer) smooth(j *job) {
	if b.worst <= eulerianSlack {
		return
	}
	defer j.release(j.used)
	step, zero, other := j.take(b.n), j.take(b.n), j.take(b.n)
	clear(zero)
	for v, d := range b.degree {
		step[v] = 0.7 / d
	}
	for i := 0; i < smoothSweeps && j.ctx.Err() == nil; i += 2 {
		j.run.Sweep(other, b.matrix, b.pi, zero, step)
		j.run.Sweep(b.pi, b.matrix, other, zero, step)
	}
	floored := b.floored
	b.measure(j)
	b.floored = b.floored && floored
}

// correct corrects pi by the null vector of the scaled graph's chain, and returns the spread of
// that vector's logarithm. A correction that leaves the graph worse balanced is cut down.
func (b *balancer) correct(j *job) (spread float64, err error) {
	defer j.release(j.used)
	w, err := b.scaled(j, b.pi)
	if err != nil {
		return 0, err
	}
	b.builds++
	chain, err := j.buildChain(w, elim.Options{Samples: b.samples, Certain: true, Seed: uint64(b.builds) << 32})
	if err != nil {
		return 0, err
	}
	b.by = &chained{chain: chain, scale: mem.Clone(b.pi)}
	z, work, worst := j.take(b.n), j.take(chain.WorkLen()), b.worst
	for {
		chain.NullVector(&j.run, z, work, math.Exp(b.reach))
		b.iterations++
		least, most := slices.Min(z), largest(z)
		spread = math.Log(most / least)
		if err := j.ctx.Err(); err != nil {
			return 0, err
		}
		j.run.Scale(b.pi, b.by.scale, z)
		b.measure(j)
		b.smooth(j)
		used := max(math.Log(most), -math.Log(least))
		if b.worst <= max(worst, maxExcess) || used <= 1.01*leastReach || j.ctx.Err() != nil {
			b.reach = min(b.reach*1.5, firstReach)
			return spread, nil
		}
		b.reach = max(used/2, leastReach)
	}
}

// mul and precondition make the balancer the operator whose rows are those of L over their flow,
// so that a light vertex counts as much as a heavy one.
func (b *balancer) mul(j *job, dst, x []float64) {
	j.run.MulVec(dst, b.matrix, x)
	j.run.Scale(dst, b.inverse, dst)
}

func (b *balancer) precondition(j *job, dst, r []float64) {
	j.run.Scale(dst, b.flow, r)
	b.by.apply(j, dst, dst)
}

// relative returns the spread of the change to pi that the chain proposes for the residual r.
func (b *balancer) relative(j *job, r []float64) float64 {
	defer j.release(j.used)
	change := j.take(b.n)
	b.precondition(j, change, r)
	b.iterations++
	least, most := 0.0, 0.0
	for v, c := range change {
		c /= b.pi[v]
		least, most = min(least, c), max(most, c)
	}
	return most - least
}

// polish runs the Krylov method on the latest chain, and reports whether pi is then final.
func (b *balancer) polish(j *job) bool {
	defer j.release(j.used)
	change := j.take(b.n)
	fill(change, 1)
	steps := b.relative(j, change)
	if !(steps <= maxSteps) {
		return false
	}
	// Errors below this may leave no trace in the residual.
	unseen := epsilon * steps
	for previous := math.Inf(1); j.ctx.Err() == nil && b.iterations < b.limit; {
		seen := max(b.relative(j, b.excess), b.worst)
		if stalled := !(seen <= previous/4); seen <= b.tolerance || stalled {
			b.estimate, b.polished = max(seen, unseen), seen <= max(b.tolerance, 10*unseen)
			return b.polished && b.estimate <= max(b.tolerance, b.slack)
		}
		previous = seen
		w := watch{goal: each(j.norm2(b.excess) * max(0.1*b.tolerance/seen, 1e-12)), limit: min(2*staleBudget, b.limit-b.iterations), patience: 16}
		j.bicgstab(b, change, b.excess, &w)
		b.iterations += w.applied
		for v, c := range change {
			change[v] = b.pi[v] + c
		}
		if !(slices.Min(change) > 0) {
			b.measure(j)
			return false
		}
		copy(b.pi, change)
		b.measure(j)
	}
	return false
}
