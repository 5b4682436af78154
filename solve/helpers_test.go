package solve_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

var (
	chainOnly  = solve.Options{Method: solve.Chain}
	directions = []bool{false, true}
)

// must ends the test if the call that it wraps fails.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// wantError returns the error of type E that err wraps.
func wantError[E error](t *testing.T, err error) E {
	t.Helper()
	typed, ok := errors.AsType[E](err)
	if !ok {
		t.Fatalf("got the error %v, want a %T", err, typed)
	}
	return typed
}

func heavy(t *testing.T) {
	if testing.Short() {
		t.Skip("large graphs are left out of short runs")
	}
}

func graph(t testing.TB, name string, n int) *csr.Matrix { return must(family.Make(name, n, 1))(t) }

func order(w *csr.Matrix) int {
	n, _ := w.Dims()
	return n
}

func dataMatrix(t *testing.T, name string, opts graphio.Options) *csr.Matrix {
	path := filepath.Join("..", "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the published data is not part of the repository: %v", err)
	}
	return must(must(graphio.ReadFile(path, opts))(t).Matrix())(t)
}

func edge(from, to int, weight float64) csr.Edge { return csr.Edge{From: from, To: to, Weight: weight} }

// edgesOf lists the edges of w, with offset added to each vertex.
func edgesOf(w *csr.Matrix, offset int) (edges []csr.Edge) {
	w.DoNonZero(func(u, v int, weight float64) { edges = append(edges, edge(u+offset, v+offset, weight)) })
	return edges
}

func reweigh(t testing.TB, w *csr.Matrix, f func(u, v int, weight float64) float64) *csr.Matrix {
	edges := edgesOf(w, 0)
	for i, e := range edges {
		edges[i].Weight = f(e.From, e.To, e.Weight)
	}
	return must(csr.FromEdges(order(w), edges))(t)
}

// drifted multiplies each weight by a random factor within the given number of decades of 1.
func drifted(t testing.TB, w *csr.Matrix, decades float64) *csr.Matrix {
	random := rand.New(rand.NewPCG(7, 7))
	return reweigh(t, w, func(_, _ int, weight float64) float64 { return weight * math.Pow(10, decades*(2*random.Float64()-1)) })
}

// reducible has two transient components, three closed classes of which one is a sink, a source
// and an isolated vertex, in shuffled order.
func reducible(t testing.TB, size int) *csr.Matrix {
	var edges []csr.Edge
	var first []int
	n := 0
	for _, name := range []string{"rough2", "vortex2", "rough2", "torus2"} {
		w := graph(t, name, size)
		edges, first = append(edges, edgesOf(w, n)...), append(first, n)
		n += order(w)
	}
	sink, source := n, n+1
	edges = append(edges, edge(source, first[0], 1), edge(source, sink, 2), edge(sink, sink, 3))
	for i := range 4 {
		edges = append(edges, edge(first[0]+i, first[1]+2*i, 1), edge(first[0]+2*i, first[2]+i, 0.5),
			edge(first[1]+i, first[3]+i, 2), edge(first[1]+2*i, sink, 0.25))
	}
	return family.Shuffle(must(csr.FromEdges(n+3, edges))(t), 3)
}

// noise returns standard normal numbers, which do not sum to zero.
func noise(n int, seed uint64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func constant(n int, c float64) []float64 {
	x := make([]float64, n)
	floats.AddConst(c, x)
	return x
}

func vec(x []float64) *mat.VecDense { return mat.NewVecDense(len(x), x) }

func times(a mat.Matrix, x []float64, transpose bool) []float64 {
	if transpose {
		a = a.T()
	}
	y := make([]float64, len(x))
	vec(y).MulVec(a, vec(x))
	return y
}

// image returns L x, or Lᵀ x, for a random x: a right-hand side that is in range.
func image(w *csr.Matrix, seed uint64, transpose bool) []float64 {
	x, b := noise(order(w), seed), make([]float64, order(w))
	w.DoNonZero(func(u, v int, weight float64) {
		if transpose {
			b[u] += weight * (x[u] - x[v])
		} else if u != v {
			b[u] += weight * x[u]
			b[v] -= weight * x[u]
		}
	})
	return b
}

func groundedMatrix(w *csr.Matrix, leak []float64) *mat.Dense {
	a := ref.Laplacian(w)
	for v, l := range leak {
		a.Set(v, v, a.At(v, v)+l)
	}
	return a
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if d, size := floats.Distance(got, want, 2), floats.Norm(want, 2); !(d <= tolerance*size) {
		t.Errorf("%s is off by %.3g of its norm, want at most %g", what, d/size, tolerance)
	}
}

// solved solves, and checks the result against a residual computed here.
func solved(t *testing.T, s *solve.Solver, w *csr.Matrix, b []float64, req solve.Request) ([]float64, solve.Result) {
	t.Helper()
	x := make([]float64, len(b))
	res := must(s.SolveWith(t.Context(), x, b, req))(t)
	residual := ref.Residual(w, x, b, req.Transpose)
	if !res.Converged || !(residual <= 1.001*solve.DefaultTolerance) || math.Abs(res.Residual-residual) > 1e-10 {
		t.Errorf("%+v: the residual is %g, and the result %+v", req, residual, res)
	}
	return x, res
}
