package ref

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
)

func must(w *csr.Matrix, err error) *csr.Matrix {
	if err != nil {
		panic(err)
	}
	return w
}

func TestLaplacian(t *testing.T) {
	w := must(csr.FromRaw(3, 3, []int{0, 2, 4, 4}, []int32{0, 1, 0, 2}, []float64{9, 2, 3, 4}))
	if got := Laplacian(w); !mat.Equal(got, mat.NewDense(3, 3, []float64{2, -3, 0, -2, 7, 0, 0, -4, 0})) {
		t.Errorf("L =\n%v", mat.Formatted(got))
	}
}

// The complete graph has L = nI − J, and so L⁺ = L/n².
func TestPseudoInverseOfCompleteGraph(t *testing.T) {
	for n := 1; n < 20; n++ {
		l := Laplacian(family.Complete(n))
		got := PseudoInverse(l)
		if got.Scale(float64(n*n), got); !mat.EqualApprox(got, l, 1e-12) {
			t.Errorf("n = %d: n²L⁺ =\n%v", n, mat.Formatted(got))
		}
	}
}

func TestPenroseConditions(t *testing.T) {
	l := Laplacian(must(family.Make("rough2", 36, 1)))
	for _, a := range []mat.Matrix{l, l.Slice(0, 10, 0, 36), l.Slice(0, 36, 0, 10)} {
		p := PseudoInverse(a)
		var ap, pa, apa, pap mat.Dense
		ap.Mul(a, p)
		pa.Mul(p, a)
		apa.Mul(&ap, a)
		pap.Mul(&pa, p)
		for i, pair := range [][2]mat.Matrix{{&apa, a}, {&pap, p}, {&ap, ap.T()}, {&pa, pa.T()}} {
			if !mat.EqualApprox(pair[0], pair[1], 1e-11) {
				t.Errorf("condition %d fails", i+1)
			}
		}
	}
}

func TestSchur(t *testing.T) {
	if got := Schur(Laplacian(family.Cycle(7)), []int{5, 1, 2}); !mat.EqualApprox(got, Laplacian(family.Cycle(4)), 1e-15) {
		t.Errorf("a cycle became\n%v", mat.Formatted(got))
	}
	// The inverse of a Schur complement is a block of the inverse.
	a := Laplacian(must(family.Make("rough2", 25, 1))).Slice(0, 24, 0, 24)
	var whole, part mat.Dense
	if whole.Inverse(a) != nil || part.Inverse(Schur(a, []int{2, 0, 23, 1})) != nil {
		t.Fatal("singular")
	}
	if !mat.EqualApprox(&part, whole.Slice(3, 23, 3, 23), 1e-11) {
		t.Error("the complement's inverse is not a block of the inverse")
	}
}

func TestGTH(t *testing.T) {
	const n, ratio = 26, 1e10 // a birth-death chain over 250 decades
	var list []csr.Edge
	for u := 1; u < n; u++ {
		list = append(list, csr.Edge{From: u - 1, To: u, Weight: ratio}, csr.Edge{From: u, To: u - 1, Weight: 1})
	}
	for u, p := range GTH(must(csr.FromEdges(n, list))) {
		if want := (1 - 1/ratio) * math.Pow(ratio, float64(u-n+1)); !(math.Abs(p/want-1) < 1e-13) {
			t.Errorf("π[%d] = %g, want %g", u, p, want)
		}
	}
	w := must(family.Make("tandem", 100, 1))
	pi := GTH(w)
	if r := Residual(w, pi, make([]float64, 100), false); r > 1e-14 || math.Abs(floats.Sum(pi)-1) > 1e-14 {
		t.Errorf("‖Lπ‖ = %g, Σπ = %g", r, floats.Sum(pi))
	}
}

func TestResidual(t *testing.T) {
	w := must(family.Make("rough2", 25, 1))
	for transpose, l := range map[bool]mat.Matrix{false: Laplacian(w), true: Laplacian(w).T()} {
		x, b := family.RHS(25, 1), family.RHS(25, 2)
		var lx mat.VecDense
		lx.MulVec(l, mat.NewVecDense(25, x))
		want := floats.Distance(lx.RawVector().Data, b, 2) / floats.Norm(b, 2)
		for _, scale := range []float64{1, 1e-200, 1e200, 1e200} {
			floats.Scale(scale, x)
			floats.Scale(scale, b)
			if got := Residual(w, x, b, transpose); !(math.Abs(got/want-1) < 1e-13) {
				t.Errorf("transpose %v: residual %g, want %g", transpose, got, want)
			}
		}
		if x[3] = math.NaN(); !math.IsInf(Residual(w, x, b, transpose), 1) {
			t.Error("NaN gave a residual other than +Inf")
		}
	}
}
