package system

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
)

// normal is the normal equations HᵀH y = Hᵀx, for conjugate gradients. The classes alone give HᵀH their
// sizes, so once it is scaled by those on both sides, a residual bounds what is left to remove from x.
type normal struct {
	absorption
	scale   []float64 // for each class, the reciprocal root of its size
	inverse []float64 // of the estimated diagonal, after scaling
	first   float64   // the norm of the residual when the iteration began
	err     error     // of a product
}

// image sets x to H times the scaled y.
func (m *normal) image(c work.Call, x, y []float64) error {
	defer c.Release(c.Mark())
	values := c.Take(len(y))
	c.Run.Scale(values, m.scale, y)
	err := m.absorbing(c, x, values)
	m.weigh(c, x)
	return err
}

// sums is the transpose of image.
func (m *normal) sums(c work.Call, y, x []float64) error {
	err := m.absorbed(c, y, x)
	c.Run.Scale(y, m.scale, y)
	return err
}

// MulVec implements krylov.Multiplier. After an error its NaNs end the iteration.
func (m *normal) MulVec(c work.Call, dst, y []float64) {
	defer c.Release(c.Mark())
	x := c.Take(m.N)
	if m.err == nil {
		m.err = m.image(c, x, y)
	}
	if m.err == nil {
		m.err = m.sums(c, dst, x)
	}
	if m.err != nil {
		vec.Fill(dst, math.NaN())
	}
}

// Apply implements krylov.Preconditioner. A product errs in proportion to its step, so it also lets
// the solves get rougher as the residual falls.
func (m *normal) Apply(c work.Call, dst, r []float64) {
	m.residual = min(1e-4, transientTolerance*max(1, m.first/c.Norm(r)))
	c.Run.Scale(dst, m.inverse, r)
}

// dropByNormalEquations is dropAbsorption where the columns of H are not kept.
func (h *absorption) dropByNormalEquations(c work.Call, x, diagonal []float64, tolerance float64) error {
	const patience = 100
	start, n := c.Norm(x), len(h.closed)
	if start == 0 {
		return nil
	}
	defer c.Release(c.Mark())
	m := h.spare.Swap(nil)
	if m == nil {
		m = new(normal)
	}
	defer func() {
		*m = normal{}
		h.spare.Store(m)
	}()
	*m = normal{absorption: *h, scale: c.Take(n), inverse: c.Take(n)}
	for i, k := range h.closed {
		size := h.squares(k, h.scaling)
		m.scale[i], m.inverse[i] = 1/math.Sqrt(size), size/diagonal[i]
	}
	y, r, image := c.Take(n), c.Take(n), c.Take(h.N)
	goal, applied := min(tolerance/100, 1e-10), 0
	for before := math.Inf(1); ; {
		if err := m.sums(c, r, x); err != nil {
			return err
		}
		floats.Scale(1/start, r)
		left := c.Norm(r)
		switch {
		case left <= goal:
			return nil
		case left < 0.9*before:
			before = left
		case left <= 1e-12*math.Sqrt(float64(h.N)) || m.exact && left <= plan.NullSlack:
			return nil // the rest is rounding
		case m.exact:
			return &plan.NullError{Applied: applied, Estimate: left}
		default:
			m.exact, before = true, math.Inf(1)
			continue
		}
		// Further down, the recurrences no longer follow the true residual.
		w := krylov.Watch{Goal: vec.Each(max(goal/2, 1e-14*left)), Limit: math.MaxInt, Patience: patience}
		m.first = left
		krylov.System{Matrix: m, By: m}.Solve(c, krylov.CG, y, r, &w)
		m.residual, applied = transientTolerance, applied+w.Applied
		if err := cmp.Or(m.err, c.Ctx.Err()); err != nil {
			return err
		}
		if err := m.image(c, image, y); err != nil {
			return err
		}
		c.Run.Update(x, x, vec.Each(-start), image, nil)
	}
}
