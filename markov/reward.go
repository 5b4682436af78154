package markov

import (
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Reward returns, from each vertex, the expected reward that the walk collects before it is in the
// target set: reward[v] for each step, or unit of time, at v. A walk that misses the target
// collects for ever, so the answer is infinite where it can end in a closed class that has a
// reward and no target.
//
// Rewards may be negative. Gains and losses are then summed apart, each to the tolerance, and it is
// an error if both are infinite.
func Reward(ctx context.Context, w *csr.Matrix, target []int, reward []float64, opts Options) ([]float64, error) {
	return once(w, opts).Reward(ctx, target, reward, Request{})
}

// Reward is [Reward] on the prepared walk.
func (k *Walk) Reward(ctx context.Context, target []int, reward []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(rewarding, own(&reward), own(&target)), func(c *call) ([]float64, error) {
		stop, err := c.set(targetName, target)
		if err != nil {
			return nil, err
		}
		return c.reward(stop, reward)
	})
}

// TotalReward is [Reward] with no target, over the walk's whole life.
func TotalReward(ctx context.Context, w *csr.Matrix, reward []float64, opts Options) ([]float64, error) {
	return once(w, opts).TotalReward(ctx, reward, Request{})
}

// TotalReward is [TotalReward] on the prepared walk.
func (k *Walk) TotalReward(ctx context.Context, reward []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(rewarding, own(&reward)), func(c *call) ([]float64, error) { return c.reward(make([]bool, c.n), reward) })
}

// Visits returns the expected number of steps, or the time, that the walk spends at each vertex
// before it is in the target set, from a distribution of starts. The start counts as a visit. The
// answer is 0 on the target, and +Inf on each closed class that can be entered and has no target.
func Visits(ctx context.Context, w *csr.Matrix, target []int, start []float64, opts Options) ([]float64, error) {
	return once(w, opts).Visits(ctx, target, start, Request{})
}

// Visits is [Visits] on the prepared walk.
func (k *Walk) Visits(ctx context.Context, target []int, start []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(visiting, own(&start), own(&target)), func(c *call) ([]float64, error) {
		stop, err := c.set(targetName, target)
		if err != nil {
			return nil, err
		}
		return c.visits(stop, start)
	})
}

// TotalVisits is [Visits] with no target. From one vertex, it is that row of the fundamental matrix.
func TotalVisits(ctx context.Context, w *csr.Matrix, start []float64, opts Options) ([]float64, error) {
	return once(w, opts).TotalVisits(ctx, start, Request{})
}

// TotalVisits is [TotalVisits] on the prepared walk.
func (k *Walk) TotalVisits(ctx context.Context, start []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(visiting, own(&start)), func(c *call) ([]float64, error) { return c.visits(make([]bool, c.n), start) })
}

// endless marks the closed classes in which the walk never stops.
func (c *call) endless(stop []bool) ([]bool, error) {
	classes, err := c.classes()
	if err != nil {
		return nil, err
	}
	trap := slices.Clone(classes.closed)
	for v, class := range classes.label {
		trap[class] = trap[class] && !stop[v]
	}
	return c.where(func(v int) bool { return trap[classes.label[v]] }), nil
}

func (c *call) reward(stop []bool, reward []float64) ([]float64, error) {
	if err := c.checkVector(rewardName, reward); err != nil {
		return nil, err
	}
	if c.leaks() {
		reward = append(slices.Clip(reward), 0)
	}
	endless, err := c.endless(stop)
	if err != nil {
		return nil, err
	}
	in, err := c.reversed()
	if err != nil {
		return nil, err
	}
	gains, err := c.gains(in, stop, endless, func(v int) float64 { return max(reward[v], 0) })
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(reward, func(r float64) bool { return r < 0 }) {
		return c.shown(gains), nil
	}
	losses, err := c.gains(in, stop, endless, func(v int) float64 { return max(-reward[v], 0) })
	if err != nil {
		return nil, err
	}
	for v, loss := range losses {
		if loss > 0 && gains[v] > 0 {
			c.prove(math.Inf(1)) // their difference may cancel
		}
		if gains[v] -= loss; math.IsNaN(gains[v]) {
			return nil, &VertexError{"the graph", v, "has no expected reward: its gains and its losses are both infinite"}
		}
	}
	return c.shown(gains), nil
}

// gains sums a non-negative reward. in is the reversed graph.
func (c *call) gains(in *adj.Lists, stop, endless []bool, reward func(v int) float64) ([]float64, error) {
	positive := c.where(func(v int) bool { return reward(v) > 0 && !stop[v] })
	infinite := c.where(func(v int) bool { return positive[v] && endless[v] })
	for _, marked := range [][]bool{positive, infinite} {
		if err := c.spread(in, marked, stop); err != nil {
			return nil, err
		}
	}
	sum, err := c.collect(func(v int) bool { return positive[v] && !infinite[v] }, reward)
	for v := range sum {
		if infinite[v] {
			sum[v] = math.Inf(1)
		}
	}
	return sum, err
}

func (c *call) visits(stop []bool, start []float64) ([]float64, error) {
	p, err := c.distribution(startName, start)
	if err != nil {
		return nil, err
	}
	endless, err := c.endless(stop)
	if err != nil {
		return nil, err
	}
	seen := c.where(func(v int) bool { return v < c.given && start[v] > 0 && !stop[v] })
	if err := c.spread(&c.out, seen, stop); err != nil {
		return nil, err
	}
	r, err := c.newRegion(func(v int) bool { return seen[v] && !endless[v] })
	if err != nil {
		return nil, err
	}
	x, bound, err := r.occupy(c, accuracy{c.opts.Tolerance, c.opts.AbsTolerance / slices.Max(c.hold)}, r.gather(func(v int) float64 { return p[v] }))
	if err != nil {
		return nil, err
	}
	c.prove(bound, c.holdError+6*roundoff)
	visits := mem.Make[float64](c.n)
	for v := range visits {
		if visits[v] = r.at(x, v) * c.hold[v]; notFinite(visits[v]) {
			return nil, outOfRange(v)
		}
		if seen[v] && endless[v] {
			visits[v] = math.Inf(1)
		}
	}
	return c.shown(visits), nil
}
