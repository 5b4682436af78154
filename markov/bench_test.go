package markov_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/markov"
)

func BenchmarkPageRank(b *testing.B) {
	run := func(b *testing.B, w *csr.Matrix, dampings ...float64) {
		for _, damping := range dampings {
			b.Run(fmt.Sprint(damping), func(b *testing.B) {
				var report markov.Report
				opts := markov.Options{Tolerance: 1e-9, Threads: 1, Report: func(r markov.Report) { report = r }}
				for b.Loop() {
					must(markov.PageRank(b.Context(), w, damping, nil, opts))(b)
				}
				b.ReportMetric(float64(report.Result.Iterations), "iterations")
				b.ReportMetric(report.ErrorBound*1e9, "bound/tolerance")
			})
		}
	}
	b.Run("slashdot", func(b *testing.B) { run(b, dataGraph(b, "graphs/soc-Slashdot0902.txt.gz"), 0.85, 0.99) })
	b.Run("vortex2", func(b *testing.B) { run(b, must(family.Make("vortex2", 250_000, 1))(b), 0.999) })
}

// BenchmarkTopRanks asks for eight lists of seeds, one by one and as a batch.
func BenchmarkTopRanks(b *testing.B) {
	for _, name := range []string{"vortex2", "smallworld"} {
		w := must(family.Make(name, 100_000, 1))(b)
		walk, seeds := must(markov.NewWalk(b.Context(), w, markov.Options{Threads: 1}))(b), make([][]markov.Weighted, 8)
		for i := range seeds {
			seeds[i] = []markov.Weighted{{Vertex: 9999 * i, Weight: 1}, {Vertex: 777 * i, Weight: 1}}
		}
		for _, width := range []int{1, 8} {
			b.Run(fmt.Sprint(name, "/", width), func(b *testing.B) {
				ask := func() {
					for some := range slices.Chunk(seeds, width) {
						must(walk.TopRanksMany(b.Context(), 0.85, some, 10, markov.Request{Tolerance: 1e-6}))(b)
					}
				}
				b.ReportAllocs()
				for ask(); b.Loop(); {
					ask()
				}
			})
		}
	}
}

// BenchmarkNewTarget compares a hitting query on a prepared walk, with a target that it has not
// seen, with the same query from nothing.
func BenchmarkNewTarget(b *testing.B) {
	for _, name := range []string{"vortex2", "rough2", "tandem", "eddies3"} {
		b.Run(name, func(b *testing.B) {
			ctx, w, opts := b.Context(), must(family.Make(name, 100_000, 1))(b), markov.Options{Threads: 1}
			walk := must(markov.NewWalk(ctx, w, opts))(b)
			must(0, walk.Prepare(ctx, markov.Needs{Targets: true}))(b)
			r, n := rand.New(rand.NewPCG(1, 1)), size(w)
			var cold, warm time.Duration
			for b.Loop() {
				target, began := []int{r.IntN(n), r.IntN(n), r.IntN(n)}, time.Now()
				_, want, err := markov.Hitting(ctx, w, target, opts)
				must(want, err)(b)
				between := time.Now()
				_, got, err := walk.Hitting(ctx, target, markov.Request{})
				cold, warm = cold+between.Sub(began), warm+time.Since(between)
				near(b, "the time", must(got, err)(b), want, 2*tolerance)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(cold.Seconds()*1e3/float64(b.N), "cold-ms")
			b.ReportMetric(warm.Seconds()*1e3/float64(b.N), "prepared-ms")
			b.ReportMetric(warm.Seconds()/cold.Seconds(), "prepared/cold")
		})
	}
}

func BenchmarkQuestions(b *testing.B) {
	for _, name := range family.General {
		all := questions(must(family.Make(name, 100_000, 1))(b))
		for _, question := range []string{"stationary", "committor", "visits"} {
			b.Run(name+"/"+question, func(b *testing.B) {
				for b.Loop() {
					must(all[question](b.Context(), markov.Options{Threads: 1}))(b)
				}
			})
		}
	}
}
