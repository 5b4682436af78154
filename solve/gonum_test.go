package solve_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// These are the two shapes that linsolve takes.
var (
	_ interface {
		MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector)
	} = (*solve.Solver)(nil)
	_ func(dst *mat.VecDense, trans bool, rhs mat.Vector) error = (*solve.Solver)(nil).PreconSolve
)

func TestOperatorAndPreconditioner(t *testing.T) {
	racetest.Sequential(t)
	matrices := mMatrices(t, 196)
	matrices["Eulerian"] = ref.Laplacian(graph(t, "eddies2", 400))
	matrices["reducible"] = ref.Laplacian(reducible(t, 100))
	for name, a := range matrices {
		for _, c := range []float64{1, -1e100} {
			a := mapped(a, func(_, _ int, v float64) float64 { return c * v })
			s := must(solve.NewMatrix(t.Context(), sparse(t, a), chainOnly))(t)
			for _, transpose := range directions {
				t.Run(fmt.Sprint(name, "/", c, "/", transpose), func(t *testing.T) { checkOperator(t, s, a, transpose) })
			}
		}
	}
}

func checkOperator(t *testing.T, s *solve.Solver, a mat.Matrix, transpose bool) {
	n := s.Len()
	b, product := times(a, noise(n, 1), transpose), vec(noise(n, 1))
	s.MulVecTo(product, transpose, product)
	wantClose(t, "the product", product.RawVector().Data, b, 1e-13)

	apply := func(r []float64) []float64 {
		var dst mat.VecDense
		if err := s.PreconSolve(&dst, transpose, vec(r)); err != nil {
			t.Fatal(err)
		}
		return dst.RawVector().Data
	}
	u, v := noise(n, 2), noise(n, 3)
	wantClose(t, "the image of a sum", apply(floats.AddScaledTo(make([]float64, n), u, 3, v)), floats.AddScaledTo(make([]float64, n), apply(u), 3, apply(v)), 1e-10)

	// Minimal residual steps converge this fast only under a good preconditioner.
	r := slices.Clone(b)
	var earlier [][]float64
	for step := 0; step < 30 && floats.Norm(r, 2) > 1e-7*floats.Norm(b, 2); step++ {
		q := times(a, apply(r), transpose)
		for _, p := range earlier {
			floats.AddScaled(q, -floats.Dot(p, q), p)
		}
		floats.Scale(1/floats.Norm(q, 2), q)
		floats.AddScaled(r, -floats.Dot(q, r), q)
		earlier = append(earlier, q)
	}
	if left := floats.Norm(r, 2) / floats.Norm(b, 2); !(left <= 1e-7) {
		t.Errorf("30 preconditioned steps leave the residual %g", left)
	}
}

func TestSolveOnGonumTypes(t *testing.T) {
	w := graph(t, "rough2", 196)
	s, req := must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Tolerance: 1e-10}))(t), solve.Request{Project: true}
	b := mat.NewDense(5, 196, noise(5*196, 1)).T()
	var want, got mat.Dense
	want.Mul(ref.PseudoInverse(ref.Laplacian(w)), b)
	if results := must(s.SolveTo(t.Context(), &got, b, req))(t); len(results) != 5 || !mat.EqualApprox(&got, &want, 1e-6) {
		t.Errorf("SolveTo is wrong: %+v", results)
	}
	for _, res := range must(s.SolveTo(t.Context(), &got, b, solve.Request{Project: true, Guess: true, Tolerance: 1e-8}))(t) {
		if res.Iterations != 0 {
			t.Errorf("from the answer: %+v", res)
		}
	}

	// A column is strided, and is solved in place.
	whole := mat.DenseCopyOf(b)
	column := whole.ColView(2).(*mat.VecDense)
	must(s.SolveVecTo(t.Context(), column, column, req))(t)
	if !mat.EqualApprox(column, want.ColView(2), 1e-6) || !slices.Equal(mat.Col(nil, 3, whole), mat.Col(nil, 3, b)) {
		t.Error("SolveVecTo is wrong, or wrote outside its column")
	}

	var best mat.VecDense
	_, err := s.SolveVecTo(t.Context(), &best, vec(family.RHS(196, 1)), solve.Request{MaxIterations: 3})
	if e := wantError[*solve.ConvergenceError](t, err); math.Abs(ref.Residual(w, best.RawVector().Data, family.RHS(196, 1), false)-e.Result.Residual) > 1e-9 {
		t.Errorf("the best iterate was not returned with %v", e)
	}
}

func TestGonumBadInput(t *testing.T) {
	ctx := t.Context()
	s := must(solve.New(ctx, family.Cycle(3), solve.Options{}))(t)
	two, three, dst := vec(constant(2, 1)), vec(constant(3, 1)), new(mat.Dense)
	for i, err := range []error{
		errorOf(s.SolveVecTo(ctx, two, three, solve.Request{})), errorOf(s.SolveVecTo(ctx, three, two, solve.Request{})),
		errorOf(s.SolveVecTo(ctx, nil, three, solve.Request{})), errorOf(s.SolveTo(ctx, dst, nil, solve.Request{})),
		errorOf(s.SolveTo(ctx, dst, two, solve.Request{})), errorOf(s.SolveTo(ctx, dst, three, solve.Request{})),
		errorOf(s.SolveTo(ctx, mat.NewDense(3, 2, nil), three, solve.Request{Project: true})),
		s.PreconSolve(three, false, two), s.PreconSolve(three, false, vec([]float64{0, math.NaN(), 0})),
	} {
		if !errors.Is(err, csr.ErrInput) || !dst.IsEmpty() {
			t.Errorf("call %d: got %v, want an input error and dst unchanged", i, err)
		}
	}
	defer func() {
		if r := recover(); r != mat.ErrShape {
			t.Errorf("MulVecTo panicked with %v", r)
		}
	}()
	s.MulVecTo(three, false, two)
}
