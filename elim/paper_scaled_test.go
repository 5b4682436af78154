package elim

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/sparsify"
)

// closedQueues returns a cycle of three queues that share the given customers, and ln π by its
// product form.
func closedQueues(customers int, rates [3]float64) (w *csr.Matrix, logNull []float64) {
	var states [][3]int
	number := map[[3]int]int{}
	for a := range customers + 1 {
		for b := range customers + 1 - a {
			s := [3]int{a, b, customers - a - b}
			number[s], states = len(states), append(states, s)
		}
	}
	var edges []csr.Edge
	logNull = make([]float64, len(states))
	for u, s := range states {
		for q, rate := range rates {
			logNull[u] -= float64(s[q]) * math.Log(rate)
			if next := s; s[q] > 0 {
				next[q]--
				next[(q+1)%3]++
				edges = append(edges, csr.Edge{From: u, To: number[next], Weight: rate})
			}
		}
	}
	return approxtest.Must(csr.FromEdges(len(states), edges)), logNull
}

func TestReduceScaledKeepsTheStationaryDistribution(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	for _, c := range []struct {
		customers int
		rates     [3]float64
	}{{24, [3]float64{1, 2, 3}}, {24, [3]float64{1, 30, 1e5}}, {53, [3]float64{1, 1.5, 3.3}}} {
		w, logNull := closedQueues(c.customers, c.rates)
		var keep []int
		var kept []float64
		for v := 0; v < len(logNull); v += 4 {
			keep, kept = append(keep, v), append(kept, logNull[v])
		}
		got, err := ReduceScaled(t.Context(), w, logNull, keep, PaperOptions{Delta: 0.5})
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		// Flows fails unless each state's inflow and outflow agree.
		flows, _, err := approx.Flows(got.Graph, kept)
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		whole, _, err := approx.Flows(w, logNull)
		if err != nil {
			t.Fatal(err)
		}
		// Both are scaled to a largest π of 1, and the likeliest state need not be kept.
		exact := ref.Laplacian(approxtest.Must(approx.Adopt(approxtest.Must(paper.ExactSchur(t.Context(), whole, keep)))))
		exact.Scale(math.Exp(slices.Max(logNull)-slices.Max(kept)), exact)
		e := approxtest.TrueError(heaviestLast(ref.Laplacian(flows), exact), heaviestLast(exact, exact))
		if !(e <= 1.01*got.Error && got.Error <= 0.5) || 2*flows.NNZ() > offDiagonalEntries(exact) {
			t.Errorf("%+v: error %g, reported %g, %d of %d edges", c, e, got.Error, flows.NNZ(), offDiagonalEntries(exact))
		}
	}
}

// heaviestLast renumbers l so that TrueError, which grounds the last vertex, grounds the heaviest of by.
func heaviestLast(l, by *mat.Dense) *mat.Dense {
	n, _ := l.Dims()
	top := 0
	for v := range n {
		if by.At(v, v) > by.At(top, top) {
			top = v
		}
	}
	turned := mat.NewDense(n, n, nil)
	turned.Apply(func(i, j int, _ float64) float64 { return l.At((i+top+1)%n, (j+top+1)%n) }, l)
	return turned
}

func TestGraphScaledKeepsTheStationaryDistribution(t *testing.T) {
	flows := approxtest.Dense("dense", 100, 1)
	null, logNull := make([]float64, 100), make([]float64, 100)
	for v := range null {
		logNull[v] = -float64(v)
		null[v] = math.Exp(logNull[v])
	}
	w := approxtest.Must(approx.Rates(flows, null))
	got := approxtest.Must(sparsify.GraphScaled(t.Context(), w, logNull, 0.7, sparsify.Options{Oracle: Resistances{}}))
	for v, p := range ref.GTH(got.Graph) {
		if want := null[v] * (1 - 1/math.E); math.Abs(p/want-1) > 1e-9 {
			t.Fatalf("π[%d] is %g, want %g", v, p, want)
		}
	}
	sample, _, err := approx.Flows(got.Graph, logNull)
	if err != nil {
		t.Fatal(err)
	}
	if e := approxtest.TrueError(ref.Laplacian(sample), ref.Laplacian(flows)); math.Abs(e-got.Error) > 1e-6 || e > 0.7 || 2*sample.NNZ() > w.NNZ() {
		t.Errorf("error %g, reported %g, %d of %d edges", e, got.Error, sample.NNZ(), w.NNZ())
	}
}

func TestScaledRoutinesRefuseBadInput(t *testing.T) {
	ctx, none := t.Context(), PaperOptions{}
	w, logNull := closedQueues(1, [3]float64{1, 2, 3})
	steep, logSteep := closedQueues(4, [3]float64{1, 2, 1e100})
	for want, err := range map[string]error{
		"logNull has length 1": paperError(ReduceScaled(ctx, w, []float64{0}, []int{0}, none)),
		"logNull[1] is NaN":    paperError(ReduceScaled(ctx, w, []float64{0, math.NaN(), 0}, []int{0}, none)),
		"of a null vector":     paperError(sparsify.GraphScaled(ctx, w, make([]float64, 3), 0.5, sparsify.Options{})),
		"more decades":         paperError(ReduceScaled(ctx, steep, logSteep, []int{0}, none)),
		"no vertex is kept":    paperError(ReduceScaled(ctx, w, logNull, nil, none)),
		"vertex 3 of":          paperError(ReduceScaled(ctx, w, logNull, []int{3}, none)),
		"is nil":               paperError(ReduceScaled(ctx, nil, nil, []int{0}, none)),
		"2 strongly connected": paperError(ReduceScaled(ctx, approxtest.Must(csr.FromEdges(2, nil)), []float64{0, 0}, []int{0}, none)),
		"eps is 1":             paperError(Resistances{}.Sparsify(ctx, w, 1, 0)),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
}
