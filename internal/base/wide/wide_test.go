package wide

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func long(a Float) *big.Float {
	f := new(big.Float).SetPrec(200).SetFloat64(a.M)
	return f.SetMantExp(f, int(max(a.E, -1e6)))
}

func TestArithmeticMatchesLongNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		a := Of(r.Float64(), float64(r.IntN(20000)-10000))
		b := Of(r.Float64()*0x1p-1040, a.E+float64(r.IntN(2400)))
		x, y := Vector{[]float64{a.M, b.M, 0}, []float64{a.E, b.E, Zero.E}}, Vector{[]float64{b.M, a.M, 1}, []float64{b.E, a.E, 1e5}}
		product := long(a).Mul(long(a), long(b))
		for name, c := range map[string]struct {
			got  Float
			want *big.Float
		}{
			"sum":      {a.Plus(b), long(a).Add(long(a), long(b))},
			"zero":     {Zero.Plus(a), long(a)},
			"product":  {a.Times(b), product},
			"quotient": {a.Over(b), long(a).Quo(long(a), long(b))},
			"dot":      {x.Dot(y), long(a).Add(product, product)},
		} {
			if ratio, _ := long(a).Quo(long(c.got), c.want).Float64(); math.Abs(ratio-1) > 3e-16 || c.got.M < 1 || c.got.M >= 2 {
				t.Fatalf("%s of %v and %v is %v, want %v", name, a, b, c.got, c.want)
			}
		}
		if ratio := Exp(a.Log()).Over(a).Float64(); math.Abs(ratio-1) > 1e-11 {
			t.Fatalf("exp(log(%v)) is off by %g", a, ratio-1)
		}
	}
}

func TestRoundingKeepsEveryFloat64(t *testing.T) {
	for _, v := range []float64{0, 5e-324, 3e-310, 0x1p-1022, 1, math.Pi, math.MaxFloat64} {
		if got := Of(v, 0).Float64(); got != v {
			t.Errorf("%g came back as %g", v, got)
		}
	}
	if low, high := Of(1, -5000).Float64(), Of(1, 5000).Float64(); low != 0 || !math.IsInf(high, 1) {
		t.Errorf("out of range gives %g and %g", low, high)
	}
}
