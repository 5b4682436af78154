package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/generator"
	"github.com/dilap/dilap/solve"
)

const valueName = "the values"

// Horizon says when [Walk.Transient] looks at the walk, and at what.
type Horizon struct {
	// Times are in any order. In discrete time they count steps, and are whole numbers up to 2⁵³.
	Times []float64
	// Target, unless it is nil, is a set in which the walk stays once it gets there. The mass on it
	// is then the probability of having reached it.
	Target []int
	// Cumulative asks for the expected time at each vertex up to then, in place of the probability.
	// In discrete time that counts the steps 0 to T − 1.
	Cumulative bool
}

// Transient returns the distribution of the walk at each time, from a distribution of starts. What
// has leaked is missing from its sum. The tolerance limits the error in the 1-norm, relative to the
// time if the answer is cumulative. The report has either an ErrorBound or an ErrorEstimate for it.
func (k *Walk) Transient(ctx context.Context, start []float64, h Horizon, req Request) ([][]float64, error) {
	return serve(ctx, k, req, about(evolving, own(&start), own(&h.Times), own(&h.Target)), func(c *call) ([][]float64, error) {
		e, err := c.evolve(start, h, nil)
		if err != nil {
			return nil, err
		}
		c.state(e.Norm)
		answers, given := make([][]float64, len(h.Times)), make([][]float64, len(e.Vectors))
		for i, j := range e.order {
			if given[j] != nil {
				answers[i] = slices.Clone(given[j])
				continue
			}
			x := e.Vectors[j]
			if len(x) < c.n {
				x = mem.Make[float64](c.n)
				for place, v := range e.vertices {
					x[v] = e.Vectors[j][place]
				}
			}
			answers[i], given[j], e.Vectors[j] = c.shown(x), c.shown(x), nil
		}
		return answers, nil
	})
}

// TransientMean returns, for each time, the sum over the vertices of value times what [Walk.Transient]
// gives. With values of 1 on a set and 0 elsewhere, that is the probability of the set, or the time in it.
//
// It goes on until the sum itself meets the tolerance, however small it is; where values differ in sign,
// that is relative to the sum of the terms' magnitudes. The report's ErrorBound or ErrorEstimate is this
// relative error. On a large stiff chain rounding may keep it above the tolerance, chiefly for a set that
// the walk has long left. That is no error as long as the distribution meets the tolerance in the
// 1-norm. An estimate of 1 then means that only the sum's smallness is known.
func (k *Walk) TransientMean(ctx context.Context, start, value []float64, h Horizon, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(evolving, own(&start), own(&value), own(&h.Times), own(&h.Target)), func(c *call) ([]float64, error) {
		if err := c.checkVector(valueName, value); err != nil {
			return nil, err
		}
		e, err := c.evolve(start, h, value)
		if err != nil {
			return nil, err
		}
		c.state(e.Sum)
		sums := make([]float64, len(h.Times))
		for i, j := range e.order {
			if sums[i] = e.Sums[j]; notFinite(sums[i]) {
				return nil, inputError(fmt.Sprintf("the sum at the time %g is beyond the range of float64", h.Times[i]))
			}
		}
		return sums, nil
	})
}

// evolved is an answer on the vertices that the walk can reach, for the distinct times in increasing order.
type evolved struct {
	generator.Answer
	vertices []int32
	order    []int // the place of each of the caller's times
}

func (c *call) evolve(start []float64, h Horizon, value []float64) (e evolved, err error) {
	if err := c.checkTimes(h.Times); err != nil {
		return e, err
	}
	p, err := c.distribution(startName, start)
	if err != nil {
		return e, err
	}
	stop, err := c.optionalTarget(h.Target)
	if err != nil {
		return e, err
	}
	r, stops, err := c.reachable(p, stop)
	if err != nil {
		return e, err
	}
	chain, err := c.chain(subchain{r.vertices, stops}, func(v int32) int32 { return r.place[v] })
	if err != nil {
		return e, err
	}
	q := generator.Question{Times: slices.Compact(slices.Sorted(slices.Values(h.Times))), Cumulative: h.Cumulative}
	if q.Start = r.gather(func(v int) float64 { return p[v] }); value != nil {
		q.Value = r.gather(func(v int) float64 {
			if v == c.given { // the outside
				return 0
			}
			return value[v]
		})
	}
	for _, t := range h.Times {
		place, _ := slices.BinarySearch(q.Times, t)
		e.order = append(e.order, place)
	}
	e.vertices = r.vertices
	err = c.onGenerator(func(g *generator.Call) (err error) {
		e.Answer, err = chain.Evolve(g, q)
		return err
	})
	if err == nil && !(e.Norm.Error <= c.opts.Tolerance) {
		c.fallShort(fmt.Sprintf("the error in the 1-norm may be %.2g", e.Norm.Error))
	}
	return e, err
}

func (c *call) checkTimes(times []float64) error {
	if len(times) == 0 {
		return &EmptyError{"the list of times"}
	}
	for _, t := range times {
		switch {
		case notFinite(t):
			return inputError(fmt.Sprintf("the time %g is not finite", t))
		case t < 0:
			return inputError(fmt.Sprintf("the time %g is negative", t))
		case c.opts.Continuous:
		case t != math.Floor(t):
			return inputError(fmt.Sprintf("the time %g is not a whole number of steps, and time is discrete", t))
		case t > 1<<53:
			return inputError(fmt.Sprintf("the time %g is more steps than float64 can count, which is 2^53", t))
		}
	}
	return nil
}

// optionalTarget marks a target set, or nothing if it is nil.
func (c *call) optionalTarget(target []int) ([]bool, error) {
	if target == nil {
		return mem.Make[bool](c.n), nil
	}
	return c.set(targetName, target)
}

// reachable numbers the vertices at which a walk that stays in a set can be, and lists those in the set.
func (c *call) reachable(start []float64, stop []bool) (r *region, stops []int32, err error) {
	moving := c.where(func(v int) bool { return start[v] > 0 && !stop[v] })
	if err := c.spread(&c.out, moving, stop); err != nil {
		return nil, nil, err
	}
	seen := c.where(func(v int) bool { return start[v] > 0 })
	for u := range moving {
		if moving[u] {
			for _, v := range c.out.Heads(u) {
				seen[v] = true
			}
		}
	}
	r = c.number(func(v int) bool { return seen[v] })
	for _, v := range r.vertices {
		if stop[v] {
			stops = append(stops, v)
		}
	}
	return r, stops, nil
}

// state puts an error in the report, as a bound or as an estimate.
func (c *call) state(a generator.Accuracy) {
	if a.Proved {
		c.report.ErrorBound = a.Error
	} else {
		c.report.ErrorEstimate = a.Error
	}
}

// fallShort makes the call end with its answer and an error, for a cause that more work would not remove.
func (c *call) fallShort(cause string) {
	if c.short == nil {
		c.cause, c.short = cause, &solve.ConvergenceError{Result: c.report.Result, Tolerance: c.opts.Tolerance, Floor: true}
	}
}
