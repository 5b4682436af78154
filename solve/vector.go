package solve

import (
	"math"

	"github.com/dilap/dilap"
)

// each returns c in every lane.
func each(c float64) dilap.Scalars { return dilap.Scalars{c, c, c, c, c, c, c, c} }

// largest returns the largest magnitude in x; it is not finite if an entry is not.
func largest(x []float64) float64 {
	var top uint64
	for _, v := range x {
		top = max(top, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(top >> 1)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// exponent returns e such that v·2⁻ᵉ is in [½, 1).
func exponent(v float64) int {
	_, e := math.Frexp(v)
	return e
}

// shifted sets dst = x·2ᵉ, which is exact unless it leaves the range of float64.
func shifted(dst, x []float64, e int) {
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

// norm2 returns ‖x‖₂, also where the squares overflow or underflow. The job's width is 1.
func (j *job) norm2(x []float64) float64 {
	if _, squares := j.run.Dots(x, x); squares[0] > 1e-250 && finite(squares[0]) {
		return math.Sqrt(squares[0])
	}
	top, sum := largest(x), 0.0
	if top == 0 || !finite(top) {
		return top
	}
	for _, v := range x {
		sum += (v / top) * (v / top)
	}
	return top * math.Sqrt(sum)
}

// checkVector reports an entry that is not finite, or negative unless that is allowed.
func checkVector(name string, x []float64, signed bool) error {
	for v, value := range x {
		if !finite(value) {
			return &VectorError{name, v, value, "is not finite"}
		}
		if value < 0 && !signed {
			return &VectorError{name, v, value, "is negative"}
		}
	}
	return nil
}

func fill(x []float64, c float64) {
	for i := range x {
		x[i] = c
	}
}
