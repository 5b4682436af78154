package markov_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

func failure[T any](_ T, err error) error { return err }

func TestBadInputIsNamed(t *testing.T) {
	ctx, w, none := t.Context(), arcs(3, 0, 1, 1, 2, 2, 1), markov.Options{}
	pairs, absorber := must(markov.NewPairs(ctx, w, none))(t), must(markov.NewAbsorber(ctx, w, none))(t)
	negative := must(csr.FromTriplets(2, 2, []int32{0}, []int32{1}, []float64{-1}))(t)
	const noVertex = math.MinInt
	for _, c := range []struct {
		err    error
		text   string
		vertex int
	}{
		{failure(markov.HittingProbability(ctx, w, []int{1, 3}, none)), "vertex 3 of the target set", 3},
		{failure(markov.Committor(ctx, w, []int{-1}, []int{1}, none)), "vertex -1 of the source set", -1},
		{failure(markov.Committor(ctx, w, []int{0, 2}, []int{1, 2}, none)), "in the source set too", 2},
		{failure(markov.BackwardCommittor(ctx, w, []int{1}, []int{2}, none)), "transient", 0},
		{failure(markov.Limit(ctx, w, []float64{1, -1, 1}, none)), "negative", 1},
		{failure(markov.TotalReward(ctx, w, []float64{0, 0, inf}, none)), "not finite", 2},
		{failure(markov.PageRank(ctx, w, 0.5, []float64{1, math.NaN(), 0}, none)), "the personalisation", 1},
		{failure(markov.TotalReward(ctx, edges{{From: 1, To: 1, Weight: 1e9}, {From: 1, To: 0, Weight: 1}}.graph(2), []float64{0, 1e305}, none)), "range of float64", 1},
		{failure(pairs.Escape(ctx, 1, 1)), "both its ends", 1},
		{failure(pairs.Commute(ctx, 0, 9)), "vertex 9", 9},
		{failure(markov.HittingProbability(ctx, w, nil, none)), "the target set is empty", noVertex},
		{failure(markov.Visits(ctx, w, nil, unit(3, 0), none)), "the target set is empty", noVertex},
		{failure(markov.Reward(ctx, w, []int{0}, nil, none)), "the reward has length 0, want 3", noVertex},
		{failure(markov.PageRank(ctx, w, 0.5, nil, markov.Options{Dangling: make([]float64, 3)})), "dangling distribution is empty", noVertex},
		{failure(markov.PageRank(ctx, w, 1.5, nil, none)), "damping 1.5", noVertex},
		{failure(markov.NewRanker(ctx, w, -0.1, none)), "damping -0.1", noVertex},
		{failure(markov.PageRank(ctx, w, math.NaN(), nil, none)), "damping NaN", noVertex},
		{failure(markov.PageRank(ctx, w, 0.5, nil, continuous)), "discrete time", noVertex},
		{failure(markov.NetworkPageRank(nil, 0.5, 0)), "nil", noVertex},
		{failure(markov.Stationary(ctx, arcs(3, 0, 1, 0, 2), none)), "vertices 1 and 2", noVertex},
		{failure(markov.Stationary(ctx, nil, none)), "nil", noVertex},
		{failure(markov.Stationary(ctx, negative, none)), "negative", noVertex},
		{failure(markov.Classify(ctx, negative)), "negative", noVertex},
		{failure(markov.Stationary(ctx, edges{{From: 0, To: 0, Weight: 1e300}, {From: 0, To: 1, Weight: 1e-300}}.graph(2), none)), "(0, 1)", noVertex},
		{failure(markov.Stationary(ctx, arcs(1), markov.Options{Tolerance: -1})), "tolerance", noVertex},
		{failure(absorber.Into(ctx, []int{0})), "no closed class 0", noVertex},
		{failure(absorber.Into(ctx, []int{1, 1})), "twice", noVertex},
	} {
		if !errors.Is(c.err, csr.ErrInput) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("got %v, want an input error with %q", c.err, c.text)
		}
		if at := new(markov.VertexError); c.vertex != noVertex && (!errors.As(c.err, &at) || at.Vertex != c.vertex) {
			t.Errorf("%v does not carry vertex %d", c.err, c.vertex)
		}
	}
}

func TestAbsorptionKeepsToTheMemoryLimit(t *testing.T) {
	_, _, err := markov.Absorption(t.Context(), arcs(10_000), markov.Options{MemoryLimit: 1 << 24})
	if over := new(solve.MemoryError); !errors.As(err, &over) {
		t.Errorf("got %v", err)
	}
}

// questions asks one of each kind about a strongly connected graph.
func questions(w *csr.Matrix) map[string]func(context.Context, markov.Options) ([]float64, error) {
	n := size(w)
	return map[string]func(context.Context, markov.Options) ([]float64, error){
		"stationary": func(ctx context.Context, o markov.Options) ([]float64, error) { return markov.Stationary(ctx, w, o) },
		"pagerank": func(ctx context.Context, o markov.Options) ([]float64, error) {
			return markov.PageRank(ctx, w, 0.99, nil, o)
		},
		"committor": func(ctx context.Context, o markov.Options) ([]float64, error) {
			return markov.Committor(ctx, w, []int{0}, []int{n - 1}, o)
		},
		"visits": func(ctx context.Context, o markov.Options) ([]float64, error) {
			return markov.Visits(ctx, w, []int{0}, unit(n, n/2), o)
		},
	}
}

func TestReportProgressAndCancellation(t *testing.T) {
	w := must(family.Make("rough2", 2500, 1))(t)
	_, _, weights := w.Raw()
	before := slices.Clone(weights)
	for name, question := range questions(w) {
		t.Run(name, func(t *testing.T) {
			var reports []markov.Report
			opts := markov.Options{Method: solve.Chain, Report: func(r markov.Report) { reports = append(reports, r) }}
			must(question(t.Context(), opts))(t)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			opts.Progress = func(solve.Progress) { cancel() }
			if x, err := question(ctx, opts); !errors.Is(err, context.Canceled) || x != nil {
				t.Errorf("cancelling gave %v", err)
			}
			if len(reports) != 1 {
				t.Fatalf("%d reports", len(reports))
			}
			if r := reports[0]; !r.Result.Converged || r.Result.Iterations == 0 || len(r.Stats.Levels) < 2 || r.Stats.ChainBytes == 0 {
				t.Errorf("the report is %+v", r)
			}
		})
	}
	near(t, "the weights", weights, before, 0)
}

func TestIterationLimitIsReported(t *testing.T) {
	for name, question := range questions(must(family.Make("rough2", 2500, 1))(t)) {
		for _, method := range []solve.Method{solve.Chain, solve.ILU} {
			x, err := question(t.Context(), markov.Options{Method: method, MaxIterations: 1})
			if short := new(solve.ConvergenceError); !errors.As(err, &short) || len(x) != 2500 || !(slices.Min(x) >= 0) {
				t.Errorf("%s, %v: %d entries and %v", name, method, len(x), err)
			}
		}
	}
}

func TestConcurrentCallsAgree(t *testing.T) {
	ctx, w := t.Context(), web(600, 4)
	ranker := must(markov.NewRanker(ctx, w, 0.9, markov.Options{}))(t)
	absorber := must(markov.NewAbsorber(ctx, w, markov.Options{}))(t)
	pairs := must(markov.NewPairs(ctx, w, markov.Options{}))(t)
	answers, errs := make([][]float64, 4), make([]error, 4)
	var all sync.WaitGroup
	for k := range answers {
		all.Go(func() {
			rank, err1 := ranker.Rank(ctx, nil)
			mass, err2 := absorber.From(ctx, unit(600, 5))
			escape, err3 := pairs.Escape(ctx, 5, 0)
			answers[k], errs[k] = slices.Concat(rank, mass, []float64{escape}), errors.Join(err1, err2, err3)
		})
	}
	all.Wait()
	for k := range answers {
		near(t, "the answers", must(answers[k], errs[k])(t), answers[0], 2*tolerance)
	}
}
