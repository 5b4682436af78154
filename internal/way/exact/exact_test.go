package exact

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/order"
)

const plenty = 1 << 50

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func graphOf(w *csr.Matrix, leak []float64) Graph {
	out, in := adj.Of(w.Raw()), adj.Of(w.Transpose().Raw())
	g := Graph{&out, &in, leak, make([]float64, out.Len())}
	if slices.Equal(out.Index, in.Index) && slices.Equal(out.Value, in.Value) {
		g.In = g.Out
	}
	out.Degrees(g.Degree, 0)
	for v, w := range leak {
		g.Degree[v] += w
	}
	return g
}

func treeOf(t *testing.T, g Graph) *Tree {
	o, _, err := order.MinimumDegree(t.Context(), g.Out, g.In, order.Unlimited)
	return must(NewTree(t.Context(), g, must(o, err)))
}

func analyze(t *testing.T, g Graph) *Analysis { return must(Analyze(t.Context(), g, treeOf(t, g))) }

// randomGraph is a cycle with chords, and weights over the given decades.
func randomGraph(r *rand.Rand, n, chords int, decades float64, symmetric bool) *csr.Matrix {
	var tails, heads []int32
	var weights []float64
	seen := map[[2]int]bool{}
	for e := range n + chords {
		u, v, w := e, (e+1)%n, math.Pow(10, decades*(r.Float64()-0.5))
		if e >= n {
			u, v = r.IntN(n), r.IntN(n)
		}
		for range 2 {
			if u != v && !seen[[2]int{u, v}] {
				seen[[2]int{u, v}], tails, heads, weights = true, append(tails, int32(u)), append(heads, int32(v)), append(weights, w)
			}
			if symmetric {
				u, v = v, u
			}
		}
	}
	return must(csr.FromTriplets(n, n, tails, heads, weights))
}

func sparse(r *rand.Rand, n int, decades float64) []float64 {
	x := make([]float64, n)
	for range 1 + r.IntN(3) {
		x[r.IntN(n)] = math.Pow(10, decades*(r.Float64()-0.5))
	}
	return x
}

func wantWithin(t *testing.T, what string, x wide.Vector, want []*big.Float, bound float64) {
	t.Helper()
	if bound > 1e-11 {
		t.Fatalf("%s: the bound is %g", what, bound)
	}
	for v, w := range want {
		if e := ref.BigError(x.M[v], int(max(x.E[v], -1e6)), w); !(e <= bound) {
			t.Fatalf("%s: entry %d of %d is off by %g, over the bound %g", what, v, len(want), e, bound)
		}
	}
}

func onEachBackend(t *testing.T, f func(t *testing.T)) {
	for _, name := range isa.Available() {
		t.Run(name, func(t *testing.T) {
			defer must(isa.Use(name))()
			f(t)
		})
	}
}

func TestStrictFactorsMatchLongNumbers(t *testing.T) {
	racetest.Sequential(t)
	onEachBackend(t, func(t *testing.T) {
		r, widened := rand.New(rand.NewPCG(1, 1)), 0
		for trial := range 60 {
			n, decades := 2+r.IntN(30), []float64{1, 100, 300}[trial%3]
			w := randomGraph(r, n, r.IntN(2*n), decades, trial%7 == 0)
			g := graphOf(w, nil)
			a := analyze(t, g)
			f := must(a.Factor(t.Context(), nil, g, Options{Strict: true, NullOnly: true, Spare: plenty}))
			null, want := must(f.Null(t.Context())), ref.BigNull(w)
			for v := n - 1; v >= 0; v-- {
				null.Set(v, null.At(v).Over(null.At(0)))
				want[v].Quo(want[v], want[0])
			}
			wantWithin(t, "null vector", null, want, f.Rounding())

			leak, b := sparse(r, n, decades), sparse(r, n, decades)
			if f = must(a.Factor(t.Context(), nil, graphOf(w, leak), Options{Strict: true, Spare: plenty})); f.Wide() {
				widened++
			}
			for _, transpose := range []bool{false, true} {
				x := must(f.ExpandWide(t.Context(), must(f.ReduceWide(t.Context(), wide.From(b), transpose)), transpose))
				wantWithin(t, "solution", x, ref.BigSolve(w, leak, b, transpose), f.Rounding())
			}
		}
		if widened < 5 {
			t.Errorf("only %d cases had wide fronts", widened)
		}
	})
}

// The bound on what underflow loses must cover the error, and be of use where nothing is lost.
// The top fronts have several panels. On the gentler slopes those are scaled, and on the steepest most are not.
func TestLargeWideFrontsMatchAClosedForm(t *testing.T) {
	racetest.Sequential(t)
	onEachBackend(t, func(t *testing.T) {
		for _, slope := range []float64{70, 120, 200} {
			w, logs := family.Landscape([]int{11, 11, 11}, family.Slope(slope))
			g := graphOf(w, nil)
			f := must(analyze(t, g).Factor(t.Context(), nil, g, Options{Strict: true, NullOnly: true, Spare: plenty}))
			null := must(f.Null(t.Context()))
			for v, log := range logs {
				if miss := null.At(v).Over(null.At(0)).Log() - math.Ln2*(log-logs[0]); !(math.Abs(miss) < 1e-10) || !f.Wide() {
					t.Fatalf("slope %g, wide %t: entry %d is off by %g", slope, f.Wide(), v, miss)
				}
			}
		}
	})
}

func TestLossCoversUnderflow(t *testing.T) {
	r, lost := rand.New(rand.NewPCG(2, 2)), 0
	var run dilap.Runner
	for trial := range 90 {
		n, decades, transpose := 2+r.IntN(30), []float64{1, 30, 280}[trial%3], trial%2 == 0
		w, leak, b := randomGraph(r, n, r.IntN(2*n), decades, trial%5 == 0), sparse(r, n, decades), sparse(r, n, 1)
		g := graphOf(w, leak)
		f := must(analyze(t, g).Factor(t.Context(), nil, g, Options{}))
		x, z, work := make([]float64, n), slices.Repeat([]float64{1}, n), make([]float64, f.WorkLen())
		f.Solve(t.Context(), &run, x, b, work, transpose)
		f.Solve(t.Context(), &run, z, z, work, transpose)
		for v, want := range ref.BigSolve(w, leak, b, transpose) {
			share := z[v] * f.Loss(slices.Max(x)) / x[v]
			if !(share < 1e-3) {
				if lost++; decades == 1 {
					t.Fatalf("trial %d: a loss of %g with nothing near underflow", trial, share)
				}
			} else if e := ref.BigError(x[v], 0, want); e > f.Rounding()+2*share {
				t.Fatalf("trial %d: entry %d is off by %g, over %g and %g", trial, v, e, f.Rounding(), share)
			}
		}
	}
	if lost == 0 {
		t.Error("no case underflowed")
	}
}

func TestLargeFrontsOnAnyThreadsAndLanes(t *testing.T) {
	for _, name := range []string{"eddies3", "poisson3", "hubs"} {
		w := must(family.Make(name, 5000, 1))
		n, _ := w.Dims()
		leak := make([]float64, n)
		leak[n/2] = 1
		g := graphOf(w, leak)
		a := analyze(t, g)
		f, team := must(a.Factor(t.Context(), nil, g, Options{})), par.Start(4)
		shared := must(a.Factor(t.Context(), team, g, Options{Spare: plenty}))
		if team.End(); !slices.Equal(f.shares, shared.shares) || !slices.Equal(f.multipliers, shared.multipliers) || f.Rounding() != shared.Rounding() {
			t.Errorf("%s: the factors depend on the threads", name)
		}
		if _, kept := a.Need(g, Options{}); kept != f.Bytes() {
			t.Errorf("%s: %d bytes predicted, %d held", name, kept, f.Bytes())
		}
		var run dilap.Runner
		for _, transpose := range []bool{false, true} {
			// Nothing leaks if b sums to zero, so this solves the singular system too.
			const lane = 5
			b, x, lanes := family.RHS(n, 2), make([]float64, n), make([]float64, n*dilap.Lanes)
			for v := range b {
				lanes[v*dilap.Lanes+lane] = b[v]
			}
			work := make([]float64, f.WorkLen()*dilap.Lanes)
			f.Solve(t.Context(), &run, x, b, work, transpose)
			if residual := ref.Residual(w, x, b, transpose); !(residual < 1e-9) {
				t.Errorf("%s: residual %g", name, residual)
			}
			run.Begin(1, dilap.Lanes)
			f.Solve(t.Context(), &run, lanes, lanes, work, transpose)
			run.End()
			for v := range x {
				x[v] = lanes[v*dilap.Lanes+lane]
			}
			if residual := ref.Residual(w, x, b, transpose); !(residual < 1e-9) {
				t.Errorf("%s: residual %g in a lane", name, residual)
			}
		}
	}
}

// fillByHand eliminates on a dense pattern.
func fillByHand(g Graph, vertices []int32) (cost order.Cost) {
	n := len(vertices)
	joined := make([][]bool, n)
	for i, v := range vertices {
		joined[i] = make([]bool, n)
		for _, side := range g.sides() {
			others, _ := side.Row(int(v))
			for _, u := range others {
				joined[i][slices.Index(vertices, u)] = true
			}
		}
	}
	for k, row := range joined {
		count := 0.0
		for i := k + 1; i < n; i++ {
			for j := k + 1; j < n && row[i]; j++ {
				joined[i][j] = joined[i][j] || row[j]
			}
			if row[i] {
				count++
			}
		}
		cost.Entries, cost.Flops = cost.Entries+count, cost.Flops+2*count*count
	}
	return cost
}

func TestPredictedFillIsTheRealOne(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	graphs := []*csr.Matrix{family.Star(400), family.Complete(20), family.Path(50), must(family.Make("tandem", 225, 1))}
	for range 60 {
		n := 1 + r.IntN(90)
		graphs = append(graphs, randomGraph(r, n, r.IntN(3*n), 1, r.IntN(2) == 0))
	}
	for i, w := range graphs {
		g := graphOf(w, nil)
		tree := treeOf(t, g)
		want := fillByHand(g, tree.order.Vertices)
		if got := tree.Cost(); got != want {
			t.Errorf("graph %d: predicted %+v, want %+v", i, got, want)
		}
		a := analyze(t, g)
		if got := fillByHand(g, a.vertex); got.Entries > a.Cost.Entries || float64(a.values-4*len(a.fronts)) != a.Cost.Entries {
			t.Errorf("graph %d: fronts hold %d entries, predict %v, and need %v", i, a.values, a.Cost.Entries, got.Entries)
		}
	}
}

func TestCheapPartsAreFound(t *testing.T) {
	const core, loop, cliques, size = 2000, 700, 50, 12
	var tails, heads []int32
	join := func(u, v int) { tails, heads = append(tails, int32(u), int32(v)), append(heads, int32(v), int32(u)) }
	w := must(family.Make("expander", core, 1))
	for u := range core {
		others, _ := w.Row(u)
		for _, v := range others {
			join(u, int(v))
		}
	}
	n := core
	for join(0, n); n < core+loop-1; n++ {
		join(n, n+1)
	}
	join(n, 1)
	for n++; n < core+loop+cliques*size; n += size {
		for i := range size * size {
			if i/size < i%size {
				join(n+i/size, n+i%size)
			}
		}
		join(n, 2)
	}
	g := graphOf(must(csr.FromTriplets(n, n, tails, heads, slices.Repeat([]float64{1}, len(tails)))), nil)
	cheap := treeOf(t, g).Cheap(g)
	if left := cheap.Vertices[cheap.Eliminated():]; len(left) != core || slices.Max(left) != core-1 {
		t.Errorf("%d vertices are left, want the %d of the expander", len(left), core)
	}
}

func TestACoreGetsItsSchurComplement(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for trial := range 12 {
		n := 20 + r.IntN(20)
		w, leak, b := randomGraph(r, n, 2*n, 20, trial%2 == 0), sparse(r, n, 4), sparse(r, n, 4)
		g := graphOf(w, leak)
		all := treeOf(t, g).order
		cheap := all.Only(slices.Repeat([]bool{true}, r.IntN(len(all.Groups)-1)))
		a := must(Analyze(t.Context(), g, must(NewTree(t.Context(), g, cheap))))
		f := must(a.Factor(t.Context(), nil, g, Options{Strict: true, Spare: plenty}))
		size := len(f.Core())
		core := must(csr.Adopt(size, size, f.Complement.Start, f.Complement.Index, f.Complement.Value))
		transpose := trial%3 == 0
		y, rhs := must(f.ReduceWide(t.Context(), wide.From(b), transpose)), make([]float64, size)
		y.Slice(n-size, n).Round(rhs, 0)
		for i, x := range ref.BigSolve(core, f.Leak, rhs, transpose) {
			v, _ := x.Float64()
			y.Set(n-size+i, wide.Of(v, 0))
		}
		// The core's solution was rounded once, just above.
		wantWithin(t, "expanded solution", must(f.ExpandWide(t.Context(), y, transpose)), ref.BigSolve(w, leak, b, transpose), f.Rounding()+roundoff)
		if !f.Whole {
			t.Error("a weight was lost")
		}
	}
}

func TestWideNumbersKeepToTheSpareMemory(t *testing.T) {
	g := graphOf(randomGraph(rand.New(rand.NewPCG(5, 5)), 200, 200, 300, false), nil)
	_, err := analyze(t, g).Factor(t.Context(), nil, g, Options{Strict: true, Spare: 100})
	if over, ok := errors.AsType[*OverrunError](err); !ok || over.Bytes <= 100 {
		t.Errorf("got %v", err)
	}
}

// countdown is cancelled at the given look.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestOneLargeFrontLooksAtItsContext(t *testing.T) {
	for _, decades := range []float64{1, 600} {
		const n = 500
		g := graphOf(randomGraph(rand.New(rand.NewPCG(6, 6)), n, 4*n, decades, false), nil)
		a := must(Analyze(t.Context(), g, must(NewTree(t.Context(), g, order.Whole(n)))))
		for looks := range 6 {
			if _, err := a.Factor(&countdown{t.Context(), looks}, nil, g, Options{Strict: true, Spare: plenty}); !errors.Is(err, context.Canceled) {
				t.Errorf("cancelled at look %d, and got %v", looks, err)
			}
		}
	}
}
