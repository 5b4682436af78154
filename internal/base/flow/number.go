package flow

import (
	"math"

	"github.com/dilap/dilap/internal/base/wide"
)

// Number is M·(1 + Tail)·2^E, with M in [1, 2) and Tail as small as a rounding error. That is right
// to about 2⁻⁷⁵, so that millions of them together still err by less than one float64.
type Number struct {
	M    float64
	E    int32
	Tail float32
}

// MaxExponent bounds E, and leaves room for products. A range beyond it is cut off, and proves nothing.
const MaxExponent = 1 << 28

// Of converts a > 0.
func Of(a wide.Binary) Number {
	a = wide.Split(a.M, a.E)
	return Number{M: a.M, E: int32(max(-MaxExponent, min(a.E, MaxExponent)))}
}

// Binary rounds a.
func (a Number) Binary() wide.Binary { return wide.Binary{M: a.M, E: int(a.E)} }

// Product returns the mantissa of a·b in two words. Its exponent is the sum of theirs.
func Product(a, b Number) (high, low float64) {
	high = float64(a.M * b.M)
	return high, math.FMA(a.M, b.M, -high) + high*(float64(a.Tail)+float64(b.Tail))
}

// fromWords returns (high + low)·2^e, for a low word that is no more than a few roundings of the high one.
func fromWords(high, low float64, e int) Number {
	sum := high + low
	a := wide.Split(sum, e)
	return Number{a.M, int32(a.E), float32((low - (sum - high)) / sum)}
}

// Times returns a·b.
func (a Number) Times(b Number) Number {
	high, low := Product(a, b)
	return fromWords(high, low, int(a.E+b.E))
}

// Grown returns a·(1 + share), for a share above −1.
func (a Number) Grown(share float64) Number {
	more := a.M * (share + float64(a.Tail)*(1+share))
	sum := a.M + more
	part := sum - a.M
	return fromWords(sum, (a.M-(sum-part))+(more-part), int(a.E))
}
