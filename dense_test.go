package dilap

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race"
)

func groundedLaplacian(w, leak []float64) *mat.Dense {
	n := len(leak)
	a := mat.NewDense(n, n, nil)
	for u, degree := range leak {
		for v := range n {
			if v != u {
				a.Set(v, u, -w[u*n+v])
				degree += w[u*n+v]
			}
		}
		a.Set(u, u, degree)
	}
	return a
}

func TestSolveDenseMatchesLU(t *testing.T) {
	sizes := []int{1, 2, 7, 8, 9, 15, 16, 17, 25, 40, 63, 100, 131, 290}
	if !testing.Short() && !race.Enabled {
		sizes = append(sizes, 539)
	}
	for _, n := range sizes {
		rng := seeded(uint64(n))
		w, leak := randomGraph(rng, n)
		var lu mat.LU
		lu.Factorize(groundedLaplacian(w, leak))
		onEachBackend(t, func(t *testing.T) {
			leakBefore := slices.Clone(leak)
			f := mustFactor(t, w, leak)
			assertClose(t, "leak", leak, leakBefore, 0)
			for _, width := range widths {
				for _, transpose := range []bool{false, true} {
					x := randomVector(rng, n*width)
					var want mat.Dense
					if err := lu.SolveTo(&want, transpose, mat.NewDense(n, width, x)); err != nil {
						t.Fatal(err)
					}
					begin(t, 1, width).SolveDense(x, f, transpose)
					assertClose(t, fmt.Sprint("n ", n, " width ", width, " transpose ", transpose), x, want.RawMatrix().Data, 1e-12)
				}
			}
		})
	}
}

// A walk on a path drifts away from the only leak, at vertex 0, where the source is too. No net
// flow crosses an edge, so x grows by the drift at each vertex. LU with pivoting gets no digit of it.
func TestSolveDenseIsAccurateEntrywise(t *testing.T) {
	const n, drift = 150, 30.0
	at := seeded(5).Perm(n)
	w, leak := make([]float64, n*n), make([]float64, n)
	leak[at[0]] = 1
	for i := range n - 1 {
		w[at[i]*n+at[i+1]], w[at[i+1]*n+at[i]] = drift, 1
	}
	onEachBackend(t, func(t *testing.T) {
		f := mustFactor(t, w, leak)
		for _, width := range widths {
			for _, transpose := range []bool{false, true} {
				x, ones := make([]float64, n*width), slices.Repeat([]float64{1}, n*width)
				copy(x[at[0]*width:], ones[:width])
				begin(t, 1, width).SolveDense(x, f, transpose)
				if !transpose { // Aᵀ1 = leak, so the transposed solution is 1 already
					for e := range x {
						x[e] /= math.Pow(drift, float64(slices.Index(at, e/width)))
					}
				}
				assertClose(t, "ratio to the closed form", x, ones, 1e-12)
			}
		}
	})
}

func TestFactorDenseErrors(t *testing.T) {
	const huge = math.MaxFloat64
	for _, c := range []struct {
		w, leak []float64
		want    string
	}{
		{[]float64{0, 1, 1, 0}, []float64{0, 0}, "vertex 1 has no path to a leak"},
		{[]float64{0, -1, 1, 0}, []float64{1, 0}, "edge 0 → 1 has weight -1"},
		{[]float64{0, 1, math.NaN(), 0}, []float64{1, 0}, "edge 1 → 0 has weight NaN"},
		{[]float64{0, 1, 1, 0}, []float64{1, math.Inf(1)}, "vertex 1 has leak +Inf"},
		{[]float64{0, huge, 1, 0}, []float64{huge, 0}, "vertex 0 overflow"},
		{[]float64{0, 1, 1}, []float64{1, 0}, "3 weights and 2 leaks"},
	} {
		_, err := FactorDense(context.Background(), 2, c.w, c.leak)
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want bad input with %q", err, c.want)
		}
	}
}

func TestFactorDenseCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	w, leak := randomGraph(seeded(6), 50)
	if _, err := FactorDense(ctx, len(leak), w, leak); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func TestFactorDenseEmpty(t *testing.T) {
	f := mustFactor(t, nil, nil)
	for _, width := range widths {
		begin(t, 1, width).SolveDense(nil, f, false)
	}
	if f.Bytes() != 0 {
		t.Errorf("%d bytes, want 0", f.Bytes())
	}
}
