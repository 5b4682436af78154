// Package wide holds non-negative numbers of any range: each has an exponent of its own.
package wide

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
)

// Float is M·2^E. M is 0, or in [1, 2) once it is normalised. E is a whole number, kept as a
// float64 so that vector kernels can compare and subtract exponents.
type Float struct{ M, E float64 }

// Zero has an exponent below all others, so that sums need no test for it.
var Zero = Float{0, -0x1p48}

// Of returns v·2^e, for a finite v ≥ 0.
func Of(v, e float64) Float {
	const fraction, one = 1<<52 - 1, 1023 << 52
	if v < 0x1p-1022 {
		if v == 0 {
			return Zero
		}
		v, e = v*0x1p64, e-64
	}
	bits := math.Float64bits(v)
	return Float{math.Float64frombits(bits&fraction | one), e + float64(int64(bits>>52)-1023)}
}

// Times returns a·b.
func (a Float) Times(b Float) Float { return Of(a.M*b.M, a.E+b.E) }

// Over returns a/b, for b > 0.
func (a Float) Over(b Float) Float { return Of(a.M/b.M, a.E-b.E) }

// Plus returns a + b.
func (a Float) Plus(b Float) Float {
	if a.E < b.E {
		a, b = b, a
	}
	return Of(a.M+b.M*Power(b.E-a.E), a.E)
}

// Power returns 2^e for a whole e ≤ 1023, or 0 where that is not a normal number.
func Power(e float64) float64 {
	if e < -1022 {
		return 0
	}
	return math.Float64frombits(uint64(int64(e)+1023) << 52)
}

// Float64 rounds a, which may underflow or overflow.
func (a Float) Float64() float64 {
	switch {
	case a.E < -1100:
		return 0
	case a.E < -1022 || a.E > 1023:
		return math.Ldexp(a.M, int(min(a.E, 2000)))
	}
	return a.M * Power(a.E)
}

// Log returns the natural logarithm.
func (a Float) Log() float64 { return math.Log(a.M) + math.Ln2*a.E }

// Exp returns e^x.
func Exp(x float64) Float {
	e := math.Floor(x / math.Ln2)
	return Of(math.Exp(x-e*math.Ln2), e)
}

// Vector is a sequence of Floats.
type Vector struct{ M, E []float64 }

// Zeros returns a vector of length n.
func Zeros(n int) Vector {
	x := Vector{mem.Make[float64](n), mem.Make[float64](n)}
	x.Clear()
	return x
}

// From returns the entries of x ≥ 0 as a new vector.
func From(x []float64) Vector {
	return Vector{mem.Make[float64](len(x)), mem.Make[float64](len(x))}.Fill(x, 0)
}

// Fill sets the entries to values·2^shift, and returns the vector.
func (x Vector) Fill(values []float64, shift float64) Vector {
	for i, v := range values {
		x.Set(i, Of(v, shift))
	}
	return x
}

// Len returns the number of entries.
func (x Vector) Len() int { return len(x.M) }

// At returns entry i.
func (x Vector) At(i int) Float { return Float{x.M[i], x.E[i]} }

// Set changes entry i.
func (x Vector) Set(i int, a Float) { x.M[i], x.E[i] = a.M, a.E }

// Slice returns a view of the entries from lo to hi.
func (x Vector) Slice(lo, hi int) Vector { return Vector{x.M[lo:hi], x.E[lo:hi]} }

// Clear sets every entry to Zero.
func (x Vector) Clear() {
	clear(x.M)
	for i := range x.E {
		x.E[i] = Zero.E
	}
}

// Top returns the largest exponent.
func (x Vector) Top() float64 {
	top := Zero.E
	for _, e := range x.E {
		if e > top {
			top = e
		}
	}
	return top
}

// Round sets dst to x·2^shift in float64.
func (x Vector) Round(dst []float64, shift float64) {
	for i, m := range x.M {
		dst[i] = Float{m, x.E[i] + shift}.Float64()
	}
}

// Dot returns Σ x[i]·y[i].
func (x Vector) Dot(y Vector) Float {
	top, sum, exponents, fractions := 2*Zero.E, 0.0, y.E[:len(x.E)], y.M[:len(x.M)]
	for i, e := range x.E {
		if e += exponents[i]; e > top {
			top = e
		}
	}
	for i, m := range x.M {
		sum += m * fractions[i] * Power(x.E[i]+exponents[i]-top)
	}
	return Of(sum, top)
}
