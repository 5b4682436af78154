package solve_test

import (
	"math"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

// withCores returns graphs that are solved by way of another: what is left of an expander once a
// long loop is eliminated, and the flows of a reversible walk.
func withCores(t *testing.T) map[string]*csr.Matrix {
	return map[string]*csr.Matrix{
		"loop":       withLoop(t, 3000, 2000),
		"reversible": reweigh(t, graph(t, "poisson2", 400), func(u, _ int, weight float64) float64 { return weight * float64(1+u%3) }),
	}
}

func TestUpdateCarriesOverACore(t *testing.T) {
	for name, w := range withCores(t) {
		s := must(solve.New(t.Context(), w, solve.Options{}))(t)
		before := s.Stats()
		next := reweigh(t, w, func(u, _ int, weight float64) float64 { return weight * (1 + 0.1*float64(u%4)) })
		if err := s.Update(t.Context(), next); err != nil {
			t.Fatal(err)
		}
		for _, transpose := range directions {
			solved(t, s, next, image(next, 1, transpose), solve.Request{Transpose: transpose})
		}
		if after := s.Stats(); len(after.Levels) != len(before.Levels) || after.Levels[0].Block != before.Levels[0].Block {
			t.Errorf("%s: the levels were\n%v\nand are\n%v", name, before, after)
		}
	}
}

func TestAbsorptionIsCertainOnACore(t *testing.T) {
	for name, w := range withCores(t) {
		into, leak := make([]float64, order(w)-1), make([]float64, order(w))
		for v := range into {
			into[v] = w.At(v+1, 0)
		}
		leak[0] = 1
		for s, b := range map[*solve.Solver][]float64{
			must(must(solve.New(t.Context(), w, solve.Options{}))(t).Without(t.Context(), []int{0}))(t): into,
			must(solve.NewGrounded(t.Context(), w, leak, solve.Options{}))(t):                           leak,
		} {
			res := must(s.SolveWith(t.Context(), b, b, solve.Request{Transpose: true, Entrywise: true}))(t)
			for v, p := range b {
				if !(math.Abs(p-1) <= res.EntryBound) {
					t.Fatalf("%s: entry %d of %d is %g, and the bound %g", name, v, len(b), p, res.EntryBound)
				}
			}
		}
	}
}
