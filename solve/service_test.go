package solve_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func useProcessors(t *testing.T, n int) {
	before := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

// wantGoroutines allows for a goroutine that has finished its work and not yet exited.
func wantGoroutines(t *testing.T, most int) {
	t.Helper()
	for try := 0; runtime.NumGoroutine() > most; try++ {
		if time.Sleep(time.Millisecond); try == 2000 {
			t.Fatalf("%d goroutines are left, of %d", runtime.NumGoroutine(), most)
		}
	}
}

func TestSameBitsOnAnyThreadCount(t *testing.T) {
	useProcessors(t, 4)
	for name, n := range map[string]int{"vortex2": 70_000, "rough2": 36_000, "hubs": 20_000} {
		t.Run(name, func(t *testing.T) {
			if name != "hubs" {
				heavy(t)
			}
			w, before := graph(t, name, n), runtime.NumGoroutine()
			var want []float64
			for _, threads := range []int{1, 2, 4} {
				s := must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Seed: 5, Threads: threads}))(t)
				wantGoroutines(t, before)
				x, _ := solved(t, s, w, image(w, 1, false), solve.Request{})
				y, _ := solved(t, s, w, image(w, 1, true), solve.Request{Transpose: true})
				wantGoroutines(t, before)
				if got := append(x, y...); want == nil {
					want = got
				} else if !slices.Equal(got, want) {
					t.Errorf("%d threads give other bits than one", threads)
				}
			}
		})
	}
}

func TestSameBitsByEveryWay(t *testing.T) {
	heavy(t)
	useProcessors(t, 4)
	mixing := drifted(t, graph(t, "expander", 70_000), 1)
	for method, w := range map[solve.Method]*csr.Matrix{solve.Exact: graph(t, "rough2", 40_000), solve.ILU: mixing, solve.Multilevel: mixing} {
		answer := func(threads int) []float64 {
			logs, _, _, err := solve.LogNullVector(t.Context(), w, solve.Options{Method: method, Threads: threads})
			return must(logs, err)(t)
		}
		if !slices.Equal(answer(1), answer(3)) {
			t.Errorf("%v: three threads give other bits than one", method)
		}
	}
}

func TestSeedChangesTheChain(t *testing.T) {
	w := graph(t, "eddies2", 2500)
	answer := func(seed uint64) []float64 {
		x, _ := solved(t, must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Seed: seed}))(t), w, image(w, 1, false), solve.Request{})
		return x
	}
	if !slices.Equal(answer(1), answer(1)) || slices.Equal(answer(1), answer(2)) {
		t.Error("the bits do not follow the seed")
	}
}

func TestRepeatedSolveAllocatesNothing(t *testing.T) {
	racetest.Sequential(t)
	for name, w := range map[string]*csr.Matrix{
		"small": graph(t, "rough2", 100), "eddies2": graph(t, "eddies2", 900), "rough2": graph(t, "rough2", 900),
		"expander": graph(t, "expander", 900), "smallworld": graph(t, "smallworld", 900), "reducible": reducible(t, 196),
	} {
		for _, opts := range []solve.Options{{}, {Method: solve.Chain, Iteration: solve.GMRES}, {Method: solve.Exact}, {Method: solve.ILU}} {
			s := must(solve.New(t.Context(), w, opts))(t)
			for _, req := range []solve.Request{{}, {Transpose: true}, {Project: true}} {
				ctx, x, b := t.Context(), make([]float64, s.Len()), image(w, 1, req.Transpose)
				var err error
				if count := testing.AllocsPerRun(2, func() { _, err = s.SolveWith(ctx, x, b, req) }); count != 0 || err != nil {
					t.Errorf("%s, %v, %+v: %v allocations, %v", name, opts.Method, req, count, err)
				}
			}
		}
	}
}

func TestSmallSystemStartsNoGoroutine(t *testing.T) {
	useProcessors(t, 4)
	for _, w := range []*csr.Matrix{graph(t, "rough2", 100), family.Complete(100)} {
		b := family.RHS(100, 1)
		// The runtime's own goroutines can start at any time, so one quiet run is proof enough.
		quiet := false
		for range 5 {
			before := goroutinesCreated()
			solved(t, must(solve.New(t.Context(), w, solve.Options{}))(t), w, b, solve.Request{})
			quiet = quiet || goroutinesCreated() == before
		}
		if !quiet {
			t.Errorf("a system of 100 vertices and %d edges starts goroutines", w.NNZ())
		}
	}
}

func TestConcurrentSolvesAndUpdates(t *testing.T) {
	useProcessors(t, 4)
	for name, w := range map[string]*csr.Matrix{"rough2": graph(t, "rough2", 1600), "smallworld": graph(t, "smallworld", 1000), "reducible": reducible(t, 196)} {
		t.Run(name, func(t *testing.T) {
			leak, versions := constant(order(w), 1e-3), []*csr.Matrix{w, drifted(t, w, 0.05), drifted(t, w, 1)}
			s, before := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{}))(t), runtime.NumGoroutine()
			var group sync.WaitGroup
			group.Go(func() {
				for i := range 6 {
					if err := s.Update(t.Context(), versions[i%3]); err != nil || s.Stats().ChainBytes <= 0 {
						t.Errorf("update: %v; %d bytes", err, s.Stats().ChainBytes)
					}
				}
			})
			for worker := range uint64(4) {
				group.Go(func() {
					x, b, req := make([]float64, len(leak)), noise(len(leak), worker), solve.Request{Transpose: worker%2 == 1}
					for range 5 {
						_, err := s.SolveWith(t.Context(), x, b, req)
						rest := slices.Clone(b)
						for v := range rest {
							rest[v] -= leak[v] * x[v]
						}
						// The answer belongs to one version of the graph, never to a mixture.
						if err != nil || !slices.ContainsFunc(versions, func(w *csr.Matrix) bool { return ref.Residual(w, x, rest, req.Transpose) < 1e-7 }) {
							t.Errorf("worker %d: the answer solves no version; %v", worker, err)
						}
					}
				})
			}
			group.Wait()
			wantGoroutines(t, before)
		})
	}
}

func TestConcurrentSolvesKeepTheirBits(t *testing.T) {
	useProcessors(t, 4)
	w := graph(t, "eddies2", 10_000)
	alone, shared := must(solve.New(t.Context(), w, chainOnly))(t), must(solve.New(t.Context(), w, chainOnly))(t)
	b, want := family.RHS(order(w), 1), map[bool][]float64{}
	for _, transpose := range directions {
		want[transpose], _ = solved(t, alone, w, b, solve.Request{Transpose: transpose})
	}
	var group sync.WaitGroup
	for worker := range 6 {
		group.Go(func() {
			x, req := make([]float64, len(b)), solve.Request{Transpose: worker%2 == 1}
			if _, err := shared.SolveWith(t.Context(), x, b, req); err != nil || !slices.Equal(x, want[req.Transpose]) {
				t.Errorf("worker %d got other bits; %v", worker, err)
			}
		})
	}
	group.Wait()
}

// entryPoints calls everything that takes a context, on a strongly connected graph.
func entryPoints(t *testing.T, w, a *csr.Matrix, leak, b []float64) map[string]func(context.Context) error {
	s, x := must(solve.NewGrounded(t.Context(), w, leak, chainOnly))(t), make([]float64, len(b))
	xs := [][]float64{x, slices.Clone(x), slices.Clone(x), slices.Clone(x)}
	with := func(req solve.Request) func(context.Context) error {
		return func(ctx context.Context) error { return errorOf(s.SolveWith(ctx, x, b, req)) }
	}
	return map[string]func(context.Context) error{
		"New":         func(ctx context.Context) error { return errorOf(solve.New(ctx, w, solve.Options{})) },
		"NewGrounded": func(ctx context.Context) error { return errorOf(solve.NewGrounded(ctx, w, leak, chainOnly)) },
		"Exact":       func(ctx context.Context) error { return errorOf(solve.New(ctx, w, solve.Options{Method: solve.Exact})) },
		"ILU":         func(ctx context.Context) error { return errorOf(solve.New(ctx, w, solve.Options{Method: solve.ILU})) },
		"Without":     func(ctx context.Context) error { return errorOf(s.Without(ctx, []int{1})) },
		"Prepare":     func(ctx context.Context) error { return s.Prepare(ctx, solve.Request{Entrywise: true}) },
		"NewMatrix":   func(ctx context.Context) error { return errorOf(solve.NewMatrix(ctx, a, solve.Options{})) },
		"Perron":      func(ctx context.Context) error { return errorOf(solve.Perron(ctx, w, solve.Options{})) },
		"Update":      func(ctx context.Context) error { return s.Update(ctx, w) },
		"Solve":       with(solve.Request{}),
		"Transpose":   with(solve.Request{Transpose: true}),
		"Entrywise":   with(solve.Request{Transpose: true, Entrywise: true}),
		"SolveMany": func(ctx context.Context) error {
			return errorOf(s.SolveMany(ctx, xs, [][]float64{b, b, b, b}, solve.Request{}))
		},
		"LogNullVector": func(ctx context.Context) error {
			_, _, _, err := solve.LogNullVector(ctx, w, solve.Options{})
			return err
		},
	}
}

func TestInputsAreUnchanged(t *testing.T) {
	racetest.Sequential(t)
	inputs := func() (w, a *csr.Matrix, leak, b []float64) {
		return graph(t, "rough2", 196), sparse(t, mMatrices(t, 196)["neither"]), constant(196, 0.01), constant(196, 1)
	}
	dump := func(w, a *csr.Matrix, leak, b []float64) string { return fmt.Sprint(*w, *a, leak, b) }
	w, a, leak, b := inputs()
	want := dump(w, a, leak, b)
	for name, call := range entryPoints(t, w, a, leak, b) {
		if err := call(t.Context()); err != nil || dump(w, a, leak, b) != want {
			t.Fatalf("%s failed or changed its input: %v", name, err)
		}
	}
}

// fuse is a context that is cancelled once it has been asked a given number of times.
type fuse struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

func TestCancellationAtAnyPoint(t *testing.T) {
	racetest.Sequential(t)
	w, before := graph(t, "rough2", 400), runtime.NumGoroutine()
	for name, call := range entryPoints(t, w, sparse(t, mMatrices(t, 196)["neither"]), constant(400, 0.01), constant(400, 1)) {
		for checks := int64(0); ; checks += 1 + checks/4 {
			ctx := new(fuse)
			ctx.Context, ctx.cancel = context.WithCancel(t.Context())
			ctx.left.Store(checks)
			err := call(ctx)
			if ctx.cancel(); ctx.left.Load() >= 0 {
				// The call has outlasted all the cancelled ones before it.
				if err != nil || checks == 0 {
					t.Errorf("%s, with %d checks allowed: %v", name, checks, err)
				}
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled at check %d: got %v", name, checks, err)
			}
		}
	}
	wantGoroutines(t, before)
}

func TestCancelledSolveLeavesSolverUsable(t *testing.T) {
	w := graph(t, "eddies2", 2500)
	s, b := must(solve.New(t.Context(), w, chainOnly))(t), family.RHS(order(w), 1)
	want, _ := solved(t, s, w, b, solve.Request{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	x, reports := constant(len(b), 7), 0
	_, err := s.SolveWith(ctx, x, b, solve.Request{Progress: func(solve.Progress) { reports++; cancel() }})
	if !errors.Is(err, context.Canceled) || reports != 1 || !slices.Equal(x, constant(len(b), 7)) {
		t.Errorf("got %v after %d reports, and x[0] = %g", err, reports, x[0])
	}
	if err := s.Update(ctx, drifted(t, w, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled update returned %v", err)
	}
	if got, _ := solved(t, s, w, b, solve.Request{}); !slices.Equal(got, want) {
		t.Error("the solver gives other bits after the cancellation")
	}
}

func TestProgress(t *testing.T) {
	w, last := graph(t, "rough2", 2500), map[solve.Stage]solve.Progress{}
	s := must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Progress: func(p solve.Progress) {
		if last[p.Stage] = p; !(p.Done >= 0 && p.Done <= 1) {
			t.Errorf("%+v", p)
		}
	}}))(t)
	if _, early := last[solve.Iterating]; len(last) == 0 || early {
		t.Errorf("set-up reported %+v", last)
	}
	_, res := solved(t, s, w, family.RHS(order(w), 1), solve.Request{})
	if p := last[solve.Iterating]; p.Iterations != res.Iterations || p.Done != 1 || !(p.Residual <= solve.DefaultTolerance) {
		t.Errorf("the last report is %+v, and the result %+v", p, res)
	}
}
