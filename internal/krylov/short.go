package krylov

import (
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// The methods with short recurrences.

// bicgstab is van der Vorst's method, with every lane in step. At width 1 it returns the best
// iterate that it saw.
func (s *System) bicgstab(c work.Call, x, r []float64, w *Watch) {
	rows, run := len(r)/c.Width(), &c.Run
	p, v, t := c.Take(rows), c.Take(rows), c.Take(rows)
	y, z := p, r
	if s.split == nil {
		y, z = c.Take(rows), c.Take(rows)
	}
	// The best iterate is kept by writing its successor elsewhere.
	current, other, best := x, x, x
	if c.Width() == 1 {
		other = c.Take(rows)
	}
	copy(p, r)
	_, squares := run.Dots(r, r)
	norms := vec.Roots(squares)
	// The usual second starting vector is r. Noise keeps a sparse one from being orthogonal to the
	// later residuals by the matrix's structure.
	shadow := c.Take(rows)
	_, rho := run.Update(shadow, r, vec.Times(0.3/math.Sqrt(float64(rows)), norms), c.Noise(len(r)), r)
	least := norms[0]
	for going := w.see(c, r, &norms); going; {
		s.step(c, y, v, p)
		w.Applied++
		sv, _ := run.Dots(v, shadow)
		alpha := w.quotient(rho, sv, &norms)
		squares, _ = run.Update(r, r, vec.Times(-1, alpha), v, nil)
		norms = vec.Roots(squares)
		next := current
		if &current[0] == &best[0] {
			next, other = other, current
		}
		if going = w.see(c, r, &norms); !going {
			run.Update(next, current, alpha, y, nil)
		} else {
			s.step(c, z, t, r)
			w.Applied++
			tr, tt := run.Dots(t, r)
			omega := w.quotient(tr, tt, &norms)
			run.Combine(next, current, alpha, y, omega, z)
			squares, rho = run.Update(r, r, vec.Times(-1, omega), t, shadow)
			norms = vec.Roots(squares)
			if going = w.see(c, r, &norms); going {
				beta := w.quotient(rho, product(sv, omega), &norms)
				run.Combine(p, r, beta, p, vec.Times(-1, product(beta, omega)), v)
			}
		}
		if current = next; norms[0] < least || w.Done {
			best, least = current, norms[0]
		}
	}
	if len(x) > 0 && &best[0] != &x[0] {
		copy(x, best)
	}
}

// cg is the conjugate gradient method of Hestenes and Stiefel, with every lane in step.
func (s *System) cg(c work.Call, x, r []float64, w *Watch) {
	rows, run := len(r)/c.Width(), &c.Run
	p, v := c.Take(rows), c.Take(rows)
	clear(p)
	previous, squares := run.Dots(r, r)
	for norms := vec.Roots(squares); w.see(c, r, &norms); norms = vec.Roots(squares) {
		rho := squares
		if w.Applied++; s.split != nil {
			run.Update(p, r, w.quotient(rho, previous, &norms), p, nil)
			s.step(c, p, v, p)
		} else {
			s.By.Apply(c, v, r)
			rho, _ = run.Dots(r, v)
			run.Update(p, v, w.quotient(rho, previous, &norms), p, nil)
			s.Matrix.MulVec(c, v, p)
		}
		curvature, _ := run.Dots(p, v)
		alpha := w.quotient(rho, curvature, &norms)
		run.Update(x, x, alpha, p, nil)
		squares, _ = run.Update(r, r, vec.Times(-1, alpha), v, nil)
		previous = rho
	}
}

// richardson adds the preconditioned residual. If that diverges, it returns the best iterate.
func (s *System) richardson(c work.Call, x, r []float64, w *Watch) {
	y, v, current := c.Take(len(r)), c.Take(len(r)), c.Take(len(r))
	clear(current)
	least := c.Norm(r)
	for norms := vec.Each(least); w.see(c, r, &norms); {
		s.step(c, y, v, r)
		w.Applied++
		c.Run.Update(current, current, vec.Each(1), y, nil)
		squares, _ := c.Run.Update(r, r, vec.Each(-1), v, nil)
		if norms = vec.Roots(squares); norms[0] < least {
			least = norms[0]
			copy(x, current)
		}
	}
}
