package generator

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/vec"
)

// A small chain is taken to any time by squaring the dense matrix of one unit of time, and applying
// the powers that the time's binary digits name. Nothing is subtracted, and each row is made to sum
// to 1 again, so that a slow rate is not lost beside the rounding of the diagonal.

// transitions has a distribution for each start.
type transitions [][]float64

func newTransitions(n int) transitions {
	return slices.Collect(slices.Chunk(make([]float64, n*n), n))
}

// add adds weight·x·t to dst.
func (t transitions) add(dst []float64, weight float64, x []float64) {
	for u, share := range x {
		if share > 0 {
			floats.AddScaled(dst, weight*share, t[u])
		}
	}
}

func normalize(x []float64) {
	flush(x)
	floats.Scale(1/floats.Sum(x), x)
}

// squaringCost predicts the cost of square.
func (e *evolution) squaringCost() float64 {
	n, matrices := float64(e.n), float64(1+vec.Bit(e.spent != nil))
	if 2*matrices*n*(n+float64(len(e.times))) > e.room()/2 {
		return math.Inf(1)
	}
	const denseSpeed = 3
	return matrices*math.Log2(2+e.end-e.now)*n*n*(n+float64(len(e.times)))/denseSpeed + 40*n*e.productCost()
}

// square answers for all times that are left.
func (e *evolution) square() error {
	const cut = 1e-60
	times, quiet := e.times, func(float64) {}
	// power is the matrix of a span of time, and mean its average over that span.
	power, spare := newTransitions(e.n), newTransitions(e.n)
	var mean transitions
	if e.spent != nil {
		mean = newTransitions(e.n)
	}
	for v, row := range power {
		var spent []float64
		if row[v] = 1; mean != nil {
			spent = mean[v]
		}
		if _, _, err := e.uniformise(e.Call, row, spent, 1, cut, quiet); err != nil {
			return err
		}
	}
	p, spent, digits := make([][]float64, len(times)), make([][]float64, len(times)), make([]float64, len(times))
	for i, t := range times {
		var fraction float64
		digits[i], fraction = math.Modf(t - e.now)
		p[i], spent[i] = slices.Clone(e.p), slices.Clone(e.spent)
		if _, _, err := e.uniformise(e.Call, p[i], spent[i], fraction, negligible, quiet); err != nil {
			return err
		}
	}
	levels, next := vec.Exponent(slices.Max(digits)), make([]float64, e.n)
	for level := range levels {
		span := math.Ldexp(1, level)
		for i := range times {
			if math.Mod(math.Floor(digits[i]/span), 2) == 0 {
				continue
			}
			if mean != nil {
				mean.add(spent[i], span, p[i])
			}
			clear(next)
			power.add(next, 1, p[i])
			p[i], next = next, p[i]
		}
		var err error
		if mean != nil {
			if mean, spare, err = e.compose(spare, power, mean, true); err != nil {
				return err
			}
		}
		if power, spare, err = e.compose(spare, power, power, false); err != nil {
			return err
		}
		e.progress(float64(level+1)/float64(levels), 0)
	}
	// At worst each squaring doubles the error; in practice it only adds its own.
	rounding := (4*float64(e.n) + 64*e.terms) * vec.Epsilon
	worst, likely := 4*(e.end-e.now+1)*rounding, float64((levels+1)*(e.n+8))*vec.Epsilon
	e.errors.add(errorBudget{proved: worst, likely: likely})
	e.sumUnproved, e.Stats.Used = true, "squaring"
	for i := range times {
		e.emit(p[i], spent[i], e.errors)
	}
	return nil
}

// compose sets dst to first·then, or to the average of that and then. It returns dst and then.
func (e *evolution) compose(dst, first, then transitions, average bool) (transitions, transitions, error) {
	for v, row := range dst {
		if err := e.Ctx.Err(); err != nil {
			return nil, nil, err
		}
		if clear(row); average {
			copy(row, then[v])
		}
		then.add(row, 1, first[v])
		normalize(row)
	}
	return dst, then, nil
}
