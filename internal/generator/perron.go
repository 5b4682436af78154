package generator

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/solve"
)

// Perron turns the real vector of the slowest mode of a chain that leaks into a distribution. Inverse
// iteration without subtraction carries it to the vertices downstream, and mends its small entries.
func (g *Chain) Perron(c *Call, x []float64, rate float64) error {
	goal := max(c.Options.Tolerance/100, 10*finest)
	b, err := g.newResolvent(c, powerOfTwo(math.Ldexp(rate, -g.unit)/reach), 0, goal/10, 0)
	if err != nil {
		return err
	}
	for v := range x {
		x[v] = math.Abs(x[v])
	}
	normalize(x)
	next := mem.Make[float64](g.n)
	for range cmp.Or(c.Options.MaxIterations, solve.DefaultMaxIterations) {
		if err := b.apply(next, x); err != nil {
			return err
		}
		normalize(next)
		change := floats.Distance(next, x, 1)
		if copy(x, next); change <= goal {
			return nil
		}
	}
	return &solve.ConvergenceError{Result: c.Result, Tolerance: c.Options.Tolerance}
}
