package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/plan"
)

// Timing chooses what [HittingMoments] finds.
type Timing struct {
	// Conditional counts only the walks that reach the target. The time and its variance are then
	// +Inf only where none does.
	Conditional bool
	// Variance asks for the variance of the time too.
	Variance bool
}

// Moments describes, from each vertex, the time until the walk is in a target set.
type Moments struct {
	Probability []float64 // of ever being there
	Time        []float64
	Variance    []float64 // nil unless it was asked for, and +Inf where Time is
}

// HittingMoments is [Hitting] with the time given that the target is reached, or with its variance,
// or both. A conditional time is right even where the probability underflows.
func HittingMoments(ctx context.Context, w *csr.Matrix, target []int, timing Timing, opts Options) (Moments, error) {
	return once(w, opts).HittingMoments(ctx, target, timing, Request{})
}

// HittingMoments is [HittingMoments] on the prepared walk.
func (k *Walk) HittingMoments(ctx context.Context, target []int, timing Timing, req Request) (m Moments, err error) {
	if timing == (Timing{}) {
		m.Probability, m.Time, err = k.Hitting(ctx, target, req)
		return m, err
	}
	return serve(ctx, k, req, about(measuring, own(&target)), func(c *call) (m Moments, err error) {
		inTarget, outcome, err := c.aim(target)
		if err != nil {
			return m, err
		}
		a, err := c.newArrival(inTarget, outcome, timing)
		if err != nil {
			return m, err
		}
		if !timing.Conditional {
			if m.Probability, err = c.hitProbability(outcome); err != nil {
				return m, err
			}
		} else {
			m.Probability = mem.Make[float64](c.given)
			for v := range m.Probability {
				m.Probability[v] = min(a.chance.At(v).Float64(), 1)
			}
		}
		if m.Time, err = a.times(c); err == nil && timing.Variance {
			m.Variance, err = a.variances(c)
		}
		return m, err
	})
}

// arrival is the walk, counted only where it reaches the target.
//
// Its time is the fewest steps that can do, which is certain, plus a delay: in discrete time each
// move u → v adds 1 + fewest[v] − fewest[u] to that, which is never negative. In continuous time
// all of it is delay. With h the probability of arriving, h·E[delay] and h·E[delay²] are expected
// rewards whose gains are not negative, so each entry is found relative to itself.
type arrival struct {
	*region               // the vertices that count, without the target
	tolerance float64     // of each solve
	fewest    []int32     // all 0 in continuous time
	chance    wide.Vector // h, and 0 at the vertices that do not count
	weighted  wide.Vector // h·E[delay]
	// These bound the relative errors of chance and of weighted. gainError is that of summing a gain.
	chanceBound, weightedBound, gainError float64
}

func (c *call) newArrival(inTarget []bool, outcome []int32, timing Timing) (a *arrival, err error) {
	a = &arrival{tolerance: c.opts.tighter(4), chance: wide.Zeros(c.n), weighted: wide.Zeros(c.n)}
	if timing.Variance {
		a.tolerance = c.opts.tighter(1e4) // it is a difference
	}
	a.region, err = c.newRegion(func(v int) bool {
		return !inTarget[v] && (outcome[v] == hit || timing.Conditional && outcome[v] == open)
	})
	if err != nil {
		return nil, err
	}
	if a.fewest, err = a.fewestSteps(c, inTarget); err != nil {
		return nil, err
	}
	unsure, widest := false, 0
	for _, v := range a.vertices {
		unsure, widest = unsure || outcome[v] == open, max(widest, c.out.Start[v+1]-c.out.Start[v])
	}
	a.gainError = float64(widest+8) * roundoff
	one := wide.Of(1, 0)
	if unsure {
		a.chanceBound, err = a.expectWide(c, a.tolerance, a.chance, func(u int) wide.Float {
			return c.overEdges(u, func(v int) wide.Float {
				if inTarget[v] {
					return one
				}
				return wide.Zero
			})
		})
		if a.chanceBound = plan.Compound(a.chanceBound, a.gainError); err != nil {
			return nil, err
		}
	}
	for v, o := range outcome {
		if o == hit {
			a.chance.Set(v, one)
		} else if a.place[v] >= 0 && a.chance.M[v] == 0 {
			return nil, c.unsettled(v)
		}
	}
	bound, err := a.expectWide(c, a.tolerance, a.weighted, func(u int) wide.Float {
		if c.opts.Continuous {
			return a.chance.At(u).Times(wide.Of(c.hold[u], 0))
		}
		return c.overEdges(u, func(v int) wide.Float { return a.chance.At(v).Times(wide.Of(a.detour(u, v), 0)) })
	})
	a.weightedBound = plan.Compound(plan.Compound(bound, a.chanceBound), a.gainError)
	return a, err
}

// unsettled is the error for a probability that came out as 0 although the target can be reached.
func (c *call) unsettled(v int) error {
	if c.short != nil {
		return c.short
	}
	return outOfRange(v)
}

// overEdges sums a value at the heads of the edges out of u, each times its weight.
func (c *call) overEdges(u int, value func(v int) wide.Float) wide.Float {
	sum := wide.Zero
	heads, weights := c.out.Row(u)
	for k, v := range heads {
		sum = sum.Plus(value(int(v)).Times(wide.Of(weights[k], 0)))
	}
	return sum
}

// fewestSteps searches back from the target, breadth first.
func (a *arrival) fewestSteps(c *call, inTarget []bool) ([]int32, error) {
	fewest := mem.Make[int32](c.n)
	if c.opts.Continuous {
		return fewest, nil
	}
	in, err := c.reversed()
	if err != nil {
		return nil, err
	}
	queue := mem.Make[int32](c.n)[:0]
	for v, is := range inTarget {
		if is {
			queue = append(queue, int32(v))
		}
	}
	for i := 0; i < len(queue); i++ {
		if err := poll(c.ctx, i); err != nil {
			return nil, err
		}
		tails, _ := in.Row(int(queue[i]))
		for _, u := range tails {
			if a.place[u] >= 0 && fewest[u] == 0 {
				fewest[u], queue = fewest[queue[i]]+1, append(queue, u)
			}
		}
	}
	return fewest, nil
}

// detour is the delay of a step from u to v. It is 0 where v does not count.
func (a *arrival) detour(u, v int) float64 { return float64(max(1+a.fewest[v]-a.fewest[u], 0)) }

// delay returns the expected delay from a vertex that counts.
func (a *arrival) delay(v int) float64 { return a.weighted.At(v).Over(a.chance.At(v)).Float64() }

// ofRatio returns the bound on a quotient by the chance, given that on its numerator.
func (a *arrival) ofRatio(bound float64) float64 {
	if !(a.chanceBound < 0.5) {
		return math.Inf(1)
	}
	return plan.Compound(bound, a.chanceBound/(1-a.chanceBound)+2*roundoff)
}

func (a *arrival) times(c *call) ([]float64, error) {
	times := mem.Make[float64](c.given)
	for v := range times {
		if a.chance.M[v] == 0 {
			times[v] = math.Inf(1)
		} else if times[v] = float64(a.fewest[v]) + a.delay(v); notFinite(times[v]) {
			return nil, outOfRange(v)
		}
	}
	c.prove(a.ofRatio(a.weightedBound))
	return times, nil
}
