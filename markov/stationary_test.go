package markov_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
)

// landscape is a walk on a square grid whose stationary distribution is exp(−energy). A flow round
// each cell makes it irreversible and leaves that distribution as it is.
func landscape(side int, energy func(x, y float64) float64) (w *csr.Matrix, logs []float64) {
	logs = tabulate(side*side, func(v int) float64 {
		return -energy(float64(v/side)/float64(side-1), float64(v%side)/float64(side-1))
	})
	var e edges
	for i := range side - 1 {
		for j := range side - 1 {
			v := i*side + j
			cell := []int{v, v + 1, v + side + 1, v + side}
			least := min(logs[cell[0]], logs[cell[1]], logs[cell[2]], logs[cell[3]])
			for k, a := range cell {
				b := cell[(k+1)%4]
				e.add(a, b, 3*math.Exp(least-logs[a]))
				e.add(b, a, math.Exp(least-logs[b]))
			}
		}
	}
	return e.graph(side * side), logs
}

// twoWells has minima of unequal depth near x = 0.15 and x = 0.85, and a barrier between them.
func twoWells(barrier float64) func(x, y float64) float64 {
	return func(x, y float64) float64 {
		s := (x - 0.5) / 0.35
		return barrier*min((s*s-1)*(s*s-1), 1) + 2*x + 4*(y-0.5)*(y-0.5)
	}
}

// closedNetwork is three queues in a ring with a fixed number of jobs, which has a product form.
func closedNetwork(jobs int, service [3]float64) (w *csr.Matrix, logs []float64) {
	index := map[[3]int]int{}
	var states [][3]int
	for a := range jobs + 1 {
		for b := range jobs + 1 - a {
			index[[3]int{a, b, jobs - a - b}] = len(states)
			states = append(states, [3]int{a, b, jobs - a - b})
		}
	}
	var e edges
	logs = make([]float64, len(states))
	for v, state := range states {
		for q, rate := range service {
			if next := state; state[q] > 0 {
				next[q]--
				next[(q+1)%3]++
				e.add(v, index[next], rate)
				logs[v] -= float64(state[q]) * math.Log(rate)
			}
		}
	}
	return e.graph(len(states)), logs
}

func drift(n int, ratio float64) (w *csr.Matrix, logs []float64) {
	return birthDeath(n, func(int) (up, down float64) { return ratio, 1 }),
		tabulate(n, func(v int) float64 { return float64(v) * math.Log(ratio) })
}

func TestStationaryMatchesClosedForms(t *testing.T) {
	racetest.Sequential(t)
	for name, build := range map[string]func() (*csr.Matrix, []float64){
		"drift over 250 decades":   func() (*csr.Matrix, []float64) { return drift(831, 0.5) },
		"steep drift":              func() (*csr.Matrix, []float64) { return drift(26, 1e10) },
		"drift over 3000 decades":  func() (*csr.Matrix, []float64) { return drift(3001, 10) },
		"queues":                   func() (*csr.Matrix, []float64) { return closedNetwork(60, [3]float64{1, 1.3, 2}) },
		"queues over 250 decades":  func() (*csr.Matrix, []float64) { return closedNetwork(62, [3]float64{1, 30, 1e4}) },
		"wells behind 13 decades":  func() (*csr.Matrix, []float64) { return landscape(50, twoWells(30)) },
		"wells behind 250 decades": func() (*csr.Matrix, []float64) { return landscape(50, twoWells(570)) },
		"wells behind 800 decades": func() (*csr.Matrix, []float64) { return landscape(50, twoWells(1850)) },
	} {
		t.Run(name, func(t *testing.T) {
			w, want := build()
			floats.AddConst(-floats.LogSumExp(want), want)
			byMethod(t, continuous, func(t *testing.T, opts markov.Options) {
				logs := must(markov.LogStationary(t.Context(), w, opts))(t)
				if worst := floats.Distance(logs, want, inf); !(worst <= tolerance) || floats.HasNaN(logs) {
					t.Fatalf("a logarithm is off by %g", worst)
				}
				pi := must(markov.Stationary(t.Context(), w, opts))(t)
				distribution(t, "π", pi)
				if slices.Min(want) > -700 {
					near(t, "π", pi, tabulate(len(want), func(v int) float64 { return math.Exp(want[v]) }), tolerance)
				}
			})
		})
	}
}

func TestStationaryMatchesGTH(t *testing.T) {
	for _, name := range slices.Concat(family.General, family.Eulerian) {
		t.Run(name, func(t *testing.T) {
			w := must(family.Make(name, 400, 1))(t)
			want := ref.GTH(w)
			byMethod(t, markov.Options{}, func(t *testing.T, opts markov.Options) {
				steps := normalized(tabulate(len(want), func(v int) float64 { return want[v] * degree(w, v) }))
				near(t, "π in discrete time", must(markov.Stationary(t.Context(), w, opts))(t), steps, tolerance)
				opts.Continuous = true
				near(t, "π in continuous time", must(markov.Stationary(t.Context(), w, opts))(t), want, tolerance)
			})
		})
	}
}

func TestPeriodicChain(t *testing.T) {
	const n = 1000
	ring := family.Cycle(n)
	near(t, "π", must(markov.Stationary(t.Context(), ring, markov.Options{}))(t), slices.Repeat([]float64{1.0 / n}, n), tolerance)
	star := must(markov.Limit(t.Context(), family.Star(5), unit(5, 0), markov.Options{}))(t)
	near(t, "the limit on a star", star, []float64{0.5, 0.125, 0.125, 0.125, 0.125}, tolerance)
	if period := must(markov.Classify(t.Context(), ring))(t).Period(0); period != n {
		t.Errorf("the period is %d, want %d", period, n)
	}
}

func TestIdentity(t *testing.T) {
	start := []float64{0.5, 0, 0.5}
	for _, w := range []*csr.Matrix{arcs(3, 0, 0, 1, 1, 2, 2), arcs(3)} {
		near(t, "the limit", must(markov.Limit(t.Context(), w, start, markov.Options{}))(t), start, 1e-15)
		near(t, "the equilibria", must(markov.StationaryByClass(t.Context(), w, markov.Options{}))(t).Probability, []float64{1, 1, 1}, 0)
		for _, damping := range []float64{0, 0.85, 1} {
			near(t, "the rank", must(markov.PageRank(t.Context(), w, damping, start, markov.Options{}))(t), start, 1e-15)
		}
		probability, time, err := markov.Hitting(t.Context(), w, []int{1}, markov.Options{})
		near(t, "the probability", must(probability, err)(t), []float64{0, 1, 0}, 0)
		near(t, "the time", time, []float64{inf, 0, inf}, 0)
	}
}

// A cost of classes × vertices would not finish.
func TestManyClosedClasses(t *testing.T) {
	const sinks, pairs = 200_000, 10_000
	n := 1 + sinks + 2*pairs
	var e edges
	want := make([]float64, n)
	for v := 1; v <= sinks; v++ {
		e.add(0, v, 1)
		want[v] = 1
	}
	for v := 1 + sinks; v < n; v += 2 {
		e.add(0, v, 1)
		e.add(v, v+1, 1)
		e.add(v+1, v, 3)
		want[v], want[v+1] = 0.75, 0.25
	}
	w := e.graph(n)
	near(t, "the equilibria", must(markov.StationaryByClass(t.Context(), w, continuous))(t).Probability, want, tolerance)
	near(t, "the limit", must(markov.Limit(t.Context(), w, unit(n, 0), continuous))(t), normalized(want), tolerance)
	a := must(markov.NewAbsorber(t.Context(), w, continuous))(t)
	nearOne(t, "one column", must(a.Into(t.Context(), []int{7}))(t)[0][0], 1.0/(sinks+pairs), tolerance)
}

func TestScaleOfWeightsChangesOnlyTheClock(t *testing.T) {
	w := must(family.Make("rough2", 225, 1))(t)
	_, _, values := w.Raw()
	top := slices.Max(values)
	for _, scale := range []float64{1e-290, 1e-200, 1e200, math.MaxFloat64 / 2 / top} {
		var e edges
		w.DoNonZero(func(u, v int, weight float64) { e.add(u, v, weight*scale) })
		scaled := e.graph(size(w))
		for _, opts := range []markov.Options{{}, continuous} {
			near(t, "π", must(markov.Stationary(t.Context(), scaled, opts))(t), must(markov.Stationary(t.Context(), w, opts))(t), 2*tolerance)
			_, want, err := markov.Hitting(t.Context(), w, []int{0}, opts)
			if must(want, err)(t); opts.Continuous {
				floats.Scale(1/scale, want)
			}
			_, got, err := markov.Hitting(t.Context(), scaled, []int{0}, opts)
			near(t, "the time", must(got, err)(t), want, 2*tolerance)
		}
		got := must(markov.PageRank(t.Context(), scaled, 0.85, nil, markov.Options{}))(t)
		if d := floats.Distance(got, must(markov.PageRank(t.Context(), w, 0.85, nil, markov.Options{}))(t), 1); d > 2*tolerance {
			t.Errorf("scaling by %g moves PageRank by %g", scale, d)
		}
	}
}

func TestTinyGraphs(t *testing.T) {
	for n, want := range [][]float64{{}, {1}} {
		near(t, "π", must(markov.Stationary(t.Context(), arcs(n), markov.Options{}))(t), want, 0)
		for _, damping := range []float64{0, 0.85, 1} {
			near(t, "the rank", must(markov.PageRank(t.Context(), arcs(n), damping, nil, markov.Options{}))(t), want, 0)
		}
		columns, classes, err := markov.Absorption(t.Context(), arcs(n), markov.Options{})
		if err != nil || len(columns) != n || classes.Len() != n {
			t.Errorf("absorption on %d vertices: %v, %v", n, columns, err)
		}
	}
}
