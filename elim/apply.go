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
		rhs := s.pull(r, s.lower, t, y)
		s.relax(r, y[s.lo*k:s.hi*k], rhs, spare, c.sweeps, s.inverse, s.leaving)
	}
	c.solveLast(r, y[c.last.lo*k:], c.last.pull(r, c.last.lower, t, y), spare)
	for i := len(c.stages) - 1; i >= 0; i-- {
		c.substitute(r, &c.stages[i], t, y, spare)
	}
	r.Gather(x, y, c.position[:c.Len()])
}

// substitute is a step of the backward pass: the block is solved again, with the later ones known.
func (c *Chain) substitute(r *dilap.Runner, s *stage, t, y, spare []float64) {
	k := r.Width()
	s.relax(r, y[s.lo*k:s.hi*k], s.pull(r, s.upper, t, y), spare, c.sweeps, s.entering, s.inverse)
}

// pull adds what flows in along the given edges to the stage's part of t, and returns that part.
func (s *stage) pull(r *dilap.Runner, edges *dilap.Matrix, t, y []float64) []float64 {
	part := t[s.lo*r.Width() : s.hi*r.Width()]
	if edges != nil {
		r.Residual(part, edges, y, part)
	}
	return part
}

// relax solves within the block by Jacobi–Richardson from zero: one step with the diagonal first,
// then sweeps, the last of them with the diagonal final.
func (s *stage) relax(r *dilap.Runner, x, b, spare []float64, sweeps int, first, final []float64) {
	if s.inner == nil {
		r.Scale(x, first, b)
		return
	}
	from, to := x, spare[:len(x)]
	if sweeps%2 == 1 {
		from, to = to, from
	}
	r.Scale(from, first, b)
	for i := range sweeps {
		d := s.inverse
		if i == sweeps-1 {
			d = final
		}
		r.Sweep(to, s.inner, from, b, d)
		from, to = to, from
	}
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
		for v, w := range last.fromRoot {
			free[v] = w
		}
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
