package generator

import (
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/solve"
)

// There are three ways to go on in time: products (products.go), dense squaring (squaring.go) and Krylov
// steps (step.go). A pass takes the cheapest for what is left, and adds up their errors. One that misses the
// tolerance is followed by a more careful pass, and a sum that still misses it by a tilted chain (tilt.go).

// Question asks where a chain without leaks is at some times.
type Question struct {
	Start []float64 // sums to 1
	Times []float64 // increasing from 0 or more, and whole in discrete time
	// Cumulative asks for the time spent at each vertex up to then.
	Cumulative bool
	// Value, unless it is nil, asks only for the product of each answer with it.
	Value []float64
}

// Accuracy is an error, and whether it is a bound or an estimate.
type Accuracy struct {
	Error  float64
	Proved bool
}

// Answer has a vector or a sum for each time.
type Answer struct {
	Vectors [][]float64
	Sums    []float64
	// Norm is for the 1-norm of a vector, over the time if that is cumulative. Sum is for a sum,
	// relative to the sum of the magnitudes of its terms.
	Norm, Sum Accuracy
}

const (
	// smoothing counts the products that come before the first Krylov step.
	smoothing = 1200
	// mostProducts is more than could be waited for, or rounded away.
	mostProducts = 1e12
	// leastSum is the size, beside the largest value, below which a sum counts as having underflowed.
	leastSum = 1e-270
)

// errorBudget adds up the errors on the way to a time. Since the walk conserves mass, none grows.
type errorBudget struct {
	norm float64 // in the 1-norm
	sum  float64 // in the sum, for values of at most 1
	// Rounding is relative to each entry: the most that it can be, and an estimate.
	proved, likely float64
}

func (b *errorBudget) add(more errorBudget) {
	b.norm, b.sum, b.proved, b.likely = b.norm+more.norm, b.sum+more.sum, b.proved+more.proved, b.likely+more.likely
}

// evolution is one pass over the times. Its clock runs in the chain's unit.
type evolution struct {
	*Chain
	*Call
	times    []float64 // those not yet answered
	asked    []float64 // the same, in the caller's unit
	now, end float64
	p, spent []float64 // spent is nil unless the question is cumulative
	// value is the question's over its largest magnitude, top.
	value []float64
	top   float64
	// scale is the size that the least sum is expected to have, and least the size that it has.
	scale, least float64

	errors errorBudget
	// worst has the errors of the answers, and sumErrors that of each sum. A sum's is relative to it.
	worst                     errorBudget
	sumErrors                 []float64
	normUnproved, sumUnproved bool
	answer                    Answer

	// These belong to the Krylov steps.
	basis *krylov.Arnoldi
	shift float64
	steps int
	// drifting says that a step has been too long for its basis, so that steps now grow with care.
	drifting bool
}

// Evolve answers a question by whichever of products, squaring and Krylov steps is predicted to
// cost least. The caller judges the accuracy, which rounding may keep from the tolerance.
func (g *Chain) Evolve(c *Call, q Question) (Answer, error) {
	end := q.Times[len(q.Times)-1]
	if g.fastest > 0 && math.Ldexp(end, g.unit) > 1e290 {
		return Answer{}, fmt.Errorf("the time %g is beyond the range of float64 beside the fastest rate: %w", end, csr.ErrInput)
	}
	vectors := 8.0
	if q.Value == nil {
		vectors += float64(len(q.Times))
	}
	if err := c.fits(vectors * float64(g.n)); err != nil {
		return Answer{}, err
	}
	if c.Stats.Used = "products"; g.suitsTwoSteps(c, end) {
		return g.evolveInPairs(c, q)
	}
	return g.evolve(c, q)
}

func (g *Chain) evolve(c *Call, q Question) (Answer, error) {
	e, err := g.passes(c, q, 1)
	if err == nil {
		err = e.settleSums(q)
	}
	if err != nil {
		return Answer{}, err
	}
	judge := func(part float64, unproved bool) Accuracy {
		if bound := part + e.worst.proved; !unproved && bound <= c.Options.Tolerance {
			return Accuracy{bound, true}
		}
		return Accuracy{min(part+e.worst.likely, 1), false}
	}
	e.answer.Norm, e.answer.Sum = judge(e.worst.norm, e.normUnproved), judge(slices.Max(e.sumErrors), e.sumUnproved)
	return e.answer, nil
}

func (g *Chain) newEvolution(c *Call, q Question, scale float64) *evolution {
	e := &evolution{Chain: g, Call: c, times: slices.Clone(q.Times), asked: q.Times, p: mem.Clone(q.Start), scale: scale, least: 1}
	e.errors = errorBudget{proved: 8 * vec.Epsilon, likely: vec.Epsilon} // of the start, and of a sum
	vec.Shifted(e.times, e.times, g.unit)
	if e.end = e.times[len(e.times)-1]; q.Cumulative {
		e.spent = mem.Make[float64](g.n)
	}
	if q.Value != nil {
		e.value, e.top = mem.Clone(q.Value), vec.Largest(q.Value)
		for v := range e.value {
			e.value[v] /= max(e.top, math.SmallestNonzeroFloat64)
		}
	}
	for len(e.times) > 0 && e.times[0]*g.fastest < negligible { // nothing has moved yet
		e.times[0] = 1 // so that the start is its own mean over the time
		e.emit(e.p, e.p, e.errors)
	}
	return e
}

// passes takes a second pass if the first has missed the tolerance, and one could do better. The ways
// that never subtract find a sum of any size, so they get it unless they cost much more.
func (g *Chain) passes(c *Call, q Question, scale float64) (*evolution, error) {
	e := g.newEvolution(c, q, scale)
	if err := e.run(); err != nil {
		return nil, err
	}
	const trifle = 2e9
	tolerance, affordable := e.Options.Tolerance, max(10*e.cost, trifle)
	if max(e.worst.norm, e.worst.sum)+e.worst.likely <= tolerance {
		return e, nil
	}
	again := e.newEvolution(e.Call, q, max(e.least/2, leastSum))
	if len(again.times) == 0 {
		return e, nil
	}
	products, squaring := again.productsCost(e.end), again.squaringCost()
	if products/e.productCost()*vec.Epsilon > tolerance/2 { // their rounding adds up
		products = math.Inf(1)
	}
	switch {
	case products <= min(squaring, affordable):
		return again, again.multiply(e.end)
	case squaring <= affordable:
		return again, again.square()
	case e.worst.sum > max(tolerance, 2*e.worst.norm): // the sum is smaller than was expected
		return again, again.run()
	}
	return e, nil
}

// within returns the times up to a given one that are not yet answered.
func (e *evolution) within(until float64) []float64 {
	count, found := slices.BinarySearch(e.times, until)
	return e.times[:count+vec.Bit(found)]
}

// run goes by Krylov steps, which grow as the fast modes die, until another way is cheaper for the rest.
func (e *evolution) run() error {
	// Until one has been taken, a step is expected to cost some 25 solves of 100 products each.
	stepCost, span := 2500*e.productCost()+smallProblemsCost, 0.0
	for len(e.times) > 0 {
		if !e.drifting {
			span = max(span, e.safeSpan())
		}
		left := e.end - e.now
		steps := 1 + max(math.Ceil(math.Log(left/span)/math.Log(growth)), 0)
		products, squaring := e.productsCost(e.end), e.squaringCost()
		switch {
		case products <= min(steps*stepCost, max(squaring, smallProblemsCost)):
			return e.multiply(e.end)
		case squaring <= max(steps*stepCost, e.cost):
			return e.square()
		case e.now == 0: // products smooth the start for less than the basis vectors that it would take
			if err := e.multiply(min(math.Ceil(smoothing/e.tickRate()), e.end)); err != nil {
				return err
			}
			continue
		case e.steps == 0: // so that the last step is no sliver
			span = left / math.Pow(0.99*growth, steps-1)
		}
		// An early answer within a long step needs a start that is already smooth.
		span = min(span, growth*max(e.now, e.times[0]-e.now))
		before := e.cost
		next, err := e.step(span)
		if err != nil {
			return err
		}
		stepCost = e.cost - before
		// A drift or a rotation keeps the steps short. Products may be faster for as long as it lasts.
		if perTime := e.tickRate() * e.productCost(); next < 4*span && next*perTime < stepCost && len(e.times) > 0 {
			until := min(math.Ceil(e.now+max(e.now, 4*stepCost/perTime)), e.end)
			if e.squaringCost() <= e.productsCost(until) {
				return e.square()
			}
			if until-e.now > mostProducts {
				return &solve.ConvergenceError{Result: e.Result, Tolerance: e.Options.Tolerance, Floor: true}
			}
			if err := e.multiply(until); err != nil {
				return err
			}
		}
		span = next
	}
	return nil
}

// emit answers for the next time.
func (e *evolution) emit(p, spent []float64, errors errorBudget) {
	x, mass, total := p, 1.0, 1.0
	if e.spent != nil {
		x, mass, total = spent, e.times[0], e.asked[0]
	}
	e.times, e.asked = e.times[1:], e.asked[1:]
	if e.value == nil {
		shown := mem.Make[float64](e.n)
		for v := range shown {
			shown[v] = min(x[v]/mass, 1) * total
		}
		e.answer.Vectors, errors.sum = append(e.answer.Vectors, shown), 0
	} else {
		sum, size := weigh(e.value, x)
		e.answer.Sums = append(e.answer.Sums, max(-1, min(sum/mass, 1))*total*e.top)
		if errors.sum > 0 && e.top > 0 {
			e.least = min(e.least, size/mass)
			errors.sum /= max(size/mass, leastSum)
		} else {
			errors.sum = 0
		}
	}
	w := &e.worst
	e.sumErrors = append(e.sumErrors, errors.sum)
	w.norm, w.sum, w.proved, w.likely = max(w.norm, errors.norm), max(w.sum, errors.sum), errors.proved, errors.likely
}

// weigh returns value·x, by a compensated sum, and the sum of its terms' magnitudes.
func weigh(value, x []float64) (sum, size float64) {
	lost := 0.0
	for v, w := range value {
		term := w*x[v] - lost
		next := sum + term
		sum, lost, size = next, (next-sum)-term, size+math.Abs(w*x[v])
	}
	return sum, size
}
