package resistance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
)

func metricOf(t *testing.T, g adj.Lists) *Metric {
	return approxtest.Must(NewSketch(t.Context(), g, approxtest.Factor, 1)).Metric(g)
}

func TestMetricIsCloseOnEveryEdge(t *testing.T) {
	for _, name := range []string{"vortex2", "eddies3", "expander", "clusters", "hubs"} {
		w := approxtest.Must(family.Make(name, 400, 1))
		g := approx.Lists(w)
		n, m := g.Len(), metricOf(t, g)
		var inverse mat.Dense
		if err := inverse.Inverse(approxtest.Undirectification(ref.Laplacian(w)).SliceSym(0, n-1)); err != nil {
			t.Fatal(err)
		}
		green := inverse.Grow(1, 1)
		var ratios []float64
		for u := range n {
			index, _ := g.Row(u)
			for _, v := range index {
				ratios = append(ratios, m.Between(int32(u), v)/(green.At(u, u)+green.At(int(v), int(v))-2*green.At(u, int(v))))
			}
		}
		slices.Sort(ratios)
		if median := ratios[len(ratios)/2]; ratios[0] < 0.25 || median < 0.9 || median > 1.6 {
			t.Errorf("%s: estimate over truth is %g at least, with median %g", name, ratios[0], median)
		}
	}
}

// The graph has self-loops, unequal degrees, two components, isolated vertices and weights over six decades.
func TestSparsifyKeepsTheSumsOfEachBlock(t *testing.T) {
	const n = 170
	random := rand.New(rand.NewPCG(3, 0))
	var edges []csr.Edge
	for i := range 12000 {
		first := i % 2 * 85
		edges = append(edges, csr.Edge{From: first + random.IntN(60), To: first + 20 + random.IntN(60), Weight: math.Pow(10, 6*random.Float64())})
	}
	g, member := approx.Lists(approxtest.Must(csr.FromEdges(n, edges))), make([]bool, n)
	for v := 0; v < n; v += 3 {
		member[v] = true
	}
	m := metricOf(t, g)
	for _, blockOnly := range []bool{false, true} {
		how := Sampling{Leverage: 0.1, Member: member, BlockOnly: blockOnly}
		s := approxtest.Must(m.Sparsify(t.Context(), g, how))
		for part := range 5 {
			in := func(u, v int) bool {
				return u == v && part == 4 || u != v && 2*how.side(u)+how.side(v) == part
			}
			got, want := approx.Filter(s, in), approx.Filter(g, in)
			if part == 4 || part == 0 && blockOnly {
				if !slices.Equal(got.Value, want.Value) {
					t.Errorf("part %d changed", part)
				}
				continue
			}
			gotOut, gotIn := approx.Degrees(got)
			wantOut, wantIn := approx.Degrees(want)
			if !slices.EqualFunc(append(gotOut, gotIn...), append(wantOut, wantIn...), func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*b }) {
				t.Errorf("the sums of part %d changed", part)
			}
			if 2*len(got.Index) > len(want.Index) {
				t.Errorf("part %d has %d of %d edges", part, len(got.Index), len(want.Index))
			}
		}
	}
}

func TestSparsifyIsUnbiased(t *testing.T) {
	const samples = 200
	w := approxtest.Faint(20, 1)
	m, mean, single := metricOf(t, approx.Lists(w)), mat.NewDense(40, 40, nil), 0.0
	for seed := range uint64(samples) {
		s := approxtest.Must(approx.Adopt(approxtest.Must(m.Sparsify(t.Context(), approx.Lists(w), Sampling{Leverage: 0.3, Seed: seed}))))
		mean.Add(mean, ref.Laplacian(s))
		single += approxtest.TrueError(ref.Laplacian(s), ref.Laplacian(w)) / samples
	}
	mean.Scale(1.0/samples, mean)
	if e := approxtest.TrueError(mean, ref.Laplacian(w)); !(e < 1.5*single/math.Sqrt(samples)) {
		t.Errorf("the mean of %d samples has error %g, and one has %g", samples, e, single)
	}
}
