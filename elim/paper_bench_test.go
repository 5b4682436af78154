package elim

import (
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/sparsify"
)

// benchmarkPaper builds the chain and solves to 1e-8 by plain Richardson iteration. Its peak-MB is
// all that the process has taken from the system so far.
func benchmarkPaper(b *testing.B, name string, n int, delta float64) {
	b.Run(fmt.Sprintf("%s/n=%d/delta=%g", name, n, delta), func(b *testing.B) {
		w := paperGraph(name, n)
		n, _ := w.Dims()
		rhs, steps := family.RHS(n, 1), 0
		for b.Loop() {
			chain := approxtest.Must(BuildPaper(b.Context(), w, PaperOptions{Delta: delta}))
			_, steps = richardson(b, w, chain, rhs, func(_, r []float64) bool { return floats.Norm(r, 2) <= 1e-8*floats.Norm(rhs, 2) })
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(steps), "steps")
		b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
	})
}

func BenchmarkPaperSmall(b *testing.B) {
	for _, name := range family.Eulerian {
		benchmarkPaper(b, name, 1000, 0.1)
	}
}

func BenchmarkPaperLarge(b *testing.B) {
	for _, name := range []string{"expander", "clusters", "eddies3", "hubs"} {
		for _, n := range []int{8000, 64_000} {
			benchmarkPaper(b, name, n, 1)
		}
	}
}

// BenchmarkPaperTable prints the rows of the manual's table of asked and measured error. With
// -short the inputs are a fifth of the size.
func BenchmarkPaperTable(b *testing.B) {
	ctx, n := b.Context(), 1000
	if testing.Short() {
		n = 200
	}
	row := func(routine, input string, asked, measured float64, before, after int, took time.Duration) {
		fmt.Printf("| %s | %s | %g | %.2g | %d | %d | %.2f s |\n", routine, input, asked, measured, before, after, took.Seconds())
	}
	timed := func(run func() (*csr.Matrix, error)) (*csr.Matrix, time.Duration) {
		start := time.Now()
		return approxtest.Must(run()), time.Since(start)
	}
	x, y := make([]float64, 2*n), make([]float64, 2*n)
	for i := range n {
		x[i], y[n+i] = math.Pow(10, 6*float64(i)/float64(n)), math.Pow(10, 6*float64(i)/float64(n))
	}
	for b.Loop() {
		exact := approxtest.Must(sparsify.Product(ctx, x, y, 1e-6, 0))
		s, took := timed(func() (*csr.Matrix, error) { return sparsify.Product(ctx, x, y, 0.5, 0) })
		row("`Product`", fmt.Sprintf("%d × %d, six decades", n, n), 0.5, approxtest.Must(sparsify.Distance(ctx, s, exact)), exact.NNZ(), s.NNZ(), took)

		for _, kind := range []string{"dense", "joined", "decades"} {
			w := approxtest.Dense(kind, n, 1)
			for i, oracle := range []sparsify.Oracle{Resistances{}, sparsify.ShortCycles{}, sparsify.Expanders{}} {
				for _, eps := range []float64{0.5, 0.25} {
					if eps < 0.5 && kind != "dense" {
						continue
					}
					s, took := timed(func() (*csr.Matrix, error) { return oracle.Sparsify(ctx, w, eps, 0) })
					row([]string{"`Resistances`", "`ShortCycles`", "`Expanders`"}[i], kind, eps, approxtest.Must(sparsify.Distance(ctx, s, w)), w.NNZ(), s.NNZ(), took)
				}
			}
		}

		w := approxtest.Dense("dense", n, 1)
		block := approxtest.Must(FindBlock(ctx, w, PaperOptions{}))
		keep := paper.Unmarked(paper.Marked(n, block))
		s, took = timed(func() (*csr.Matrix, error) { return SparseSchur(ctx, w, block, PaperOptions{Delta: 0.5}) })
		row("`SparseSchur`", "dense", 0.5, approxtest.Must(SchurDistance(ctx, s, w, keep)), len(approxtest.Must(paper.ExactSchur(ctx, w, keep)).Index), s.NNZ(), took)

		for _, name := range []string{"eddies3", "expander"} {
			w := paperGraph(name, n)
			keep, exact := spreadSet(w, 2*n/5)
			start := time.Now()
			got := approxtest.Must(Reduce(ctx, w, keep, PaperOptions{Delta: 0.5}))
			row("`Reduce`", fmt.Sprintf("`%s`, %d onto %d", name, n, len(keep)), 0.5, got.Error, offDiagonalEntries(exact), got.Graph.NNZ(), time.Since(start))
		}

		for _, c := range []struct {
			name  string
			n     int
			delta float64
		}{{"eddies3", n, 0.1}, {"expander", n, 0.1}, {"expander", n, 1}, {"expander", 5 * n / 2, 1}, {"vortex2", 5 * n / 2, 1}} {
			w, opts := paperGraph(c.name, c.n), PaperOptions{Delta: c.delta, KeepGraphs: true}
			start := time.Now()
			chain := approxtest.Must(BuildPaper(ctx, w, opts))
			took, worst, edges := time.Since(start), 0.0, 0
			check, loosest := approxtest.Must(CheckChain(ctx, w, chain, opts)), 0.0
			for i, level := range check.Levels {
				worst, edges = max(worst, level.Delta/level.Allowed*c.delta), edges+level.Edges
				if i > 0 {
					loosest = max(loosest, level.Delta)
				}
			}
			b.Logf("%+v: (i) %t, (ii) %t, (iii) %t, (iv) %t; largest later δᵢ %.2g", c, check.Shrinks, check.Dominant, check.Approximates, check.Covers, loosest)
			row("`BuildPaper`", fmt.Sprintf("`%s`, %d", c.name, c.n), c.delta, worst, w.NNZ(), edges, took)
		}
	}
}
