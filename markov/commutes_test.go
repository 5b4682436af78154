package markov_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// bothWays censor the walk by elimination and by solves.
var bothWays = []solve.Method{solve.Exact, solve.Chain}

func orderedPairs(set []int) (pairs [][2]int) {
	for _, u := range set {
		for _, v := range set {
			if u != v {
				pairs = append(pairs, [2]int{u, v})
			}
		}
	}
	return pairs
}

func TestCommutesAndPassagesMatchOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate := size(w), ratesOf(w, opts.Continuous)
		set := r.Perm(n)[:min(n, 2+r.IntN(3))]
		pairs, to := orderedPairs(set), map[int][]float64{}
		for _, v := range set {
			to[v] = rate.green(v).expect(slices.Repeat([]float64{1}, n))
		}
		want := make([]markov.Commute, len(pairs))
		for k, p := range pairs {
			u, v := p[0], p[1]
			step, out := tabulate(n, func(a int) float64 { return rounded(rate[u][a]) }), degree(w, u)
			if opts.Continuous {
				out = sum(step)
			}
			escape := floats.Dot(step, rate.hit([]int{v}, []int{u}))
			if escape > 0 {
				escape /= sum(step)
			}
			want[k] = markov.Commute{Escape: escape, Time: to[v][u] + to[u][v], Resistance: 1 / (out * escape)}
		}
		opts, report := recording(opts)
		proved := func() float64 {
			if !report.Result.Proved(tolerance) {
				t.Errorf("%v: no bound in %+v", opts.Method, report.Result)
			}
			return held(report)
		}
		for _, opts.Method = range bothWays {
			for k, a := range must(markov.Commutes(t.Context(), w, pairs, opts))(t) {
				near(t, fmt.Sprint(opts.Method, pairs[k]), []float64{a.Escape, a.Time, a.Resistance}, []float64{want[k].Escape, want[k].Time, want[k].Resistance}, proved())
			}
			for i, row := range must(markov.PassageTimes(t.Context(), w, set, opts))(t) {
				near(t, fmt.Sprint(opts.Method, " from ", set[i]), row, tabulate(len(set), func(j int) float64 { return to[set[j]][set[i]] }), proved())
			}
		}
	})
}

func TestPassagesOnWildWeightsMatchGTH(t *testing.T) {
	for seed, name := range []string{"poisson2", "poisson3", "tandem", "expander"} {
		w := wild(t, name, 12, uint64(seed))
		set := []int{size(w) - 1, 0, 111, 40, 41}
		for _, method := range bothWays {
			times := must(markov.PassageTimes(t.Context(), w, set, markov.Options{Continuous: true, Method: method}))(t)
			for i, u := range set {
				j := (i + 1) % len(set)
				visits := restarted(w, u, set[j])
				atEnd := visits[set[j]]
				visits[set[j]] = 0
				nearOne(t, fmt.Sprint(name, method, u), times[i][j], sum(visits)/atEnd, tolerance)
			}
		}
	}
}

// The resistances of a path add up. The pairs have too many vertices for one dense graph.
func TestManyPairsOnAPath(t *testing.T) {
	const n = 3000
	r := rand.New(rand.NewPCG(1, 1))
	resistance := tabulate(n-1, func(i int) float64 { return []float64{1, 1e9}[i/50%2] })
	w := birthDeath(n, func(i int) (float64, float64) { return 1 / resistance[i], 1 / resistance[i] })
	pairs := make([][2]int, 2000)
	for k := range pairs {
		u := r.IntN(n)
		pairs[k] = [2]int{u, (u + 1 + r.IntN(1+k)) % n}
	}
	pairs = append(pairs, pairs[0], pairs[0])
	for k, a := range must(markov.Commutes(t.Context(), w, pairs, continuous))(t) {
		want := sum(resistance[min(pairs[k][0], pairs[k][1]):max(pairs[k][0], pairs[k][1])])
		near(t, fmt.Sprint(pairs[k]), []float64{a.Resistance, a.Time}, []float64{want, n * want}, 1e-12)
	}
}

// Pairs with few vertices in common get a solve each, and are censored where its residual proves too little.
func TestScatteredPairsMatchElimination(t *testing.T) {
	var e edges
	must(family.Make("vortex2", 196, 1))(t).DoNonZero(e.add)
	for v := 196; v < 216; v++ {
		e.add(v, v-1, 1)
		e.add(v, (v+1)%216, 2)
	}
	order := rand.New(rand.NewPCG(2, 2)).Perm(216)
	var pairs [][2]int
	for k := range 40 {
		pairs = append(pairs, [2]int{order[2*k], order[2*k+1]})
	}
	for k, w := range []*csr.Matrix{e.graph(216), wild(t, "expander", 1, 1), wild(t, "poisson3", 6, 1), wild(t, "poisson3", 30, 1)} {
		want := must(markov.Commutes(t.Context(), w, pairs, markov.Options{Method: solve.Exact}))(t)
		opts, report := recording(markov.Options{Method: solve.Chain})
		for i, a := range must(markov.Commutes(t.Context(), w, pairs, opts))(t) {
			near(t, fmt.Sprint(k, pairs[i]), []float64{a.Escape, a.Time, a.Resistance}, []float64{want[i].Escape, want[i].Time, want[i].Resistance}, tolerance)
		}
		if k == 0 && report.Result.EntryBound != 0 {
			t.Errorf("differences have the bound %g", report.Result.EntryBound)
		}
	}
}

func TestAllPassagesMatchThePseudoInverse(t *testing.T) {
	w := must(family.Make("vortex2", 144, 1))(t)
	n, inverse := size(w), ref.PseudoInverse(ref.Laplacian(w))
	set := rand.New(rand.NewPCG(1, 1)).Perm(n)[:100]
	times := must(markov.PassageTimes(t.Context(), w, set, continuous))(t)
	for i, u := range set {
		near(t, "the times", times[i], tabulate(len(set), func(j int) float64 {
			return float64(n) * (inverse.At(set[j], set[j]) - inverse.At(set[j], u))
		}), tolerance)
	}
}

func TestCommutesTakeTheCheaperWay(t *testing.T) {
	for name, eliminates := range map[string]bool{"rough2": true, "expander": false} {
		w, report := must(family.Make(name, 4900, 1))(t), markov.Report{}
		pairs := orderedPairs([]int{0, 77, 2000, 4899})
		got := must(markov.Commutes(t.Context(), w, pairs, markov.Options{Report: func(r markov.Report) { report = r }}))(t)
		if (report.Stats.Used == "exact") != eliminates || !report.Result.Converged {
			t.Errorf("%s: the report is %+v", name, report)
		}
		single := must(markov.NewPairs(t.Context(), w, markov.Options{}))(t)
		nearOne(t, name, got[5].Time, must(single.Commute(t.Context(), pairs[5][0], pairs[5][1]))(t), 2*tolerance)
	}
}

// Against a drift of 1000 to 1, the weight between the ends of a path is 1e-597.
func TestUnderflowIsNotTakenForStructure(t *testing.T) {
	const n = 200
	var e edges
	birthDeath(n, func(int) (float64, float64) { return 1, 1000 }).DoNonZero(e.add)
	steep := e.graph(n)
	e.add(n-1, n, 1)
	for _, method := range bothWays {
		opts := markov.Options{Continuous: true, Method: method}
		if _, err := markov.Commutes(t.Context(), steep, [][2]int{{0, 1}, {0, n - 1}}, opts); !errors.As(err, new(*markov.VertexError)) {
			t.Errorf("%v: a commute beyond float64 gave %v", method, err)
		}
		// The walk from 1 can miss 0, by the far end.
		near(t, "the times", slices.Concat(must(markov.PassageTimes(t.Context(), e.graph(n+1), []int{0, 1}, opts))(t)...), []float64{0, 1, inf, 0}, tolerance)
	}
}

func TestCertainEscapeIsExactlyOne(t *testing.T) {
	var e edges
	for v := 1; v <= 7; v++ {
		e.add(0, v, 0.1*float64(v))
		e.add(v, 8, 1/float64(v))
		e.add(v, 1+v%7, 0.3)
	}
	e.add(8, 0, 1)
	for _, method := range bothWays {
		nearOne(t, "the escape", must(markov.Commutes(t.Context(), e.graph(9), [][2]int{{0, 8}}, markov.Options{Method: method}))(t)[0].Escape, 1, 0)
	}
}

func TestResistanceAtExtremeScales(t *testing.T) {
	for _, weight := range []float64{1e-250, 1e250} {
		w := birthDeath(4, func(int) (float64, float64) { return weight, weight })
		for _, opts := range []markov.Options{{}, continuous} {
			nearOne(t, "the resistance", must(markov.Commutes(t.Context(), w, [][2]int{{3, 0}}, opts))(t)[0].Resistance, 3/weight, tolerance)
		}
	}
}

func TestCommutesRefuseAndStop(t *testing.T) {
	ctx, w, none := t.Context(), family.Cycle(3), markov.Options{}
	for want, err := range map[string]error{
		"vertex 1 of the pair is both": failure(markov.Commutes(ctx, w, [][2]int{{0, 1}, {1, 1}}, none)),
		"vertex 3 of the pair":         failure(markov.Commutes(ctx, w, [][2]int{{0, 3}}, none)),
		"the set is empty":             failure(markov.PassageTimes(ctx, w, nil, none)),
		"vertex -1 of the set":         failure(markov.PassageTimes(ctx, w, []int{-1}, none)),
		"vertex 2 of the set is in it": failure(markov.PassageTimes(ctx, w, []int{2, 0, 2}, none)),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
	large, pair := must(family.Make("rough2", 2500, 1))(t), [][2]int{{0, 2499}}
	if _, err := markov.Commutes(ctx, large, pair, markov.Options{MemoryLimit: 1 << 16}); !errors.As(err, new(*solve.MemoryError)) {
		t.Errorf("a memory limit gave %v", err)
	}
	for _, opts := range []markov.Options{{Method: solve.ILU, MaxIterations: 1}, {Tolerance: 1e-17}} {
		if got, err := markov.Commutes(ctx, large, pair, opts); !errors.As(err, new(*solve.ConvergenceError)) || len(got) != 1 || math.IsNaN(got[0].Time) {
			t.Errorf("%+v gave %v, %v", opts, got, err)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if got, err := markov.Commutes(ctx, large, pair, markov.Options{Method: solve.Chain, Progress: func(solve.Progress) { cancel() }}); !errors.Is(err, context.Canceled) || got != nil {
		t.Errorf("cancelling gave %v, %v", got, err)
	}
}
