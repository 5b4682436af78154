package elim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
)

func familyGraph(t *testing.T, name string, n int) *csr.Matrix {
	t.Helper()
	w, err := family.Make(name, n, 1)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func defaultChain(t *testing.T, w *csr.Matrix, opts elim.Options) *elim.Chain {
	t.Helper()
	c, err := elim.Build(t.Context(), w, opts)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func preconditioned(t *testing.T, c *elim.Chain, b []float64) []float64 {
	t.Helper()
	x := make([]float64, len(b))
	if err := c.Precondition(x, b); err != nil {
		t.Fatal(err)
	}
	return x
}

// leadingProduct multiplies x by as many rows and columns of the Laplacian as x has entries.
func leadingProduct(w *csr.Matrix, x []float64) []float64 {
	y := make([]float64, len(x))
	w.DoNonZero(func(u, v int, weight float64) {
		if u < len(x) && u != v {
			if y[u] += weight * x[u]; v < len(x) {
				y[v] -= weight * x[u]
			}
		}
	})
	return y
}

// stepsToSolve counts the minimal residual steps that the chain needs for eight digits, up to 100.
func stepsToSolve(t *testing.T, w *csr.Matrix, c *elim.Chain) int {
	r := family.RHS(c.Len(), 1)
	goal := 1e-8 * floats.Norm(r, 2)
	var earlier [][]float64
	for len(earlier) < 100 && !(floats.Norm(r, 2) <= goal) {
		q := leadingProduct(w, preconditioned(t, c, r))
		for _, p := range earlier {
			floats.AddScaled(q, -floats.Dot(p, q), p)
		}
		floats.Scale(1/floats.Norm(q, 2), q)
		floats.AddScaled(r, -floats.Dot(q, r), q)
		earlier = append(earlier, q)
	}
	return len(earlier)
}

func TestChainAndItsTranspose(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range family.Eulerian {
		for _, grounded := range []bool{false, true} {
			t.Run(fmt.Sprint(name, "/grounded ", grounded), func(t *testing.T) {
				w := familyGraph(t, name, 3000)
				c := defaultChain(t, w, elim.Options{Grounded: grounded})
				if n, _ := w.Dims(); (c.Len() == n-1) != grounded {
					t.Fatalf("the chain has length %d for %d vertices", c.Len(), n)
				}
				transposed, err := c.Transpose(t.Context(), new(dilap.Runner))
				if err != nil {
					t.Fatal(err)
				}
				// The transpose of an Eulerian Laplacian is that of the reversed graph.
				if plain, back := stepsToSolve(t, w, c), stepsToSolve(t, w.Transpose(), transposed); max(plain, back) > 40 {
					t.Errorf("%d steps, and %d for the transpose:\n%v", plain, back, c)
				}
				twice, err := transposed.Transpose(t.Context(), new(dilap.Runner))
				if err != nil {
					t.Fatal(err)
				}
				b := family.RHS(c.Len(), 2)
				if x := preconditioned(t, c, b); !(floats.Distance(x, preconditioned(t, twice, b), 2) <= 1e-10*floats.Norm(x, 2)) {
					t.Error("transposing twice changes the chain")
				}
			})
		}
	}
}

// Nothing is sampled in a graph that is factored densely.
func TestSmallChainsAreExact(t *testing.T) {
	loops, err := csr.FromEdges(2, []csr.Edge{{From: 0, To: 0, Weight: 9}, {From: 0, To: 1, Weight: 2}, {From: 1, To: 0, Weight: 2}})
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range []*csr.Matrix{family.Cycle(0), family.Cycle(1), family.Cycle(2), loops, familyGraph(t, "eddies2", 49)} {
		n, _ := w.Dims()
		for _, grounded := range []bool{false, n > 0} {
			c := defaultChain(t, w, elim.Options{Grounded: grounded})
			want := leadingProduct(w, family.RHS(c.Len(), 1))
			if got := leadingProduct(w, preconditioned(t, c, want)); !(floats.Distance(got, want, 2) <= 1e-13*floats.Norm(want, 2)) {
				t.Errorf("%d vertices, grounded %v: off by %g", n, grounded, floats.Distance(got, want, 2))
			}
		}
	}
}

func TestApplyOnLanes(t *testing.T) {
	for _, name := range []string{"eddies2", "expander"} {
		c := defaultChain(t, familyGraph(t, name, 2500), elim.Options{Grounded: true})
		x := family.RHS(c.Len()*dilap.Lanes, 1)
		lane := func(k int) (column []float64) {
			for row := range slices.Chunk(x, dilap.Lanes) {
				column = append(column, row[k])
			}
			return column
		}
		var want [dilap.Lanes][]float64
		for k := range want {
			want[k] = preconditioned(t, c, lane(k))
		}
		var r dilap.Runner
		r.Begin(1, dilap.Lanes)
		c.Apply(&r, x, x, slices.Repeat([]float64{math.NaN()}, c.WorkLen()*dilap.Lanes))
		r.End()
		for k := range want {
			if !floats.EqualApprox(lane(k), want[k], 1e-9) {
				t.Errorf("%s: lane %d differs from a single application", name, k)
			}
		}
	}
}

func TestChainKeepsConstants(t *testing.T) {
	for _, name := range family.Eulerian {
		c := defaultChain(t, familyGraph(t, name, 2000), elim.Options{})
		z := make([]float64, c.Len())
		if c.NullVector(new(dilap.Runner), z, make([]float64, c.WorkLen()), 1e10); !(slices.Min(z) > 1-1e-9 && slices.Max(z) < 1+1e-9) {
			t.Errorf("%s: the null vector runs from %v to %v", name, slices.Min(z), slices.Max(z))
		}
	}
}

func TestChainSizeAndTable(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range family.Eulerian {
		w := familyGraph(t, name, 10_000)
		c := defaultChain(t, w, elim.Options{})
		levels, left, bytes := c.Levels(), c.Len(), int64(0)
		lines := strings.Split(strings.TrimSpace(c.String()), "\n")
		if len(lines) != len(levels)+1 || levels[0].Edges != w.NNZ() {
			t.Fatalf("%s has %d edges and %d levels:\n%v", name, w.NNZ(), len(levels), c)
		}
		for i, l := range levels {
			if l.Vertices != left || l.Block < 1 || !slices.Equal(strings.Fields(lines[i+1])[:4], strings.Fields(fmt.Sprint(i+1, l.Vertices, l.Edges, l.Block))) {
				t.Errorf("%s: with %d vertices left, level %+v prints as %q", name, left, l, lines[i+1])
			}
			left, bytes = left-l.Block, bytes+l.Bytes
		}
		if left != 0 || bytes != c.Bytes() || bytes > 200*int64(w.NNZ()) {
			t.Errorf("%s: %d vertices are left over, and the chain has %d bytes:\n%v", name, left, c.Bytes(), c)
		}
		// An expander ends early on sweeps, and a mesh goes on to a small level.
		switch last := levels[len(levels)-1]; {
		case name == "expander" && (last.Sweeps == 0 || last.Vertices < c.Len()/2), name == "poisson2" && last.Vertices > c.Len()/10:
			t.Errorf("%s ends on the wrong level:\n%v", name, c)
		}
	}
}

func TestMoreSamplesAreMoreAccurate(t *testing.T) {
	w := familyGraph(t, "eddies3", 4000)
	if few, many := stepsToSolve(t, w, defaultChain(t, w, elim.Options{})), stepsToSolve(t, w, defaultChain(t, w, elim.Options{Samples: 4})); many >= few {
		t.Errorf("%d steps with more samples, and %d without", many, few)
	}
}

func TestChainFollowsSeedAndNotThreads(t *testing.T) {
	if testing.Short() {
		t.Skip("only a large graph is spread over threads")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	w := familyGraph(t, "eddies2", 50_000)
	bits := func(seed uint64, threads int) []float64 {
		c := defaultChain(t, w, elim.Options{Seed: seed, Threads: threads})
		return preconditioned(t, c, family.RHS(c.Len(), 1))
	}
	if want := bits(1, 1); !slices.Equal(bits(1, 2), want) || !slices.Equal(bits(1, 4), want) || slices.Equal(bits(2, 1), want) {
		t.Error("the chain does not follow the seed alone")
	}
}

func TestBuildRefuses(t *testing.T) {
	apart, err := csr.FromEdges(3, []csr.Edge{{From: 0, To: 1, Weight: 1}, {From: 1, To: 0, Weight: 1}})
	if err != nil {
		t.Fatal(err)
	}
	for cause, w := range map[string]*csr.Matrix{"not Eulerian": familyGraph(t, "rough2", 100), "not strongly connected": apart, "empty": {}, "nil": nil} {
		if _, err := elim.Build(t.Context(), w, elim.Options{Grounded: true}); !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an input error with %q", err, cause)
		}
	}
	c := defaultChain(t, family.Cycle(3), elim.Options{})
	for _, err := range []error{c.Precondition(make([]float64, 3), nil), c.Precondition(nil, make([]float64, 3))} {
		if _, ok := errors.AsType[*csr.ShapeError](err); !ok {
			t.Errorf("a wrong length gave %v", err)
		}
	}
}

func TestBuildStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reports := 0
	_, err := elim.Build(ctx, familyGraph(t, "eddies2", 10_000), elim.Options{Progress: func(float64) { reports++; cancel() }})
	if !errors.Is(err, context.Canceled) || reports != 1 {
		t.Errorf("got %v after %d reports", err, reports)
	}
}

func TestBuildAllocatesWithinItsLimit(t *testing.T) {
	for _, name := range []string{"vortex2", "eddies3", "hubs", "expander"} {
		w := familyGraph(t, name, 10_000)
		for limit := int64(1 << 20); ; limit += limit / 4 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			c, err := elim.Build(t.Context(), w, elim.Options{MemoryLimit: limit, Threads: 1})
			runtime.ReadMemStats(&after)
			if used := int64(after.TotalAlloc - before.TotalAlloc); used > limit {
				t.Errorf("%s: %d bytes were allocated under a limit of %d; %v", name, used, limit, err)
			}
			if err == nil {
				if steps := stepsToSolve(t, w, c); limit == 1<<20 || steps > 60 {
					t.Errorf("%s fits in %d bytes, and needs %d steps", name, limit, steps)
				}
				break
			}
			if over, ok := errors.AsType[*elim.MemoryError](err); !ok || over.Limit != limit || over.Need <= limit || limit > 1<<27 {
				t.Fatalf("%s, limit %d: %v", name, limit, err)
			}
		}
	}
}
