package krylov

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/vec"
)

// Evolve is the small problem of the shift-and-invert method of van den Eshof and Hochbruck. The
// basis is that of B = (I + γA)⁻¹, so Z = (t/γ)(H⁻¹ − I) stands for tA. With m vectors, and ratio
// = t/γ, it returns the coordinates of exp(−tA) v₀, and of the mean of that over the times up to t.
// If steps is positive it is t, and the power (I − A)ᵗ takes the place of the exponential. Both
// results are nil if the projection is unstable.
func (a *Arnoldi) Evolve(m int, ratio, steps float64) (end, mean []float64) {
	// H is singular to rounding where A is stiff, so it is not inverted. With U = Z (Z + ceiling)⁻¹,
	// Z (I − U¹⁶) is Z on the modes that survive, and large but bounded on the rest.
	const ceiling = 512
	h, one := a.Projection(m), identity(m)
	var x, below, u, z, term mat.Dense
	x.Sub(one, h)
	x.Scale(ratio/ceiling, &x)
	below.Add(h, &x)
	if !finite(&below) || u.Solve(&below, &x) != nil {
		return nil, nil
	}
	z.Scale(ceiling, &u)
	for range 4 {
		term.Mul(&z, &u)
		z.Add(&z, &term)
		u.Mul(&u, &u)
	}
	if !finite(&z) || z.Norm(1) > 1e9 {
		return nil, nil
	}
	// A further column, which feeds the first coordinate, integrates the solution.
	bordered, flow := mat.NewDense(m+1, m+1, nil), new(mat.Dense)
	z.Scale(-1, &z)
	bordered.Copy(&z)
	bordered.Set(0, m, 1)
	if steps > 0 {
		bordered.Scale(1/steps, bordered)
		flow = powerNearIdentity(bordered, uint64(steps))
	} else {
		flow.Exp(bordered)
	}
	if !finite(flow) {
		return nil, nil
	}
	// The mean of a mode that has died is 1/Z, so the factor I − U¹⁶ must be taken out again.
	mean = make([]float64, m)
	u.Sub(one, &u)
	mat.NewVecDense(m, mean).MulVec(&u, mat.NewVecDense(m, mat.Col(nil, m, flow)[:m]))
	return mat.Col(nil, 0, flow)[:m], mean
}

// powerNearIdentity returns (I + e)ᵏ. It carries differences from I, which 1 + e would round away.
func powerNearIdentity(e *mat.Dense, k uint64) *mat.Dense {
	m, _ := e.Dims()
	power, product := mat.NewDense(m, m, nil), mat.NewDense(m, m, nil)
	compose := func(x *mat.Dense) {
		product.Mul(x, e)
		x.Add(x, e)
		x.Add(x, product)
	}
	for ; k > 0; k /= 2 {
		if k%2 == 1 {
			compose(power)
		}
		compose(e)
	}
	power.Add(power, identity(m))
	return power
}

func identity(m int) *mat.Dense {
	one := mat.NewDense(m, m, nil)
	for i := range m {
		one.Set(i, i, 1)
	}
	return one
}

func finite(a *mat.Dense) bool { return vec.Largest(a.RawMatrix().Data) < math.MaxFloat64 }
