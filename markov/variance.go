package markov

import (
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/solve"
)

// The variance of the time is that of the delay, and there are two ways to it, which fail at
// opposite ends.
//
// The second moment less the squared mean has a proven bound, but cancels where the time is nearly
// certain. It is taken wherever that bound meets the tolerance.
//
// The variance is also an expected reward: at each vertex, the variance of the expected time after
// one move (the law of total variance). Nothing cancels in that sum, but its terms are differences of
// neighbouring times, which rounding swamps in a deep well. There the time is nearly exponential, and
// the first way is at its best. The second has an estimate of its error, and no bound.

// variances returns the variance of the time from each vertex.
func (a *arrival) variances(c *call) ([]float64, error) {
	variance, errs, proven, err := a.bySecondMoment(c)
	if err != nil {
		return nil, err
	}
	misses := func(e float64) bool { return !(e <= c.opts.Tolerance) }
	if c.prove(proven); !slices.ContainsFunc(errs, misses) {
		return variance, nil
	}
	summed, noise, err := a.bySquaredSteps(c)
	if err != nil {
		return nil, err
	}
	for _, v := range a.vertices {
		if !misses(errs[v]) {
			continue
		}
		// Noise in the times moves the standard deviation by no more than its own.
		off := 2*math.Sqrt(noise[v])*math.Sqrt(summed[v]) + noise[v]
		if errs[v] < 1 && errs[v]*variance[v] < off {
			off = errs[v] * variance[v]
		} else {
			variance[v] = summed[v]
		}
		if !(off <= c.opts.Tolerance*variance[v]+c.opts.AbsTolerance) && c.short == nil {
			c.short = &solve.ConvergenceError{Result: c.report.Result, Tolerance: c.opts.Tolerance, Floor: true}
			c.cause = fmt.Sprintf("the variance at vertex %d is too small beside the times, and may be off by %.1e", v, off)
		}
	}
	return variance, nil
}

// bySecondMoment also returns the relative error of each variance, which is a bound where the solves
// have one and an estimate otherwise, and the bound on them all, or +Inf.
func (a *arrival) bySecondMoment(c *call) (variance, errs []float64, proven float64, err error) {
	weighted := wide.Zeros(c.n)
	bound, err := a.expectWide(c, a.tolerance, weighted, func(u int) wide.Float {
		if c.opts.Continuous {
			return a.weighted.At(u).Times(wide.Of(c.hold[u], 1))
		}
		return c.overEdges(u, func(v int) wide.Float {
			d := wide.Of(a.detour(u, v), 0)
			return d.Times(d.Times(a.chance.At(v)).Plus(a.weighted.At(v).Times(wide.Of(2, 0))))
		})
	})
	if err != nil {
		return nil, nil, 0, err
	}
	ofMean := a.ofRatio(a.weightedBound)
	// The squared mean is at most the second moment, so this is the error over the latter.
	bound = a.ofRatio(plan.Compound(plan.Compound(bound, a.weightedBound), a.gainError)) + plan.Compound(ofMean, ofMean) + 8*roundoff
	if !(bound < 1e-3) {
		bound, proven = 8*a.tolerance, math.Inf(1)
	}
	variance, errs = mem.Make[float64](c.given), mem.Make[float64](c.given)
	for v := range variance {
		if a.chance.M[v] == 0 {
			variance[v] = math.Inf(1)
		} else if weighted.M[v] > 0 { // otherwise no walk from v is ever delayed
			mean, second := a.weighted.At(v).Over(a.chance.At(v)), weighted.At(v).Over(a.chance.At(v))
			rest := max(1-mean.Times(mean).Over(second).Float64(), 0)
			if variance[v] = second.Times(wide.Of(rest, 0)).Float64(); notFinite(variance[v]) {
				return nil, nil, 0, outOfRange(v)
			}
			errs[v] = 1.01 * bound / max(rest-1.01*bound, 0)
			proven = max(proven, errs[v])
		}
	}
	return variance, errs, proven, nil
}

// bySquaredSteps returns the variances as sums, and the variances that rounding alone would give.
func (a *arrival) bySquaredSteps(c *call) (variance, noise []float64, err error) {
	delay := mem.Make[float64](c.n)
	for _, v := range a.vertices {
		delay[v] = a.delay(int(v))
	}
	var gains, sums [2][]float64
	gains[0], gains[1] = mem.Make[float64](c.n), mem.Make[float64](c.n)
	for i, u := range a.vertices {
		if err := poll(c.ctx, i); err != nil {
			return nil, nil, err
		}
		if gains[0][u], gains[1][u] = a.stepVariance(c, int(u), delay); notFinite(gains[0][u] + gains[1][u]) {
			return nil, nil, outOfRange(int(u))
		}
	}
	for k, tolerance := range [...]float64{c.opts.tighter(4), 0.01} {
		weighted := wide.Zeros(c.n)
		if _, err := a.expectWide(c, tolerance, weighted, func(u int) wide.Float {
			return a.chance.At(u).Times(wide.Of(c.degree[u], 0)).Times(wide.Of(gains[k][u], 0))
		}); err != nil {
			return nil, nil, err
		}
		sums[k] = gains[k]
		for _, v := range a.vertices {
			sums[k][v] = weighted.At(int(v)).Over(a.chance.At(int(v))).Float64()
		}
	}
	return sums[0], sums[1], nil
}

// stepVariance returns the variance that one move from u adds, and what the rounding of the delays
// would add. Times are taken relative to that after the likeliest move, so a certain move adds nothing.
func (a *arrival) stepVariance(c *call, u int, delay []float64) (variance, noise float64) {
	const rounding = 4 * roundoff
	heads, weights := c.out.Row(u)
	flow := a.chance.At(u).Times(wide.Of(c.degree[u], 0))
	probability := func(k int) float64 {
		if c.opts.Continuous && int(heads[k]) == u {
			return 0
		}
		return a.chance.At(int(heads[k])).Times(wide.Of(weights[k], 0)).Over(flow).Float64()
	}
	likeliest, most := heads[0], 0.0
	for k, v := range heads {
		if p := probability(k); p > most {
			likeliest, most = v, p
		}
	}
	gap := func(v int32) float64 { return float64(a.fewest[v]-a.fewest[likeliest]) + (delay[v] - delay[likeliest]) }
	mean := 0.0
	for k, v := range heads {
		mean += probability(k) * gap(v)
	}
	for k, v := range heads {
		p, d, blur := probability(k), gap(v)-mean, rounding*(delay[v]+delay[likeliest])
		if variance += p * d * d; v != likeliest {
			noise += p * blur * blur
		}
	}
	if c.opts.Continuous { // the wait is exponential
		wait := c.hold[u] / c.degree[u]
		variance += wait * wait
	}
	return variance, noise
}
