package ilu

import (
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
	"github.com/dilap/dilap/internal/krylov"
)

// Where the factors differ from the matrix only on the diagonal, a step of an iteration needs no
// product with the matrix (Eisenstat). With F and B the triangles, whose rows are divided by the
// pivots P, the matrix is P·(F + B + E), where E = D/P − 2 is diagonal. So
//
//	F⁻¹·P⁻¹·A·B⁻¹·r = y + F⁻¹·(r + E·y), with y = B⁻¹·r,
//
// which takes one solve with each triangle.

// split is a side of such factors.
type split struct {
	*side
	inverse, excess []float64 // of the pivots, and E
}

var _ krylov.Split = (*split)(nil)

// Inverse implements krylov.Split.
func (s *split) Inverse() []float64 { return s.inverse }

// Left implements krylov.Split.
func (s *split) Left(r []float64) { s.forward.solve(r, r, 1) }

// Right implements krylov.Split.
func (s *split) Right(x []float64) { s.backward.solve(x, x, 1) }

// Step implements krylov.Split.
func (s *split) Step(c work.Call, v, r, size, weight []float64) {
	defer c.Release(c.Mark())
	n := len(s.inverse)
	v, r, size, weight, y := v[:n], r[:n], size[:n], weight[:n], c.Take(n)
	race.Read(r)
	race.Write(v)
	generic := isa.Current() == isa.Generic
	for i := range s.backward.windows {
		if w := &s.backward.windows[i]; generic {
			firstHalfGo(w, y, r, size, s.excess, v)
		} else {
			firstHalfAVX(w, &y[0], &r[0], &size[0], &s.excess[0], &v[0])
		}
	}
	for i := range s.forward.windows {
		if w := &s.forward.windows[i]; generic {
			secondHalfGo(w, y, v, weight)
		} else {
			secondHalfAVX(w, &y[0], &v[0], &weight[0])
		}
	}
}

// firstHalfGo sets x = B⁻¹·(size∘b), and next = size∘b + excess∘x.
func firstHalfGo(w *window, x, b, size, excess, next []float64) {
	index, value := w.index, w.value
	for _, r := range w.runs {
		for range r.rows {
			row := index[0]
			own := size[row] * b[row]
			sum := own
			for k, j := range index[1 : 1+r.length] {
				sum += value[k] * x[j]
			}
			x[row], next[row] = sum, own+excess[row]*sum
			index, value = index[1+r.length:], value[r.length:]
		}
	}
}

// secondHalfGo sets b = weight∘(x + F⁻¹·b), and leaves F⁻¹·b in x.
func secondHalfGo(w *window, x, b, weight []float64) {
	index, value := w.index, w.value
	for _, r := range w.runs {
		for range r.rows {
			row := index[0]
			sum := b[row]
			for k, j := range index[1 : 1+r.length] {
				sum += value[k+1] * x[j]
			}
			x[row], b[row] = sum, weight[row]*(sum+x[row])
			index, value = index[1+r.length:], value[1+r.length:]
		}
	}
}
