package markov_test

import (
	"fmt"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/family"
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
