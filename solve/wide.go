package solve

import (
	"math"

	"github.com/dilap/dilap/internal/mem"
)

// wide is a number that is not negative, with an exponent of its own.
type wide struct {
	fraction float64
	exponent int64
}

func widen(v float64) wide { return wide{v, 0}.normal() }

func (a wide) normal() wide {
	f, e := math.Frexp(a.fraction)
	return wide{f, a.exponent + int64(e)}
}

func (a wide) times(b wide) wide {
	return wide{a.fraction * b.fraction, a.exponent + b.exponent}.normal()
}

func (a wide) over(b wide) wide {
	return wide{a.fraction / b.fraction, a.exponent - b.exponent}.normal()
}

func (a wide) plus(b wide) wide {
	if a.fraction == 0 || b.fraction != 0 && a.exponent < b.exponent {
		a, b = b, a
	}
	return wide{a.fraction + wide{b.fraction, b.exponent - a.exponent}.float(), a.exponent}.normal()
}

func (a wide) float() float64 { return math.Ldexp(a.fraction, int(max(-2000, min(a.exponent, 2000)))) }

// wideLogs returns logarithms up to a constant, with the most digits where the numbers are largest.
func wideLogs(x []wide) []float64 {
	top := int64(math.MinInt64)
	for _, a := range x {
		top = max(top, a.exponent)
	}
	logs := mem.Make[float64](len(x))
	for v, a := range x {
		logs[v] = math.Log(a.fraction) + math.Ln2*float64(a.exponent-top)
	}
	return logs
}
