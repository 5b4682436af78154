package markov_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
)

// wild gives each edge of a family's graph a random weight, and a lighter one for the way back.
func wild(t *testing.T, name string, decades float64, seed uint64) *csr.Matrix {
	r, shape := rand.New(rand.NewPCG(seed, 3)), must(family.Make(name, 216, seed))(t)
	var e edges
	shape.DoNonZero(func(u, v int, _ float64) {
		e.add(u, v, math.Pow(10, -decades*r.Float64()))
		e.add(v, u, math.Pow(10, -decades*(1+r.Float64())))
	})
	return e.graph(size(shape))
}

// restarted returns the stationary distribution when the walk goes back to u, at rate 1, from each stop.
func restarted(w *csr.Matrix, u int, stops ...int) []float64 {
	var e edges
	w.DoNonZero(e.add)
	e = slices.DeleteFunc(e, func(edge csr.Edge) bool { return slices.Contains(stops, edge.From) })
	for _, stop := range stops {
		e.add(stop, u, 1)
	}
	return ref.GTH(e.graph(size(w)))
}

// These graphs are too large for the solver's dense path, and have traps at every scale.
func TestWildWeightsMatchGTH(t *testing.T) {
	for _, seed := range []uint64{0, 2, 3, 5, 10, 28, 29, 52, 245} {
		name, decades := []string{"poisson2", "poisson3", "tandem", "expander"}[seed%4], []float64{3, 12, 30}[seed%3]
		t.Run(fmt.Sprint(seed, " ", name, " ", decades), func(t *testing.T) {
			w, ctx := wild(t, name, decades, seed), t.Context()
			n := size(w)
			u, a, b := n/2+3, 0, n-1
			pi := ref.GTH(w)
			near(t, "π", must(markov.Stationary(ctx, w, continuous))(t), pi, tolerance)

			visits := restarted(w, u, b)
			floats.Scale(1/visits[b], visits)
			visits[b] = 0
			near(t, "the visits", must(markov.Visits(ctx, w, []int{b}, unit(n, u), continuous))(t), visits, tolerance)
			_, time, err := markov.Hitting(ctx, w, []int{b}, continuous)
			nearOne(t, "the time", must(time, err)(t)[u], sum(visits), tolerance)
			nearOne(t, "the commute", must(must(markov.NewPairs(ctx, w, continuous))(t).Commute(ctx, u, b))(t), visits[u]/pi[u], tolerance)

			ends := restarted(w, u, a, b)
			nearOne(t, "the committor", must(markov.Committor(ctx, w, []int{a}, []int{b}, continuous))(t)[u], ends[b]/(ends[a]+ends[b]), tolerance)

			for _, damping := range []float64{0.99, 1 - 1e-12} {
				rank := must(markov.PageRank(ctx, w, damping, unit(n, u), markov.Options{}))(t)
				if d := floats.Distance(rank, denseRank(w, damping, unit(n, u), unit(n, u)), 1); !(d <= tolerance) {
					t.Errorf("PageRank at damping %v is off by %g", damping, d)
				}
			}
		})
	}
}
