package generator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/solve"
)

// The locked vectors Q span a subspace that the resolvent B keeps, so T = QᵀB Q is block upper triangular.
// Each round adds a block. A mode is an eigenvector of that block, completed by substitution in the earlier ones.

// lock adds the first Schur vectors of a round to the locked basis Q, and their modes to the answer.
// The images B Q come from new solves, so the residuals do not rest on the iteration's own account.
func (s *search) lock(ritz *krylov.Schur, fresh int) error {
	s.locked = append(s.locked, s.basis.SchurVectors(s.Call.Call, ritz, fresh)...)
	for i := range fresh {
		s.second = append(s.second, ritz.Whole(i) > i)
	}
	q := s.locked[s.closed*s.n:]
	for at := len(s.images); at < len(q); at += s.n {
		s.images = slices.Grow(s.images, s.n)[:at+s.n]
		if err := s.apply(s.images[at:], q[at:][:s.n]); err != nil {
			return err
		}
	}
	all := len(q) / s.n
	t := mat.NewDense(all, all, nil)
	for i := range all {
		for j := range all {
			dot, _ := s.Run.Dots(q[i*s.n:][:s.n], s.images[j*s.n:][:s.n])
			t.Set(i, j, dot[0])
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(t.Slice(all-fresh, all, all-fresh, all), mat.EigenBoth) {
		return &solve.ConvergenceError{Result: s.Result, Tolerance: s.Options.Tolerance, Floor: true}
	}
	var left, right mat.CDense
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	outer := ritz.Condition(fresh)
	for k, theta := range eigen.Values(nil) {
		if err := s.Ctx.Err(); err != nil {
			return err
		}
		if imag(theta) < 0 {
			continue // it comes with its conjugate
		}
		re, im, overlap := make([]float64, all), make([]float64, all), complex(0, 0)
		for i := range fresh {
			z := right.At(i, k)
			re[all-fresh+i], im[all-fresh+i], overlap = real(z), imag(z), overlap+cmplx.Conj(left.At(i, k))*z
		}
		s.complete(t, theta, re, im, all-fresh)
		condition := outer / cmplx.Abs(overlap)
		// Rounding may split a repeated real eigenvalue into a pair. Each part of its vector is then a mode.
		if imag(theta) > 0 && imag(theta) <= s.attained*real(theta) {
			zero := make([]float64, all)
			s.modes = append(s.modes, s.mode(complex(real(theta), 0), re, zero, outer), s.mode(complex(real(theta), 0), im, zero, outer))
			continue
		}
		m := s.mode(theta, re, im, condition)
		if s.modes = append(s.modes, m); imag(theta) > 0 {
			m.Rate, m.Real, m.Imaginary = cmplx.Conj(m.Rate), slices.Clone(m.Real), slices.Clone(m.Imaginary)
			floats.Scale(-1, m.Imaginary)
			s.modes = append(s.modes, m)
		}
	}
	slices.SortStableFunc(s.modes, Nearer)
	return nil
}

// complete fills in the first coordinates of an eigenvector of the block triangular t, by substitution
// from the rest. Each division is damped, since θ may be one of the earlier eigenvalues too.
func (s *search) complete(t *mat.Dense, theta complex128, re, im []float64, first int) {
	damping := max(s.Options.Tolerance, finest) * cmplx.Abs(theta)
	entry := func(i, j int) complex128 { return complex(t.At(i, j), 0) }
	coupling := func(i int) complex128 {
		return complex(floats.Dot(t.RawRowView(i), re), floats.Dot(t.RawRowView(i), im))
	}
	divide := func(i int, x, by complex128, damping float64) {
		size := math.Hypot(cmplx.Abs(by), damping)
		x *= cmplx.Conj(by) / complex(size, 0) / complex(size, 0)
		re[i], im[i] = real(x), imag(x)
	}
	for j := first - 1; j >= 0; j-- {
		if !s.second[j] {
			divide(j, coupling(j), theta-entry(j, j), damping)
			continue
		}
		i := j - 1
		a, b, c, d, upper, lower := theta-entry(i, i), entry(i, j), entry(j, i), theta-entry(j, j), coupling(i), coupling(j)
		size := damping + cmplx.Abs(a) + cmplx.Abs(b) + cmplx.Abs(c) + cmplx.Abs(d)
		divide(i, d*upper+b*lower, a*d-b*c, damping*size)
		divide(j, c*upper+a*lower, a*d-b*c, damping*size)
		j--
	}
}

// mode checks the eigenpair with the given coordinates in the locked basis.
func (s *search) mode(theta complex128, re, im []float64, condition float64) Mode {
	combine := func(basis, y []float64) []float64 {
		x := mem.Make[float64](s.n)
		s.Run.Accumulate(x, basis, y)
		return x
	}
	q := s.locked[s.closed*s.n:]
	x, y, bx, by := combine(q, re), combine(q, im), combine(s.images, re), combine(s.images, im)
	for v := range x {
		z := theta * complex(x[v], y[v])
		bx[v], by[v] = bx[v]-real(z), by[v]-imag(z)
	}
	size := cmplx.Abs(theta)
	m := Mode{Rate: complex(s.resolvent.shift, 0) * (1 - theta) / theta}
	m.Residual = math.Hypot(s.Norm(bx), s.Norm(by)) / math.Hypot(s.Norm(x), s.Norm(y)) / size
	// The solves' errors perturb the rates, to which an eigenvalue is far less sensitive than to a general error.
	m.Error = (condition*max(m.Residual, finest/100) + s.noise(theta)/size) / cmplx.Abs(1-theta)
	if s.vectors {
		if m.Real = floats.MulTo(x, x, s.scale); imag(theta) != 0 {
			m.Imaginary = floats.MulTo(y, y, s.scale)
		}
	}
	return m
}
