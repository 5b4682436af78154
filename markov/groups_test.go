package markov_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

func TestGroupsMatchOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate := size(w), ratesOf(w, opts.Continuous)
		stops, start := r.Perm(n)[:1+r.IntN(n)], randomDistribution(r, n)
		var groups []markov.Group
		for some := range slices.Chunk(stops, 1+r.IntN(3)) {
			groups = append(groups, markov.Group{Vertices: some})
		}
		table := must(markov.GroupAbsorption(t.Context(), w, groups, opts))(t)
		shares := must(markov.GroupAbsorptionFrom(t.Context(), w, groups, start, opts))(t)
		for k, g := range groups {
			want := rate.hit(g.Vertices, stops)
			near(t, "the column", table[k], want, tolerance)
			nearOne(t, "the share", shares[k], floats.Dot(start, want), tolerance)
		}
	})
}

func TestGroupsShareOneSetUp(t *testing.T) {
	w := must(family.Make("vortex2", 2500, 1))(t)
	groups := make([]markov.Group, 6)
	for i, v := range rand.New(rand.NewPCG(1, 1)).Perm(2500)[:180] {
		groups[i%6].Vertices = append(groups[i%6].Vertices, v)
	}
	opts, report := recording(markov.Options{Method: solve.Chain})
	rowsSumToOne(t, must(markov.GroupAbsorption(t.Context(), w, groups, opts))(t))
	if report.Stats.Builds != 1 {
		t.Errorf("%d chains were built", report.Stats.Builds)
	}
	opts.Method = solve.Exact
	rowsSumToOne(t, must(markov.GroupAbsorption(t.Context(), w, groups, opts))(t))
	if report.Result.Iterations > 2*len(groups) {
		t.Errorf("the factors were applied %d times", report.Result.Iterations)
	}
}
