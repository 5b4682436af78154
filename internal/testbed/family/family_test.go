package family

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dilap/dilap/csr"
)

func same(a, b *csr.Matrix) bool {
	as, ai, av := a.Raw()
	bs, bi, bv := b.Raw()
	return slices.Equal(as, bs) && slices.Equal(ai, bi) && slices.Equal(av, bv)
}

// imbalance is the largest relative gap between a vertex's in- and out-weight.
func imbalance(w *csr.Matrix) float64 {
	n, _ := w.Dims()
	t, worst := w.Transpose(), 0.0
	for u := range n {
		_, out := w.Row(u)
		_, in := t.Row(u)
		worst = max(worst, math.Abs(floats.Sum(in)/floats.Sum(out)-1))
	}
	return worst
}

func TestStructure(t *testing.T) {
	for _, name := range slices.Concat(Eulerian, General) {
		for _, n := range []int{generators[name].least, 23, 64, 199, 450, 5000} {
			w := must(Make(name, n, uint64(n)))
			if _, count, err := w.Components(); count != 1 || err != nil || w.CheckGraph() != nil {
				t.Errorf("%s %d: %d components, errors %v, %v", name, n, count, err, w.CheckGraph())
			}
			size, _ := w.Dims()
			if size < n/2 || size > 2*n {
				t.Errorf("%s %d: %d vertices", name, n, size)
			}
			for u := range size {
				if w.At(u, u) != 0 {
					t.Fatalf("%s %d: a loop at %d", name, n, u)
				}
			}
			if gap := imbalance(w); (gap < 1e-11) != slices.Contains(Eulerian, name) {
				t.Errorf("%s %d: imbalance %g", name, n, gap)
			}
		}
	}
}

func TestSizesAndWeights(t *testing.T) {
	const k, c = 64, 16 // 64² = 16³
	const n = k * k
	for _, f := range []struct {
		name     string
		edges    float64 // expected
		slack    float64 // relative
		lightest float64 // the least weight is within a factor of 4 above this
		random   bool
	}{
		{"poisson2", 4 * k * (k - 1), 0, 1, false},
		{"poisson3", 6 * c * c * (c - 1), 0, 1, false},
		{"vortex2", 4 * k * (k - 1), 0, 1e-4 * math.Sin(4*math.Pi/k) * 0.999, false},
		{"torus2", 2 * n, 0, 0.5, true},
		// An edge that borders f faces has 2 − 2^(1−f) directions on average.
		{"eddies2", 1.5*2*(k-1)*(k-2) + 4*(k-1), 0.02, 1e-3, true},
		{"eddies3", 3 * (c - 1) * (1.875*(c-2)*(c-2) + 1.75*4*(c-2) + 1.5*4), 0.02, 1e-3, true},
		{"expander", 5 * n, 0.002, 0.5, true},
		{"smallworld", 3.5 * n, 0.002, 1e-4, true},
		{"clusters", 4*4000 + 3*20, 0.02, 1e-4, true},
		{"hubs", 3.5 * n, 0.03, 1e-6, true},
		{"tandem", 2*k*(k-1) + (k-1)*(k-1), 0, 10, false},
		{"rough2", 4 * k * (k - 1), 0, 0.1, true},
	} {
		w := must(Make(f.name, n, 1))
		if math.Abs(float64(w.NNZ())/f.edges-1) > f.slack {
			t.Errorf("%s: %d edges, want %g", f.name, w.NNZ(), f.edges)
		}
		if _, _, value := w.Raw(); slices.Min(value) < f.lightest || slices.Min(value) > 4*f.lightest {
			t.Errorf("%s: lightest weight %g, want about %g", f.name, slices.Min(value), f.lightest)
		}
		if !same(w, must(Make(f.name, n, 1))) || same(w, must(Make(f.name, n, 2))) == f.random {
			t.Errorf("%s: the seed does not determine the graph as it should", f.name)
		}
	}
}

func TestHubDegree(t *testing.T) {
	const n, zeta = 10000, 2.612375 // ζ(1.5)
	w, largest := must(Make("hubs", n, 3)), 0
	for u := range n {
		index, _ := w.Row(u)
		largest = max(largest, len(index))
	}
	// The first hub is on n/(2ζ) triangles, whose other ends may coincide.
	if want := n * (1 - math.Exp(-0.5/zeta)); math.Abs(float64(largest)/want-1) > 0.08 {
		t.Errorf("largest degree %d, want about %.0f", largest, want)
	}
}

func TestMakeRefuses(t *testing.T) {
	for name, n := range map[string]int{"moebius": 100, "vortex2": 16, "expander": 0, "hubs": -1, "torus2": math.MaxInt32} {
		if _, err := Make(name, n, 1); !errors.Is(err, csr.ErrInput) {
			t.Errorf("%s %d: error %v", name, n, err)
		}
	}
}

func TestShapes(t *testing.T) {
	for n := range 6 {
		for name, s := range map[string]struct {
			w   *csr.Matrix
			has func(u, v int) bool
		}{
			"path":     {Path(n), func(u, v int) bool { return u == v+1 || v == u+1 }},
			"cycle":    {Cycle(n), func(u, v int) bool { return v == (u+1)%n }},
			"star":     {Star(n), func(u, v int) bool { return u == 0 || v == 0 }},
			"complete": {Complete(n), func(int, int) bool { return true }},
		} {
			for k := range n * n {
				u, v, want := k/n, k%n, 0.0
				if u != v && s.has(u, v) {
					want = 1
				}
				if s.w.At(u, v) != want {
					t.Errorf("%s %d: W[%d,%d] = %g", name, n, u, v, s.w.At(u, v))
				}
			}
		}
	}
}

func TestShuffle(t *testing.T) {
	w := must(Make("eddies2", 400, 1))
	s := Shuffle(w, 1)
	_, _, before := w.Raw()
	_, _, after := s.Raw()
	if !slices.Equal(slices.Sorted(slices.Values(before)), slices.Sorted(slices.Values(after))) || imbalance(s) > 1e-12 {
		t.Error("shuffling changed the graph")
	}
	if same(s, w) || same(s, Shuffle(w, 2)) || !same(s, Shuffle(w, 1)) {
		t.Error("the seed does not determine the numbering")
	}
}

func TestRHS(t *testing.T) {
	b := RHS(10000, 1)
	if mean, sd := stat.MeanStdDev(b, nil); math.Abs(mean) > 1e-15 || math.Abs(sd-1) > 0.03 {
		t.Errorf("mean %g, deviation %g", mean, sd)
	}
	if !slices.Equal(b, RHS(10000, 1)) || slices.Equal(b, RHS(10000, 2)) || len(RHS(0, 1)) != 0 {
		t.Error("the seed does not determine the vector")
	}
}
