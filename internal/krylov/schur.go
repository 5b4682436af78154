package krylov

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// Schur is the real Schur form H = Z T Zᵀ of an Arnoldi projection, with the wanted eigenvalues
// first. The leading columns of V Z span a nearly invariant subspace. Cutting the basis down to
// them and extending it again is the Krylov–Schur method of Stewart.
type Schur struct {
	// Values are the Ritz values. The two of a conjugate pair are neighbours.
	Values []complex128
	// Residuals has the length of what B adds to each Schur vector outside the basis.
	Residuals []float64

	t, z *mat.Dense
	b    []float64 // bᵀZ
}

// Schur returns the form in which the values are in increasing order of rank, which must be the
// same for conjugates. It returns nil if the QR algorithm fails.
func (a *Arnoldi) Schur(rank func(complex128) float64) *Schur {
	var impl gonum.Implementation
	m := a.Len
	s := &Schur{t: mat.DenseCopyOf(a.Projection(m)), z: mat.NewDense(m, m, nil), b: make([]float64, m)}
	t, z := s.t.RawMatrix().Data, s.z.RawMatrix().Data
	if !vec.Finite(vec.Largest(t)) {
		return nil
	}
	tau, scratch := make([]float64, m-1), make([]float64, 64*m)
	impl.Dgehrd(m, 0, m-1, t, m, tau, scratch, len(scratch))
	copy(z, t)
	impl.Dorghr(m, 0, m-1, z, m, tau, scratch, len(scratch))
	for i := 2; i < m; i++ {
		clear(t[i*m:][:i-1])
	}
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, m, 0, m-1, t, m, make([]float64, m), make([]float64, m), z, m, scratch, len(scratch)) > 0 {
		return nil
	}
	for i := 0; i < m; i = s.Whole(i + 1) {
		best := i
		for j := i; j < m; j = s.Whole(j + 1) {
			if rank(s.value(j)) < rank(s.value(best)) {
				best = j
			}
		}
		// A swap is refused only between values too close for their order to matter.
		impl.Dtrexc(lapack.UpdateSchur, m, t, m, z, m, best, i, scratch)
	}
	mat.NewVecDense(m, s.b).MulVec(s.z.T(), mat.NewVecDense(m, a.h.RawRowView(m)[:m]))
	for i := 0; i < m; i++ {
		value := s.value(i)
		if s.Whole(i+1) == i+1 {
			s.Values, s.Residuals = append(s.Values, value), append(s.Residuals, math.Abs(s.b[i]))
			continue
		}
		both := math.Hypot(s.b[i], s.b[i+1])
		s.Values, s.Residuals = append(s.Values, value, cmplx.Conj(value)), append(s.Residuals, both, both)
		i++
	}
	return s
}

// Whole returns k, or k + 1 if the first k values would part a conjugate pair.
func (s *Schur) Whole(k int) int { return k + vec.Bit(0 < k && k < len(s.b) && s.t.At(k, k-1) != 0) }

// value returns the eigenvalue of the block of T that begins at i, and of a pair the upper one.
func (s *Schur) value(i int) complex128 {
	if s.Whole(i+1) == i+1 {
		return complex(s.t.At(i, i), 0)
	}
	return complex(s.t.At(i, i), math.Sqrt(math.Abs(s.t.At(i, i+1)))*math.Sqrt(math.Abs(s.t.At(i+1, i))))
}

// Condition estimates how much a perturbation of H is magnified in the mean of its first k
// eigenvalues. It is the norm of their spectral projector, from a Sylvester equation.
func (s *Schur) Condition(k int) float64 {
	m := len(s.b)
	if k == m {
		return 1
	}
	// T₁₁ X − X T₂₂ = T₁₂, by blocks of up to 2 × 2, upward and to the right. X takes the place of T₁₂.
	x := mat.DenseCopyOf(s.t)
	for bottom := k; bottom > 0; {
		top := bottom - 1 - vec.Bit(s.Whole(bottom-1) == bottom)
		for left := k; left < m; left = s.Whole(left + 1) {
			width := s.Whole(left+1) - left
			size := (bottom - top) * width
			system, rhs := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
			for row := range size {
				i, j := top+row/width, left+row%width
				sum := s.t.At(i, j)
				for l := bottom; l < k; l++ {
					sum -= s.t.At(i, l) * x.At(l, j)
				}
				for l := k; l < left; l++ {
					sum += x.At(i, l) * s.t.At(l, j)
				}
				rhs.SetVec(row, sum)
				for column := range size {
					u, v := top+column/width, left+column%width
					system.Set(row, column, s.t.At(i, u)*float64(vec.Bit(v == j))-s.t.At(v, j)*float64(vec.Bit(u == i)))
				}
				// A repeated value on both sides of the cut is harmless unless T couples the two.
				system.Set(row, row, system.At(row, row)+1e-8*cmplx.Abs(s.Values[i]))
			}
			if rhs.SolveVec(system, rhs) != nil {
				return 1 / vec.Epsilon
			}
			for row := range size {
				x.Set(top+row/width, left+row%width, rhs.AtVec(row))
			}
		}
		bottom = top
	}
	return math.Hypot(1, mat.Norm(x.Slice(0, k, k, m), 2))
}

// SchurVectors returns the first k columns of V Z, end to end.
func (a *Arnoldi) SchurVectors(c work.Call, s *Schur, k int) []float64 {
	vectors := make([]float64, k*a.n)
	for i := range k {
		a.Combine(c, vectors[i*a.n:][:a.n], mat.Col(nil, i, s.z))
	}
	return vectors
}

// Restart cuts the basis down to its first k Schur vectors, where k must be Whole.
func (a *Arnoldi) Restart(c work.Call, s *Schur, k int) {
	copy(a.basis, a.SchurVectors(c, s, k))
	copy(a.Vector(k), a.Vector(a.Len))
	a.h.Zero()
	a.h.Copy(s.t.Slice(0, k, 0, k))
	copy(a.h.RawRowView(k), s.b[:k])
	a.Len = k
}
