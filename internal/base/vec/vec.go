// Package vec holds the small operations on vectors that need no threads.
package vec

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
)

const (
	// Epsilon is the gap above 1 in float64.
	Epsilon = 0x1p-52
	// Roundoff bounds the relative error of one operation.
	Roundoff = 0x1p-53
)

// Each returns c in every lane.
func Each(c float64) dilap.Scalars { return dilap.Scalars{c, c, c, c, c, c, c, c} }

// Times returns c·a.
func Times(c float64, a dilap.Scalars) dilap.Scalars {
	for lane := range a {
		a[lane] *= c
	}
	return a
}

// Roots returns the square root of each lane.
func Roots(squares dilap.Scalars) dilap.Scalars {
	for lane, s := range squares {
		squares[lane] = math.Sqrt(s)
	}
	return squares
}

// Largest returns the largest magnitude in x; it is not finite if an entry is not.
func Largest(x []float64) float64 {
	var even, odd uint64
	for ; len(x) >= 2; x = x[2:] {
		even, odd = max(even, math.Float64bits(x[0])<<1), max(odd, math.Float64bits(x[1])<<1)
	}
	if len(x) > 0 {
		even = max(even, math.Float64bits(x[0])<<1)
	}
	return math.Float64frombits(max(even, odd) >> 1)
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Exponent returns e such that v·2⁻ᵉ is in [½, 1).
func Exponent(v float64) int {
	_, e := math.Frexp(v)
	return e
}

// Shifted sets dst = x·2ᵉ, which is exact unless it leaves the range of float64.
func Shifted(dst, x []float64, e int) {
	if e < -1000 || e > 1000 {
		for i, v := range x {
			dst[i] = math.Ldexp(v, e)
		}
		return
	}
	c := math.Ldexp(1, e)
	for i, v := range x {
		dst[i] = c * v
	}
}

// Fill sets every entry to c.
func Fill(x []float64, c float64) {
	for i := range x {
		x[i] = c
	}
}

// ScaleToOne divides x by its largest entry.
func ScaleToOne(x []float64) {
	top := slices.Max(x)
	for i := range x {
		x[i] /= top
	}
}

// Bit returns 1 for true, and otherwise 0.
func Bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
