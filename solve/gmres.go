package solve

import "math"

// restart is the number of basis vectors that GMRES keeps.
const restart = 40

// arnoldi holds the small least-squares problem of GMRES, reduced by Givens rotations.
type arnoldi struct {
	columns    [restart][restart + 1]float64
	cos, sin   [restart]float64
	rhs, again [restart + 1]float64
}

// rotate makes column k triangular, and returns the residual that is left.
func (h *arnoldi) rotate(k int) float64 {
	c := &h.columns[k]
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
		h.rhs[i] /= h.columns[i][i]
		for above := range i {
			h.rhs[above] -= h.columns[i][above] * h.rhs[i]
		}
	}
	return h.rhs[:k]
}

func (j *job) restartedGMRES(a operator, x, r []float64, w *watch) {
	defer j.release(j.used)
	if j.gmres == nil {
		j.gmres = new(arnoldi)
	}
	n, h, size := len(r), j.gmres, restart
	if limit := j.opts.MemoryLimit; limit > 0 {
		size = int(max(4, min(restart, limit/4/8/int64(n+1))))
	}
	y, v, basis := j.take(n), j.take(n), j.take(size*n)
	clear(x)
	norms := each(j.norm2(r))
	for going := w.see(j, &norms); going; {
		copy(v, r)
		length := j.norm2(v)
		h.rhs[0] = length
		k := 0
		for going && k < size {
			q := basis[k*n:][:n]
			for i, value := range v {
				q[i] = value / length
			}
			a.precondition(j, y, q)
			a.mul(j, v, y)
			w.applied++
			// One pass of classical Gram–Schmidt loses orthogonality; two do not.
			column := h.columns[k][:k+2]
			j.run.Orthogonalize(column[:k+1], v, basis[:(k+1)*n])
			j.run.Orthogonalize(h.again[:k+1], v, basis[:(k+1)*n])
			for i, value := range h.again[:k+1] {
				column[i] += value
			}
			length = j.norm2(v)
			column[k+1] = length
			kept := h.rhs[k]
			if norms[0] = h.rotate(k); finite(norms[0]) {
				k++
			} else {
				h.rhs[k] = kept
			}
			going = w.see(j, &norms)
		}
		clear(v)
		j.run.Accumulate(v, basis[:k*n], h.coefficients(k))
		a.precondition(j, y, v)
		j.run.Update(x, x, each(1), y, nil)
		if going {
			a.mul(j, v, y)
			j.run.Update(r, r, each(-1), v, nil)
		}
	}
}
