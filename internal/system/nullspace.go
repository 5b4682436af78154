package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// The null space of L has the stationary vector of each closed class. That of Lᵀ has, for each
// closed class, the probability of ending there from each vertex: the columns of H below.

// RangeError reports a right-hand side that is outside the range. Its fields are those of solve.RangeError.
type RangeError struct {
	Vertex           int
	Amount, Relative float64
}

func (e *RangeError) Error() string { return "system: the right-hand side is outside the range" }

// checkRange returns the norm of the part of the residual r that no x can remove, or a
// *RangeError if that is surely over the tolerance.
func (f *refinement) checkRange(c work.Call, r, x, b []float64, size float64) (float64, error) {
	if len(f.closed) == 0 || f.skipClosed {
		return 0, nil
	}
	var worst RangeError
	var outside, most float64
	for _, k := range f.closed {
		amount, part := f.imbalance(c, k, r, f.Weight, f.Transpose)
		outside = math.Hypot(outside, part) // after a failed pass the squares can overflow
		if part > most {
			most, worst.Vertex, worst.Amount = part, f.vertexAt(k.lo), amount
		}
	}
	allowed := 0.9 * f.Tolerance * size
	if outside <= allowed {
		return outside, nil
	}
	if f.Project {
		return 0, nil
	}
	doubt := f.roundingFloor(c, x, b)
	if !f.Transpose && f.only == nil {
		// What is left on other vertices may yet flow into the closed classes.
		defer c.Release(c.Mark())
		open := c.Take(f.N)
		f.Rounding(c, open, x, b, f.Transpose)
		for v := range open {
			open[v] += math.Abs(r[v])
		}
		f.fillClosed(open, nil)
		doubt += c.Run.Sum(open)[0]
	} else if f.Transpose {
		doubt += 10 * plan.NullTolerance * size
	}
	if !(outside-doubt > allowed) {
		return 0, nil
	}
	worst.Relative = outside / size
	return 0, &RangeError{worst.Vertex, worst.Amount, worst.Relative}
}

// imbalance returns what r comes to on a closed class, and the norm of the residual that this leaves.
func (s *System) imbalance(c work.Call, k class, r, weight []float64, transpose bool) (amount, norm float64) {
	var null []float64
	if transpose && k.block != nil {
		null = k.block.Null
	}
	total, squares := float64(k.hi-k.lo), s.squares(k, weight)
	switch {
	case null != nil:
		total, squares = 0, 0
		for i, p := range null {
			amount, total, squares = amount+p*r[s.vertexAt(k.lo+i)], total+p, squares+p*p
		}
	case s.only != nil:
		amount = c.Run.Sum(r)[0]
	default:
		for _, v := range s.vertex[k.lo:k.hi] {
			amount += r[v]
		}
	}
	norm = math.Abs(amount) / math.Sqrt(squares)
	if transpose {
		amount /= total
	}
	return amount, norm
}

// weightAt returns a weight from a list in which nil stands for ones.
func weightAt(weight []float64, v int) float64 {
	if weight == nil {
		return 1
	}
	return weight[v]
}

// squares sums the squared weights of a class.
func (s *System) squares(k class, weight []float64) (sum float64) {
	if weight == nil {
		return float64(k.hi - k.lo)
	}
	for p := k.lo; p < k.hi; p++ {
		w := weight[s.vertexAt(p)]
		sum += w * w
	}
	return sum
}

// fillClosed sets x on each closed class to that class's value, or to 0 if values is nil.
func (s *System) fillClosed(x, values []float64) {
	for i, k := range s.closed {
		value := 0.0
		if values != nil {
			value = values[i]
		}
		for p := k.lo; p < k.hi; p++ {
			x[s.vertexAt(p)] = value
		}
	}
}

// dropNull makes x orthogonal to the null space of Lᵀ, or of L, in the caller's units.
func (f *refinement) dropNull(c work.Call, x []float64, transposed bool) error {
	switch s := f.System; {
	case len(s.closed) == 0:
	case transposed && f.Scaling != nil:
		// x is a solution, which the caller multiplies by the scaling, or else a right-hand side.
		rescale(x, f.Scaling, f.Transpose)
		defer rescale(x, f.Scaling, !f.Transpose)
		return s.dropAbsorption(c, x, f.Scaling, f.Tolerance)
	case s.only != nil:
		s.only.Deflate(c, x, !transposed)
	case transposed && len(s.closed) == 1 && s.Leak == nil:
		c.Run.Shift(x, vec.Times(-1/float64(s.N), c.Run.Sum(x)))
	case transposed:
		return s.dropAbsorption(c, x, nil, f.Tolerance)
	default:
		defer c.Release(c.Mark())
		y := c.Take(s.N)
		c.Run.Gather(y, x, s.vertex)
		for _, k := range s.closed {
			if k.block == nil {
				y[k.lo] = 0
			} else {
				k.block.Deflate(c, y[k.lo:k.hi], true)
			}
		}
		c.Run.Gather(x, y, s.position)
	}
	return nil
}

func rescale(x, by []float64, multiply bool) {
	for v, w := range by {
		if multiply {
			x[v] *= w
		} else {
			x[v] /= w
		}
	}
}
