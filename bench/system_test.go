package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

const (
	// accepted is twice the default tolerance: a recomputed residual differs a little from the solver's.
	accepted = 2e-8
	// rounding bounds the backward error of an answer that stopped at the rounding floor.
	rounding = 1e-13
)

var oneThread = solve.Options{Threads: 1}

// system is L x = b for a random b that sums to zero, with the outcome of its last solve.
type system struct {
	w      *csr.Matrix
	x, b   []float64
	result solve.Result
	floor  bool
}

func newSystem(w *csr.Matrix) *system {
	return &system{w: w, x: mem.Make[float64](vertices(w)), b: family.RHS(vertices(w), 1)}
}

func (s *system) buildAndSolve(ctx context.Context, options solve.Options) error {
	solver, err := solve.New(ctx, s.w, options)
	if err != nil {
		return err
	}
	return s.solve(ctx, solver)
}

// solve takes the rounding floor as an answer, which check then tests.
func (s *system) solve(ctx context.Context, solver *solve.Solver) (err error) {
	s.result, err = solver.Solve(ctx, s.x, s.b)
	stalled, ok := errors.AsType[*solve.ConvergenceError](err)
	if s.floor = ok && stalled.Floor; s.floor {
		s.result, err = stalled.Result, nil
	}
	return err
}

// check recomputes the residual and the backward error, and returns the metrics of the solve by unit.
func (s *system) check() (map[string]float64, error) {
	degree := 0.0
	for u := range s.b {
		_, out := s.w.Row(u)
		degree = max(degree, floats.Sum(out))
	}
	residual := ref.Residual(s.w, s.x, s.b, false)
	backward := residual / (1 + 2*degree*floats.Norm(s.x, 2)/floats.Norm(s.b, 2))
	if right := residual <= accepted || s.floor && backward <= rounding; !right {
		return nil, fmt.Errorf("residual %g, backward error %g, after %+v", residual, backward, s.result)
	}
	return map[string]float64{
		"applications":    float64(s.result.Iterations),
		"residual-digits": digits(residual),
		"backward-digits": digits(backward),
	}, nil
}

// measure times work, which solves s, and checks its answer.
func (s *system) measure(b *testing.B, work func(ctx context.Context) error) {
	for ctx := b.Context(); b.Loop(); {
		if err := work(ctx); err != nil {
			b.Fatal(err)
		}
	}
	metrics, err := s.check()
	must(b, err)
	reportPer(b, s.w.NNZ(), "edge")
	reportAll(b, metrics)
}

// measureWhole times set-up plus one solve.
func measureWhole(b *testing.B, w *csr.Matrix, options solve.Options) {
	s := newSystem(w)
	s.measure(b, func(ctx context.Context) error { return s.buildAndSolve(ctx, options) })
}

func reportAll(b *testing.B, metrics map[string]float64) {
	for unit, value := range metrics {
		b.ReportMetric(value, unit)
	}
}

// digits turns an error into a metric, 8 for 1e-8: the benchmark format prints small numbers as zero.
func digits(x float64) float64 { return -math.Log10(max(x, 1e-99)) }
