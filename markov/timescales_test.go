package markov_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

func timescales(t testing.TB, w *csr.Matrix, opts markov.Options, s markov.Spectrum) []markov.Mode {
	t.Helper()
	walk, report := reporting(t, w, opts)
	modes := must(walk.Timescales(t.Context(), s, markov.Request{}))(t)
	if len(modes) != s.Count || !slices.IsSortedFunc(modes, func(a, b markov.Mode) int { return cmp.Compare(b.Timescale, a.Timescale) }) {
		t.Fatalf("want %d modes, slowest first, got %v", s.Count, modes)
	}
	if report.Result.Residual > tolerance || report.ErrorEstimate == 0 {
		t.Errorf("the report is %+v", *report)
	}
	return modes
}

func decayRates(modes []markov.Mode) []float64 {
	return tabulate(len(modes), func(i int) float64 { return 1 / modes[i].Timescale })
}

// checkModes compares with the dense eigenvalues, and multiplies each vector out.
func checkModes(t *testing.T, w *csr.Matrix, opts markov.Options, s markov.Spectrum) {
	t.Helper()
	m, still := denseMotion(w, opts.Continuous, nil), complex(1, 0)
	if opts.Continuous {
		still = 0
	}
	for _, v := range s.Target { // far from all the other eigenvalues
		m.SetRow(v, make([]float64, size(w)))
		m.SetCol(v, make([]float64, size(w)))
		m.Set(v, v, -1e4)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		t.Fatal("no dense eigenvalues")
	}
	want := slices.DeleteFunc(eigen.Values(nil), func(z complex128) bool { return cmplx.Abs(z-still) < 1e-11 })
	slices.SortFunc(want, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a-still), cmplx.Abs(b-still)) })
	farthest := cmplx.Abs(want[s.Count-1] - still)
	for _, mode := range timescales(t, w, opts, s) {
		i := slices.IndexFunc(want, func(z complex128) bool { return cmplx.Abs(z-mode.Value) <= 1e-7*cmplx.Abs(z-still) })
		if i < 0 || cmplx.Abs(mode.Value-still) > farthest*(1+1e-7) {
			t.Fatalf("%v is not among the nearest of %v", mode.Value, want[:min(len(want), s.Count)])
		}
		decay := -real(want[i])
		if !opts.Continuous {
			decay = -math.Log(cmplx.Abs(want[i]))
		}
		if want = slices.Delete(want, i, i+1); decay < 10 && math.Abs(1/mode.Timescale-decay) > 1e-6*decay+1e-14 {
			t.Errorf("the timescale of %v is %g, want %g", mode.Value, mode.Timescale, 1/decay)
		}
		length, residual := 0.0, 0.0
		for v, x := range mode.Vector {
			image := -mode.Value * x
			for u, y := range mode.Vector {
				image += y * complex(m.At(u, v), 0)
			}
			length, residual = length+cmplx.Abs(x), residual+cmplx.Abs(image)
		}
		if s.Vectors && !(math.Abs(length-1) < 1e-12 && residual < 1e-6) {
			t.Errorf("the vector of %v has the length %g and the residual %g", mode.Value, length, residual)
		}
	}
}

func TestTimescalesOnRandomGraphs(t *testing.T) {
	racetest.Sequential(t)
	for seed := range uint64(150) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, opts := rand.New(rand.NewPCG(seed, 2)), markov.Options{Continuous: seed%2 == 1}
			var e edges
			n := 2 + r.IntN(12)
			for range n + r.IntN(4*n) {
				e.add(r.IntN(n), r.IntN(n), math.Pow(10, -2*r.Float64()))
			}
			e.add(0, 1, 0.5+r.Float64())
			for v := range n { // which keeps a defective eigenvalue away from 0
				e.add(v, v, r.Float64())
			}
			w := e.graph(n)
			classes := must(markov.Classify(t.Context(), w))(t)
			s := markov.Spectrum{Count: n - len(classes.Closed()), Vectors: classes.Len() == 1}
			s.Count = 1 + r.IntN(s.Count)
			checkModes(t, w, opts, s)
			for _, class := range classes.Closed() {
				s.Target = append(s.Target, classes.Members(class)[0])
			}
			checkModes(t, w, opts, markov.Spectrum{Count: s.Count, Target: s.Target})
			checkModes(t, w, opts, markov.Spectrum{Count: 1, Target: s.Target, Vectors: true})
		})
	}
}

func TestTimescalesOfTheFamilies(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"poisson2", "torus2", "vortex2", "expander", "tandem"} {
		t.Run(name, func(t *testing.T) {
			w := must(family.Make(name, 196, 1))(t)
			checkModes(t, w, continuous, markov.Spectrum{Count: 7, Vectors: true})
			checkModes(t, w, markov.Options{Method: solve.ILU}, markov.Spectrum{Count: 3, Target: []int{5}, Vectors: true})
		})
	}
}

func TestAllTimescales(t *testing.T) {
	w := together(must(family.Make("tandem", 25, 1))(t), together(family.Cycle(3), flicker(100)))
	checkModes(t, w, continuous, markov.Spectrum{Count: size(w) - 1, Vectors: true})
}

func TestTimescalesOfAQueueWithADrift(t *testing.T) {
	racetest.Sequential(t)
	const n, up, down = 400, 1.0, 4.0
	w := birthDeath(n, func(int) (float64, float64) { return up, down })
	want := tabulate(3, func(k int) float64 { return up + down - 2*math.Sqrt(up*down)*math.Cos(float64(k+1)*math.Pi/n) })
	near(t, "the rates", decayRates(timescales(t, w, continuous, markov.Spectrum{Count: 3})), want, tolerance)

	mode := timescales(t, w, continuous, markov.Spectrum{Count: 1, Target: []int{0, n - 1}, Vectors: true})[0]
	shape := normalized(tabulate(n, func(v int) float64 { return math.Pow(up/down, float64(v)/2) * math.Sin(float64(v%(n-1))*math.Pi/(n-1)) }))
	near(t, "the quasi-stationary distribution", tabulate(n, func(v int) float64 { return real(mode.Vector[v]) }), shape, 1e-7)
}

// The rates of independent walks add, so these repeat, and lie on scales far apart.
func TestTimescalesAcrossManyDecades(t *testing.T) {
	racetest.Sequential(t)
	const n = 40
	w := together(together(flicker(1e-40), flicker(1e-20)), together(flicker(1e-20), family.Path(n)))
	first := 2 - 2*math.Cos(math.Pi/n)
	want := []float64{4e-40, 4e-20, 4e-20, 4e-20, 4e-20, 8e-20, 8e-20, first, first}
	near(t, "the rates", decayRates(timescales(t, w, continuous, markov.Spectrum{Count: len(want)})), want, tolerance)
}

// Between two deep wells, the rate is the sum of those at which the walk crosses each way.
func TestTimescaleOfABarrier(t *testing.T) {
	racetest.Sequential(t)
	w, _ := family.Landscape([]int{41, 6}, family.Wells(41, 4))
	for _, opts := range []markov.Options{continuous, {}} {
		want := 0.0
		for _, ends := range [][2]int{{0, size(w) - 1}, {size(w) - 1, 0}} {
			_, time, err := markov.Hitting(t.Context(), w, ends[:1], opts)
			want += 1 / must(time, err)(t)[ends[1]]
		}
		if nearOne(t, "the rate", decayRates(timescales(t, w, opts, markov.Spectrum{Count: 3}))[0], want, 3*tolerance); want > 1e-20 {
			t.Errorf("the rate %g is of no deep barrier", want)
		}
	}
}

func TestTimescalesOfAPeriodicWalk(t *testing.T) {
	for _, n := range []int{2, 6, 300} {
		for _, mode := range timescales(t, family.Cycle(n), markov.Options{}, markov.Spectrum{Count: min(n-1, 2)}) {
			if angle := math.Abs(cmplx.Phase(mode.Value)); mode.Timescale != inf || math.Abs(angle*float64(n)-2*math.Pi) > 1e-9 {
				t.Errorf("a cycle of %d has the mode %v", n, mode)
			}
		}
	}
}

// A drift that is not reversible makes the eigenvalues too sensitive for float64, whatever the residual.
func TestSensitiveTimescalesAreRightOrRefused(t *testing.T) {
	for _, n := range []int{10, 40, 120, 400} {
		// The eigenvalues of this ring with one slow edge are those of (1 − λ)ⁿ⁻¹(ε − λ) = ε.
		const slow = 1e-30
		var e edges
		for v := range n - 1 {
			e.add(v, v+1, 1)
		}
		e.add(n-1, 0, slow)
		walk, report := reporting(t, e.graph(n), continuous)
		modes, err := walk.Timescales(t.Context(), markov.Spectrum{Count: 1}, markov.Request{MaxIterations: 300})
		if _, refused := errors.AsType[*solve.ConvergenceError](err); refused && strings.Contains(err.Error(), "out of reach") {
			continue
		}
		rate := -must(modes, err)(t)[0].Value
		root := math.Pow(cmplx.Abs(slow/(slow-rate)), 1/float64(n-1))
		if math.Abs(cmplx.Abs(1-rate)-root) > 10*report.ErrorEstimate {
			t.Errorf("%d vertices: the rate %v is no root, and the estimate is %g", n, rate, report.ErrorEstimate)
		}
	}
}

// Machines fail one by one while their mender is away, which is seldom for long. The slow modes are then
// among the rarest states, and hopelessly sensitive in the norm that suits a drift.
func TestTimescalesAmongRareStates(t *testing.T) {
	racetest.Sequential(t)
	for _, machines := range []int{20, 70} {
		var e edges
		for down := range machines + 1 {
			here, away := 2*down, 2*down+1
			e.add(here, away, 2e-4)
			if e.add(away, here, 0.125); down > 0 {
				e.add(here, here-2, 20)
			}
			if down < machines {
				e.add(away, away+2, float64(machines-down)/2000)
			}
		}
		checkModes(t, e.graph(2*machines+2), continuous, markov.Spectrum{Count: 3, Vectors: true})
	}
}

func TestTimescaleBeyondRangeIsRefused(t *testing.T) {
	walk, _ := reporting(t, birthDeath(20, func(int) (up, down float64) { return 1, 1e-10 }), continuous)
	_, err := walk.Timescales(t.Context(), markov.Spectrum{Count: 1, Target: []int{0}}, markov.Request{})
	if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), "out of reach") {
		t.Errorf("got %v", err)
	}
}

func TestQuasiStationaryDistributionOfEqualStages(t *testing.T) {
	mode := timescales(t, arcs(4, 2, 0, 0, 1, 1, 3), continuous, markov.Spectrum{Count: 1, Target: []int{3}, Vectors: true})[0]
	if mode.Value != -1 || !slices.Equal(mode.Vector, []complex128{0, 1, 0, 0}) {
		t.Errorf("got %v, want all the mass in the last stage", mode)
	}
}

func TestQuasiStationaryModeOfAPeriodicWalkIsFirst(t *testing.T) {
	for n := 4; n < 16; n++ {
		modes := timescales(t, family.Path(n), markov.Options{}, markov.Spectrum{Count: n - 2, Target: []int{0, n - 1}})
		nearOne(t, fmt.Sprint("the first eigenvalue of ", n), real(modes[0].Value), math.Cos(math.Pi/float64(n-1)), tolerance)
	}
}

func TestTimescalesRefuse(t *testing.T) {
	walk, _ := reporting(t, arcs(4, 1, 0, 1, 2, 2, 1, 2, 3), markov.Options{})
	for want, s := range map[string]markov.Spectrum{
		"the count 0":           {},
		"which is 2":            {Count: 3},
		"target set is empty":   {Count: 1, Target: []int{}},
		"vertex 3 of the graph": {Count: 1, Target: []int{0}},
		"later classes":         {Count: 1, Vectors: true},
	} {
		if _, err := walk.Timescales(t.Context(), s, markov.Request{}); !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
