package wide

import "math"

// Binary is M·2^E with an integer exponent, for scalar loops. Its operations leave M as it falls, so the
// caller must keep that within a few hundred powers of two of 1.
type Binary struct {
	M float64
	E int
}

// None is zero, with an exponent below all others.
var None = Binary{0, math.MinInt / 4}

// Split returns v·2^e with M in [1, 2), for a finite v > 0.
func Split(v float64, e int) Binary {
	const fraction, one = 1<<52 - 1, 1023 << 52
	if v < 0x1p-1022 {
		v, e = v*0x1p64, e-64
	}
	bits := math.Float64bits(v)
	return Binary{math.Float64frombits(bits&fraction | one), e + int(bits>>52) - 1023}
}

// Two returns 2^e for e ≤ 1023, or 0 where that is not a normal number.
func Two(e int) float64 { return math.Float64frombits(uint64(max(e+1023, 0)) << 52) }

// Binary converts a.
func (a Float) Binary() Binary { return Binary{a.M, int(max(a.E, math.MinInt/4))} }

// Float converts a.
func (a Binary) Float() Float { return Of(a.M, float64(a.E)) }

// Times returns a·b.
func (a Binary) Times(b Binary) Binary { return Binary{a.M * b.M, a.E + b.E} }

// Over returns a/b.
func (a Binary) Over(b Binary) Binary { return Binary{a.M / b.M, a.E - b.E} }

// Plus returns a + b.
func (a Binary) Plus(b Binary) Binary {
	e := max(a.E, b.E)
	return Binary{a.M*Two(a.E-e) + b.M*Two(b.E-e), e}
}

// Within returns a as a float64, with its exponent cut down to most if need be.
func (a Binary) Within(most int) float64 { return a.M * Two(min(a.E, most)) }

// Log2 returns the logarithm of a > 0, to within 0.09.
func (a Binary) Log2() float64 {
	return float64(a.E-1023) + float64(int64(math.Float64bits(a.M)))*0x1p-52
}
