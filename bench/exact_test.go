package bench

import (
	"context"
	"runtime"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/order"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// BenchmarkExactThreads times a stationary distribution by exact elimination, the ordering included,
// on one thread and on two. Both must give the same bits.
func BenchmarkExactThreads(b *testing.B) {
	for _, in := range []input{sized("tandem", 1e6), sized("eddies3", 5e4)} {
		graph := in.shared()
		var first []float64
		for i, count := range []string{"one", "two"} {
			b.Run(in.String()+"/"+count, func(b *testing.B) {
				if runtime.GOMAXPROCS(0) <= i {
					b.Skip("there is only one processor")
				}
				pi := measureStationary(b, graph(b), markov.Options{Continuous: true, Method: solve.Exact, Threads: i + 1})
				if first == nil {
					first = pi
				} else if !slices.Equal(pi, first) {
					b.Fatal("the answer differs from that of the first run")
				}
			})
		}
	}
}

// BenchmarkExactCancel reports how long the two long steps of exact elimination run on after a deadline.
func BenchmarkExactCancel(b *testing.B) {
	for _, in := range []input{sized("poisson3", 1e6), sized("hubs", 1e5)} {
		b.Run(in.String()+"/ordering", func(b *testing.B) { cancelOrdering(b, in) })
	}
	// Most of an expander fills in, so nearly all of its set-up is one front.
	dense := sized("expander", 8000)
	b.Run(dense.String()+"/front", func(b *testing.B) {
		s, options := newSystem(dense.graph(b)), solve.Options{Method: solve.Exact}
		measureCancel(b, func(ctx context.Context) error { return s.buildAndSolve(ctx, options) })
		must(b, s.buildAndSolve(b.Context(), options))
		_, err := s.check()
		must(b, err)
	})
}

func cancelOrdering(b *testing.B, in input) {
	w := in.graph(b)
	forward, backward := adj.Of(w.Raw()), adj.Of(w.Transpose().Raw())
	var finished []order.Order
	measureCancel(b, func(ctx context.Context) error {
		o, _, err := order.MinimumDegree(ctx, &forward, &backward, order.Unlimited)
		if err == nil {
			finished = append(finished, o)
		}
		return err
	})
	for _, o := range finished {
		distinct := len(slices.Compact(slices.Sorted(slices.Values(o.Vertices))))
		if !o.Complete() || distinct != vertices(w) {
			b.Fatalf("an order lists %d of %d vertices, and eliminates %d", distinct, vertices(w), o.Eliminated())
		}
	}
}

// BenchmarkPartWay times set-up plus solve on one thread where much of the graph is cheap to
// eliminate. The lasso should cost little more than the expander that is its core.
func BenchmarkPartWay(b *testing.B) {
	for _, in := range []input{sized("expander", 125_000), sized("lasso", 250_000), sized("cliques", 250_000)} {
		b.Run(in.String(), func(b *testing.B) { measureWhole(b, in.graph(b), oneThread) })
	}
}
