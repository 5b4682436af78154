package solve

import "math"

// absorption multiplies by H and Hᵀ, each a solve on the vertices outside the closed classes.
type absorption struct {
	*system
	exact bool // ordinary solves have proved too inaccurate, so solve without subtraction
}

const (
	transientTolerance = 1e-13
	// Conjugate gradients have met the rounding in H when this many steps gain nothing.
	idleSteps = 25
)

// dropAbsorption subtracts H (HᵀH)⁻¹ Hᵀ x from x, by conjugate gradients.
func (s *system) dropAbsorption(j *job, x []float64, tolerance float64) error {
	defer j.release(j.used)
	defer j.setUp()()
	h := absorption{system: s}
	sums, direction, image := j.take(len(s.closed)), j.take(len(s.closed)), j.take(s.n)
	clear(direction)
	start, previous, best := j.norm2(x), math.Inf(1), math.Inf(1)
	for step, idle := 0, 0; start > 0; step++ {
		if err := h.absorbed(j, sums, x); err != nil {
			return err
		}
		// The class sizes, which are HᵀH where nothing is transient, precondition it.
		gain := 0.0
		for i, c := range s.closed {
			sums[i] /= start
			gain += sums[i] * sums[i] / float64(c.hi-c.lo)
		}
		// The classes alone give HᵀH that much, so this bounds the share of x that is left to remove.
		left := math.Sqrt(gain)
		if idle++; left < 0.9*best {
			best, idle = left, 0
		}
		switch rounded := gain >= previous && left <= 1e-12*math.Sqrt(float64(s.n)); {
		case left <= min(tolerance/100, 1e-10) || rounded:
			return nil
		case idle > idleSteps && !h.exact:
			h.exact, idle, previous, best = true, 0, math.Inf(1), math.Inf(1)
			continue
		case idle > idleSteps && left <= DefaultTolerance:
			return nil
		case idle > 8*idleSteps:
			return &ConvergenceError{Result: Result{Iterations: step, Residual: left, BackwardError: left}, Tolerance: tolerance}
		}
		for i, c := range s.closed {
			direction[i] = sums[i]/float64(c.hi-c.lo) + gain/previous*direction[i]
		}
		if err := h.absorbing(j, image, direction); err != nil {
			return err
		}
		along, squares := j.run.Dots(image, x)
		j.run.Update(x, x, each(-along[0]/squares[0]), image, nil)
		previous = gain
	}
	return nil
}

// absorbed sets sums = Hᵀ x: how much of x ends up in each closed class.
func (h *absorption) absorbed(j *job, sums, x []float64) error {
	defer j.release(j.used)
	y, b := j.take(h.n), j.take(h.n)
	copy(b, x)
	j.transpose = false
	if err := h.solveTransient(j, y, b); err != nil {
		return err
	}
	h.residual(j, b, y, x)
	for i, c := range h.closed {
		sums[i], _ = h.imbalance(j, c, b)
	}
	return nil
}

// absorbing sets x = H values.
func (h *absorption) absorbing(j *job, x, values []float64) error {
	defer j.release(j.used)
	zero, b := j.take(h.n), j.take(h.n)
	clear(zero)
	clear(x)
	h.fillClosed(x, values)
	j.transpose = true
	h.residual(j, b, x, zero)
	err := h.solveTransient(j, x, b)
	h.fillClosed(x, values)
	return err
}

// solveTransient solves on the vertices outside the closed classes. It overwrites b.
func (h *absorption) solveTransient(j *job, x, b []float64) error {
	h.fillClosed(b, nil)
	e := exponent(largest(b))
	shifted(b, b, -e)
	progress := j.progress
	j.progress = nil
	defer func() {
		j.progress = progress
		shifted(x, x, e)
	}()
	if !h.exact {
		f := refinement{system: h.system, how: sweep{skipClosed: true}, tolerance: transientTolerance, limit: DefaultMaxIterations}
		if err := f.run(j, x, b, false); err != nil || f.result.Residual <= 100*transientTolerance {
			return err
		}
		h.exact = true
	}
	j.limit, j.tolerance, j.norm = DefaultMaxIterations, nullTolerance, 0
	if err := h.pass(j, x, b, sweep{skipClosed: true, entrywise: true}); err != nil || finite(largest(x)) {
		return err
	}
	return errOverflow
}
