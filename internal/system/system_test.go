package system_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

const rings, length, n = 5, 10, rings * length

var methods = []plan.Method{plan.Auto, plan.ILU, plan.Chain, plan.Multilevel}

// cascade returns rings with chords. Each leads to the next but one, so the last two are closed.
func cascade(t *testing.T) *csr.Matrix {
	r := rand.New(rand.NewPCG(1, 1))
	var edges []csr.Edge
	for v := range n {
		first := v - v%length
		edges = append(edges, csr.Edge{From: v, To: first + (v+1)%length, Weight: 1}, csr.Edge{From: v, To: first + r.IntN(length), Weight: r.Float64()})
		if v%4 == 0 && v+2*length < n {
			edges = append(edges, csr.Edge{From: v, To: v + 2*length, Weight: r.Float64()})
		}
	}
	w, err := csr.FromEdges(n, edges)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func open(t *testing.T, w *csr.Matrix, leak []float64, method plan.Method) (work.Call, *system.System) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	t.Cleanup(c.End)
	s, err := system.New(c, lap.New(adj.Of(w.Raw()), leak), &plan.Settings{Method: method, Ledger: ledger.New(0), Counts: new(plan.Counts)}, nil)
	if err != nil || s.Components != rings {
		t.Fatal(err, s)
	}
	return c, s
}

func TestProjectedSolvesMatchThePseudoInverse(t *testing.T) {
	w, b := cascade(t), family.RHS(n, 1)
	inverse := ref.PseudoInverse(ref.Laplacian(w))
	for _, method := range methods {
		c, s := open(t, w, nil, method)
		for transpose, a := range map[bool]mat.Matrix{false: inverse, true: inverse.T()} {
			var want mat.VecDense
			want.MulVec(a, mat.NewVecDense(n, b))
			x, req := make([]float64, n), system.Request{Transpose: transpose, Tolerance: 1e-11, Limit: 1000}
			if _, err := s.Solve(c, x, slices.Clone(b), req); !errors.As(err, new(*system.RangeError)) {
				t.Errorf("method %v, transposed %v: outside the range, the error is %v", method, transpose, err)
			}
			req.Project = true
			if res, err := s.Solve(c, x, slices.Clone(b), req); err != nil || !res.Converged || !floats.EqualApprox(x, want.RawVector().Data, 1e-8) {
				t.Errorf("method %v, transposed %v: %+v, %v", method, transpose, res, err)
			}
		}
	}
}

func TestComponentsShareATolerance(t *testing.T) {
	const tolerance = 1e-4
	w, leak, b := cascade(t), make([]float64, n), make([]float64, n)
	leak[n-1], leak[n-1-length], b[1], b[n-2] = 1e-3, 1e-5, 1, 1
	for _, transpose := range []bool{false, true} {
		truth := ref.BigSolve(w, leak, b, transpose)
		for _, method := range methods {
			c, s := open(t, w, leak, method)
			a, err := s.Positive(c, plan.Question{B: wide.From(b), Transpose: transpose, Tolerance: tolerance, Floor: wide.Zero, Limit: 1000})
			if err != nil {
				t.Fatal(err)
			}
			for v, want := range truth {
				if e := ref.BigError(a.X.At(v).Float64(), 0, want); !(e <= a.Bound && a.Bound <= tolerance) {
					t.Fatalf("method %v, transposed %v: entry %d is off by %g, and the bound is %g", method, transpose, v, e, a.Bound)
				}
			}
		}
	}
}
