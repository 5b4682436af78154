package bench

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// varied is a 2D mesh, a 3D mesh and an irregular graph, for benchmarks too long to run on every family.
var varied = []string{"vortex2", "eddies3", "clusters"}

// BenchmarkFamilies times set-up plus solve on one thread.
func BenchmarkFamilies(b *testing.B) {
	for _, n := range []int{4e4, 1e6} {
		for _, name := range slices.Concat(family.Eulerian, family.General) {
			in := sized(name, n)
			graph := in.shared()
			for _, method := range []solve.Method{solve.Chain, solve.Auto} {
				b.Run(in.String()+"/"+method.String(), func(b *testing.B) {
					measureWhole(b, graph(b), solve.Options{Method: method, Threads: 1})
				})
			}
		}
	}
}

// BenchmarkRepeatedSolve times a further solve on a built chain, and counts its allocations.
func BenchmarkRepeatedSolve(b *testing.B) {
	for _, name := range varied {
		in := sized(name, 250_000)
		b.Run(in.String(), func(b *testing.B) {
			s := newSystem(in.graph(b))
			solver, err := solve.New(b.Context(), s.w, solve.Options{Method: solve.Chain, Threads: 1})
			must(b, err)
			must(b, s.solve(b.Context(), solver))
			b.ReportAllocs()
			s.measure(b, func(ctx context.Context) error { return s.solve(ctx, solver) })
		})
	}
}

// BenchmarkEightRHS times eight right-hand sides on a built chain, in one call and in eight.
func BenchmarkEightRHS(b *testing.B) {
	for _, name := range varied {
		in := sized(name, 250_000)
		for _, how := range []string{"together", "singly"} {
			b.Run(in.String()+"/"+how, func(b *testing.B) { eight(b, in, how == "together") })
		}
	}
}

func eight(b *testing.B, in input, together bool) {
	w, ctx := in.graph(b), b.Context()
	solver, err := solve.New(ctx, w, solve.Options{Method: solve.Chain, Threads: 1})
	must(b, err)
	var xs, bs [][]float64
	for seed := range uint64(8) {
		xs, bs = append(xs, mem.Make[float64](vertices(w))), append(bs, family.RHS(vertices(w), seed))
	}
	work := func() {
		if together {
			_, err := solver.SolveMany(ctx, xs, bs, solve.Request{})
			must(b, err)
			return
		}
		for k := range xs {
			_, err := solver.Solve(ctx, xs[k], bs[k])
			must(b, err)
		}
	}
	work() // the first call allocates its work space
	for b.Loop() {
		work()
	}
	for k := range xs {
		if residual := ref.Residual(w, xs[k], bs[k], false); residual > accepted {
			b.Fatalf("right-hand side %d has residual %g", k, residual)
		}
	}
	reportPer(b, len(xs)*w.NNZ(), "edge")
}

// BenchmarkThreads times set-up plus solve on one thread and on two.
func BenchmarkThreads(b *testing.B) {
	for _, name := range varied {
		in := sized(name, 1e6)
		graph := in.shared()
		for i, count := range []string{"one", "two"} {
			b.Run(in.String()+"/"+count, func(b *testing.B) {
				if runtime.GOMAXPROCS(0) <= i {
					b.Skip("there is only one processor")
				}
				measureWhole(b, graph(b), solve.Options{Threads: i + 1})
			})
		}
	}
}

// BenchmarkSmall times set-up plus solve at 100 vertices against gonum's dense LU, which is given
// its matrix ready made, with the last vertex grounded.
func BenchmarkSmall(b *testing.B) {
	const n = 100
	for _, name := range []string{"vortex2", "expander", "rough2", "complete"} {
		in := input{name, n}
		b.Run(in.String()+"/dilap", func(b *testing.B) { measureWhole(b, in.graph(b), solve.Options{}) })
		b.Run(in.String()+"/gonum", func(b *testing.B) {
			s := newSystem(in.graph(b))
			a := ref.Laplacian(s.w).Slice(0, n-1, 0, n-1)
			x, rhs := mat.NewVecDense(n-1, s.x[:n-1]), mat.NewVecDense(n-1, s.b[:n-1])
			s.measure(b, func(context.Context) error {
				var lu mat.LU
				lu.Factorize(a)
				return lu.SolveVecTo(x, false, rhs)
			})
		})
	}
}

// BenchmarkCancel reports how long set-up and solve run on after a deadline, at the worst of several moments.
func BenchmarkCancel(b *testing.B) {
	options := solve.Options{Method: solve.Chain}
	for _, name := range []string{"eddies3", "hubs", "rough2"} {
		in := sized(name, 1e6)
		graph := in.shared()
		b.Run(in.String()+"/setup", func(b *testing.B) {
			w := graph(b)
			measureCancel(b, func(ctx context.Context) error {
				_, err := solve.New(ctx, w, options)
				return err
			})
		})
		b.Run(in.String()+"/solve", func(b *testing.B) {
			s := newSystem(graph(b))
			solver, err := solve.New(b.Context(), s.w, options)
			must(b, err)
			measureCancel(b, func(ctx context.Context) error { return s.solve(ctx, solver) })
			must(b, s.solve(b.Context(), solver)) // it is still usable
			_, err = s.check()
			must(b, err)
		})
	}
}

func measureCancel(b *testing.B, work func(ctx context.Context) error) {
	const moments = 8
	began := time.Now()
	must(b, work(b.Context()))
	whole := time.Since(began)
	var worst time.Duration
	for b.Loop() {
		for k := range moments {
			deadline := time.Now().Add(whole * time.Duration(2*k+1) / (2 * moments))
			ctx, cancel := context.WithDeadline(b.Context(), deadline)
			err := work(ctx)
			worst = max(worst, time.Since(deadline)) // work that ignored the deadline counts too
			cancel()
			if !errors.Is(err, context.DeadlineExceeded) {
				must(b, err)
			}
		}
	}
	b.ReportMetric(0, "ns/op") // which leaves it out
	b.ReportMetric(worst.Seconds()*1e3, "worst-ms")
}
