package bench

import (
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// BenchmarkWayIn finds the stationary distribution of the kanban line with four cards, which mixes fast. It reports
// the bytes that this allocates, and the share of the time before the first step of the iteration.
func BenchmarkWayIn(b *testing.B) {
	cards := 4
	if testing.Short() {
		cards = 2
	}
	model, err := markov.Explore(b.Context(), line{}, math.MaxInt, kanbanMoves(cards))
	must(b, err)
	var before, after runtime.MemStats
	var wayIn time.Duration
	runtime.ReadMemStats(&before)
	for b.Loop() {
		began, iterating := time.Now(), false
		pi, err := markov.Stationary(b.Context(), model.Graph, markov.Options{Continuous: true, Threads: 1, Progress: func(p solve.Progress) {
			if !iterating && p.Iterations > 0 {
				wayIn, iterating = wayIn+time.Since(began), true
			}
		}})
		b.StopTimer()
		must(b, err)
		must(b, checkBalance(model.Graph, pi))
		b.StartTimer()
	}
	runtime.ReadMemStats(&after)
	checked := 16 * vertices(model.Graph)
	b.ReportMetric((float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N)-float64(checked))/float64(model.Graph.NNZ()), "allocated-B/edge")
	b.ReportMetric(100*float64(wayIn)/float64(b.Elapsed()), "%-way-in")
	reportPer(b, model.Graph.NNZ(), "edge")
}
