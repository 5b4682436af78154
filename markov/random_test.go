package markov_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

func TestLongRunMatchesOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, g := size(w), ratesOf(w, opts.Continuous).green()
		start := randomDistribution(r, n)
		limit := must(markov.Limit(t.Context(), w, start, opts))(t)
		near(t, "the limit", limit, g.occupy(start, death), tolerance)
		distribution(t, "the limit", limit)

		each := must(markov.StationaryByClass(t.Context(), w, opts))(t)
		near(t, "the equilibria", each.Probability, tabulate(n, func(v int) float64 { return g.occupy(unit(n, v), death)[v] }), tolerance)

		pi, err := markov.Stationary(t.Context(), w, opts)
		var several *markov.NotUniqueError
		if closed := len(each.Classes.Closed()); closed == 1 {
			near(t, "the stationary distribution", must(pi, err)(t), g.occupy(start, death), tolerance)
		} else if !errors.As(err, &several) || several.Classes != closed || pi != nil {
			t.Fatalf("with %d closed classes: %v, %v", closed, pi, err)
		}
	})
}

func TestHittingMatchesOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate := size(w), ratesOf(w, opts.Continuous)
		order, k := r.Perm(n), 1+r.IntN(n/2)
		target, source := order[:k], order[k:k+1]
		probability, time, err := markov.Hitting(t.Context(), w, target, opts)
		near(t, "the probability", must(probability, err)(t), rate.hit(target, nil), tolerance)
		near(t, "the time", time, rate.green(target...).expect(slices.Repeat([]float64{1}, n)), tolerance)
		near(t, "the probability alone", must(markov.HittingProbability(t.Context(), w, target, opts))(t), probability, 0)
		probabilities(t, "the probability", probability)
		for v := range n {
			if time[v] < inf && probability[v] != 1 {
				t.Errorf("the target is sure to be hit from %d, but with probability %v", v, probability[v])
			}
		}
		q := must(markov.Committor(t.Context(), w, source, target, opts))(t)
		near(t, "the committor", q, rate.hit(target, source), tolerance)
		probabilities(t, "the committor", q)
	})
}

func TestRewardsAndVisitsMatchOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate, ctx := size(w), ratesOf(w, opts.Continuous), t.Context()
		target, start, reward := []int{r.IntN(n)}, randomDistribution(r, n), randomDistribution(r, n)
		floats.Scale([]float64{3, -3}[r.IntN(2)], reward)
		until, ever := rate.green(target...), rate.green()
		near(t, "the reward", must(markov.Reward(ctx, w, target, reward, opts))(t), until.expect(reward), tolerance)
		near(t, "the total reward", must(markov.TotalReward(ctx, w, reward, opts))(t), ever.expect(reward), tolerance)
		near(t, "the visits", must(markov.Visits(ctx, w, target, start, opts))(t), until.occupy(start, number(1)), tolerance)
		near(t, "the total visits", must(markov.TotalVisits(ctx, w, start, opts))(t), ever.occupy(start, number(1)), tolerance)
	})
}

func TestAbsorptionMatchesOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate := size(w), ratesOf(w, opts.Continuous)
		columns, classes, err := markov.Absorption(t.Context(), w, opts)
		rowsSumToOne(t, must(columns, err)(t))
		a, start := must(markov.NewAbsorber(t.Context(), w, opts))(t), randomDistribution(r, n)
		mass := make([]float64, classes.Len())
		for k, class := range classes.Closed() {
			want := rate.hit(classes.Members(class), nil)
			near(t, "a column", columns[k], want, tolerance)
			near(t, "a column alone", must(a.Into(t.Context(), []int{class}))(t)[0], want, tolerance)
			mass[class] = floats.Dot(start, want)
		}
		near(t, "the mass", must(a.From(t.Context(), start))(t), mass, tolerance)
	})
}

func rowsSumToOne(t *testing.T, columns [][]float64) {
	t.Helper()
	for v := range columns[0] {
		distribution(t, fmt.Sprint("row ", v), tabulate(len(columns), func(k int) float64 { return columns[k][v] }))
	}
}

func TestBackwardCommittorMatchesOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, order := size(w), r.Perm(size(w))
		var e edges
		w.DoNonZero(e.add)
		for i, v := range order {
			e.add(v, order[(i+1)%n], 1e-3)
		}
		w = e.graph(n)
		rate := ratesOf(w, opts.Continuous)
		pi := rate.green()[0]
		reversed := exactOf(n, func(u, v int) *big.Float { return ratio(product(pi[v], rate[v][u]), pi[u]) })
		q := must(markov.BackwardCommittor(t.Context(), w, []int{0}, []int{1}, opts))(t)
		near(t, "the backward committor", q, reversed.hit([]int{0}, []int{1}), tolerance)
	})
}

func TestPairsMatchOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		n, rate := size(w), ratesOf(w, opts.Continuous)
		pairs, ones := must(markov.NewPairs(t.Context(), w, opts))(t), slices.Repeat([]float64{1}, n)
		for range 4 {
			order := r.Perm(n)
			u, v := order[0], order[1]
			step := tabulate(n, func(a int) float64 { return rounded(rate[u][a]) })
			escape := floats.Dot(step, rate.hit([]int{v}, []int{u}))
			if escape > 0 {
				escape /= sum(step)
			}
			nearOne(t, fmt.Sprint("the escape ", u, v), must(pairs.Escape(t.Context(), u, v))(t), escape, tolerance)
			commute := rate.green(v).expect(ones)[u] + rate.green(u).expect(ones)[v]
			nearOne(t, fmt.Sprint("the commute ", u, v), must(pairs.Commute(t.Context(), u, v))(t), commute, tolerance)
		}
	})
}

func TestPageRankMatchesOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, _ markov.Options) {
		for _, damping := range []float64{0, 1e-300, 1e-9, 0.85, 1 - 1e-5, 1 - 1e-12, math.Nextafter(1, 0), 1} {
			var report markov.Report
			opts := markov.Options{Report: func(r markov.Report) { report = r }}
			p := randomDistribution(r, size(w))
			dangling := p
			if r.IntN(2) == 0 {
				dangling = randomDistribution(r, size(w))
				opts.Dangling = dangling
			}
			rank := must(markov.PageRank(t.Context(), w, damping, p, opts))(t)
			distribution(t, "the rank", rank)
			distance := floats.Distance(rank, pageRank(w, damping, p, dangling), 1)
			if distance > tolerance || report.ErrorBound > 0 && distance > report.ErrorBound {
				t.Fatalf("at damping %v the error is %g and its bound %g", damping, distance, report.ErrorBound)
			}
		}
	})
}

func TestClassesMatchMatrixPowers(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, _ *rand.Rand, w *csr.Matrix, _ markov.Options) {
		n, classes := size(w), must(markov.Classify(t.Context(), w))(t)
		reach, period := make([][]bool, n), make([]int64, n)
		for u := range n {
			reach[u] = make([]bool, n)
			reach[u][u] = true
			at := unit(n, u)
			for steps := range int64(3 * n) {
				next := make([]float64, n)
				w.DoNonZero(func(a, b int, _ float64) { next[b] += at[a] })
				for v := range n {
					reach[u][v] = reach[u][v] || next[v] > 0
				}
				if at = next; at[u] > 0 || degree(w, u) == 0 {
					period[u] = new(big.Int).GCD(nil, nil, big.NewInt(period[u]), big.NewInt(steps+1)).Int64()
				}
			}
		}
		count := 0
		for u := range n {
			var members []int
			closed := true
			for v := range n {
				if closed = closed && (!reach[u][v] || reach[v][u]); reach[u][v] && reach[v][u] {
					members = append(members, v)
				}
			}
			c := classes.Of(u)
			if members[0] == u {
				if count++; c != count-1 {
					t.Fatalf("the class of %d is %d, want %d", u, c, count-1)
				}
			}
			if !slices.Equal(classes.Members(c), members) || classes.IsClosed(c) != closed || int64(classes.Period(c)) != period[u] {
				t.Fatalf("vertex %d: got %v %v %d, want %v %v %d", u, classes.Members(c), classes.IsClosed(c), classes.Period(c), members, closed, period[u])
			}
		}
		if classes.Len() != count {
			t.Fatalf("%d classes, want %d", classes.Len(), count)
		}
	})
}
