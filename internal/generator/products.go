package generator

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/solve"
)

// Uniformisation (Jensen) reads a walk in continuous time as one that takes the steps I − A/q at the
// ticks of a Poisson clock of rate q, the largest degree. The distribution at time t is the mean of
// those after k steps, under the Poisson weights of mean q t. No term is negative, so rounding is
// relative to each entry, and the weights that are left out bound the rest of the error. In discrete
// time the number of steps is simply known.

// negligible entries are set to 0, since arithmetic on subnormal numbers is slow.
const negligible = 1e-295

// tickRate is q.
func (g *Chain) tickRate() float64 {
	if g.discrete() || g.fastest == 0 {
		return 1
	}
	return g.fastest
}

// stepMatrix returns I − A/q for the kernels.
func (g *Chain) stepMatrix(c *Call) (*dilap.Matrix, error) {
	return g.step.Get(c.Ctx, func() (*dilap.Matrix, error) {
		start, index, value := g.rates.Transpose().Raw()
		q, diagonal := g.tickRate(), g.loop
		if !g.discrete() {
			floats.Scale(1/q, value)
			diagonal = mem.Make[float64](g.n)
			for v, d := range g.degree {
				diagonal[v] = (q - d) / q
			}
		}
		return c.Run.Pack(c.Ctx, dilap.Rows{Cols: g.n, Start: start, Index: index, Value: value, Diagonal: diagonal})
	})
}

// poisson returns the weights of first, first + 1 and so on. Each tail that is left out is below cut.
func poisson(mean, cut float64) (first int64, weights []float64) {
	mode := math.Floor(mean)
	weights = []float64{1}
	// From any weight outward, a tail is below the geometric series of its first ratio.
	for k, w := mode, 1.0; k > 0 && w*k > cut*(mean-k); k-- {
		w *= k / mean
		weights = append(weights, w)
	}
	first = int64(mode) - int64(len(weights)-1)
	slices.Reverse(weights)
	for k, w := mode+1, 1.0; w*mean > cut*(k-mean); k++ {
		w *= mean / k
		weights = append(weights, w)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return first, weights
}

// uniformise moves p on by a time, and adds the time at each vertex to spent, unless that is nil. It
// returns the number of products, and a bound on the mass that was lost or misplaced, which is near cut.
func (g *Chain) uniformise(c *Call, p, spent []float64, span, cut float64, progress func(done float64)) (products, lost float64, err error) {
	step, err := g.stepMatrix(c)
	if err != nil || span == 0 {
		return 0, 0, err
	}
	q, first, weights := g.tickRate(), int64(span), []float64{1}
	if !g.discrete() {
		// The time spent weighs the upper tail by the steps over their mean, which is under 256.
		first, weights = poisson(q*span, cut*min(q*span, 1)/1024)
		lost = cut
	}
	later := make([]float64, len(weights)) // the probability of more steps than this
	for i := len(weights) - 2; i >= 0; i-- {
		later[i] = later[i+1] + weights[i+1]
	}
	defer c.Release(c.Mark())
	began, x, next := time.Now(), c.Take(g.n), c.Take(g.n)
	copy(x, p)
	clear(p)
	last, between := first+int64(len(weights)-1), int64(1+1e6/g.productCost())
	for k := int64(0); ; k++ {
		share := 1.0
		if k >= first {
			c.Run.Update(p, p, vec.Each(weights[k-first]), x, nil)
			share = later[k-first]
		}
		if k == last {
			break
		}
		if spent != nil {
			c.Run.Update(spent, spent, vec.Each(share/q), x, nil)
		}
		c.Run.MulVec(next, step, x)
		if x, next = next, x; k%16 == 15 {
			lost += flush(x)
		}
		if k%between == 0 {
			if err := c.Ctx.Err(); err != nil {
				return 0, 0, err
			}
			progress(float64(k) / float64(last))
		}
	}
	c.cost += float64(last) * g.productCost()
	c.record(began, solve.Result{Iterations: int(last)})
	return float64(last), lost, nil
}

// flush clears the negligible entries, and returns their sum.
func flush(x []float64) (sum float64) {
	for v, value := range x {
		if value < negligible {
			x[v], sum = 0, sum+value
		}
	}
	return sum
}

// productsCost predicts the cost of multiply.
func (e *evolution) productsCost(until float64) (cost float64) {
	add := func(span float64) {
		mean := e.tickRate() * span
		if cost += mean; !e.discrete() {
			cost += 12*math.Sqrt(mean) + 10
		}
	}
	from := e.now
	for _, t := range e.within(until) {
		add(t - from)
		from = t
	}
	if from < until {
		add(until - from)
	}
	return cost * e.productCost()
}

// multiply goes on to a time by products, from each time that was asked for to the next.
func (e *evolution) multiply(until float64) error {
	cut := e.Options.Tolerance * 1e-4 / float64(len(e.times))
	if e.value != nil {
		cut = max(cut*min(e.scale, 1e-16), negligible)
	}
	for e.now < until {
		to := min(until, e.times[0])
		products, lost, err := e.uniformise(e.Call, e.p, e.spent, to-e.now, cut, func(done float64) {
			e.progress((e.now+done*(to-e.now))/e.end, 0)
		})
		if err != nil {
			return err
		}
		// The weights and the sums over them take under eight roundings for each product.
		e.errors.add(errorBudget{norm: lost, sum: lost, proved: (products + 1) * (e.terms + 8) * vec.Epsilon, likely: (products + 4) * vec.Epsilon})
		if e.now = to; to == e.times[0] {
			e.emit(e.p, e.spent, e.errors)
		}
	}
	return nil
}
