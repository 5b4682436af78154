package solve_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func errorOf[T any](_ T, err error) error { return err }

func TestBadInput(t *testing.T) {
	ctx, w := t.Context(), family.Cycle(3)
	singular := must(solve.New(ctx, w, solve.Options{}))(t)
	grounded := must(solve.NewGrounded(ctx, w, []float64{1, 0, 0}, solve.Options{}))(t)
	x, b := []float64{7, 7, 7}, []float64{1, 0, -1}
	negative := sparse(t, mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, -2.5, 1, 0, 0}))
	options := func(opts solve.Options) error { return errorOf(solve.New(ctx, w, opts)) }
	for _, c := range []struct {
		names string
		err   error
	}{
		{"nil", errorOf(solve.New(ctx, nil, solve.Options{}))},
		{"-2.5", errorOf(solve.New(ctx, negative, solve.Options{}))},
		{"square", errorOf(solve.New(ctx, sparse(t, mat.NewDense(2, 3, nil)), solve.Options{}))},
		{"leak", errorOf(solve.NewGrounded(ctx, w, []float64{1}, solve.Options{}))},
		{"leak[1] = -1", errorOf(solve.NewGrounded(ctx, w, []float64{1, -1, 0}, solve.Options{}))},
		{"leak[2] = NaN", errorOf(solve.NewGrounded(ctx, w, []float64{1, 1, math.NaN()}, solve.Options{}))},
		{"method 9", options(solve.Options{Method: 9})},
		{"iteration -1", options(solve.Options{Iteration: -1})},
		{"tolerance NaN", options(solve.Options{Tolerance: math.NaN()})},
		{"tolerance 1 ", options(solve.Options{Tolerance: 1})},
		{"iteration limit -1", options(solve.Options{MaxIterations: -1})},
		{"thread count -1", options(solve.Options{Threads: -1})},
		{"memory limit -1", options(solve.Options{MemoryLimit: -1})},
		{"b has", errorOf(singular.Solve(ctx, x, b[:2]))},
		{"x has", errorOf(singular.Solve(ctx, nil, b))},
		{"b[1] = NaN", errorOf(singular.Solve(ctx, x, []float64{0, math.NaN(), 0}))},
		{"b[2] = -Inf", errorOf(singular.Solve(ctx, x, []float64{0, 0, math.Inf(-1)}))},
		{"x[0] = +Inf", errorOf(singular.SolveWith(ctx, []float64{math.Inf(1), 0, 0}, b, solve.Request{Guess: true}))},
		{"tolerance -1", errorOf(singular.SolveWith(ctx, x, b, solve.Request{Tolerance: -1}))},
		{"nonsingular", errorOf(singular.SolveWith(ctx, x, []float64{1, 1, 1}, solve.Request{Entrywise: true}))},
		{"b[2] = -1", errorOf(grounded.SolveWith(ctx, x, b, solve.Request{Entrywise: true}))},
		{"range of float64", errorOf(grounded.Solve(ctx, x, constant(3, math.MaxFloat64)))},
		{"xs has", errorOf(singular.SolveMany(ctx, nil, [][]float64{b}, solve.Request{}))},
		{"right-hand side 1", errorOf(singular.SolveMany(ctx, [][]float64{x, x}, [][]float64{b, b[:1]}, solve.Request{}))},
		{"4 rows", singular.Update(ctx, family.Cycle(4))},
		{"-2.5", singular.Update(ctx, negative)},
		{`"cg"`, new(solve.Iteration).UnmarshalText([]byte("cg"))},
	} {
		if !errors.Is(c.err, csr.ErrInput) || !strings.Contains(c.err.Error(), c.names) {
			t.Errorf("got %v, want an input error with %q", c.err, c.names)
		}
	}
	if !slices.Equal(x, constant(3, 7)) {
		t.Errorf("a refused solve changed x to %v", x)
	}
	solved(t, singular, w, b, solve.Request{})
}

func TestOutsideTheRange(t *testing.T) {
	for _, n := range []int{25, 400} {
		w := graph(t, "rough2", n)
		s := must(solve.New(t.Context(), w, solve.Options{}))(t)
		for _, transpose := range directions {
			x, b := constant(n, 7), image(w, 1, transpose)
			b[3] += 100
			want := 100.0
			if transpose {
				want = floats.Dot(ref.GTH(w), b)
			}
			_, err := s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose})
			if e := wantError[*solve.RangeError](t, err); !errors.Is(err, csr.ErrInput) || math.Abs(e.Amount/want-1) > 1e-6 || !slices.Equal(x, constant(n, 7)) {
				t.Errorf("transpose %v: %v, want the amount %g and x unchanged", transpose, err, want)
			}
		}
	}
}

// b sums to zero, but not on each closed class.
func TestOutsideTheRangeOfOneClass(t *testing.T) {
	w := must(csr.FromEdges(5, []csr.Edge{edge(0, 1, 1), edge(0, 2, 3), edge(2, 3, 1), edge(3, 2, 1), edge(4, 0, 1)}))(t)
	_, err := must(solve.New(t.Context(), w, solve.Options{}))(t).Solve(t.Context(), make([]float64, 5), []float64{0, -4, 0, 0, 4})
	if e := wantError[*solve.RangeError](t, err); e.Vertex != 1 || math.Abs(e.Amount+3) > 1e-12 {
		t.Errorf("got %v, want -3 at vertex 1", e)
	}
	w = reducible(t, 196)
	s := must(solve.New(t.Context(), w, solve.Options{}))(t)
	for _, transpose := range directions {
		_, err := s.SolveWith(t.Context(), make([]float64, s.Len()), family.RHS(s.Len(), 1), solve.Request{Transpose: transpose})
		_ = wantError[*solve.RangeError](t, err)
	}
}

func TestSolveManyGoesOnAfterAMiss(t *testing.T) {
	w := graph(t, "eddies2", 900)
	s, n := must(solve.New(t.Context(), w, chainOnly))(t), order(w)
	xs := [][]float64{make([]float64, n), constant(n, 7)}
	results, err := s.SolveMany(t.Context(), xs, [][]float64{family.RHS(n, 1), make([]float64, n)}, solve.Request{MaxIterations: 2})
	if e := wantError[*solve.ConvergenceError](t, err); e.Result != results[0] || !results[1].Converged || floats.Norm(xs[1], 1) != 0 {
		t.Errorf("%+v, %v", results, err)
	}
}

func TestNamesRoundTrip(t *testing.T) {
	for _, m := range []solve.Method{solve.Auto, solve.Chain, solve.Paper, solve.Exact, solve.ILU} {
		back := solve.Method(-1)
		if err := back.UnmarshalText(must(m.MarshalText())(t)); err != nil || back != m {
			t.Errorf("%v came back as %v, %v", m, back, err)
		}
	}
	for _, i := range []solve.Iteration{solve.DefaultIteration, solve.BiCGSTAB, solve.GMRES, solve.Richardson} {
		back := solve.Iteration(-1)
		if err := back.UnmarshalText(must(i.MarshalText())(t)); err != nil || back != i {
			t.Errorf("%v came back as %v, %v", i, back, err)
		}
	}
}
