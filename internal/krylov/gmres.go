package krylov

import (
	"math"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// restart is the number of basis vectors that GMRES keeps.
const restart = 40

// arnoldi holds the small least-squares problem of GMRES, reduced by Givens rotations.
type arnoldi struct{ columns, cos, sin, rhs, again []float64 }

func (h *arnoldi) column(k int) []float64 { return h.columns[k*(restart+1):][:k+2] }

// rotate makes column k triangular, and returns the residual that is left.
func (h *arnoldi) rotate(k int) float64 {
	c := h.column(k)
	for i := range k {
		c[i], c[i+1] = h.cos[i]*c[i]+h.sin[i]*c[i+1], h.cos[i]*c[i+1]-h.sin[i]*c[i]
	}
	length := math.Hypot(c[k], c[k+1])
	h.cos[k], h.sin[k], c[k] = c[k]/length, c[k+1]/length, length
	h.rhs[k], h.rhs[k+1] = h.cos[k]*h.rhs[k], -h.sin[k]*h.rhs[k]
	return math.Abs(h.rhs[k+1])
}

// coefficients solves for the combination of the first k basis vectors.
func (h *arnoldi) coefficients(k int) []float64 {
	for i := k - 1; i >= 0; i-- {
		c := h.column(i)
		h.rhs[i] /= c[i]
		for above := range i {
			h.rhs[above] -= c[above] * h.rhs[i]
		}
	}
	return h.rhs[:k]
}

// gmres is the restarted method of Saad and Schultz.
func (s *System) gmres(c work.Call, x, r []float64, w *Watch) {
	n, size := len(r), restart
	if w.Basis > 0 {
		size = min(size, w.Basis)
	}
	y, v, basis := c.Take(n), c.Take(n), c.Take(size*n)
	h := arnoldi{c.Take(restart * (restart + 1)), c.Take(restart), c.Take(restart), c.Take(restart + 1), c.Take(restart)}
	norms := vec.Each(c.Norm(r))
	for going := w.see(c, r, &norms); going; {
		copy(v, r)
		length := c.Norm(v)
		h.rhs[0] = length
		k := 0
		for going && k < size {
			q := basis[k*n:][:n]
			for i, value := range v {
				q[i] = value / length
			}
			s.step(c, y, v, q)
			w.Applied++
			// One pass of classical Gram–Schmidt loses orthogonality; two do not.
			column := h.column(k)
			c.Run.Orthogonalize(column[:k+1], v, basis[:(k+1)*n])
			c.Run.Orthogonalize(h.again[:k+1], v, basis[:(k+1)*n])
			for i, value := range h.again[:k+1] {
				column[i] += value
			}
			length = c.Norm(v)
			column[k+1] = length
			kept := h.rhs[k]
			if norms[0] = h.rotate(k); vec.Finite(norms[0]) {
				k++
			} else {
				h.rhs[k] = kept
			}
			going = w.see(c, nil, &norms)
		}
		clear(v)
		c.Run.Accumulate(v, basis[:k*n], h.coefficients(k))
		s.step(c, y, v, v)
		c.Run.Update(x, x, vec.Each(1), y, nil)
		c.Run.Update(r, r, vec.Each(-1), v, nil)
	}
}
