package elim

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
)

// Precondition sets x to the chain's approximation of L⁺b, or of the solution of the grounded
// system. It is the paper's Precondition. Apply does the same without allocating.
func (c *Chain) Precondition(x, b []float64) error {
	if len(x) != c.Len() {
		return &csr.ShapeError{Name: "x", Got: len(x), Want: c.Len()}
	}
	if len(b) != c.Len() {
		return &csr.ShapeError{Name: "b", Got: len(b), Want: c.Len()}
	}
	if len(x) == 0 {
		return nil
	}
	var r dilap.Runner
	copy(x, b)
	if !c.grounded {
		center(&r, x)
	}
	c.Apply(&r, x, x, make([]float64, c.WorkLen()))
	if !c.grounded {
		center(&r, x)
	}
	return nil
}

// WorkLen returns the length of the scratch that Apply and NullVector need for each vector.
func (c *Chain) WorkLen() int { return 2*c.n + c.widest }

// Apply is Precondition for inner loops, on as many interleaved vectors as the runner's width.
// Unless the chain is grounded, b must sum to zero, and x is right only up to a constant.
// x may be b. Like the kernels, it panics on wrong lengths.
func (c *Chain) Apply(r *dilap.Runner, x, b, work []float64) {
	k := r.Width()
	t, y, spare := work[:c.n*k], work[c.n*k:][:c.n*k], work[2*c.n*k:][:c.widest*k]
	r.Gather(t[:len(b)], b, c.vertex[:c.Len()])
	clear(t[len(b):])
	for i := range c.stages {
		s := &c.stages[i]
		r.Relax(y[s.lo*k:s.hi*k], t[s.lo*k:s.hi*k], y, spare,
			dilap.Relaxation{Coupling: s.lower, Block: s.inner, First: s.inverse, Middle: s.inverse, Last: s.leaving, Sweeps: c.sweeps})
	}
	c.solveLast(r, t, y, spare)
	for i := len(c.stages) - 1; i >= 0; i-- {
		c.substitute(r, &c.stages[i], t, y, spare)
	}
	r.Gather(x, y, c.position[:c.Len()])
}

// substitute is a step of the backward pass: the block is solved again, with the later ones known.
func (c *Chain) substitute(r *dilap.Runner, s *stage, t, y, spare []float64) {
	k := r.Width()
	r.Relax(y[s.lo*k:s.hi*k], t[s.lo*k:s.hi*k], y, spare,
		dilap.Relaxation{Coupling: s.upper, Block: s.inner, First: s.entering, Middle: s.inverse, Last: s.inverse, Sweeps: c.sweeps})
}

// NullVector sets z, which has an entry for every vertex, to the null vector of the factors of a
// chain that is not grounded. It is all ones for an Eulerian graph. For one that is nearly so, it
// approximates the graph's null vector, and since nothing cancels it is accurate across bottlenecks
// that no residual shows. Far from Eulerian, sampling loses the rare paths that decide z, so each
// level is held within a factor bound of the root's 1. The runner has width 1.
func (c *Chain) NullVector(r *dilap.Runner, z, work []float64, bound float64) {
	if c.n == 0 {
		return
	}
	t, y, spare := work[:c.n], work[c.n:][:c.n], work[2*c.n:][:c.widest]
	clear(t)
	last, x := &c.last, y[c.last.lo:]
	for v := range x {
		x[v] = 1
	}
	if last.dense != nil {
		// Scaled down, a vertex that is all but cut off from the root does not overflow.
		free, shrink := x[:len(x)-1], 0x1p-400
		copy(free, last.fromRoot)
		if r.SolveDense(free, last.dense, false); slices.ContainsFunc(free, func(z float64) bool { return !(z <= math.MaxFloat64) }) {
			for v, w := range last.fromRoot {
				free[v] = w * shrink
			}
			r.SolveDense(free, last.dense, false)
			for v := range free {
				free[v] /= shrink
			}
		}
	} else {
		for range last.sweeps {
			r.Sweep(spare[:len(x)], last.inner, x, t[last.lo:], last.inverse)
			r.Sweep(x, last.inner, spare[:len(x)], t[last.lo:], last.inverse)
		}
	}
	clamp(x, bound)
	for i := len(c.stages) - 1; i >= 0; i-- {
		s := &c.stages[i]
		c.substitute(r, s, t, y, spare)
		clamp(y[s.lo:s.hi], bound)
	}
	r.Gather(z, y, c.position)
}

func clamp(z []float64, bound float64) {
	least := 1 / bound
	for v, value := range z {
		if !(value <= bound) {
			z[v] = bound
		} else if value < least {
			z[v] = least
		}
	}
}
