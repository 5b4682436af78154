package solve_test

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

// wind is upwind advection and diffusion on a square, towards one corner or away from it.
func wind(t *testing.T, side int, back bool) *csr.Matrix {
	var edges []csr.Edge
	along, against := 30.0, 1.0
	if back {
		along, against = against, along
	}
	for v := range side * side {
		if v%side > 0 {
			edges = append(edges, edge(v-1, v, along), edge(v, v-1, against))
		}
		if v >= side {
			edges = append(edges, edge(v-side, v, along), edge(v, v-side, against))
		}
	}
	return must(csr.FromEdges(side*side, edges))(t)
}

// polled runs a call that is cancelled after some looks at its context, and returns how many it took.
func polled(t *testing.T, most int64, call func(context.Context) error) (int64, error) {
	ctx := new(fuse)
	ctx.Context, ctx.cancel = context.WithCancel(t.Context())
	defer ctx.cancel()
	ctx.left.Store(most)
	err := call(ctx)
	return most - ctx.left.Load(), err
}

// unready returns solvers with a set-up ahead of them, and the request that needs it.
func unready(t *testing.T) map[string]func() (*solve.Solver, solve.Request) {
	const side = 60
	w, turned, leak := wind(t, side, false), wind(t, side, true), constant(side*side, 0.01)
	made := func(w *csr.Matrix, opts solve.Options) *solve.Solver {
		return must(solve.NewGrounded(t.Context(), w, leak, opts))(t)
	}
	return map[string]func() (*solve.Solver, solve.Request){
		"turned flow": func() (*solve.Solver, solve.Request) {
			s := made(w, chainOnly)
			if err := s.Update(t.Context(), turned); err != nil {
				t.Fatal(err)
			}
			return s, solve.Request{}
		},
		"first solve": func() (*solve.Solver, solve.Request) {
			return made(graph(t, "rough2", side*side), solve.Options{Lazy: true}), solve.Request{}
		},
		"transposed": func() (*solve.Solver, solve.Request) { return made(w, chainOnly), solve.Request{Transpose: true} },
		"entrywise": func() (*solve.Solver, solve.Request) {
			return made(graph(t, "eddies2", side*side), solve.Options{Method: solve.Exact, Lazy: true}), solve.Request{Entrywise: true}
		},
	}
}

func TestSetUpIsResumedOrPaidAhead(t *testing.T) {
	before := runtime.NumGoroutine()
	for name, open := range unready(t) {
		s, req := open()
		x, b := constant(s.Len(), 0), constant(s.Len(), 1)
		call := func(ctx context.Context) error { return errorOf(s.SolveWith(ctx, x, b, req)) }
		first := must(polled(t, 1<<40, call))(t)
		ordinary := must(polled(t, 1<<40, call))(t)
		if first <= ordinary+4 {
			t.Fatalf("%s: there was no set-up: %d polls, and then %d", name, first, ordinary)
		}

		s, _ = open()
		if err := s.Prepare(t.Context(), req); err != nil {
			t.Fatal(err)
		}
		if _, err := polled(t, (ordinary+first)/2, call); err != nil {
			t.Errorf("%s, prepared: %v", name, err)
		}

		s, _ = open()
		for try := 0; ; try++ {
			if _, err := polled(t, ordinary+2, call); err == nil {
				break
			} else if !errors.Is(err, context.Canceled) || try == 20_000 {
				t.Fatalf("%s, try %d: %v", name, try, err)
			}
		}
	}
	wantGoroutines(t, before)
}

// parked reports whether a resumed set-up is waiting for the next call. It returns once none is running.
func parked() bool {
	stacks := make([]byte, 1<<20)
	for ; ; time.Sleep(time.Millisecond) {
		all := string(stacks[:runtime.Stack(stacks, true)])
		if !strings.Contains(all, "work.(*resumer).enter") {
			return false
		}
		for stack := range strings.SplitSeq(all, "\n\n") {
			if strings.Contains(stack, "sync.Cond.Wait") && strings.Contains(stack, "work.(*retry).Err") {
				return true
			}
		}
	}
}

func TestDroppedSolverLeavesNoGoroutine(t *testing.T) {
	before, open := runtime.NumGoroutine(), unready(t)["first solve"]
	// The third cancelled call resumes the set-up, which the scheduler may let run to its end.
	for attempt, left := 0, false; !left; attempt++ {
		if attempt == 100 {
			t.Fatal("no set-up was left waiting")
		}
		s, req := open()
		x := constant(s.Len(), 1)
		for try := range 3 {
			_, err := polled(t, 1, func(ctx context.Context) error { return errorOf(s.SolveWith(ctx, x, x, req)) })
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("call %d was not cancelled: %v", try, err)
			}
		}
		left = parked()
		runtime.KeepAlive(s)
	}
	for try := 0; parked() || runtime.NumGoroutine() > before; try++ {
		runtime.GC()
		if time.Sleep(time.Millisecond); try == 2000 {
			t.Fatal("a goroutine is left")
		}
	}
}

func TestCancelledSolveManyChangesNothing(t *testing.T) {
	w := graph(t, "eddies2", 400)
	s := must(solve.New(t.Context(), w, chainOnly))(t)
	var xs, bs [][]float64
	for i := range uint64(19) {
		xs, bs = append(xs, constant(400, 7)), append(bs, image(w, i, false))
	}
	for most := int64(0); ; most += 3 {
		_, err := polled(t, most, func(ctx context.Context) error { return errorOf(s.SolveMany(ctx, xs, bs, solve.Request{})) })
		changed := slices.ContainsFunc(xs, func(x []float64) bool { return x[0] != 7 })
		if changed != (err == nil) {
			t.Fatalf("after %d polls: %v, and xs changed: %v", most, err, changed)
		} else if changed {
			return
		}
	}
}
