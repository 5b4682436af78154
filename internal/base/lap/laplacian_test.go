package lap_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

func TestResidualsMatchTheDenseMatrix(t *testing.T) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	w, _ := family.Landscape([]int{6, 7}, family.Slope(0.7))
	r, n := rand.New(rand.NewPCG(1, 1)), 42
	dense, leak, x, b := ref.Laplacian(w), make([]float64, n), family.RHS(n, 1), family.RHS(n, 2)
	for v := range leak {
		leak[v] = r.Float64()
		dense.Set(v, v, dense.At(v, v)+leak[v])
	}
	for transpose, a := range map[bool]mat.Matrix{false: dense, true: dense.T()} {
		var product mat.VecDense
		product.MulVec(a, mat.NewVecDense(n, x))
		l, want, got := lap.New(adj.Of(w.Raw()), leak), floats.SubTo(make([]float64, n), b, product.RawVector().Data), make([]float64, n)
		check := func(how string) {
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("transposed %v, %s: %v, want %v", transpose, how, got, want)
			}
			clear(got)
		}
		l.Residual(c, got, x, b, transpose)
		check("by lists")
		rows, err := l.Rows(c, transpose)
		if _, failure := l.Pack(c, transpose); err != nil || failure != nil {
			t.Fatal(err, failure)
		}
		l.Residual(c, got, x, b, transpose)
		check("packed")
		l.PreciseResidual(c, rows, got, x, b)
		check("precisely")
	}
}

func TestPreciseResidualSeesALeakBelowRounding(t *testing.T) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	l, r := lap.New(adj.Of([]int{0, 1, 2}, []int32{1, 0}, []float64{0.1, 0.1}), []float64{1e-25, 0}), make([]float64, 2)
	if l.PreciseResidual(c, &l.Out, r, []float64{3, 3}, nil); math.Abs(r[0]/3e-25+1) > 1e-6 || r[1] != 0 {
		t.Errorf("the residual is %g", r)
	}
}

func TestAPartLeaksWhatLeavesIt(t *testing.T) {
	weights := []float64{0.1, 0.2, 0.7}
	l := lap.New(adj.Of([]int{0, 3, 4, 4, 4}, []int32{1, 2, 3, 0}, append(weights, 5)), nil)
	part := l.Part([]int32{0, 1}, []int32{0, 1, -1, -1})
	exact := new(big.Float).SetPrec(200).Add(big.NewFloat(weights[1]), big.NewFloat(weights[2]))
	lost, _ := exact.Sub(exact, big.NewFloat(part.Leak[0])).Float64()
	if off := math.Abs(lost) / 0.9; off == 0 || off > part.Rounding/2 || part.Rounding > 1e-15 || part.Leak[1] != 0 || len(part.Out.Index) != 2 {
		t.Errorf("%+v, with a leak that is off by %g", part, off)
	}
}
