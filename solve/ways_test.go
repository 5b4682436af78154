package solve_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/solve"
)

func TestAutoPicksTheWay(t *testing.T) {
	heavy(t)
	for _, c := range []struct {
		name string
		n    int
		want string
	}{{"vortex2", 10_000, "exact"}, {"rough2", 10_000, "exact"}, {"expander", 20_000, "jacobi"}, {"smallworld", 20_000, "ilu"}, {"eddies3", 60_000, "chain"}} {
		for _, lazy := range []bool{false, true} {
			w := graph(t, c.name, c.n)
			s := must(solve.New(t.Context(), w, solve.Options{Lazy: lazy}))(t)
			if used := s.Stats().Used; !lazy && used != c.want {
				t.Errorf("%s: set up for %q, want %s", c.name, used, c.want)
			}
			_, res := solved(t, s, w, image(w, 1, false), solve.Request{})
			if stats := s.Stats(); stats.Used != c.want || res.Recovery != solve.NoRecovery || stats.Builds > 1 {
				t.Errorf("%s, lazy %v: used %s with %d builds and recovery %v, want %s", c.name, lazy, stats.Used, stats.Builds, res.Recovery, c.want)
			}
		}
	}
}

// withLoop returns an expander with a long two-way loop, numbered at random, through one vertex.
func withLoop(t *testing.T, core, loop int) *csr.Matrix {
	r := rand.New(rand.NewPCG(1, 1))
	edges, at := edgesOf(drifted(t, graph(t, "expander", core), 1), 0), 0
	for _, next := range append(r.Perm(loop), -core) {
		edges, at = append(edges, edge(at, core+next, 1), edge(core+next, at, 1)), core+next
	}
	return must(csr.FromEdges(core+loop, edges))(t)
}

func TestCheapVerticesGoExactly(t *testing.T) {
	const core, loop = 8000, 5000
	w := withLoop(t, core, loop)
	s := must(solve.New(t.Context(), w, solve.Options{}))(t)
	for _, transpose := range []bool{false, true} {
		if _, res := solved(t, s, w, image(w, 1, transpose), solve.Request{Transpose: transpose}); res.Iterations > 60 {
			t.Errorf("%d applications", res.Iterations)
		}
	}
	logs, res, stats, err := solve.LogNullVector(t.Context(), w, solve.Options{})
	// The loop is in detailed balance with the vertex that it hangs on.
	if e := logError(must(logs, err)(t)[core:], constant(loop, logs[0]), 0); !(e <= res.EntryBound) {
		t.Errorf("the loop is off by %g, and the bound is %g", e, res.EntryBound)
	}
	for _, stats := range []solve.Stats{s.Stats(), stats} {
		if len(stats.Levels) != 2 || stats.Levels[0].Block < loop || stats.Builds > 0 {
			t.Errorf("%d builds, and the levels\n%v", stats.Builds, stats)
		}
	}
}

func TestShuffledNumberingCostsILULittle(t *testing.T) {
	for _, name := range []string{"poisson3", "torus2", "smallworld", "vortex2"} {
		var applied []int
		for _, w := range []*csr.Matrix{graph(t, name, 8000), family.Shuffle(graph(t, name, 8000), 1)} {
			_, res := solved(t, must(solve.New(t.Context(), w, solve.Options{Method: solve.ILU}))(t), w, image(w, 1, false), solve.Request{})
			applied = append(applied, res.Iterations)
		}
		if 2*applied[1] > 3*applied[0]+10 {
			t.Errorf("%s: %d applications, and %d shuffled", name, applied[0], applied[1])
		}
	}
}

func TestSymmetryHalvesTheFactors(t *testing.T) {
	w := graph(t, "poisson2", 10_000)
	bytes := func(w *csr.Matrix, method solve.Method) float64 {
		s := must(solve.NewGrounded(t.Context(), w, constant(order(w), 1e-3), solve.Options{Method: method}))(t)
		must(s.SolveWith(t.Context(), constant(order(w), 0), noise(order(w), 1), solve.Request{Transpose: true}))(t)
		return float64(s.Stats().ChainBytes)
	}
	for _, method := range []solve.Method{solve.Exact, solve.ILU, solve.Chain} {
		if share := bytes(w, method) / bytes(drifted(t, w, 0.01), method); share > 0.62 {
			t.Errorf("%v: a symmetric graph takes %.2f of the memory", method, share)
		}
	}
}

func TestExactThatCannotFitGivesItsNeed(t *testing.T) {
	racetest.Sequential(t)
	w := graph(t, "eddies3", 27_000)
	opts := solve.Options{Method: solve.Exact, MemoryLimit: 30 << 20}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := solve.New(t.Context(), w, opts)
	runtime.ReadMemStats(&after)
	over := wantError[*solve.MemoryError](t, err)
	if allocated := int64(after.TotalAlloc - before.TotalAlloc); over.Limit != opts.MemoryLimit || allocated > opts.MemoryLimit {
		t.Errorf("allocated %d bytes before %v", allocated, err)
	}
	opts.MemoryLimit = over.Need - 1
	_, err = solve.New(t.Context(), w, opts)
	_ = wantError[*solve.MemoryError](t, err)
	opts.MemoryLimit = over.Need
	solved(t, must(solve.New(t.Context(), w, opts))(t), w, image(w, 1, false), solve.Request{})

	opts.Method, opts.MemoryLimit = solve.Auto, 12<<20
	flat := graph(t, "vortex2", 10_000)
	solved(t, must(solve.New(t.Context(), flat, opts))(t), flat, image(flat, 1, false), solve.Request{})
}

func TestReversibleWalksUseTheirSymmetry(t *testing.T) {
	const n = 400
	rates, leak := noise(n, 1), constant(n, 0)
	symmetric := graph(t, "poisson2", n)
	w := reweigh(t, symmetric, func(u, _ int, weight float64) float64 { return weight * math.Exp(rates[u]) })
	leak[7] = 0.1
	for _, method := range []solve.Method{solve.Auto, solve.Exact, solve.ILU} {
		opts := solve.Options{Method: method}
		whole, s := must(solve.New(t.Context(), w, opts))(t), must(solve.NewGrounded(t.Context(), w, leak, opts))(t)
		if got, want := s.Stats().ChainBytes, must(solve.NewGrounded(t.Context(), symmetric, leak, opts))(t).Stats().ChainBytes; got != want {
			t.Errorf("%v: %d bytes, and %d for the symmetric graph", method, got, want)
		}
		for _, transpose := range directions {
			solved(t, whole, w, image(w, 1, transpose), solve.Request{Transpose: transpose})
		}
		// The second tolerance is under what making the flows symmetric may cost.
		for _, tolerance := range []float64{1e-8, 1e-12} {
			for _, transpose := range directions {
				a, x, want := mat.Matrix(groundedMatrix(w, leak)), constant(n, 1), constant(n, 1)
				if transpose {
					a = a.T()
				}
				must(0, vec(want).SolveVec(a, vec(x)))(t)
				res := must(s.SolveWith(t.Context(), x, x, solve.Request{Entrywise: true, Transpose: transpose, Tolerance: tolerance}))(t)
				for v := range x {
					if off := math.Abs(x[v]/want[v] - 1); res.EntryBound == 0 || !(off <= res.EntryBound+1e-10) {
						t.Fatalf("%v, %g, %v: entry %d is off by %g, and the bound is %g", method, tolerance, transpose, v, off, res.EntryBound)
					}
				}
			}
		}
	}
}
