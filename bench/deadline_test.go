package bench

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/solve"
)

// blown is upwind advection and diffusion on a square, along its rows or against them.
func blown(b *testing.B, side int, along, against float64) *csr.Matrix {
	var edges []csr.Edge
	for v := range side * side {
		if v%side > 0 {
			edges = append(edges, csr.Edge{From: v - 1, To: v, Weight: along}, csr.Edge{From: v, To: v - 1, Weight: against})
		}
		if v >= side {
			edges = append(edges, csr.Edge{From: v - side, To: v, Weight: 1}, csr.Edge{From: v, To: v - side, Weight: 1})
		}
	}
	w, err := csr.FromEdges(side*side, edges)
	if err != nil {
		b.Fatal(err)
	}
	return w
}

// BenchmarkDeadlines sends 60 requests, each with a deadline of six ordinary solves, to a solver that
// has a set-up ahead of it. It reports how many of the first 30 and of the last 30 succeed.
func BenchmarkDeadlines(b *testing.B) {
	side := 200
	if testing.Short() {
		side = 20
	}
	w, turned, leak := blown(b, side, 100, 1), blown(b, side, 1, 100), slices.Repeat([]float64{0.01}, side*side)
	for _, c := range []struct {
		name string
		opts solve.Options
		turn bool
		req  solve.Request
	}{
		{"turned flow", solve.Options{Method: solve.Chain}, true, solve.Request{}},
		{"transposed", solve.Options{Method: solve.Chain}, true, solve.Request{Transpose: true}},
		{"first solve", solve.Options{Lazy: true}, false, solve.Request{}},
		{"exact", solve.Options{Method: solve.Exact, Lazy: true}, true, solve.Request{Entrywise: true}},
	} {
		b.Run(c.name, func(b *testing.B) {
			check := func(err error) {
				if err != nil && !errors.Is(err, context.DeadlineExceeded) {
					b.Fatal(err)
				}
			}
			x, rhs := make([]float64, side*side), family.RHS(side*side, 1)
			if c.req.Entrywise {
				rhs = leak
			}
			ask := func(s *solve.Solver, limit time.Duration) (time.Duration, bool) {
				ctx, cancel := context.WithTimeout(b.Context(), limit)
				defer cancel()
				began := time.Now()
				_, err := s.SolveWith(ctx, x, rhs, c.req)
				check(err)
				return time.Since(began), err == nil
			}
			var answered [2]float64
			for b.Loop() {
				s, err := solve.NewGrounded(b.Context(), w, leak, c.opts)
				check(err)
				ask(s, time.Hour)
				ordinary, _ := ask(s, time.Hour)
				if c.turn {
					err = s.Update(b.Context(), turned)
				} else {
					s, err = solve.NewGrounded(b.Context(), w, leak, c.opts)
				}
				check(err)
				for i := range 60 {
					if _, ok := ask(s, 6*ordinary); ok {
						answered[i/30]++
					}
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(answered[0]/float64(b.N), "first-30")
			b.ReportMetric(answered[1]/float64(b.N), "last-30")
		})
	}
}
