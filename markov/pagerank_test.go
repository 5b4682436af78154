package markov_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// web has one large component, dangling vertices, self-loops and a closed pair.
func web(n int, seed uint64) *csr.Matrix {
	r := rand.New(rand.NewPCG(seed, 2))
	var e edges
	for u := 2; u < n; u++ {
		for range r.IntN(7) {
			e.add(u, int(float64(n)*r.Float64()*r.Float64()), 0.1+r.Float64())
		}
	}
	e.add(0, 1, 1)
	e.add(1, 0, 1)
	e.add(5, 5, 2)
	return e.graph(n)
}

// denseRank is the stationary distribution of the full transition matrix.
func denseRank(w *csr.Matrix, damping float64, p, dangling []float64) []float64 {
	var e edges
	for u := range p {
		d := degree(w, u)
		for v := range p {
			follow := dangling[v]
			if d > 0 {
				follow = w.At(u, v) / d
			}
			e.add(u, v, damping*follow+(1-damping)*p[v])
		}
	}
	return ref.GTH(e.graph(len(p)))
}

func TestPageRankMatchesGTH(t *testing.T) {
	for name, w := range map[string]*csr.Matrix{
		"web": web(400, 1), "vortex2": must(family.Make("vortex2", 400, 1))(t), "rough2": must(family.Make("rough2", 400, 1))(t),
	} {
		n := size(w)
		uniform, p := slices.Repeat([]float64{1 / float64(n)}, n), normalized(tabulate(n, func(v int) float64 { return math.Exp(-float64(n-v) / 3) }))
		for _, damping := range []float64{0.01, 0.85, 0.999, 1 - 1e-6, 1 - 1e-14} {
			t.Run(fmt.Sprint(name, " ", damping), func(t *testing.T) {
				want := denseRank(w, damping, p, uniform)
				for _, goal := range []float64{1e-3, 1e-9} {
					byMethod(t, markov.Options{Tolerance: goal, Dangling: uniform}, func(t *testing.T, opts markov.Options) {
						var bound float64
						opts.Report = func(r markov.Report) { bound = r.ErrorBound }
						rank := must(markov.PageRank(t.Context(), w, damping, p, opts))(t)
						distribution(t, "the rank", rank)
						if distance := floats.Distance(rank, want, 1); distance > goal || bound > goal || bound > 0 && distance > bound {
							t.Errorf("the error is %g and its bound %g, for a tolerance of %g", distance, bound, goal)
						}
						if damping <= 0.999 && bound == 0 {
							t.Error("the tolerance was not proven")
						}
					})
				}
			})
		}
	}
}

func TestAllPersonalizationOnTheHeadOfAnEdge(t *testing.T) {
	for _, damping := range []float64{0, 0.5, 0.85, 1 - 1e-15, 1} {
		near(t, "the rank", must(markov.PageRank(t.Context(), arcs(2, 0, 1), damping, []float64{0, 1}, markov.Options{}))(t), []float64{0, 1}, 0)
	}
}

func TestDampingOneOnRingAndStar(t *testing.T) {
	// Apart, each part keeps its share of the personalisation, though both are periodic.
	apart := arcs(8, 0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 5, 4, 4, 6, 6, 4, 4, 7, 7, 4)
	near(t, "the rank", must(markov.PageRank(t.Context(), apart, 1, nil, markov.Options{}))(t),
		[]float64{1. / 8, 1. / 8, 1. / 8, 1. / 8, 1. / 4, 1. / 12, 1. / 12, 1. / 12}, tolerance)
	// The leaves of a star that points outwards dangle, so the ring ends up with everything.
	outwards := arcs(8, 0, 1, 1, 2, 2, 3, 3, 0, 4, 5, 4, 6, 4, 7)
	near(t, "the rank", must(markov.PageRank(t.Context(), outwards, 1, nil, markov.Options{}))(t), []float64{0.25, 0.25, 0.25, 0.25, 0, 0, 0, 0}, tolerance)
	near(t, "the rank from the centre", must(markov.PageRank(t.Context(), outwards, 1, unit(8, 4), markov.Options{}))(t),
		[]float64{0, 0, 0, 0, 0.5, 1. / 6, 1. / 6, 1. / 6}, tolerance)
}

func TestRankManyMatchesSingleCalls(t *testing.T) {
	w := web(1000, 2)
	ps := [][]float64{nil}
	for v := range 10 {
		ps = append(ps, unit(1000, 97*v))
	}
	for _, damping := range []float64{0, 0.9, 1} {
		ranker := must(markov.NewRanker(t.Context(), w, damping, markov.Options{}))(t)
		for k, rank := range must(ranker.RankMany(t.Context(), ps))(t) {
			if d := floats.Distance(rank, must(markov.PageRank(t.Context(), w, damping, ps[k], markov.Options{}))(t), 1); d > 2*tolerance {
				t.Errorf("at damping %v, personalisation %d is off by %g", damping, k, d)
			}
		}
	}
}

func TestPageRankCutShortIsStillADistribution(t *testing.T) {
	var report markov.Report
	opts := markov.Options{Method: solve.Chain, MaxIterations: 2, Report: func(r markov.Report) { report = r }}
	rank, err := markov.PageRank(t.Context(), must(family.Make("vortex2", 10_000, 1))(t), 0.999, unit(10_000, 0), opts)
	if short := new(solve.ConvergenceError); !errors.As(err, &short) || report.Result.Converged || report.ErrorBound <= tolerance {
		t.Fatalf("got %v and %+v", err, report)
	}
	distribution(t, "the rank", rank)
}

func TestNetworkPageRankMatchesGonum(t *testing.T) {
	plain, weighted := simple.NewDirectedGraph(), simple.NewWeightedDirectedGraph(0, 0)
	web(60, 3).DoNonZero(func(u, v int, weight float64) {
		if from, to := simple.Node(7*u-100), simple.Node(7*v-100); u != v {
			plain.SetEdge(simple.Edge{F: from, T: to})
			weighted.SetWeightedEdge(simple.WeightedEdge{F: from, T: to, W: weight})
		}
	})
	for _, g := range []graph.Directed{plain, weighted} {
		got, want := must(markov.NetworkPageRank(g, 0.85, 1e-10))(t), network.PageRank(g, 0.85, 1e-13)
		if len(got) != len(want) {
			t.Fatalf("%d ranks, want %d", len(got), len(want))
		}
		for id, rank := range want {
			if math.Abs(got[id]-rank) > 1e-10 {
				t.Errorf("node %d has rank %v, want %v", id, got[id], rank)
			}
		}
	}
	if got := must(markov.NetworkPageRank(simple.NewDirectedGraph(), 0.85, 0))(t); got == nil || len(got) != 0 {
		t.Errorf("the empty graph has ranks %v", got)
	}
}
