package markov_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// reporting returns a prepared walk, and the report of its latest answer.
func reporting(t testing.TB, w *csr.Matrix, opts markov.Options) (*markov.Walk, *markov.Report) {
	t.Helper()
	report := new(markov.Report)
	opts.Report = func(r markov.Report) { *report = r }
	return must(markov.NewWalk(t.Context(), w, opts))(t), report
}

// denseMotion returns the generator, or the transition matrix, of a walk that stays in a set.
func denseMotion(w *csr.Matrix, continuous bool, stop []int) *mat.Dense {
	m := mat.NewDense(size(w), size(w), nil)
	for u := range size(w) {
		heads, weights := w.Row(u)
		if slices.Contains(stop, u) {
			heads = nil
		}
		if len(heads) == 0 && !continuous {
			m.Set(u, u, 1)
		}
		for k, v := range heads {
			if !continuous {
				m.Set(u, int(v), weights[k]/degree(w, u))
			} else if int(v) != u {
				m.Set(u, int(v), weights[k])
				m.Set(u, u, m.At(u, u)-weights[k])
			}
		}
	}
	return m
}

// denseTransient borders the matrix with a row that feeds the start, which sums over the time.
func denseTransient(w *csr.Matrix, continuous bool, start []float64, h markov.Horizon, time float64) []float64 {
	n := size(w)
	m := mat.NewDense(n+1, n+1, nil)
	m.Copy(denseMotion(w, continuous, h.Target))
	copy(m.RawRowView(n), start)
	var flow mat.Dense
	if continuous {
		m.Scale(time, m)
		flow.Exp(m)
	} else {
		m.Set(n, n, 1)
		flow.Pow(m, int(time))
	}
	if h.Cumulative {
		return flow.RawRowView(n)[:n]
	}
	return tabulate(n, func(v int) float64 { return floats.Dot(start, mat.Col(nil, v, &flow)[:n]) })
}

// withinNorm holds an answer to the tolerance, and to the bound that its report proves.
func withinNorm(t testing.TB, what string, got, want []float64, mass float64, report *markov.Report) {
	t.Helper()
	const truthError = 1e-12
	distance := floats.Distance(got, want, 1)
	if !(distance <= tolerance*mass) || report.ErrorBound > 0 && distance > (report.ErrorBound+truthError)*mass {
		t.Errorf("%s is off by %g of %g: %+v", what, distance, mass, *report)
	}
	if (report.ErrorBound > 0) == (report.ErrorEstimate > 0) || slices.Min(got) < 0 {
		t.Errorf("%s has the least entry %g, and the report %+v", what, slices.Min(got), *report)
	}
}

func checkAgainstDense(t *testing.T, w *csr.Matrix, opts markov.Options, start []float64, h markov.Horizon) markov.Report {
	t.Helper()
	walk, report := reporting(t, w, opts)
	value := tabulate(size(w), func(v int) float64 { return float64(v%3 - 1) })
	means := must(walk.TransientMean(t.Context(), start, value, h, markov.Request{}))(t)
	for i, got := range must(walk.Transient(t.Context(), start, h, markov.Request{}))(t) {
		want, mass := denseTransient(w, opts.Continuous, start, h, h.Times[i]), 1.0
		if h.Cumulative {
			mass = h.Times[i]
		}
		withinNorm(t, fmt.Sprint("the answer at ", h.Times[i]), got, want, mass, report)
		if mean := floats.Dot(value, want); !(math.Abs(means[i]-mean) <= tolerance*mass) {
			t.Errorf("the mean at %g is %g, want %g", h.Times[i], means[i], mean)
		}
	}
	return *report
}

func TestTransientOnRandomGraphs(t *testing.T) {
	onRandomGraphs(t, func(t *testing.T, r *rand.Rand, w *csr.Matrix, opts markov.Options) {
		h := markov.Horizon{Times: []float64{7, 0, 1, 300, 7}, Cumulative: r.IntN(2) == 0}
		if opts.Continuous {
			h.Times = append(h.Times, 1e-3, 2.5)
		}
		if r.IntN(2) == 0 {
			h.Target = []int{r.IntN(size(w))}
		}
		checkAgainstDense(t, w, opts, randomDistribution(r, size(w)), h)
	})
}

// together returns the walk of two independent ones in continuous time. Vertex u·size(b) + v has them at u and v.
func together(a, b *csr.Matrix) *csr.Matrix {
	var e edges
	n := size(b)
	for u := range size(a) {
		b.DoNonZero(func(v, to int, rate float64) { e.add(u*n+v, u*n+to, rate) })
	}
	for v := range n {
		a.DoNonZero(func(u, to int, rate float64) { e.add(u*n+v, to*n+v, rate) })
	}
	return e.graph(size(a) * n)
}

func outer(p, q []float64) []float64 {
	return tabulate(len(p)*len(q), func(v int) float64 { return p[v/len(q)] * q[v%len(q)] })
}

// flicker is a switch that makes a chain stiff. It is on a quarter of the time.
func flicker(rate float64) *csr.Matrix {
	return birthDeath(2, func(int) (up, down float64) { return rate, 3 * rate })
}

var flickering = []float64{0.75, 0.25}

// counter counts the ticks of a Poisson clock of rate 1, up to n − 1.
func counter(n int) (w *csr.Matrix, at func(time float64) []float64) {
	var e edges
	for v := range n - 1 {
		e.add(v, v+1, 1)
	}
	return e.graph(n), func(time float64) []float64 {
		p, reach := make([]float64, n), 10*math.Sqrt(time)+40
		for k, weight := int(max(time-reach, 0)), 1e-100; float64(k) < time+reach; k++ {
			p[min(k, n-1)] += weight
			weight *= time / float64(k+1)
		}
		return normalized(p)
	}
}

func TestTransientOnStiffChains(t *testing.T) {
	racetest.Sequential(t)
	slow := must(family.Make("tandem", 64, 1))(t)
	for _, rate := range []float64{1e3, 1e20} {
		for _, cumulative := range []bool{false, true} {
			walk, report := reporting(t, together(together(slow, flicker(rate)), together(flicker(rate), flicker(3*rate))), continuous)
			fast := outer(flickering, outer(flickering, flickering))
			h := markov.Horizon{Times: []float64{3, 5, 2000}, Cumulative: cumulative}
			for i, got := range must(walk.Transient(t.Context(), outer(unit(64, 0), fast), h, markov.Request{}))(t) {
				want := outer(denseTransient(slow, true, unit(64, 0), h, h.Times[i]), fast)
				withinNorm(t, fmt.Sprint(rate, cumulative, h.Times[i]), got, want, sum(want), report)
			}
			if report.Result.Iterations > 5000 || report.ErrorEstimate == 0 || report.Stats.Used == "squaring" {
				t.Errorf("rate %g did not go by Krylov steps: %+v", rate, *report)
			}
		}
	}
}

func TestTransientAfterManySteps(t *testing.T) {
	racetest.Sequential(t)
	var e edges
	const n = 160
	for v := range n {
		e.add(v, (v+1)%n, 1e-3)
		e.add(v, v/2, 1e-5)
		e.add(v, v^1, 1)
		e.add(v, v, 1)
	}
	for _, cumulative := range []bool{false, true} {
		h := markov.Horizon{Times: []float64{100_001, 1_000_000}, Cumulative: cumulative}
		if report := checkAgainstDense(t, e.graph(n), markov.Options{}, unit(n, 0), h); report.Result.Iterations > 1e5 {
			t.Errorf("it took %d iterations", report.Result.Iterations)
		}
	}
}

func TestTransientKeepsThePhaseOfAPeriodicWalk(t *testing.T) {
	racetest.Sequential(t)
	for _, n := range []int{4, 150, 3000} {
		walk, report := reporting(t, family.Path(n), markov.Options{})
		h := markov.Horizon{Times: []float64{1e15, 1e15 + 1}}
		for phase, got := range must(walk.Transient(t.Context(), unit(n, 0), h, markov.Request{}))(t) {
			want := tabulate(n, func(v int) float64 { return float64((v+phase+1)%2) * min(float64(min(v, n-1-v)+1), 2) })
			withinNorm(t, fmt.Sprint(n, " vertices"), got, normalized(want), 1, report)
		}
	}
}

func TestTransientOfAWalkThatAlternates(t *testing.T) {
	racetest.Sequential(t)
	w := birthDeath(150, func(i int) (up, down float64) { return 1 + float64(i%3), 2 })
	for _, cumulative := range []bool{false, true} {
		checkAgainstDense(t, w, markov.Options{}, unit(150, 0), markov.Horizon{Times: []float64{0, 1, 2, 3, 30_000, 90_001}, Target: []int{149}, Cumulative: cumulative})
	}
}

func TestTransientOfALongPeriod(t *testing.T) {
	walk, _ := reporting(t, family.Cycle(7), markov.Options{})
	const steps = 1<<53 - 1
	near(t, "the distribution", must(walk.Transient(t.Context(), unit(7, 0), markov.Horizon{Times: []float64{steps}}, markov.Request{}))(t)[0], unit(7, steps%7), 0)
}

func TestTransientDrift(t *testing.T) {
	racetest.Sequential(t)
	line, at := counter(400)
	for _, rate := range []float64{1, 1e7} {
		walk, report := reporting(t, together(line, flicker(rate)), continuous)
		h := markov.Horizon{Times: []float64{300, 400, 1e9}}
		for i, got := range must(walk.Transient(t.Context(), outer(unit(400, 0), flickering), h, markov.Request{}))(t) {
			withinNorm(t, fmt.Sprint(rate, " at ", h.Times[i]), got, outer(at(h.Times[i]), flickering), 1, report)
		}
	}
}

// The first step that such a distant time allows is too long for the drift, and must be shortened.
func TestTransientLongAfterADrift(t *testing.T) {
	racetest.Sequential(t)
	const n = 3000
	line, _ := counter(n)
	walk, report := reporting(t, line, continuous)
	got := must(walk.Transient(t.Context(), unit(n, 0), markov.Horizon{Times: []float64{2e7}, Cumulative: true}, markov.Request{}))(t)
	want := slices.Repeat([]float64{1}, n)
	want[n-1] = 2e7 - (n - 1)
	withinNorm(t, "the time spent", got[0], want, 2e7, report)
}

// A clock that goes round many times is hidden, in the resolvent, behind slower modes that have died.
func TestTransientSeesAClockBehindDiffusion(t *testing.T) {
	racetest.Sequential(t)
	const phases, places, time = 400, 16, 40_000
	wave := func(time float64) []float64 {
		turn := cmplx.Rect(1, 2*math.Pi/phases)
		return normalized(tabulate(phases, func(v int) float64 {
			return 1 + 1e-3*real(cmplx.Exp(complex(time, 0)*(1/turn-1))*cmplx.Pow(turn, complex(float64(v), 0)))
		}))
	}
	diffusion := birthDeath(places, func(int) (up, down float64) { return 2e-3, 2e-3 })
	walk, report := reporting(t, together(together(family.Cycle(phases), diffusion), flicker(10)), continuous)
	h := markov.Horizon{Times: []float64{time}}
	got := must(walk.Transient(t.Context(), outer(outer(wave(0), unit(places, 0)), flickering), h, markov.Request{}))(t)
	withinNorm(t, "the answer", got[0], outer(outer(wave(time), denseTransient(diffusion, true, unit(places, 0), h, time)), flickering), 1, report)
}

func TestTransientMeanOfARareSet(t *testing.T) {
	for _, test := range []struct {
		stages int
		rate   float64
	}{{60, 1}, {60, 1e12}, {8, 1e5}} {
		line, _ := counter(test.stages)
		w, start := together(line, flicker(test.rate)), outer(unit(test.stages, 0), flickering)
		if test.stages == 8 { // too large for dense matrices
			w, start = together(w, family.Path(200)), outer(start, unit(200, 0))
		}
		last := tabulate(size(w), func(v int) float64 { return float64(v / (size(w) / test.stages) / (test.stages - 1)) })
		walk, report := reporting(t, w, continuous)
		time := float64(test.stages) / 30
		got := must(walk.TransientMean(t.Context(), start, last, markov.Horizon{Times: []float64{time}}, markov.Request{}))(t)
		want := 0.0
		for k := test.stages - 1; k < 150; k++ {
			want += math.Exp(-time) * math.Pow(time, float64(k)) / math.Gamma(float64(k+1))
		}
		if nearOne(t, fmt.Sprint(test), got[0], want, tolerance); want > 1e-7 || max(report.ErrorBound, report.ErrorEstimate) > tolerance {
			t.Errorf("%v: the probability is %g, and the report %+v", test, want, *report)
		}
	}
}

// stirredCounter is a counter of 12 stages beside a fast walk, too stiff for products and too large for squaring.
func stirredCounter(rate float64) (w *csr.Matrix, stage func(int) []float64) {
	const stages, places = 12, 90
	line, _ := counter(stages)
	w = together(line, birthDeath(places, func(int) (up, down float64) { return rate, rate }))
	return w, func(k int) []float64 { return outer(unit(stages, k), slices.Repeat([]float64{1}, places)) }
}

func TestTransientMeanFarBelowRounding(t *testing.T) {
	racetest.Sequential(t)
	const time, fast = 0x1p-10, 0x1p40
	w, stage := stirredCounter(fast)
	// With loops this is the same walk, in steps of 1/(4·fast).
	var e edges
	w.DoNonZero(e.add)
	for v := range size(w) {
		e.add(v, v, 4*fast-degree(w, v))
	}
	var reached, spent float64
	for k := 11.0; k < 20; k++ {
		p := math.Exp(-time) * math.Pow(time, k) / math.Gamma(k+1)
		reached, spent = reached+p, spent+(k-11)*p
	}
	for _, test := range []struct {
		w           *csr.Matrix
		opts        markov.Options
		h           markov.Horizon
		value, want float64
	}{
		{w, continuous, markov.Horizon{Times: []float64{time}}, 1, reached},
		{w, continuous, markov.Horizon{Times: []float64{time}, Cumulative: true}, -3, spent},
		// The binomial count is within 66/2³² of Poisson's, which a tolerance of 1e-6 does not see.
		{e.graph(size(w)), markov.Options{Tolerance: 1e-6}, markov.Horizon{Times: []float64{4 * fast * time}, Cumulative: true}, 1, 4 * fast * spent},
	} {
		walk, report := reporting(t, test.w, test.opts)
		value, asked := stage(11), max(test.opts.Tolerance, tolerance)
		floats.Scale(test.value, value)
		got := must(walk.TransientMean(t.Context(), stage(0), value, test.h, markov.Request{}))(t)[0]
		if nearOne(t, "the sum", got/test.value, test.want, asked); report.ErrorEstimate > asked || report.Stats.Used == "squaring" {
			t.Errorf("the report is %+v", *report)
		}
	}
}

func TestTransientMeanOfASetLongLeftSaysSo(t *testing.T) {
	racetest.Sequential(t)
	w, stage := stirredCounter(1e9)
	walk, report := reporting(t, w, continuous)
	got := must(walk.TransientMean(t.Context(), stage(0), stage(0), markov.Horizon{Times: []float64{80}}, markov.Request{}))(t)[0]
	if want := math.Exp(-80); got < 0 || got > tolerance || math.Abs(got/want-1) > tolerance && report.ErrorEstimate != 1 {
		t.Errorf("got %g, want %g, with the report %+v", got, want, *report)
	}
}

func TestTransientAtExtremeScales(t *testing.T) {
	for _, rate := range []float64{1e-300, 1, 1e300} {
		walk, report := reporting(t, flicker(rate), continuous)
		for _, time := range []float64{1e-300, 1 / rate, 1e200 / max(rate, 1e-100)} {
			x := 4 * rate * time
			on, mean := -math.Expm1(-x)/4, 0.0
			if x > 1e-9 {
				mean = 0.25 - on/x
			}
			h := markov.Horizon{Times: []float64{time}}
			withinNorm(t, fmt.Sprint(rate, time), must(walk.Transient(t.Context(), unit(2, 0), h, markov.Request{}))(t)[0], []float64{1 - on, on}, 1, report)
			h.Cumulative = true
			withinNorm(t, fmt.Sprint(rate, time), must(walk.Transient(t.Context(), unit(2, 0), h, markov.Request{}))(t)[0], []float64{(1 - mean) * time, mean * time}, time, report)
		}
		near(t, "the rate", decayRates(timescales(t, flicker(rate), continuous, markov.Spectrum{Count: 1})), []float64{4 * rate}, tolerance)
	}
}

// Questions share the walk's generators and solvers, and their bits do not depend on the threads.
func TestTransientFromManyGoroutines(t *testing.T) {
	w := together(family.Path(200), flicker(1e4))
	ask := func(walk *markov.Walk) []float64 {
		p, err := walk.Transient(t.Context(), unit(400, 0), markov.Horizon{Times: []float64{50}}, markov.Request{})
		if err != nil {
			t.Error(err)
			return nil
		}
		return p[0]
	}
	opts := markov.Options{Continuous: true, Method: solve.Exact, Threads: 1}
	want := ask(must(markov.NewWalk(t.Context(), w, opts))(t))
	opts.Threads = 2
	shared := must(markov.NewWalk(t.Context(), w, opts))(t)
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			if !slices.Equal(ask(shared), want) {
				t.Error("the answers differ")
			}
		})
	}
	group.Wait()
}

func TestTransientOfAWalkThatLeaks(t *testing.T) {
	walk, _ := reporting(t, edges{{From: 0, To: 0, Weight: 0.5}}.graph(1), markov.Options{Substochastic: true})
	h := markov.Horizon{Times: []float64{3}}
	near(t, "the mass", must(walk.Transient(t.Context(), []float64{1}, h, markov.Request{}))(t)[0], []float64{0.125}, tolerance)
	h.Cumulative = true
	near(t, "the steps", must(walk.TransientMean(t.Context(), []float64{1}, []float64{2}, h, markov.Request{}))(t), []float64{3.5}, tolerance)
}

func TestTransientRefusesAndStops(t *testing.T) {
	walk, _ := reporting(t, family.Cycle(5000), markov.Options{})
	ask := func(ctx context.Context, h markov.Horizon, req markov.Request) error {
		_, err := walk.Transient(ctx, unit(5000, 0), h, req)
		return err
	}
	for want, h := range map[string]markov.Horizon{
		"times is empty":      {},
		"-1 is negative":      {Times: []float64{1, -1}},
		"+Inf is not finite":  {Times: []float64{inf}},
		"NaN is not finite":   {Times: []float64{math.NaN()}},
		"0.5 is not a whole":  {Times: []float64{0.5}},
		"1e+17 is more steps": {Times: []float64{1e17}},
		"target set is empty": {Times: []float64{1}, Target: []int{}},
		"vertex 5000":         {Times: []float64{1}, Target: []int{5000}},
	} {
		if err := ask(t.Context(), h, markov.Request{}); !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := ask(ctx, markov.Horizon{Times: []float64{1e7}}, markov.Request{Progress: func(solve.Progress) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled question gave %v", err)
	}
	if _, ok := errors.AsType[*solve.ConvergenceError](ask(t.Context(), markov.Horizon{Times: []float64{100}}, markov.Request{Tolerance: 1e-17})); !ok {
		t.Error("a tolerance below rounding was met")
	}
	walk, _ = reporting(t, family.Cycle(5000), markov.Options{MemoryLimit: 1 << 20})
	if _, ok := errors.AsType[*solve.MemoryError](ask(t.Context(), markov.Horizon{Times: tabulate(100, func(i int) float64 { return float64(i) })}, markov.Request{})); !ok {
		t.Error("the answers passed the memory limit")
	}
}
