package bench

import (
	"math"
	"testing"
	"time"

	"github.com/dilap/dilap/markov"
)

// BenchmarkTransient asks the two finite-time questions about the workstation cluster whose answers the
// Quantitative Verification Benchmark Set publishes. It fails unless they agree to five digits, and take
// under a tenth of the products of uniformisation. An iteration of a solve counts as two products.
func BenchmarkTransient(b *testing.B) {
	const hours = 2000
	for _, q := range []struct {
		name       string
		n          cluster
		cumulative bool
		published  float64
	}{{"cluster128_failure", 128, false, 0.0010724025}, {"cluster64_downtime", 64, true, 0.00421944377}} {
		b.Run(q.name, func(b *testing.B) {
			model, err := markov.Explore(b.Context(), clusterState{mending: idle}, math.MaxInt, q.n.moves)
			must(b, err)
			h := markov.Horizon{Times: []float64{hours}, Cumulative: q.cumulative}
			failed := model.Where(func(s clusterState) bool { return q.n.working(s) < 3*int(q.n)/4 })
			start, value, degree := make([]float64, len(model.States)), make([]float64, len(model.States)), make([]float64, len(model.States))
			start[0] = 1
			for _, v := range failed {
				value[v] = 1
			}
			if !q.cumulative {
				h.Target = failed
			}
			fastest := 0.0
			model.Graph.DoNonZero(func(u, _ int, rate float64) {
				if degree[u] += rate; q.cumulative || value[u] == 0 {
					fastest = max(fastest, degree[u])
				}
			})
			var report markov.Report
			for b.Loop() {
				walk, err := markov.NewWalk(b.Context(), model.Graph, markov.Options{Continuous: true, Threads: 1, Report: func(r markov.Report) { report = r }})
				must(b, err)
				sums, err := walk.TransientMean(b.Context(), start, value, h, markov.Request{})
				if must(b, err); math.Abs(sums[0]/q.published-1) > 1e-5 {
					b.Fatalf("got %.10g, want %.10g", sums[0], q.published)
				}
				b.ReportMetric(digits(math.Abs(sums[0]/q.published-1)), "agreeing-digits")
			}
			products := 2 * float64(report.Result.Iterations)
			if products > fastest*hours/10 {
				b.Errorf("it took %g products, and uniformisation %g", products, fastest*hours)
			}
			b.ReportMetric(products, "products")
			b.ReportMetric(fastest*hours, "uniformisation-products")
			b.ReportMetric(digits(max(report.ErrorBound, report.ErrorEstimate)), "error-digits")
		})
	}
}

// BenchmarkExplore builds the kanban line with five cards, of 24 million edges, and then finds its
// stationary distribution on one thread. The throughput must be the published one.
func BenchmarkExplore(b *testing.B) {
	cards, published := 5, 0.3071247593
	if testing.Short() {
		cards, published = 1, 0.0925846346333826
	}
	for b.Loop() {
		began := time.Now()
		model, err := markov.Explore(b.Context(), line{}, math.MaxInt, kanbanMoves(cards))
		must(b, err)
		built := time.Now()
		pi, err := markov.Stationary(b.Context(), model.Graph, markov.Options{Continuous: true, Threads: 1})
		must(b, err)
		b.ReportMetric(built.Sub(began).Seconds(), "explore-s")
		b.ReportMetric(time.Since(built).Seconds(), "solve-s")
		throughput := 0.0
		for _, v := range model.Where(func(s line) bool { return s[0].parts() < cards }) {
			throughput += pi[v]
		}
		if math.Abs(throughput/published-1) > 1e-5 {
			b.Fatalf("the throughput is %.10g, want %.10g", throughput, published)
		}
	}
}
