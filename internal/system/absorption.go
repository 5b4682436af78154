package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// absorption multiplies by H and Hᵀ, each a solve on the vertices outside the closed classes.
type absorption struct {
	*System
	scaling  []float64 // as in Request: the null space to drop is that of H with its rows times this
	residual float64   // the relative one that each solve reaches
	exact    bool      // ordinary solves have proved too inaccurate, so solve without subtraction
}

const (
	transientTolerance = 1e-13
	// setUpLimit bounds the applications of each solve.
	setUpLimit = 1000
)

// dropAbsorption subtracts H (HᵀH)⁻¹ Hᵀ x from x.
func (s *System) dropAbsorption(c work.Call, x, scaling []float64, tolerance float64) error {
	h := absorption{System: s, scaling: scaling, residual: transientTolerance}
	for _, b := range s.blocks {
		if b.Leak != nil && len(s.cross.Index) > 0 {
			if err := b.Prepare(c.Quiet(), true); err != nil {
				return err
			}
		}
	}
	b, err := h.basis(c)
	if err != nil {
		return err
	}
	entered := b.entered
	for i, k := range s.closed {
		if len(entered) > 0 && entered[0] == i {
			entered = entered[1:]
		} else {
			h.dropClass(k, x)
		}
	}
	if b.drop(c, x); b.kept {
		return nil
	}
	return h.dropByNormalEquations(c, x, b.diagonal, tolerance)
}

// dropClass drops the column of a class that nothing feeds.
func (h *absorption) dropClass(k class, x []float64) {
	along := 0.0
	for p := k.lo; p < k.hi; p++ {
		v := h.vertexAt(p)
		along += weightAt(h.scaling, v) * x[v]
	}
	along /= h.squares(k, h.scaling)
	for p := k.lo; p < k.hi; p++ {
		v := h.vertexAt(p)
		x[v] -= along * weightAt(h.scaling, v)
	}
}

func (h *absorption) weigh(c work.Call, x []float64) {
	if h.scaling != nil {
		c.Run.Scale(x, h.scaling, x)
	}
}

// iterates reports whether a pass outside the closed classes is only approximate, once they are prepared.
func (s *System) iterates() bool {
	for _, b := range s.blocks {
		if b.Leak != nil && b.Iterates() {
			return true
		}
	}
	return false
}

// behindBarrier reports whether an iteration's small residual could hide a large error in H. It is
// multiplied by the steps that a walk takes to reach a closed class.
func (s *System) behindBarrier(c work.Call) (bool, error) {
	const mostSteps = 1e5
	if len(s.cross.Index) == 0 || !s.iterates() {
		return false, nil
	}
	steps, err := s.Positive(c.Quiet(), plan.Question{B: wide.From(s.Degree), Transpose: true, Tolerance: 0.3, Floor: wide.Zero, Limit: setUpLimit, Unproven: true})
	return err != nil || !(steps.Estimate < 1) || steps.X.Top() > math.Log2(mostSteps), err
}

// absorbed sets sums = Hᵀ x: how much of x ends up in each closed class.
func (h *absorption) absorbed(c work.Call, sums, x []float64) error {
	defer c.Release(c.Mark())
	y, z, b := c.Take(h.N), c.Take(h.N), c.Take(h.N)
	copy(b, x)
	h.weigh(c, b)
	copy(z, b)
	if err := h.solveTransient(c, y, z, false); err != nil {
		return err
	}
	h.Residual(c, b, y, b, false)
	for i, k := range h.closed {
		sums[i], _ = h.imbalance(c, k, b, nil, false)
	}
	return nil
}

// absorbing sets x = H values.
func (h *absorption) absorbing(c work.Call, x, values []float64) error {
	defer c.Release(c.Mark())
	zero, b := c.Take(h.N), c.Take(h.N)
	clear(zero)
	clear(x)
	h.fillClosed(x, values)
	h.Residual(c, b, x, zero, true)
	err := h.solveTransient(c, x, b, true)
	h.fillClosed(x, values)
	return err
}

// solveTransient solves on the vertices outside the closed classes. It overwrites b.
func (h *absorption) solveTransient(c work.Call, x, b []float64, transpose bool) error {
	h.fillClosed(b, nil)
	e := vec.Exponent(vec.Largest(b))
	vec.Shifted(b, b, -e)
	defer vec.Shifted(x, x, e)
	if !h.exact && !h.iterates() {
		// Exact factors subtract nothing, so they are accurate however large the residual looks.
		defer c.Release(c.Mark())
		r := c.Take(h.N)
		copy(r, b)
		if _, err := h.Pass(c.Quiet(), x, r, Sweep{plan.Task{Transpose: transpose, Once: true}, true}); err != nil || vec.Finite(vec.Largest(x)) {
			return err
		}
		h.exact = true
	}
	if !h.exact {
		f := refinement{System: h.System, Request: Request{Transpose: transpose, Tolerance: h.residual, Limit: setUpLimit}, skipClosed: true}
		if err := f.run(c.Quiet(), x, b, false); err != nil || f.Residual <= 100*h.residual {
			return err
		}
		h.exact = true
	}
	if !vec.Finite(vec.Largest(b)) {
		return lap.ErrRange
	}
	if err := h.signed(c.Quiet(), x, b, transpose); err != nil || vec.Finite(vec.Largest(x)) {
		return err
	}
	return lap.ErrRange
}
