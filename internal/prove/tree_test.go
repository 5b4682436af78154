package prove

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

func long(v float64) *big.Float { return new(big.Float).SetPrec(4096).SetFloat64(v) }

func longOf(a flow.Number) *big.Float {
	v := long(float64(a.Tail))
	v.Mul(v.Add(v, long(1)), long(a.M))
	return v.SetMantExp(v, int(a.E))
}

// nearest rounds v, to two words or to one.
func nearest(v *big.Float, tail bool) flow.Number {
	fraction := long(0)
	e := v.MantExp(fraction)
	m, _ := fraction.Float64()
	a := flow.Number{M: 2 * m, E: int32(e - 1)}
	if tail {
		rest := long(0).Quo(v, longOf(a))
		a.Tail, _ = rest.Sub(rest, long(1)).Float32()
	}
	return a
}

// ratioError returns the largest relative error of a ratio of two entries.
func ratioError(x []flow.Number, truth []*big.Float) *big.Float {
	var least, most *big.Float
	for v, want := range truth {
		r := long(0).Quo(longOf(x[v]), want)
		if least == nil || r.Cmp(least) < 0 {
			least = r
		}
		if most == nil || r.Cmp(most) > 0 {
			most = r
		}
	}
	spread := long(0).Quo(most, least)
	return spread.Sub(spread, long(1))
}

func treeBound(t *testing.T, w *csr.Matrix, x []flow.Number) float64 {
	return Bound(Distance(newCall(t), &flow.Rates{Lists: adj.Of(w.Raw())}, x))
}

func graphOf(t *testing.T, n int, edges ...csr.Edge) *csr.Matrix {
	w, err := csr.FromEdges(n, edges)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// Small graphs leave a bound little to spare, and weights over many decades make wells of them.
func TestTreeBoundHoldsAndIsClose(t *testing.T) {
	racetest.Sequential(t)
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 1500 {
		n, decades := 2+r.IntN(1+trial%9), []float64{0, 1, 30, 250}[trial%4]
		var edges []csr.Edge
		for k := range n + r.IntN(2*n) {
			u, v := k%n, (k+1)%n
			if k >= n {
				v = (u + 1 + r.IntN(n-1)) % n
			}
			edges = append(edges, csr.Edge{From: u, To: v, Weight: math.Pow(10, decades*(r.Float64()-0.5))})
		}
		w := graphOf(t, n, edges...)
		truth, x := ref.BigNull(w), make([]flow.Number, n)
		off, tail := []float64{0, 0, 1e-19, 4e-16, 1e-6, 0.05}[r.IntN(6)], r.IntN(3) > 0
		for v, want := range truth {
			factor := long(off * r.NormFloat64())
			x[v] = nearest(factor.Mul(factor.Add(factor, long(1)), want), tail)
		}
		got := treeBound(t, w, x)
		wrong := ratioError(x, truth)
		if e, _ := wrong.Float64(); wrong.Cmp(long(got)) > 0 || e < 1e-3 && got > 200*e+1e-20 {
			t.Fatalf("trial %d: the bound is %g, and the error %g", trial, got, e)
		}
	}
}

// With two vertices, and a flow of exactly 1 along the tree, only the bound's own rounding is to spare.
func TestTreeBoundIsSharp(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		off := math.Pow(10, -15*r.Float64()) / 5
		back, x := 1+off*r.Float64(), []flow.Number{{M: 1}, {M: 1 + off*r.Float64()}}
		w := graphOf(t, 2, csr.Edge{To: 1, Weight: 1}, csr.Edge{From: 1, Weight: back})
		distance := Distance(newCall(t), &flow.Rates{Lists: adj.Of(w.Raw())}, x)
		if wrong := ratioError(x, ref.BigNull(w)); wrong.Cmp(long(distance)) > 0 {
			t.Fatalf("the distance is %.17g, and the change %.20g", distance, wrong)
		}
	}
	// An edge that is lowered by a share raises a ratio by more than that.
	for _, distance := range []float64{1e-3, 0.2} {
		if want := distance / (1 - distance); Bound(distance) < want || Bound(Within(want)) > want {
			t.Errorf("at %g the bound is %g", distance, Bound(distance))
		}
	}
}

// The one edge that is out of balance is below all the digits.
func TestTreeBoundCountsWhatItCannotSee(t *testing.T) {
	w := graphOf(t, 3,
		csr.Edge{To: 1, Weight: 1}, csr.Edge{From: 1, Weight: 1}, csr.Edge{From: 1, To: 2, Weight: 1}, csr.Edge{From: 2, To: 1, Weight: 1},
		csr.Edge{To: 2, Weight: 0x1p-100})
	x := []flow.Number{{M: 1}, {M: 1}, {M: 1}}
	if got, wrong := treeBound(t, w, x), ratioError(x, ref.BigNull(w)); wrong.Cmp(long(got)) > 0 || got > 1e-20 {
		t.Errorf("the bound is %g, and the error %g", got, wrong)
	}
}

func TestTreeSeesOneWellScaled(t *testing.T) {
	const length, width = 300, 4
	for _, rise := range []float64{0.5, 3, 19} { // barriers of 20 to 850 decades
		w, log2 := family.Landscape([]int{length, width}, family.Wells(length, rise))
		x := make([]flow.Number, len(log2))
		for v, log := range log2 {
			x[v] = flow.Number{M: 1, E: int32(log)}
		}
		if got := treeBound(t, w, x); got > 1e-18 {
			t.Errorf("rise %g: the exact answer has the bound %g", rise, got)
		}
		for v := length / 2 * width; v < len(x); v++ {
			x[v].M += 1e-6
		}
		if got := treeBound(t, w, x); got < 1e-6 || got > 1e-4 {
			t.Errorf("rise %g: an error of 1e-6 has the bound %g", rise, got)
		}
	}
}

func TestTreeProvesNothingOfAGraphInPieces(t *testing.T) {
	w := graphOf(t, 4, csr.Edge{To: 1, Weight: 1}, csr.Edge{From: 1, Weight: 1}, csr.Edge{From: 2, To: 3, Weight: 1}, csr.Edge{From: 3, To: 2, Weight: 1})
	if got := treeBound(t, w, []flow.Number{{M: 1}, {M: 1}, {M: 1}, {M: 1}}); !math.IsInf(got, 1) {
		t.Errorf("the bound is %g", got)
	}
}
