package solve_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/solve"
	"github.com/dilap/dilap/sparsify"
)

func ExampleSchur() {
	// A queue with arrivals at rate 1 and service at rate 2, watched only when it is empty or full.
	w, err := csr.FromEdges(3, []csr.Edge{
		{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: 1},
		{From: 1, To: 0, Weight: 2}, {From: 2, To: 1, Weight: 2},
	})
	if err != nil {
		log.Fatal(err)
	}
	s, err := solve.Schur(context.Background(), w, []int{0, 2}, 0, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("fills at rate %.3f, empties at rate %.3f\n", s.Graph.At(0, 1), s.Graph.At(1, 0))
	// Output: fills at rate 0.333, empties at rate 1.333
}

func ExampleSparsify() {
	// Every state leads to every other, and to the later ones faster.
	const n = 200
	var edges []csr.Edge
	for u := range n {
		for v := range n {
			edges = append(edges, csr.Edge{From: u, To: v, Weight: float64(n + v)})
		}
	}
	w, err := csr.FromEdges(n, edges)
	if err != nil {
		log.Fatal(err)
	}
	s, err := solve.Sparsify(context.Background(), w, 0.7, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Graph.NNZ() < w.NNZ()/2, s.Error <= 0.7)
	// Output: true true
}

func everyFourth(n int) (keep []int) {
	for v := 0; v < n; v += 4 {
		keep = append(keep, v)
	}
	return keep
}

// wantStationary holds the flow into each vertex i of s to the flow out, for π = 2^log2[keep[i]].
func wantStationary(t *testing.T, s *csr.Matrix, log2 []float64, keep []int) {
	t.Helper()
	in, out := make([]float64, len(keep)), make([]float64, len(keep))
	s.DoNonZero(func(i, j int, weight float64) {
		out[i] += weight
		in[j] += math.Ldexp(weight, int(log2[keep[i]]-log2[keep[j]]))
	})
	for i, v := range keep {
		if !(math.Abs(in[i]/out[i]-1) <= 1e-9) {
			t.Fatalf("vertex %d has inflow %g and outflow %g", v, in[i], out[i])
		}
	}
}

func TestExactSchurMatchesDenseElimination(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for name, w := range map[string]*csr.Matrix{
		"symmetric": reweigh(t, graph(t, "poisson2", 400), func(u, v int, _ float64) float64 { return 1 / float64(u+v) }), "expander": graph(t, "expander", 300), "star": family.Star(300),
		"wild": drifted(t, graph(t, "tandem", 400), 6), "cycle": family.Cycle(50), "complete": family.Complete(20),
	} {
		for _, size := range []int{1, 2, order(w) / 4, order(w) - 1, order(w)} {
			keep := r.Perm(order(w))[:size]
			got, want := must(solve.Schur(t.Context(), w, keep, 0, solve.Options{}))(t), must(paper.ExactSchur(t.Context(), w, keep))(t)
			start, index, value := got.Graph.Raw()
			if !slices.Equal(start, want.Start) || !slices.Equal(index, want.Index) || got.Error != 0 {
				t.Fatalf("%s onto %d: %d edges, want %d; error %g", name, size, len(index), len(want.Index), got.Error)
			}
			for e, weight := range value {
				if !(math.Abs(weight/want.Value[e]-1) <= 1e-13) {
					t.Fatalf("%s onto %d: a weight is %g, want %g", name, size, weight, want.Value[e])
				}
			}
			if name == "symmetric" {
				got.Graph.DoNonZero(func(i, j int, weight float64) {
					if got.Graph.At(j, i) != weight {
						t.Fatalf("onto %d: the weights between %d and %d differ", size, i, j)
					}
				})
			}
		}
	}
}

// Against a drift of 1024 to 1, the weight from one end of a path to the other is 1023/(1024ⁿ⁻¹ − 1).
func TestExactSchurLosesNothingToUnderflow(t *testing.T) {
	const n = 151
	path := func(scale float64) *csr.Matrix {
		var edges []csr.Edge
		for v := range n - 1 {
			edges = append(edges, edge(v, v+1, scale), edge(v+1, v, 1024*scale))
		}
		return must(csr.FromEdges(n, edges))(t)
	}
	s := must(solve.Schur(t.Context(), path(0x1p600), []int{0, n - 1}, 0, solve.Options{}))(t).Graph
	if up, down := s.At(0, 1)/(1023*0x1p-900), s.At(1, 0)/(1023*0x1p600); !(math.Abs(up-1)+math.Abs(down-1) <= 1e-12) {
		t.Errorf("the weights are %g and %g of what they should be", up, down)
	}
	_, err := solve.Schur(t.Context(), path(1), []int{0, n - 1}, 0, solve.Options{})
	if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), "from vertex 0 to vertex 150 is about 1e-449") {
		t.Errorf("got %v", err)
	}
}

func TestSchurKeepsTheStationaryDistribution(t *testing.T) {
	w, log2 := family.Landscape([]int{20, 20}, family.Slope(2))
	keep := everyFourth(len(log2))
	exact := must(solve.Schur(t.Context(), w, keep, 0, solve.Options{}))(t).Graph
	wantStationary(t, exact, log2, keep)
	for _, method := range []solve.Method{solve.Auto, solve.ILU} {
		got := must(solve.Schur(t.Context(), w, keep, 0.5, solve.Options{Method: method, Tolerance: 0.1, AbsTolerance: 0.1}))(t)
		wantStationary(t, got.Graph, log2, keep)
		if !(got.Error > 0 && got.Error <= 0.5) || got.Graph.NNZ() >= exact.NNZ() {
			t.Errorf("%v: error %g, %d of %d edges", method, got.Error, got.Graph.NNZ(), exact.NNZ())
		}
	}
}

func TestSteepFlowsAreNotSampled(t *testing.T) {
	w, log2 := family.Landscape([]int{400}, family.Slope(5))
	keep := everyFourth(len(log2))
	got := must(solve.Schur(t.Context(), w, keep, 0.5, solve.Options{}))(t)
	wantStationary(t, got.Graph, log2, keep)
	if same := must(solve.Sparsify(t.Context(), w, 0.5, solve.Options{}))(t); got.Error != 0 || same.Error != 0 || same.Graph != w {
		t.Errorf("the errors are %g and %g", got.Error, same.Error)
	}
}

func TestSparsifyKeepsTheStationaryDistribution(t *testing.T) {
	const n = 150
	log2, all := make([]float64, n), make([]int, n)
	for v := range n {
		log2[v], all[v] = -float64(v), v
	}
	w := reweigh(t, family.Complete(n), func(u, _ int, weight float64) float64 { return math.Ldexp(weight, u) })
	got := must(solve.Sparsify(t.Context(), w, 0.7, solve.Options{}))(t)
	wantStationary(t, got.Graph, log2, all)
	flows := reweigh(t, got.Graph, func(u, _ int, weight float64) float64 { return math.Ldexp(weight, -u) })
	if e := must(sparsify.Distance(t.Context(), flows, family.Complete(n)))(t); math.Abs(e-got.Error) > 1e-6 || e > 0.7 || 2*got.Graph.NNZ() > w.NNZ() {
		t.Errorf("error %g, reported %g, %d of %d edges", e, got.Error, got.Graph.NNZ(), w.NNZ())
	}
	sparse := graph(t, "tandem", 100)
	if same := must(solve.Sparsify(t.Context(), sparse, 0.5, solve.Options{}))(t); same.Graph != sparse {
		t.Error("a graph that lost no edge was changed")
	}
}

func TestEulerianGraphsAreNotScaled(t *testing.T) {
	ctx, w, dense := t.Context(), graph(t, "vortex2", 100), family.Complete(100)
	if !reflect.DeepEqual(must(solve.Schur(ctx, w, everyFourth(100), 0.5, solve.Options{Seed: 3}))(t), must(elim.Reduce(ctx, w, everyFourth(100), elim.PaperOptions{Delta: 0.5, Seed: 3}))(t)) {
		t.Error("Schur differs from elim.Reduce")
	}
	if !reflect.DeepEqual(must(solve.Sparsify(ctx, dense, 0.9, solve.Options{Seed: 3}))(t), must(sparsify.Graph(ctx, dense, 0.9, sparsify.Options{Seed: 3}))(t)) {
		t.Error("Sparsify differs from sparsify.Graph")
	}
}

func TestReductionsRefuseAndStop(t *testing.T) {
	ctx, w, none := t.Context(), graph(t, "tandem", 2500), solve.Options{}
	failure := func(_ sparsify.Result, err error) error { return err }
	oneWay := must(csr.FromEdges(2, []csr.Edge{edge(0, 1, 1)}))(t)
	for want, err := range map[string]error{
		"not strongly connected": failure(solve.Schur(ctx, oneWay, []int{0}, 0, none)),
		"vertex 0 and vertex 1":  failure(solve.Sparsify(ctx, oneWay, 0.5, none)),
		"keep is empty":          failure(solve.Schur(ctx, w, nil, 0.5, none)),
		"vertex 2500 of":         failure(solve.Schur(ctx, w, []int{2500}, 0, none)),
		"vertex 7 is twice":      failure(solve.Schur(ctx, w, []int{7, 7}, 0, none)),
		"eps is NaN":             failure(solve.Schur(ctx, w, []int{0}, math.NaN(), none)),
		"eps is 0":               failure(solve.Sparsify(ctx, w, 0, none)),
		"is nil":                 failure(solve.Schur(ctx, nil, []int{0}, 0, none)),
		"count -1":               failure(solve.Schur(ctx, w, []int{0}, 0, solve.Options{Threads: -1})),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
	// The graph fits, and its complement does not.
	keep := rand.New(rand.NewPCG(1, 1)).Perm(2500)[:600]
	_ = wantError[*solve.MemoryError](t, failure(solve.Schur(ctx, w, keep, 0, solve.Options{MemoryLimit: 4 << 20})))
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if err := failure(solve.Schur(ctx, w, keep, 0, solve.Options{Progress: func(solve.Progress) { cancel() }})); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
}
