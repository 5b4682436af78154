package solve_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// Only the top of a slope leaks, so the walk takes over 2⁷⁰ steps to leave.
func TestRareExitsHaveAProof(t *testing.T) {
	racetest.Sequential(t)
	r := rand.New(rand.NewPCG(3, 3))
	w, _ := family.Landscape([]int{7, 6}, family.Slope(7))
	n := order(w)
	for trial := range 4 {
		leak, b, x := make([]float64, n), make([]float64, n), make([]float64, n)
		leak[n-1] = 0.5 + r.Float64()
		for range 1 + trial/2*n {
			b[r.IntN(n)] = math.Pow(10, 6*r.Float64())
		}
		req := solve.Request{Entrywise: true, Transpose: trial%2 == 1}
		wants := ref.BigSolve(w, leak, b, req.Transpose)
		for _, method := range []solve.Method{solve.ILU, solve.Chain} {
			s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Method: method, Lazy: true}))(t)
			for _, req.Tolerance = range []float64{1e-2, 1e-10} {
				res := must(s.SolveWith(t.Context(), x, b, req))(t)
				for v, want := range wants {
					if e := ref.BigError(x[v], 0, want); !(e <= res.EntryBound && res.EntryBound <= req.Tolerance) {
						t.Fatalf("trial %d, %v: entry %d is off by %g, and the bound is %g", trial, method, v, e, res.EntryBound)
					}
				}
			}
		}
	}
}

// What enters at the only vertex that leaks spreads as the null vector does, and the time to leave
// from there is the sum of that.
func TestRareExitOfALargeGraphTakesFewChains(t *testing.T) {
	heavy(t)
	w, log2 := family.Landscape([]int{7, 7, 7, 7, 7}, family.Slope(6))
	n := order(w)
	leak, visits, time := make([]float64, n), make([]float64, n), 0.0
	leak[n-1] = 1
	for v, l := range log2 {
		visits[v] = math.Exp2(l - log2[n-1])
		time += visits[v]
	}
	for _, transpose := range directions {
		s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Lazy: true}))(t)
		x, b := make([]float64, n), leak
		if transpose {
			b = constant(n, 1)
		}
		res := must(s.SolveWith(t.Context(), x, b, solve.Request{Entrywise: true, Transpose: transpose}))(t)
		if stats := s.Stats(); !(res.EntryBound > 0 && res.EntryBound <= solve.DefaultTolerance) || stats.Builds > 2 || stats.Used == "exact" {
			t.Errorf("transposed %v: bound %g, by %s after %d builds", transpose, res.EntryBound, stats.Used, stats.Builds)
		}
		want := visits
		if transpose {
			x, want = x[n-1:], []float64{time}
		}
		for v := range x {
			if e := math.Abs(x[v]/want[v] - 1); !(e <= res.EntryBound+1e-12) {
				t.Fatalf("transposed %v: entry %d is off by %g, and the bound is %g", transpose, v, e, res.EntryBound)
			}
		}
	}
}
