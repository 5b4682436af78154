package ilu

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func call(t *testing.T) work.Call {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	t.Cleanup(c.End)
	return c
}

// ILU(0) is defined by its product agreeing with the matrix wherever that has an entry.
func TestProductAgreesOnThePattern(t *testing.T) {
	c := call(t)
	for _, name := range []string{"tandem", "expander", "poisson2", "eddies3"} {
		w := must(family.Make(name, 64, 1))
		n, _ := w.Dims()
		a, leak := ref.Laplacian(w), make([]float64, n)
		leak[5] = 0.5
		a.Set(5, 5, a.At(5, 5)+leak[5])
		f := must(Factor(c, lap.New(adj.Of(w.Raw()), leak), 0))
		for _, transpose := range []bool{false, true} {
			inverse, product := mat.NewDense(n, n, nil), new(mat.Dense)
			for v := range n {
				column := inverse.RawRowView(v)
				column[v] = 1
				must(f.Side(c, transpose)).Apply(c, column, column)
			}
			if err := product.Inverse(inverse); err != nil {
				t.Fatal(err)
			}
			if !transpose {
				product = mat.DenseCopyOf(product.T())
			}
			dropped := false
			for i := range n * n {
				want, got := a.At(i/n, i%n), product.At(i/n, i%n)
				if wrong := math.Abs(got-want) > 1e-9*a.At(i%n, i%n); wrong && (want != 0 || got < 0) {
					t.Fatalf("%s, transpose %v: entry (%d, %d) is %g, want %g", name, transpose, i/n, i%n, got, want)
				} else if wrong {
					dropped = true
				}
			}
			if !dropped {
				t.Errorf("%s: nothing was dropped", name)
			}
		}
	}
}

func TestEveryBackendAndWidthAgrees(t *testing.T) {
	c := call(t)
	for _, name := range []string{"tandem", "hubs", "eddies3"} {
		l := lap.New(adj.Of(must(family.Make(name, 6000, 1)).Raw()), nil)
		by := must(must(Factor(c, l, 0)).Side(c, name == "hubs"))
		b, want := family.RHS(l.N*dilap.Lanes, 1), [dilap.Lanes][]float64{}
		for _, backend := range isa.Available() {
			restore, lanes := must(isa.Use(backend)), slices.Clone(b)
			c.SetWidth(dilap.Lanes)
			by.Apply(c, lanes, lanes)
			c.SetWidth(1)
			for lane := range dilap.Lanes {
				r, x, other := make([]float64, l.N), make([]float64, l.N), make([]float64, l.N)
				for v := range r {
					r[v], other[v] = b[v*dilap.Lanes+lane], lanes[v*dilap.Lanes+lane]
				}
				if by.Apply(c, x, r); want[lane] == nil {
					want[lane] = x
				}
				if slack := 1e-12 * floats.Norm(x, 2); !(floats.Distance(x, want[lane], 2) <= slack && floats.Distance(x, other, 2) <= slack) {
					t.Errorf("%s, %s: lane %d differs", name, backend, lane)
				}
			}
			restore()
		}
	}
}

// Diagonal is defined by its product agreeing with the matrix on the diagonal.
func TestDiagonalKeepsTheDiagonal(t *testing.T) {
	c := call(t)
	for _, w := range []*csr.Matrix{must(family.Make("hubs", 100, 1)), must(family.Make("rough2", 100, 1)), family.Complete(20)} {
		n, _ := w.Dims()
		l := lap.New(adj.Of(w.Raw()), slices.Repeat([]float64{0.01}, n))
		f := must(Diagonal(c, l, 0))
		for u, want := range l.Degree {
			got := 1 / f.inverse[u]
			for k := range u {
				got += w.At(u, k) * w.At(k, u) * f.inverse[k]
			}
			if !(math.Abs(got-want) <= 1e-13*want) {
				t.Fatalf("entry %d of %d is %g, want %g", u, n, got, want)
			}
		}
	}
}

func TestTriangular(t *testing.T) {
	for want, w := range map[float64]*csr.Matrix{0: must(family.Make("poisson3", 512, 1)), 1: family.Complete(30)} {
		if got := Triangular(lap.New(adj.Of(w.Raw()), nil)); got != want {
			t.Errorf("got %g, want %g", got, want)
		}
	}
}

func TestSplitStepIsTheProduct(t *testing.T) {
	c := call(t)
	for _, name := range []string{"tandem", "hubs", "eddies3"} {
		l, transpose := lap.New(adj.Of(must(family.Make(name, 6000, 1)).Raw()), nil), name == "hubs"
		by := must(must(Diagonal(c, l, 0.5)).Side(c, transpose)).(*split)
		r, size := family.RHS(l.N, 1), family.RHS(l.N, 2)
		for _, backend := range isa.Available() {
			restore := must(isa.Use(backend))
			v, wantY, wantV := make([]float64, l.N), make([]float64, l.N), make([]float64, l.N)
			by.Step(c, v, r, size)
			floats.Mul(v, size)
			by.Right(c, floats.MulTo(wantY, size, r))
			y, product := make([]float64, l.N), make([]float64, l.N)
			for p, row := range by.Rows() {
				y[row] = wantY[p]
			}
			c.Run.MulVec(product, must(l.Pack(c, transpose)), y)
			for p, row := range by.Rows() {
				wantV[p] = product[row] * by.Inverse()[p]
			}
			by.Left(c, wantV)
			if slack := 1e-12 * floats.Norm(wantY, 2); !(floats.Distance(v, wantV, 2) <= 10*slack) {
				t.Errorf("%s, %s: the step differs", name, backend)
			}
			restore()
		}
	}
}
