package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// Conjugate gradients have met the rounding in H when this many steps gain nothing.
const idleSteps = 25

// gradients are conjugate gradients on HᵀH, which an estimate of its diagonal preconditions.
type gradients struct {
	absorption
	x, image              []float64
	start                 float64   // the norm of x at first
	sums, sizes, diagonal []float64 // for each class: Hᵀx over start, and the diagonal without and with the rest
	direction             []float64
	previous              float64 // the gain of the last step
}

// measure returns the gain of the next step, and a bound on the share of x that is left to remove:
// the classes alone give HᵀH their sizes.
func (g *gradients) measure() (gain, left float64) {
	for i, sum := range g.sums {
		gain, left = gain+sum*sum/g.diagonal[i], left+sum*sum/g.sizes[i]
	}
	return gain, math.Sqrt(left)
}

// turn sets the next direction, and its image under H.
func (g *gradients) turn(c work.Call, gain float64) error {
	for i, d := range g.diagonal {
		g.direction[i] = g.sums[i]/d + gain/g.previous*g.direction[i]
	}
	g.previous = gain
	err := g.absorbing(c, g.image, g.direction)
	g.weigh(c, g.image)
	return err
}

// byRecurrence takes steps that update Hᵀx without recomputing it. A solve then errs in proportion to its
// step, so the later ones may be rough.
func (g *gradients) byRecurrence(c work.Call, goal float64) error {
	defer c.Release(c.Mark())
	change := c.Take(len(g.sums))
	gain, first := g.measure()
	for left, best, idle := first, first, 0; left > goal && idle <= idleSteps && !g.exact; {
		g.residual = min(1e-4, transientTolerance*max(1, first/left))
		if err := g.turn(c, gain); err != nil {
			return err
		}
		if err := g.absorbed(c, change, g.image); err != nil {
			return err
		}
		length := c.Norm(g.image)
		step := gain / length / length
		c.Run.Update(g.x, g.x, vec.Each(-step*g.start), g.image, nil)
		c.Run.Update(g.sums, g.sums, vec.Each(-step), change, nil)
		gain, left = g.measure()
		if idle++; left < 0.9*best {
			best, idle = left, 0
		}
	}
	g.residual, g.previous = transientTolerance, math.Inf(1)
	return nil
}

// dropByGradients is dropAbsorption where the columns of H are not kept.
func (h *absorption) dropByGradients(c work.Call, x, diagonal []float64, tolerance float64) error {
	defer c.Release(c.Mark())
	n := len(h.closed)
	g := gradients{*h, x, c.Take(h.N), c.Norm(x), c.Take(n), c.Take(n), diagonal, c.Take(n), math.Inf(1)}
	for i, k := range h.closed {
		g.sizes[i], g.direction[i] = h.squares(k, h.scaling), 0
	}
	goal, best := min(tolerance/100, 1e-10), math.Inf(1)
	for step, idle := 0, 0; g.start > 0; step++ {
		if err := g.absorbed(c, g.sums, x); err != nil {
			return err
		}
		for i := range g.sums {
			g.sums[i] /= g.start
		}
		gain, left := g.measure()
		if idle++; left < 0.9*best {
			best, idle = left, 0
		}
		switch rounded := gain >= g.previous && left <= 1e-12*math.Sqrt(float64(h.N)); {
		case left <= goal || rounded:
			return nil
		case step == 0 && h.iterates():
			if err := g.byRecurrence(c, goal/2); err != nil {
				return err
			}
			continue
		case idle > idleSteps && !g.exact:
			g.exact, idle, g.previous, best = true, 0, math.Inf(1), math.Inf(1)
			continue
		case idle > idleSteps && left <= plan.NullSlack:
			return nil
		case idle > 8*idleSteps:
			return &plan.NullError{Applied: step, Estimate: left}
		}
		if err := g.turn(c, gain); err != nil {
			return err
		}
		along, squares := c.Run.Dots(g.image, x)
		c.Run.Update(x, x, vec.Each(-along[0]/squares[0]), g.image, nil)
	}
	return nil
}
