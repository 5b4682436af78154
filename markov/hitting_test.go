package markov_test

import (
	"errors"
	"math"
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

func TestGamblersRuin(t *testing.T) {
	const n = 800 // the least chance of winning is near 1e-241
	w := birthDeath(n+1, func(i int) (up, down float64) { return float64(min(i, 1)), float64(2 * min(n-1-i, 1)) })
	win := tabulate(n+1, func(v int) float64 { return (math.Ldexp(1, v) - 1) / (math.Ldexp(1, n) - 1) })
	byMethod(t, markov.Options{}, func(t *testing.T, opts markov.Options) {
		probability, time, err := markov.Hitting(t.Context(), w, []int{n}, opts)
		near(t, "the chance of winning", must(probability, err)(t), win, tolerance)
		near(t, "the time to win", time, append(slices.Repeat([]float64{inf}, n), 0), 0)
		_, time, err = markov.Hitting(t.Context(), w, []int{0, n}, opts)
		near(t, "the duration", must(time, err)(t), tabulate(n+1, func(v int) float64 { return 3 * (float64(v) - n*win[v]) }), tolerance)
		columns, _, err := markov.Absorption(t.Context(), w, opts)
		rowsSumToOne(t, must(columns, err)(t))
		near(t, "absorption at the top", columns[1], win, tolerance)
	})
}

func TestProbabilitiesUnderflowQuietly(t *testing.T) {
	const n = 2000
	w := birthDeath(n+1, func(int) (up, down float64) { return 1, 2 })
	q := must(markov.Committor(t.Context(), w, []int{0}, []int{n}, markov.Options{}))(t)
	probabilities(t, "the committor", q)
	near(t, "the committor", q[1100:], tabulate(901, func(i int) float64 { return math.Ldexp(1, i-900) }), tolerance)
	if worst := slices.Max(q[:900]); worst > 1e-300 {
		t.Errorf("a probability below 1e-330 came to %g", worst)
	}
}

func TestHittingTimeAgainstDrift(t *testing.T) {
	const n = 800
	w, _ := drift(n+1, 0.5)
	want := make([]float64, n+1)
	for v := n - 1; v >= 0; v-- {
		want[v] = want[v+1] + math.Ldexp(1, v+2) - 2
	}
	byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
		_, time, err := markov.Hitting(t.Context(), w, []int{n}, opts)
		near(t, "the time", must(time, err)(t), want, tolerance)
	})
}

func TestFiniteTimeBeyondFloat64IsAnError(t *testing.T) {
	for _, n := range []int{6, 400} {
		w, _ := drift(n, math.Pow(10, -600/float64(n)))
		_, time, err := markov.Hitting(t.Context(), w, []int{n - 1}, continuous)
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), "vertex 0") || !strings.Contains(err.Error(), "range of float64") || time != nil {
			t.Errorf("on %d vertices: %v", n, err)
		}
	}
}

func TestAbsorptionWithTinyWeights(t *testing.T) {
	for _, n := range []int{25, 900} {
		// The walk mixes long before it leaves, so the exits share the mass as their weights do.
		var e edges
		must(family.Make("vortex2", n, 1))(t).DoNonZero(e.add)
		e.add(0, n, 1e-130)
		e.add(n/2, n+1, 3e-130)
		e.add(n-1, n+2, 1e-200)
		byMethod(t, markov.Options{}, func(t *testing.T, opts markov.Options) {
			columns, _, err := markov.Absorption(t.Context(), e.graph(n+3), opts)
			rowsSumToOne(t, must(columns, err)(t))
			for k, share := range []float64{0.25, 0.75, 0.25e-70} {
				near(t, "a column", columns[k], append(slices.Repeat([]float64{share}, n), unit(3, k)...), tolerance)
			}
		})
	}
}

// On a path, conductances in series give every answer as a sum of positive terms.
func TestTwoWellsOnAPath(t *testing.T) {
	const n = 400
	energy := func(v int) float64 { return twoWells(300)(float64(v)/(n-1), 0.5) }
	w := birthDeath(n, func(i int) (up, down float64) {
		half := math.Exp((energy(i) - energy(i+1)) / 2)
		return half, 1 / half
	})
	mass := tabulate(n, func(v int) float64 { return math.Exp(-energy(v)) })
	resistance := tabulate(n-1, func(v int) float64 { return 1 / (mass[v] * w.At(v, v+1)) })
	const a, b = 60, 340
	byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
		whole := sum(resistance[a:b])
		forward := must(markov.Committor(t.Context(), w, []int{a}, []int{b}, opts))(t)
		near(t, "the committor", forward, tabulate(n, func(v int) float64 { return sum(resistance[a:min(max(v, a), b)]) / whole }), tolerance)
		backward := must(markov.BackwardCommittor(t.Context(), w, []int{a}, []int{b}, opts))(t)
		near(t, "the backward committor", backward, tabulate(n, func(v int) float64 { return sum(resistance[min(max(v, a), b):b]) / whole }), tolerance)

		pairs := must(markov.NewPairs(t.Context(), w, opts))(t)
		for _, pair := range [][2]int{{a, b}, {b, a}, {b, b + 1}, {a, a + 2}, {200, 201}, {n - 1, 0}, {b, 200}} {
			u, v := pair[0], pair[1]
			between := sum(resistance[min(u, v):max(u, v)])
			nearOne(t, "the commute", must(pairs.Commute(t.Context(), u, v))(t), between*sum(mass), tolerance)
			nearOne(t, "the escape", must(pairs.Escape(t.Context(), u, v))(t), 1/(between*mass[u]*degree(w, u)), tolerance)
		}
	})
}

// A walk that restarts at u from the target spends its time as Visits says, and GTH gives that.
func TestVisitsAndTimesMatchGTH(t *testing.T) {
	w, _ := landscape(22, twoWells(200))
	n, u, target := size(w), 3*22+11, 18*22+11
	var e edges
	w.DoNonZero(func(a, b int, weight float64) {
		if a != target {
			e.add(a, b, weight)
		}
	})
	e.add(target, u, 1)
	want := ref.GTH(e.graph(n))
	floats.Scale(1/want[target], want)
	want[target] = 0
	byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
		near(t, "the visits", must(markov.Visits(t.Context(), w, []int{target}, unit(n, u), opts))(t), want, tolerance)
		_, time, err := markov.Hitting(t.Context(), w, []int{target}, opts)
		nearOne(t, "the time", must(time, err)(t)[u], sum(want), tolerance)
	})
}

// The rate of transitions from source to target is the same where they start and where they end.
// Gambler's ruin on a cylinder, under a loose tolerance. With the drift the target is all but certain, and what is
// left must keep its digits. Against it no probability is over a half.
func TestACommittorNearOneKeepsItsComplement(t *testing.T) {
	const length, around, loose = 36, 30, 1e-4
	for _, back := range []float64{0.5, 2} {
		var edges []csr.Edge
		var source, target []int
		for v := range (length + 1) * around {
			switch v / around {
			case 0:
				source = append(source, v)
			case length:
				target = append(target, v)
			default:
				edges = append(edges, csr.Edge{From: v, To: v + around, Weight: 1}, csr.Edge{From: v, To: v - around, Weight: back},
					csr.Edge{From: v, To: v - v%around + (v+1)%around, Weight: float64(1 + v%7)})
			}
		}
		w := must(csr.FromEdges((length+1)*around, edges))(t)
		var opts markov.Options
		opts.Tolerance, opts.Method = loose, solve.ILU
		for v, q := range must(markov.Committor(t.Context(), w, source, target, opts))(t)[around : length*around] {
			here, last := math.Pow(back, float64(1+v/around)), math.Pow(back, length)
			nearOne(t, "the committor", q, (1-here)/(1-last), loose)
			nearOne(t, "its complement", 1-q, (here-last)/(1-last), loose)
		}
	}
}

func TestCommittorsConserveReactiveFlux(t *testing.T) {
	w, logs := landscape(40, twoWells(100))
	source, target := 6*40+20, 33*40+20
	byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
		forward := must(markov.Committor(t.Context(), w, []int{source}, []int{target}, opts))(t)
		backward := must(markov.BackwardCommittor(t.Context(), w, []int{source}, []int{target}, opts))(t)
		var leaving, arriving float64
		w.DoNonZero(func(u, v int, rate float64) {
			flux := math.Exp(logs[u]) * backward[u] * rate * forward[v]
			if u == source {
				leaving += flux
			}
			if v == target {
				arriving += flux
			}
		})
		if leaving <= 0 {
			t.Fatalf("the flux is %g", leaving)
		}
		nearOne(t, "the flux", arriving, leaving, 2*tolerance)
	})
}

func TestPairsShareOneSetUp(t *testing.T) {
	w := must(family.Make("vortex2", 256, 1))(t)
	var bytes []int64
	pairs := must(markov.NewPairs(t.Context(), w, markov.Options{Method: solve.Chain, Report: func(r markov.Report) { bytes = append(bytes, r.Stats.ChainBytes) }}))(t)
	inverse, volume := ref.PseudoInverse(ref.Laplacian(w)), sum(tabulate(256, func(v int) float64 { return degree(w, v) }))
	for _, pair := range [][2]int{{0, 255}, {120, 121}, {31, 200}} {
		u, v := pair[0], pair[1]
		want := volume * (inverse.At(u, u) + inverse.At(v, v) - inverse.At(u, v) - inverse.At(v, u))
		nearOne(t, "the commute", must(pairs.Commute(t.Context(), u, v))(t), want, tolerance)
	}
	if len(bytes) != 4 || slices.Max(bytes) != bytes[0] {
		t.Errorf("the set-ups of four calls took %v bytes", bytes)
	}
	nearOne(t, "the commute to itself", must(pairs.Commute(t.Context(), 5, 5))(t), 0, 0)
}

func TestRewardsOfBothSigns(t *testing.T) {
	w := arcs(4, 0, 1, 0, 2, 1, 3, 2, 3)
	near(t, "the reward", must(markov.Reward(t.Context(), w, []int{3}, []float64{1, 4, -10, 99}, markov.Options{}))(t), []float64{-2, 4, -10, 0}, tolerance)
	_, err := markov.TotalReward(t.Context(), arcs(3, 0, 1, 0, 2), []float64{0, 1, -1}, markov.Options{})
	if at := new(markov.VertexError); !errors.As(err, &at) || at.Vertex != 0 {
		t.Errorf("infinite gains and losses: %v", err)
	}
}
