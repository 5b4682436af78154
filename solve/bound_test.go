package solve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

var ways = []solve.Method{solve.Auto, solve.Exact, solve.ILU, solve.Chain, solve.Multilevel}

// logError returns the largest relative error of the exponentials, beyond an absolute one.
func logError(got, want []float64, absolute float64) (worst float64) {
	for v := range want {
		if e := math.Abs(math.Expm1(got[v]-want[v])) - absolute/max(math.Exp(want[v]), 1e-300); !(e <= worst) {
			worst = e
		}
	}
	return worst
}

func TestNullVectorsMeetTheirBounds(t *testing.T) {
	for _, c := range []struct {
		sides []int
		rise  float64
	}{{[]int{40, 40}, 0.1}, {[]int{12, 12, 12}, 2}, {[]int{6, 6, 6, 6}, 0.4}, {[]int{300, 3, 3}, 9}} {
		w, log2 := family.Landscape(c.sides, family.Slope(c.rise))
		want := family.LogShares(log2)
		for _, method := range ways {
			for _, tolerance := range []float64{1e-2, 1e-5, 1e-10} {
				opts := solve.Options{Method: method, Tolerance: tolerance}
				logs, res, stats, err := solve.LogNullVector(t.Context(), w, opts)
				if err != nil {
					t.Fatalf("%v, %v, %g: %v", c, method, tolerance, err)
				}
				if e := logError(logs, want, 0); !(e <= res.EntryBound && res.EntryBound <= tolerance) {
					t.Errorf("%v, %v: error %g, bound %g, tolerance %g", c, method, e, res.EntryBound, tolerance)
				}
				if method != solve.Auto && stats.Used != method.String() || (stats.Builds > 0) != (stats.Used == "chain") {
					t.Errorf("%v, %v: used %s, with %d builds", c, method, stats.Used, stats.Builds)
				}
			}
		}
	}
}

// Two queues in series, whose mass must cross the whole square before the iterate is a scale for a chain.
func TestChainGetsAScaleAgainstADrift(t *testing.T) {
	heavy(t)
	const side = 250
	var edges []csr.Edge
	for u := range side * side {
		first, second := u/side, u%side
		if first < side-1 {
			edges = append(edges, edge(u, u+side, 10))
		}
		if first > 0 && second < side-1 {
			edges = append(edges, edge(u, u-side+1, 11))
		}
		if second > 0 {
			edges = append(edges, edge(u, u-1, 12))
		}
	}
	w := must(csr.FromEdges(side*side, edges))(t)
	logs, res, stats, err := solve.LogNullVector(t.Context(), w, solve.Options{Method: solve.Chain})
	if err != nil || res.EntryBound == 0 || stats.Builds > 3 {
		t.Fatalf("error %v, bound %g, %d builds", err, res.EntryBound, stats.Builds)
	}
	// Blocking is so rare that the empty state has its probability in the open network.
	wantClose(t, "the empty state", []float64{math.Exp(logs[0])}, []float64{(1 - 10.0/11) * (1 - 10.0/12)}, 1e-7)
}

// No residual shows how mass splits between two wells, but the proof by a tree does.
func TestDeepWellsAreProved(t *testing.T) {
	for _, rise := range []float64{1, 4, 19} {
		w, log2 := family.Landscape([]int{160, 4}, family.Wells(160, rise))
		for _, method := range ways {
			logs, res, _, err := solve.LogNullVector(t.Context(), w, solve.Options{Method: method, MaxIterations: 1000})
			// ILU may spend its iterations before it leaves the rest to a balance.
			if method == solve.ILU && err != nil {
				if _ = wantError[*solve.ConvergenceError](t, err); res.EntryBound != 0 {
					t.Errorf("rise %g: ILU claims %g", rise, res.EntryBound)
				}
				continue
			}
			if e := logError(must(logs, err)(t), family.LogShares(log2), 0); !(e <= res.EntryBound && res.EntryBound <= solve.DefaultTolerance) {
				t.Errorf("rise %g, %v: error %g, bound %g", rise, method, e, res.EntryBound)
			}
		}
	}
}

func TestEntrywiseMatchesLongNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for trial := range 40 * len(ways) {
		// Sparse random graphs are reducible, and have zeros in their solutions.
		n, method, decades := trial/len(ways), ways[trial%len(ways)], 100.0
		if method == solve.ILU || method == solve.Chain {
			decades = 4
		}
		weight := func() float64 { return math.Pow(10, decades*(r.Float64()-0.5)) }
		var edges []csr.Edge
		leak, b, x := make([]float64, n), make([]float64, n), make([]float64, n)
		for v := range n {
			leak[v], b[v] = weight(), weight()*float64(r.IntN(4)/3)
			for range r.IntN(5) {
				edges = append(edges, edge(v, r.IntN(n), weight()))
			}
		}
		w, req := must(csr.FromEdges(n, edges))(t), solve.Request{Entrywise: true, Transpose: r.IntN(2) == 0}
		s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Method: method, Lazy: r.IntN(2) == 0}))(t)
		res := must(s.SolveWith(t.Context(), x, b, req))(t)
		for v, want := range ref.BigSolve(w, leak, b, req.Transpose) {
			if tiny, _ := want.Float64(); math.Abs(tiny) < 1e-300 && x[v] < 1e-300 {
				continue
			}
			if e := ref.BigError(x[v], 0, want); !(e <= res.EntryBound && res.EntryBound <= solve.DefaultTolerance) {
				t.Fatalf("trial %d, %v: entry %d is off by %g, and the bound is %g", trial, method, v, e, res.EntryBound)
			}
		}
	}
}

// A tolerance under what the elimination proves by itself takes the residual's proof.
func TestExactProvesTightTolerances(t *testing.T) {
	w, log2 := family.Landscape([]int{70, 70}, family.Slope(0.3))
	for _, tolerance := range []float64{1e-8, 2e-12} {
		logs, res, _, err := solve.LogNullVector(t.Context(), w, solve.Options{Method: solve.Exact, Tolerance: tolerance})
		if e := logError(must(logs, err)(t), family.LogShares(log2), 0); !(e <= res.EntryBound && res.EntryBound <= tolerance) || (res.Iterations > 1) != (tolerance < 1e-8) {
			t.Errorf("tolerance %g: error %g, %+v", tolerance, e, res)
		}
	}
}

// The walk starts in a well at vertex 0, whose own states look like all that matter.
func TestAbsToleranceFindsAFarWell(t *testing.T) {
	const length = 120
	for name, c := range map[string]struct {
		far   int // the height of the last plane
		whole bool
	}{"no well": {4 * length, false}, "a well that holds the mass": {-60, true}, "a well that holds a little": {30, true}} {
		w, log2 := family.Landscape([]int{length, 9, 9}, func(p []int) int { return min(4*p[0], c.far+4*(length-1-p[0])) + 2*(p[1]+p[2]) })
		opts := solve.Options{Tolerance: 1e-6, AbsTolerance: 1e-12}
		logs, res, stats, err := solve.LogNullVector(t.Context(), w, opts)
		if e := logError(must(logs, err)(t), family.LogShares(log2), opts.AbsTolerance); !(e <= res.EntryBound && res.EntryBound <= opts.Tolerance) {
			t.Errorf("%s: error %g, bound %g", name, e, res.EntryBound)
		}
		if solved := stats.Levels[0].Vertices; (solved == len(logs)) != c.whole {
			t.Errorf("%s: %d of %d vertices were solved for", name, solved, len(logs))
		}
	}
}

func TestAbsToleranceSavesTheTails(t *testing.T) {
	w, log2 := family.Landscape([]int{14, 14, 14}, family.Slope(8))
	var applied []int
	for _, absolute := range []float64{0, 1e-12} {
		opts := solve.Options{Method: solve.ILU, Tolerance: 1e-6, AbsTolerance: absolute}
		logs, res, _, err := solve.LogNullVector(t.Context(), w, opts)
		if e := logError(must(logs, err)(t), family.LogShares(log2), absolute); !(e <= res.EntryBound && res.EntryBound <= opts.Tolerance) {
			t.Errorf("absolute tolerance %g: error %g, bound %g", absolute, e, res.EntryBound)
		}
		applied = append(applied, res.Iterations)
	}
	if 3*applied[1] > 2*applied[0] {
		t.Errorf("%d applications with an absolute tolerance, and %d without", applied[1], applied[0])
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := solve.New(t.Context(), w, solve.Options{AbsTolerance: bad}); err == nil {
			t.Errorf("an absolute tolerance of %g is accepted", bad)
		}
	}
}

func TestBoundsCoverAMatrixAsItIsWritten(t *testing.T) {
	// The second difference, whose solution for ones is a parabola.
	const n = 400
	var rows, cols []int32
	var values []float64
	for i := range int32(n) {
		for j := max(i-1, 0); j <= min(i+1, n-1); j++ {
			rows, cols, values = append(rows, i), append(cols, j), append(values, []float64{-1, 2, -1}[j-i+1])
		}
	}
	for _, method := range ways {
		t.Run(fmt.Sprint(method), func(t *testing.T) {
			s := must(solve.NewMatrix(t.Context(), must(csr.FromTriplets(n, n, rows, cols, values))(t), solve.Options{Method: method}))(t)
			x := slices.Repeat([]float64{1}, n)
			res := must(s.SolveWith(t.Context(), x, x, solve.Request{Entrywise: true}))(t)
			for i, got := range x {
				if e := math.Abs(got/float64((i+1)*(n-i))*2 - 1); !(e <= res.EntryBound && res.EntryBound <= solve.DefaultTolerance) {
					t.Fatalf("entry %d is off by %g, and the bound is %g", i, e, res.EntryBound)
				}
			}
		})
	}
}
