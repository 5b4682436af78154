package solve

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/mem"
)

func knob(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return f
	}
	return v
}

var debug = os.Getenv("DBG") != ""

func dbg(f string, a ...any) {
	if debug {
		fmt.Printf(f+"\n", a...)
	}
}

// balancer finds a null vector by scaling its graph until that is Eulerian.
//
// The sampler is only safe near that scaling, so the first chains are of a graph that a ground
// makes Eulerian. Then the null vector of the scaled graph's own chain corrects the scaling, by a
// constant factor each time and without subtraction. A Krylov method finishes faster, but only
// where no bottleneck hides an error from the residual.
type balancer struct {
	*laplacian
	tolerance float64
	matrix    *dilap.Matrix
	pi        []float64 // the scaling; the largest flow is 1
	flow      []float64 // degree times pi
	inverse   []float64 // of flow
	excess    []float64 // inflow less outflow, over flow
	by        *chained

	mean, worst float64 // of |excess|
	floored     bool    // some flow was raised to leastScaled
	iterations  int
	builds      int
}

var (
	// Flows stay above this, so that the chain's pivots have reciprocals.
	leastScaled = 1e-290
	// One correction changes a flow by at most this factor.
	maxCorrection = 1e100
	// Above this mean imbalance the graph needs a ground.
	farImbalance = knob("FAR", 0.02)
	// The Krylov method takes over once a correction's logarithm spreads less than this.
	nearSpread = knob("NEAR", 4)
	// Rounding is amplified by the steps that a walk needs to reach the root, up to this many.
	maxSteps  = 1e10
	maxBuilds = 100
)

func (j *job) balance(l *laplacian, goal nullGoal) (null, error) {
	defer j.release(j.used)
	defer j.setUp()()
	j.stage = Scaling
	b := &balancer{laplacian: l, tolerance: goal.tolerance, pi: mem.Make[float64](l.n), flow: j.take(l.n), inverse: j.take(l.n), excess: j.take(l.n)}
	var err error
	if b.matrix, err = l.pack(j, false, nil); err != nil {
		return null{}, err
	}
	b.start(j, goal.guess)
	done := false
	if b.by = goal.by; b.by != nil {
		done = b.polish(j)
	}
	grounded, floors, spread := 0, 0, math.Inf(1)
	for !done && j.ctx.Err() == nil {
		if floors += index(b.floored); floors > 6 {
			return null{}, errTooWide
		}
		if b.builds == maxBuilds {
			return null{}, &ConvergenceError{Result: Result{Iterations: b.iterations, Residual: b.worst, BackwardError: b.worst}, Tolerance: goal.tolerance}
		}
		b.smooth(j, int(knob("SM", 10)))
		if j.progress != nil {
			j.progress(Progress{Stage: Scaling, Done: 1 - 3/float64(3+b.builds), Iterations: b.iterations, Residual: b.mean})
		}
		if (b.mean > farImbalance || b.worst > knob("WORST", 1e9)) && grounded < int(knob("GR", 8)) {
			grounded++
			if err := b.inverseStep(j); err != nil {
				return null{}, err
			}
			continue
		}
		if spread, err = b.nullStep(j); err != nil {
			return null{}, err
		}
		// Rounding in the factors themselves keeps the spread from falling much further.
		done = !b.floored && (spread <= max(b.tolerance, 1e-11) && b.worst <= max(b.tolerance, 1e-11) || spread <= nearSpread && b.polish(j))
	}
	if b.by != nil && !l.representable(b.by.scale) {
		b.by = nil
	}
	scaleToOne(b.pi)
	found := null{value: b.pi, by: b.by, iterations: b.iterations}
	if slices.Min(b.pi) < leastScaled*1e-15 && j.ctx.Err() == nil {
		return found, errTooWide
	}
	return found, j.ctx.Err()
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
func (b *balancer) smooth(j *job, sweeps int) {
	if b.worst <= eulerianSlack {
		return
	}
	defer j.release(j.used)
	step, zero, other := j.take(b.n), j.take(b.n), j.take(b.n)
	clear(zero)
	for v, d := range b.degree {
		step[v] = 0.7 / d
	}
	for i := 0; i < sweeps && j.ctx.Err() == nil; i += 2 {
		j.run.Sweep(other, b.matrix, b.pi, zero, step)
		j.run.Sweep(b.pi, b.matrix, other, zero, step)
	}
	floored := b.floored
	b.measure(j)
	b.floored = b.floored && floored
}

// correct multiplies pi by z, and returns the spread of z's logarithm.
func (b *balancer) correct(j *job, z []float64) float64 {
	least, most := math.Inf(1), 0.0
	for v, c := range z {
		if c != c {
			c = maxCorrection
		}
		c = max(1/maxCorrection, min(c, maxCorrection))
		least, most, b.pi[v] = min(least, c), max(most, c), b.pi[v]*c
	}
	b.measure(j)
	return math.Log(most / least)
}

// inverseStep lets a ground take each excess and make up each deficit, and corrects pi by inverse
// iteration on that Eulerian graph.
func (b *balancer) inverseStep(j *job) error {
	defer j.release(j.used)
	sources, sinks, z := j.take(b.n), j.take(b.n), j.take(b.n)
	for v, e := range b.excess {
		sources[v], sinks[v] = max(-e, 0)*b.flow[v], max(e, 0)*b.flow[v]
	}
	w, err := asMatrix(b.flows(b.pi, sources, sinks))
	if err != nil {
		return err
	}
	b.builds++
	chain, err := j.buildChain(w, elim.Options{Grounded: true, Seed: uint64(b.builds) << 32})
	if err != nil {
		return err
	}
	work := j.take(chain.WorkLen())
	fill(z, 1)
	for range int(knob("INV", 4)) {
		j.run.Scale(z, sinks, z)
		chain.Apply(&j.run, z, z, work)
		shifted(z, z, -exponent(largest(z)))
		b.iterations++
	}
	m, wo := b.mean, b.worst
	spread := b.correct(j, z)
	dbg("inverse: mean %.2g worst %.2g spread %.3g levels %d", m, wo, spread, len(chain.Levels()))
	return nil
}

// nullStep corrects pi by the null vector of the scaled graph's chain.
func (b *balancer) nullStep(j *job) (spread float64, err error) {
	defer j.release(j.used)
	w, err := asMatrix(b.flows(b.pi, nil, nil))
	if err != nil {
		return 0, err
	}
	b.builds++
	chain, err := j.buildChain(w, elim.Options{Certain: true, Seed: uint64(b.builds) << 32})
	if err != nil {
		return 0, err
	}
	b.by = &chained{chain: chain, scale: mem.Clone(b.pi)}
	z := j.take(b.n)
	chain.NullVector(&j.run, z, j.take(chain.WorkLen()))
	b.iterations++
	m, wo := b.mean, b.worst
	spread = b.correct(j, z)
	dbg("null: mean %.2g worst %.2g spread %.3g levels %d", m, wo, spread, len(chain.Levels()))
	return spread, nil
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

// polish finishes by the Krylov method on the latest chain, and reports whether pi is right.
func (b *balancer) polish(j *job) bool {
	defer j.release(j.used)
	change := j.take(b.n)
	fill(change, 1)
	steps := b.relative(j, change)
	dbg("steps %.3g", steps)
	if !(steps <= maxSteps) {
		return false
	}
	for previous := math.Inf(1); j.ctx.Err() == nil; {
		estimate := max(b.relative(j, b.excess), b.worst)
		dbg("estimate %.3g worst %.3g its %d", estimate, b.worst, b.iterations)
		if estimate <= b.tolerance || estimate > previous/4 && b.worst <= 100*epsilon*math.Sqrt(float64(b.n)) && estimate <= 10*epsilon*steps {
			return true
		}
		if !(estimate <= previous/4) {
			return false
		}
		previous = estimate
		w := watch{goal: each(j.norm2(b.excess) * max(0.1*b.tolerance/estimate, 1e-12)), limit: 2 * staleBudget, patience: 16}
		j.bicgstab(b, change, b.excess, &w)
		b.iterations += w.applied
		positive := true
		for v, c := range change {
			change[v] = 1 + c/b.pi[v]
			positive = positive && change[v] > 0
		}
		if !positive {
			b.measure(j)
			return false
		}
		b.correct(j, change)
	}
	return false
}
