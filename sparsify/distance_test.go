package sparsify

import (
	"math"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
)

// On the mode of angle θ a directed cycle less its reverse is 2 sin θ, and U is 1 − cos θ.
func TestDistanceOfReversedCycle(t *testing.T) {
	for _, n := range []int{3, 50, 700} {
		w := family.Cycle(n)
		got, want := approxtest.Must(Distance(t.Context(), w.Transpose(), w)), 2/math.Tan(math.Pi/float64(n))
		if math.Abs(got-want) > 1e-6*want {
			t.Errorf("%d vertices: got %v, want %v", n, got, want)
		}
	}
}

func TestDistanceAgainstSingularValues(t *testing.T) {
	check := func(name string, a, b *csr.Matrix) {
		want := trueError(a, b)
		exact := approxtest.Must(distance(t.Context(), approx.Lists(a), approx.Lists(b), true))
		estimate := approxtest.Must(distance(t.Context(), approx.Lists(a), approx.Lists(b), false))
		if !(want > 0 && math.Abs(exact/want-1) < 1e-4 && math.Abs(estimate/want-1) < 0.01) {
			t.Errorf("%s: exact %g, estimate %g, want %g", name, exact, estimate, want)
		}
	}
	for _, kind := range approxtest.DenseKinds {
		w := approxtest.Dense(kind, 120, 1)
		check(kind, approxtest.Must(ShortCycles{}.Sparsify(t.Context(), w, 0.9, 1)), w)
	}
	for _, name := range []string{"vortex2", "eddies3", "smallworld", "hubs"} {
		w := approxtest.Must(family.Make(name, 200, 1))
		check(name, w.Transpose(), w)
	}
}

func TestDistanceOutsideTheRange(t *testing.T) {
	graph := func(ends ...int) *csr.Matrix {
		var edges []csr.Edge
		for i := 0; i < len(ends); i += 2 {
			edges = append(edges, csr.Edge{From: ends[i], To: ends[i+1], Weight: 1})
		}
		return approxtest.Must(csr.FromEdges(4, edges))
	}
	pairs := graph(0, 1, 1, 0, 2, 3, 3, 2)
	for name, c := range map[string]struct {
		a    *csr.Matrix
		want float64
	}{
		"joins the components": {graph(0, 1, 1, 2, 2, 3, 3, 0), math.Inf(1)},
		"changes a balance":    {graph(0, 1, 2, 3, 3, 2), math.Inf(1)},
		"loses a component":    {graph(0, 1, 1, 0), 1},
		"adds a self-loop":     {graph(0, 1, 1, 0, 2, 3, 3, 2, 1, 1), 0},
	} {
		if got := approxtest.Must(Distance(t.Context(), c.a, pairs)); got != c.want {
			t.Errorf("a graph that %s: got %g, want %g", name, got, c.want)
		}
	}
}
