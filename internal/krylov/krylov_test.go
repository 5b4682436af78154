package krylov_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// dense is a Matrix, and a Preconditioner that multiplies by itself.
type dense struct{ mat.Matrix }

func (a dense) MulVec(_ work.Call, dst, x []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(a.Matrix, mat.NewVecDense(len(x), slices.Clone(x)))
}

func (a dense) Residual(c work.Call, dst, x, b []float64) {
	a.MulVec(c, dst, x)
	floats.SubTo(dst, b, dst)
}

func (a dense) Apply(c work.Call, dst, r []float64) { a.MulVec(c, dst, r) }

const order = 60

// example returns a dominant matrix, Jacobi's preconditioner, a right-hand side and its solution.
func example(t *testing.T, symmetric bool) (a, jacobi dense, b, x []float64) {
	r, m, inverse := rand.New(rand.NewPCG(1, 1)), mat.NewDense(order, order, nil), mat.NewDiagDense(order, nil)
	m.Apply(func(_, _ int, _ float64) float64 { return -r.Float64() * float64(r.IntN(10)/9) }, m)
	if symmetric {
		m.Add(m, mat.DenseCopyOf(m.T()))
	}
	b = make([]float64, order)
	for i := range b {
		m.Set(i, i, 0)
		m.Set(i, i, 1-1.1*floats.Sum(m.RawRowView(i)))
		inverse.SetDiag(i, 1/m.At(i, i))
		b[i] = r.NormFloat64()
	}
	var solution mat.VecDense
	if err := solution.SolveVec(m, mat.NewVecDense(order, b)); err != nil {
		t.Fatal(err)
	}
	return dense{m}, dense{inverse}, b, solution.RawVector().Data
}

func run(t *testing.T, s krylov.System, method krylov.Method, b []float64, w krylov.Watch) ([]float64, krylov.Watch) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	x := make([]float64, order)
	w.Goal, w.Patience = vec.Each(1e-11), 30
	s.Solve(c, method, x, slices.Clone(b), &w)
	return x, w
}

func TestEachMethodMatchesADenseSolve(t *testing.T) {
	for _, method := range []krylov.Method{krylov.BiCGSTAB, krylov.CG, krylov.GMRES, krylov.Richardson} {
		a, jacobi, b, want := example(t, method == krylov.CG)
		var applied [2]int
		for i, by := range []krylov.Preconditioner{jacobi, &krylov.Sandwich{Matrix: a, Outer: jacobi, Inner: jacobi}} {
			x, w := run(t, krylov.System{Matrix: a, By: by}, method, b, krylov.Watch{Limit: 500, Basis: 5})
			if applied[i] = w.Applied; !w.Done || !floats.EqualApprox(x, want, 1e-9) {
				t.Errorf("method %d, preconditioner %d: %+v", method, i, w)
			}
		}
		if applied[1] >= applied[0] {
			t.Errorf("method %d: a sandwich took %d applications, and its layer %d", method, applied[1], applied[0])
		}
	}
}

func TestDividedRowsHaveTheSameSolution(t *testing.T) {
	a, jacobi, b, want := example(t, false)
	size, weight := floats.LogSpan(make([]float64, order), 0.01, 100), floats.LogSpan(make([]float64, order), 100, 0.01)
	floats.Mul(b, weight)
	if x, w := run(t, krylov.System{Matrix: a, By: jacobi, Size: size, Weight: weight}, krylov.BiCGSTAB, b, krylov.Watch{Limit: 500}); !floats.EqualApprox(x, want, 1e-8) {
		t.Errorf("%+v", w)
	}
}

func TestAWatchEndsAnIteration(t *testing.T) {
	a, jacobi, b, _ := example(t, false)
	s := krylov.System{Matrix: a, By: jacobi}
	if _, w := run(t, s, krylov.Richardson, b, krylov.Watch{Limit: 3}); w.Applied != 3 || w.Done || w.Stalled {
		t.Errorf("at a limit: %+v", w)
	}
	if _, w := run(t, s, krylov.Richardson, b, krylov.Watch{Limit: 500, Grace: 6, Horizon: 5}); w.Applied != 6 || !w.Stalled {
		t.Errorf("beyond a horizon: %+v", w)
	}
	s.By = dense{mat.NewDense(order, order, nil)}
	if x, w := run(t, s, krylov.BiCGSTAB, b, krylov.Watch{Limit: 500}); w.Applied != 30 || !w.Stalled || vec.Largest(x) != 0 {
		t.Errorf("with no preconditioner: %+v", w)
	}
}
