package markov_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// tolerance is the default, which every test holds the answers to.
const tolerance = solve.DefaultTolerance

var (
	inf        = math.Inf(1)
	continuous = markov.Options{Continuous: true}
)

// must unwraps a call whose failure ends the test.
func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

type edges []csr.Edge

func (e *edges) add(u, v int, weight float64) {
	*e = append(*e, csr.Edge{From: u, To: v, Weight: weight})
}

func (e edges) graph(n int) *csr.Matrix {
	w, err := csr.FromEdges(n, e)
	if err != nil {
		panic(err)
	}
	return w
}

// arcs builds a graph with unit weights from tails and heads in turn.
func arcs(n int, ends ...int) *csr.Matrix {
	var e edges
	for i := 0; i < len(ends); i += 2 {
		e.add(ends[i], ends[i+1], 1)
	}
	return e.graph(n)
}

// birthDeath builds the path with the given weights for i → i+1 and i+1 → i.
func birthDeath(n int, rates func(i int) (up, down float64)) *csr.Matrix {
	var e edges
	for i := range n - 1 {
		up, down := rates(i)
		e.add(i, i+1, up)
		e.add(i+1, i, down)
	}
	return e.graph(n)
}

// randomGraph is small and sparse, so that it is often reducible or periodic, with sinks and loops.
func randomGraph(r *rand.Rand, decades float64) *csr.Matrix {
	n := 2 + r.IntN(8)
	var e edges
	for range r.IntN(4 * n) {
		e.add(r.IntN(n), r.IntN(n), math.Pow(10, -decades*r.Float64()))
	}
	return e.graph(n)
}

func randomDistribution(r *rand.Rand, n int) []float64 {
	p := unit(n, r.IntN(n))
	for range r.IntN(n) {
		p[r.IntN(n)] += r.Float64()
	}
	return normalized(p)
}

func size(w *csr.Matrix) int {
	n, _ := w.Dims()
	return n
}

func unit(n, v int) []float64 {
	x := make([]float64, n)
	x[v] = 1
	return x
}

func tabulate(n int, f func(v int) float64) []float64 {
	x := make([]float64, n)
	for v := range x {
		x[v] = f(v)
	}
	return x
}

// sum adds in halves, so that its rounding stays small.
func sum(x []float64) float64 {
	switch len(x) {
	case 0:
		return 0
	case 1:
		return x[0]
	}
	return sum(x[:len(x)/2]) + sum(x[len(x)/2:])
}

func normalized(x []float64) []float64 {
	s := sum(x)
	return tabulate(len(x), func(v int) float64 { return x[v] / s })
}

func degree(w *csr.Matrix, v int) float64 {
	_, weights := w.Row(v)
	return sum(weights)
}

// near holds each entry to a relative error, and so zeros and infinities to equality.
func near(t testing.TB, what string, got, want []float64, relative float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has length %d, want %d", what, len(got), len(want))
	}
	for v := range want {
		if got[v] != want[v] && !(math.Abs(got[v]/want[v]-1) <= relative) {
			t.Fatalf("%s[%d] = %.15g, want %.15g", what, v, got[v], want[v])
		}
	}
}

func nearOne(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	near(t, what, []float64{got}, []float64{want}, relative)
}

func probabilities(t testing.TB, what string, x []float64) {
	t.Helper()
	for v, p := range x {
		if !(p >= 0 && p <= 1) {
			t.Fatalf("%s[%d] = %g is not a probability", what, v, p)
		}
	}
}

func distribution(t testing.TB, what string, x []float64) {
	t.Helper()
	probabilities(t, what, x)
	nearOne(t, "the sum of "+what, sum(x), 1, 1e-13)
}

// byMethod runs a test by default, with the chain, and with exact elimination.
func byMethod(t *testing.T, opts markov.Options, test func(*testing.T, markov.Options)) {
	for _, opts.Method = range []solve.Method{solve.Auto, solve.Chain, solve.Exact, solve.Multilevel} {
		t.Run(opts.Method.String(), func(t *testing.T) { test(t, opts) })
	}
}

// onRandomGraphs runs a test in both kinds of time, on mild and on wild weights.
func onRandomGraphs(t *testing.T, test func(*testing.T, *rand.Rand, *csr.Matrix, markov.Options)) {
	for seed := range uint64(120) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 1))
			test(t, r, randomGraph(r, []float64{0, 2, 25}[seed%3]), markov.Options{Continuous: seed%2 == 1})
		})
	}
}
