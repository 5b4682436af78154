package markov

import (
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// What errors call the arguments.
const (
	targetName = "the target set"
	sourceName = "the source set"
	startName  = "the start distribution"
	rewardName = "the reward"
)

// The outcomes of a walk that has a target.
const (
	missed = iota
	hit
)

// Hitting returns, from each vertex, the probability of ever being in the target set, and the
// expected number of steps, or time, until then. On the target they are 1 and 0. The time is +Inf
// exactly where the target can be missed; a finite one that float64 cannot hold is an error.
func Hitting(ctx context.Context, w *csr.Matrix, target []int, opts Options) (probability, time []float64, err error) {
	return once(w, opts).Hitting(ctx, target, Request{})
}

// Hitting is [Hitting] on the prepared walk.
func (k *Walk) Hitting(ctx context.Context, target []int, req Request) (probability, time []float64, err error) {
	m, err := serve(ctx, k, req, about(hitting, own(&target)), func(c *call) (m Moments, err error) {
		inTarget, outcome, err := c.aim(target)
		if err != nil {
			return m, err
		}
		if m.Probability, err = c.hitProbability(outcome); err != nil {
			return m, err
		}
		m.Time, err = c.collect(func(v int) bool { return outcome[v] == hit && !inTarget[v] }, func(int) float64 { return 1 })
		for v := range m.Time {
			if outcome[v] != hit {
				m.Time[v] = math.Inf(1)
			}
		}
		m.Time = c.shown(m.Time)
		return m, err
	})
	return m.Probability, m.Time, err
}

// HittingProbability is [Hitting] without the times.
func HittingProbability(ctx context.Context, w *csr.Matrix, target []int, opts Options) ([]float64, error) {
	return once(w, opts).HittingProbability(ctx, target, Request{})
}

// HittingProbability is [HittingProbability] on the prepared walk.
func (k *Walk) HittingProbability(ctx context.Context, target []int, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(reaching, own(&target)), func(c *call) ([]float64, error) {
		_, outcome, err := c.aim(target)
		if err != nil {
			return nil, err
		}
		return c.hitProbability(outcome)
	})
}

// aim checks and marks a target set, and finds the vertices whose outcome is certain.
func (c *call) aim(target []int) (inTarget []bool, outcome []int32, err error) {
	if inTarget, err = c.set(targetName, target); err != nil {
		return nil, nil, err
	}
	if sure, err := c.surelyHits(target, inTarget); err != nil || sure {
		return inTarget, slices.Repeat([]int32{hit}, c.n), err
	}
	in, err := c.predecessors()
	if err != nil {
		return nil, nil, err
	}
	outcome, err = c.certainties(in, inTarget, nil)
	return inTarget, outcome, err
}

// surelyHits is a quick test that the target is reached from everywhere. False says nothing.
func (c *call) surelyHits(target []int, inTarget []bool) (bool, error) {
	if c.kept == nil {
		return c.out.AllReach(c.ctx, slices.Clone(inTarget)), nil
	}
	classes, err := c.classes()
	if err != nil {
		return false, err
	}
	unmet := slices.Clone(classes.closed)
	for _, v := range target {
		unmet[classes.label[v]] = false
	}
	return !slices.Contains(unmet, true), nil
}

// certainties tells where the walk is sure to hit the target before the barred set, which may be
// nil, and where it is sure not to. in is the reversed graph.
func (c *call) certainties(in *adj.Lists, target, barred []bool) ([]int32, error) {
	hopeful := slices.Clone(target)
	if err := c.spread(in, hopeful, barred); err != nil {
		return nil, err
	}
	if !slices.Contains(hopeful, false) {
		return slices.Repeat([]int32{hit}, c.n), nil
	}
	outcome := mem.Make[int32](c.n)
	for v := range outcome {
		switch {
		case target[v]:
			outcome[v] = hit
		case hopeful[v]:
			outcome[v] = open
		default:
			outcome[v] = missed
		}
	}
	return outcome, c.decide(in, outcome)
}

func (c *call) hitProbability(outcome []int32) ([]float64, error) {
	r, err := c.newRace(outcome, 2)
	if err != nil {
		return nil, err
	}
	columns, err := r.into(c, []int{hit})
	if err != nil {
		return nil, err
	}
	return c.shown(columns[0]), nil
}

// collect returns the expected non-negative reward until the walk leaves a region, from each vertex.
func (c *call) collect(inside func(v int) bool, reward func(v int) float64) ([]float64, error) {
	r, err := c.newRegion(inside)
	if err != nil {
		return nil, err
	}
	x, bound, err := r.expect(c, accuracy{c.opts.Tolerance, c.opts.AbsTolerance / 2}, r.gather(func(v int) float64 { return reward(v) * c.hold[v] }))
	if err != nil {
		return nil, err
	}
	c.prove(bound, c.holdError+roundoff)
	sum := mem.Make[float64](c.n)
	for i, v := range r.vertices {
		sum[v] = x[i]
	}
	return sum, nil
}
