package dilap

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/kernel/isa"
)

var widths = []int{1, Lanes}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func randomVector(rng *rand.Rand, n int) []float64 {
	v := mem.Make[float64](n)
	for i := range v {
		v[i] = 2*rng.Float64() - 1
	}
	return v
}

// use switches to a back end until the test ends.
func use(tb testing.TB, name string) {
	tb.Helper()
	restore, err := isa.Use(name)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(restore)
}

// onEachBackend runs f once for each instruction set of this processor.
func onEachBackend(t *testing.T, f func(t *testing.T)) {
	for _, name := range isa.Available() {
		t.Run(name, func(t *testing.T) {
			use(t, name)
			f(t)
		})
	}
}

func begin(tb testing.TB, threads, width int) *Runner {
	r := new(Runner)
	r.Begin(threads, width)
	tb.Cleanup(r.End)
	return r
}

func mustPack(tb testing.TB, r *Runner, in Rows) *Matrix {
	tb.Helper()
	a, err := r.Pack(context.Background(), in)
	if err != nil {
		tb.Fatal(err)
	}
	return a
}

// assertClose fails on a difference over tol, and on any NaN.
func assertClose(tb testing.TB, what string, got, want []float64, tol float64) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("%s: length %d, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol) {
			tb.Fatalf("%s: entry %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

func lane(x []float64, l, width int) []float64 {
	out := make([]float64, len(x)/width)
	for i := range out {
		out[i] = x[i*width+l]
	}
	return out
}

// makeRows gives row i length(i) entries with random values, the k-th at column(i, k).
func makeRows(rng *rand.Rand, rows, cols int, length func(i int) int, column func(i, k int) int) Rows {
	in := Rows{Cols: cols, Start: make([]int, rows+1)}
	for i := range rows {
		for k := range length(i) {
			in.Index = append(in.Index, int32(column(i, k)))
		}
		in.Start[i+1] = len(in.Index)
	}
	in.Value = randomVector(rng, len(in.Index))
	return in
}

// scatteredRows has random columns.
func scatteredRows(rng *rand.Rand, rows, cols int, length func(i int) int) Rows {
	return makeRows(rng, rows, cols, length, func(int, int) int { return rng.IntN(cols) })
}

// stencilRows is circulant: runs, but for the rows that wrap around.
func stencilRows(rng *rand.Rand, n int, offsets ...int) Rows {
	return makeRows(rng, n, n, func(int) int { return len(offsets) },
		func(i, k int) int { return ((i+offsets[k])%n + n) % n })
}

func fullRows(rng *rand.Rand, n int) Rows {
	return asLaplacian(rng, makeRows(rng, n, n, func(int) int { return n }, func(_, k int) int { return k }))
}

func asLaplacian(rng *rand.Rand, in Rows) Rows {
	in.Diagonal, in.Negate = randomVector(rng, in.Cols), true
	return in
}

// plainProduct is the textbook loop over compressed rows.
func plainProduct(in Rows, x []float64, width int) []float64 {
	out := make([]float64, max(len(in.Start)-1, 0)*width)
	for e := range out {
		i, l := e/width, e%width
		for p := in.Start[i]; p < in.Start[i+1]; p++ {
			out[e] += in.Value[p] * x[int(in.Index[p])*width+l]
		}
		if in.Negate {
			out[e] = -out[e]
		}
		if in.Diagonal != nil {
			out[e] += in.Diagonal[i] * x[e]
		}
	}
	return out
}

// randomGraph returns dense weights, about half of them present, and a leak at every third vertex.
func randomGraph(rng *rand.Rand, n int) (w, leak []float64) {
	w, leak = randomVector(rng, n*n), make([]float64, n)
	for p := range w {
		w[p] = max(w[p], 0)
	}
	for u := range n {
		w[u*n+(u+1)%n] += 0.5
		if u%3 == 0 {
			leak[u] = 0.5 + rng.Float64()
		}
	}
	return w, leak
}

func mustFactor(tb testing.TB, w, leak []float64) *Dense {
	tb.Helper()
	f, err := FactorDense(context.Background(), len(leak), append([]float64(nil), w...), leak)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}
