package markov_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

var both = markov.Timing{Conditional: true, Variance: true}

// moments takes the conditional mean and variance from powers of the fundamental matrix.
func (rate exact) moments(target []int, continuous bool) (mean, variance []float64) {
	n, g := len(rate), rate.green(target...)
	times := func(x func(v int) *big.Float) func(int) *big.Float {
		y := make([]*big.Float, n)
		for u := range y {
			y[u] = exactSum(n, func(v int) *big.Float { return product(g[u][v], x(v)) })
		}
		return func(v int) *big.Float { return y[v] }
	}
	h := times(func(v int) *big.Float {
		return exactSum(len(target), func(i int) *big.Float { return rate[v][target[i]] })
	})
	first := times(h)
	second := times(first)
	mean, variance = make([]float64, n), make([]float64, n)
	for v := range n {
		switch {
		case slices.Contains(target, v):
		case rounded(h(v)) == 0:
			mean[v], variance[v] = inf, inf
		default:
			m, square := ratio(first(v), h(v)), product(number(2), ratio(second(v), h(v)))
			if !continuous {
				square = minus(square, m)
			}
			mean[v], variance[v] = rounded(m), rounded(minus(square, product(m, m)))
		}
	}
	return mean, variance
}

// recording returns options that keep the last report.
func recording(opts markov.Options) (markov.Options, *markov.Report) {
	report := new(markov.Report)
	opts.Report = func(r markov.Report) { *report = r }
	return opts, report
}

// held is the relative error to hold an answer to: its bound, if it has one.
func held(r *markov.Report) float64 {
	if r.Result.EntryBound == 0 {
		return tolerance
	}
	return min(r.Result.EntryBound+0x1p-52, tolerance) // the reference is rounded too
}

func TestMomentsMatchOracle(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		opts, report := recording(opts)
		n, rate := size(w), ratesOf(w, opts.Continuous)
		target := r.Perm(n)[:1+r.IntN(n/2)]
		mean, variance := rate.moments(target, opts.Continuous)
		m := must(markov.HittingMoments(t.Context(), w, target, both, opts))(t)
		near(t, "the probability", m.Probability, rate.hit(target, nil), held(report))
		near(t, "the conditional time", m.Time, mean, held(report))
		near(t, "the conditional variance", m.Variance, variance, held(report))

		m = must(markov.HittingMoments(t.Context(), w, target, markov.Timing{Conditional: true}, opts))(t)
		if near(t, "the conditional time alone", m.Time, mean, held(report)); m.Variance != nil || report.Result.EntryBound == 0 {
			t.Errorf("the variance is %v, and the bound %g", m.Variance, report.Result.EntryBound)
		}
		for v, time := range rate.green(target...).expect(slices.Repeat([]float64{1}, n)) {
			if time == inf {
				mean[v], variance[v] = inf, inf
			}
		}
		m = must(markov.HittingMoments(t.Context(), w, target, markov.Timing{Variance: true}, opts))(t)
		near(t, "the time", m.Time, mean, held(report))
		near(t, "the variance", m.Variance, variance, held(report))
	})
}

// Given that it wins, a gambler who loses twice as often plays like one who wins twice as often.
func TestConditionalTimeWhereTheProbabilityUnderflows(t *testing.T) {
	const n = 4000
	var e edges
	for v := 1; v < n; v++ {
		e.add(v, v+1, 1)
		e.add(v, v-1, 2)
	}
	opts, report := recording(markov.Options{})
	m := must(markov.HittingMoments(t.Context(), e.graph(n+1), []int{n}, both, opts))(t)
	for v := 100; v < n; v++ { // far enough from ruin
		nearOne(t, fmt.Sprint("the time from ", v), m.Time[v], 3*float64(n-v), held(report))
		nearOne(t, fmt.Sprint("the variance from ", v), m.Variance[v], 24*float64(n-v), held(report))
	}
	if m.Probability[100] != 0 || m.Time[0] != inf || !report.Result.Proved(tolerance) {
		t.Errorf("probability %g, time %g, bound %g", m.Probability[100], m.Time[0], report.Result.EntryBound)
	}
}

func TestVarianceOfANearlyCertainTime(t *testing.T) {
	// Each vertex holds the walk back with probability 1e-20, and the first may skip all the rest.
	const n, rare = 20_000, 1e-20
	var e edges
	for v := range n {
		e.add(v, v+1, 1)
		e.add(v, v, rare)
	}
	e.add(0, n, rare)
	want := tabulate(n+1, func(v int) float64 { return rare * float64(n-v) })
	want[0] += rare * (n - 1) * (n - 1)
	w := e.graph(n + 1)
	near(t, "the variance", must(markov.HittingMoments(t.Context(), w, []int{n}, both, markov.Options{}))(t).Variance, want, tolerance)
	erlang := tabulate(n+1, func(v int) float64 { return float64(n - v) })
	near(t, "the variance in continuous time", must(markov.HittingMoments(t.Context(), w, []int{n}, both, continuous))(t).Variance, erlang, tolerance)
}

func TestVarianceOutOfADeepWell(t *testing.T) {
	// Neighbouring times agree to 60 digits, and the time to climb out is exponential.
	w, _ := drift(200, 0.5)
	byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
		m := must(markov.HittingMoments(t.Context(), w, []int{199}, markov.Timing{Variance: true}, opts))(t)
		if m.Time[0] < 1e50 {
			t.Fatalf("the time is only %g", m.Time[0])
		}
		nearOne(t, "the variance", m.Variance[0], m.Time[0]*m.Time[0], tolerance)
	})
}

func TestVarianceOnAGridByEveryWay(t *testing.T) {
	w := must(family.Make("tandem", 900, 1))(t)
	want := must(markov.HittingMoments(t.Context(), w, []int{0}, both, markov.Options{Method: solve.Exact}))(t)
	for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.ILU} {
		near(t, method.String(), must(markov.HittingMoments(t.Context(), w, []int{0}, both, markov.Options{Method: method}))(t).Variance, want.Variance, tolerance)
	}
}

func TestVarianceThatRoundingSwampsIsReported(t *testing.T) {
	// Two branches of equal length join before a shortcut that is almost never taken.
	var e edges
	for _, arc := range [][2]int{{0, 1}, {0, 2}, {1, 3}, {2, 3}, {3, 4}, {4, 5}} {
		e.add(arc[0], arc[1], 1)
	}
	e.add(3, 5, 1e-40)
	m, err := markov.HittingMoments(t.Context(), e.graph(6), []int{5}, both, markov.Options{})
	if short := new(solve.ConvergenceError); !errors.As(err, &short) || !short.Floor || !(math.Abs(m.Variance[0]) < 1e-28) {
		t.Errorf("got %v and %v", m.Variance, err)
	}
	m = must(markov.HittingMoments(t.Context(), e.graph(6), []int{5}, both, markov.Options{AbsTolerance: 1e-20}))(t)
	nearOne(t, "the variance after the join", m.Variance[3], 1e-40, tolerance)
}
