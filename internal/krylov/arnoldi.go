package krylov

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// Operator sets dst to a linear function of x.
type Operator func(dst, x []float64) error

// Arnoldi builds an orthonormal basis V of the Krylov space of an operator B, and the projection
// H = VᵀBV, so that B V = V H + v bᵀ for the next basis vector v. Functions and eigenvalues of the
// small H then stand for those of B.
type Arnoldi struct {
	// Len counts the columns of V.
	Len int
	// Invariant says that B keeps the space, so that H is exact and there is no next vector.
	Invariant bool

	n             int
	basis, locked []float64
	h             *mat.Dense // H, with b as the row below it
}

// NewArnoldi makes room for a basis of the given number of vectors, each of length n.
func NewArnoldi(n, capacity int) *Arnoldi {
	return &Arnoldi{n: n, basis: mem.Make[float64]((capacity + 1) * n), h: mat.NewDense(capacity+1, capacity, nil)}
}

// Start begins a new basis at x, and returns the length of x. Every vector is kept orthogonal to
// those in locked, which are orthonormal and lie end to end.
func (a *Arnoldi) Start(c work.Call, x, locked []float64) float64 {
	a.Len, a.Invariant, a.locked = 0, false, locked
	a.h.Zero()
	copy(a.Vector(0), x)
	return a.orthonormalize(c, nil)
}

// Full reports whether the basis cannot be extended.
func (a *Arnoldi) Full() bool { return a.Invariant || a.Len == a.h.RawMatrix().Cols }

// Vector returns a view of a basis vector. Vector(Len) is the next one.
func (a *Arnoldi) Vector(i int) []float64 { return a.basis[i*a.n:][:a.n] }

// Projection returns a view of H as it was with m vectors.
func (a *Arnoldi) Projection(m int) mat.Matrix { return a.h.Slice(0, m, 0, m) }

// Extend adds a vector, at the cost of one application of the operator.
func (a *Arnoldi) Extend(c work.Call, apply Operator) error {
	k := a.Len
	if err := apply(a.Vector(k+1), a.Vector(k)); err != nil {
		return err
	}
	a.Len++
	column := make([]float64, k+2)
	column[k+1] = a.orthonormalize(c, column[:k+1])
	for i, value := range column {
		a.h.Set(i, k, value)
	}
	return nil
}

// orthonormalize makes the next vector orthogonal to the others, whose shares it adds to column,
// and returns the length that was left.
func (a *Arnoldi) orthonormalize(c work.Call, column []float64) float64 {
	v, shares, ignored := a.Vector(a.Len), make([]float64, a.Len), make([]float64, len(a.locked)/a.n)
	var lengths [2]float64
	for pass := range lengths { // one pass of classical Gram–Schmidt loses orthogonality; two do not
		c.Run.Orthogonalize(ignored, v, a.locked)
		c.Run.Orthogonalize(shares, v, a.basis[:a.Len*a.n])
		floats.Add(column, shares)
		lengths[pass] = c.Norm(v)
	}
	// If the second pass took much away, the first left nothing but rounding.
	length := lengths[1]
	if a.Invariant = a.Len+len(ignored) >= a.n || length <= lengths[0]/2 || !vec.Finite(1/length); a.Invariant {
		return 0
	}
	floats.Scale(1/length, v)
	return length
}

// Combine sets dst = V y, where y may be shorter than the basis.
func (a *Arnoldi) Combine(c work.Call, dst, y []float64) {
	clear(dst)
	c.Run.Accumulate(dst, a.basis[:len(y)*a.n], y)
}
