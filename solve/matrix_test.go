package solve_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func sparse(t testing.TB, a mat.Matrix) *csr.Matrix { return must(csr.FromMatrix(a))(t) }

func mapped(a mat.Matrix, f func(i, j int, v float64) float64) *mat.Dense {
	var b mat.Dense
	b.Apply(f, a)
	return &b
}

func spectralRadius(t *testing.T, a mat.Matrix) (radius float64) {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.DenseCopyOf(a), mat.EigenNone) {
		t.Fatal("the dense eigenvalues did not converge")
	}
	for _, v := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(v))
	}
	return radius
}

// shiftedBy returns σI − w.
func shiftedBy(sigma float64, w mat.Matrix) *mat.Dense {
	return mapped(w, func(i, j int, v float64) float64 {
		if i == j {
			return sigma - v
		}
		return -v
	})
}

// normalised returns D^−½ L D^−½, with zeros for a vertex that has no edge.
func normalised(w *csr.Matrix) *mat.Dense {
	l := ref.Laplacian(w)
	return mapped(l, func(i, j int, v float64) float64 {
		if v == 0 {
			return 0
		}
		return v / math.Sqrt(l.At(i, i)*l.At(j, j))
	})
}

// turned negates every third row.
func turned(a mat.Matrix) *mat.Dense {
	return mapped(a, func(i, _ int, v float64) float64 { return v * []float64{-1, 1, 1}[i%3] })
}

// mMatrices has one of each kind, named for how it is dominant.
func mMatrices(t *testing.T, size int) map[string]mat.Matrix {
	grounded := func(w *csr.Matrix) *mat.Dense { return groundedMatrix(w, constant(order(w), 0.01)) }
	scrambled := func(a *mat.Dense) *mat.Dense {
		n, _ := a.Dims()
		left, right := noise(n, 5), noise(n, 6)
		return mapped(a, func(i, j int, v float64) float64 { return v * math.Exp((left[i]+right[j])/2) })
	}
	rough := graph(t, "rough2", size)
	return map[string]mat.Matrix{
		"both":                          grounded(graph(t, "vortex2", size)),
		"columns":                       grounded(rough),
		"rows":                          grounded(rough).T(),
		"neither":                       scrambled(grounded(rough)),
		"neither, reducible":            scrambled(grounded(reducible(t, 25))),
		"neither, barely":               shiftedBy(1.001*spectralRadius(t, rough), rough),
		"columns, singular":             ref.Laplacian(rough),
		"rows, singular":                ref.Laplacian(reducible(t, 25)).T(),
		"neither, singular":             scrambled(ref.Laplacian(rough)),
		"normalised":                    normalised(graph(t, "hubs", size)),
		"normalised, in parts":          normalised(must(csr.FromEdges(order(rough)+4, append(edgesOf(rough, 3), edge(0, 1, 1), edge(1, 0, 4))))(t)),
		"neither, singular, reducible":  scrambled(ref.Laplacian(reducible(t, 25))),
		"the same, transposed":          scrambled(ref.Laplacian(reducible(t, 25))).T(),
		"rows of either sign":           turned(scrambled(grounded(rough))),
		"rows of either sign, singular": turned(ref.Laplacian(reducible(t, 25))),
		"columns of either sign":        turned(grounded(rough)).T(),
		"one entry":                     mat.NewDense(1, 1, []float64{4}),
		"triangular":                    mat.NewDense(3, 3, []float64{1, -5, -7, 0, 1, -9, 0, 0, 1}),
	}
}

func TestMMatrices(t *testing.T) {
	racetest.Sequential(t)
	for name, a := range mMatrices(t, 196) {
		inverse := ref.PseudoInverse(a)
		for _, c := range []float64{1, -1} {
			scale := func(_, _ int, v float64) float64 { return c * v }
			a, inverse := mapped(a, scale), mapped(inverse, scale)
			for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.Paper, solve.Exact} {
				t.Run(fmt.Sprint(name, "/", c, "/", method), func(t *testing.T) {
					matchDense(t, must(solve.NewMatrix(t.Context(), sparse(t, a), solve.Options{Method: method}))(t), a, inverse)
				})
			}
		}
	}
}

func TestOrsirr(t *testing.T) {
	a := dataMatrix(t, "chains/orsirr_1.mtx", graphio.Options{As: graphio.System})
	dense := mat.DenseCopyOf(a)
	for _, opts := range []solve.Options{{}, chainOnly} {
		s := must(solve.NewMatrix(t.Context(), a, opts))(t)
		for _, transpose := range directions {
			x, b := make([]float64, s.Len()), noise(s.Len(), 1)
			must(s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose}))(t)
			wantClose(t, "A x", times(dense, x, transpose), b, 1.001e-8)
		}
	}
}

func TestNotAnMMatrix(t *testing.T) {
	refusal := func(a mat.Matrix) error {
		_, err := solve.NewMatrix(t.Context(), sparse(t, a), solve.Options{})
		if !errors.Is(err, csr.ErrInput) {
			t.Fatalf("got %v, want an input error", err)
		}
		return err
	}
	for _, c := range []struct {
		entries  []float64
		row, col int
	}{
		{[]float64{2, -1, 0, -1, 2, 1, 0, -1, 2}, 1, 2},
		{[]float64{-2, 1, 0, -1, -2, 1, 0, 1, -2}, 1, 0},
		{[]float64{2, -1, 0, -1, 2, -1, 0, -1, -2}, 2, 2},
		{[]float64{2, -1, 0, -1, 0, -1, 0, -1, 2}, 1, 1},
	} {
		if e := wantError[*csr.EntryError](t, refusal(mat.NewDense(3, 3, c.entries))); e.Row != c.row || e.Col != c.col {
			t.Errorf("%v: %v, want row %d and column %d", c.entries, e, c.row, c.col)
		}
	}
	_ = refusal(mat.NewDense(2, 3, nil))
	for _, w := range []*csr.Matrix{family.Cycle(2), graph(t, "rough2", 25), graph(t, "rough2", 196)} {
		radius := spectralRadius(t, w)
		for _, share := range []float64{0.5, 0.999} {
			if e := wantError[*solve.DominanceError](t, refusal(shiftedBy(share*radius, w))); e.Radius < 1-1e-11 || e.Radius > (1+1e-9)/share {
				t.Errorf("%v; the true radius is %g", e, 1/share)
			}
		}
	}
}

func checkPerron(t *testing.T, a *csr.Matrix, want float64) []float64 {
	t.Helper()
	p := must(solve.Perron(t.Context(), a, solve.Options{}))(t)
	if !(p.Lower <= want*(1+1e-12) && want*(1-1e-12) <= p.Upper && p.Upper-p.Lower <= 1e-8*p.Upper && p.Lower <= p.Value && p.Value <= p.Upper) {
		t.Errorf("got %.15g in [%.15g, %.15g], want %.15g", p.Value, p.Lower, p.Upper, want)
	}
	product := make([]float64, len(p.Vector))
	a.DoNonZero(func(i, j int, v float64) { product[i] += v * p.Vector[j] })
	for i, x := range p.Vector {
		if !(x > 0 && math.Abs(product[i]/x-want) <= 2e-8*want) {
			t.Fatalf("entry %d is %g, and its product %g", i, x, product[i])
		}
	}
	if sum := floats.Sum(p.Vector); math.Abs(sum-1) > 1e-12 {
		t.Errorf("the vector sums to %v", sum)
	}
	return p.Vector
}

func TestPerronMatchesDenseEigenvalues(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"rough2", "tandem", "eddies2", "hubs", "clusters"} {
		for _, n := range []int{100, 225} {
			t.Run(fmt.Sprint(name, n), func(t *testing.T) {
				a := drifted(t, graph(t, name, n), 0.3)
				checkPerron(t, a, spectralRadius(t, a))
			})
		}
	}
}

func TestPerronClosedForms(t *testing.T) {
	const n = 1000
	sines := make([]float64, n)
	for v := range sines {
		sines[v] = math.Sin(math.Pi * float64(v+1) / (n + 1))
	}
	floats.Scale(1/floats.Sum(sines), sines)
	wantClose(t, "the path's vector", checkPerron(t, family.Path(n), 2*math.Cos(math.Pi/(n+1))), sines, 1e-2)
	checkPerron(t, family.Star(n), math.Sqrt(n-1))
	checkPerron(t, family.Complete(30), 29)
	checkPerron(t, must(csr.FromEdges(1, []csr.Edge{edge(0, 0, 3)}))(t), 3)

	// A cycle is periodic, and its value is the geometric mean of its weights.
	random, logs := rand.New(rand.NewPCG(1, 1)), 0.0
	cycle := reweigh(t, family.Cycle(n), func(_, _ int, _ float64) float64 {
		l := random.NormFloat64()
		logs += l
		return math.Exp(l)
	})
	for _, c := range []float64{1, 1e200, 1e-200} {
		checkPerron(t, reweigh(t, cycle, func(_, _ int, weight float64) float64 { return c * weight }), c*math.Exp(logs/n))
	}
}

func TestPerronRefuses(t *testing.T) {
	for name, a := range map[string]*csr.Matrix{
		"empty": {}, "nil": nil,
		"negative": sparse(t, mat.NewDense(2, 2, []float64{1, -1, 1, 1})), "oblong": sparse(t, mat.NewDense(1, 2, []float64{1, 1})),
	} {
		if _, err := solve.Perron(t.Context(), a, solve.Options{}); !errors.Is(err, csr.ErrInput) {
			t.Errorf("%s: got %v, want an input error", name, err)
		}
	}
}

func TestMakeSingular(t *testing.T) {
	exact := normalised(graph(t, "hubs", 100))
	n, _ := exact.Dims()
	for _, shift := range []float64{-1e-6, 1e-6} {
		spoilt := sparse(t, mapped(exact, func(i, j int, v float64) float64 {
			if i == j {
				return v + shift
			}
			return v
		}))
		mended := must(solve.MakeSingular(t.Context(), spoilt, 2e-6, solve.Options{}))(t)
		if !mat.EqualApprox(mended, exact, 1e-13) {
			t.Errorf("shift %g: the first entry is %v, want 1", shift, mended.At(0, 0))
		}
		kept, err := solve.MakeSingular(t.Context(), spoilt, 5e-7, solve.Options{})
		if shift < 0 {
			_ = wantError[*solve.DominanceError](t, err)
		} else if err != nil || kept.At(n-1, n-1) != spoilt.At(n-1, n-1) {
			t.Errorf("a nonsingular matrix was changed, or refused: %v", err)
		}
	}
}

// The zero eigenvalue of this M-matrix is defective, as no Laplacian's is.
func TestSingularBlocksInARow(t *testing.T) {
	_, err := solve.NewMatrix(t.Context(), sparse(t, mat.NewDense(2, 2, []float64{0, -1, 0, 0})), solve.Options{})
	if e := wantError[*solve.DominanceError](t, err); e.Radius != 1 {
		t.Errorf("got %v, want a singular block", e)
	}
}
