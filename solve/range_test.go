package solve_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func TestRangeIsCheckedOnEveryReducibleGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	graphs := []*csr.Matrix{must(csr.FromEdges(2, []csr.Edge{edge(1, 0, 1)}))(t), reducible(t, 25)}
	for range 60 {
		n := 2 + random.IntN(12)
		var edges []csr.Edge
		for range random.IntN(2 * n) {
			edges = append(edges, edge(random.IntN(n), random.IntN(n), random.ExpFloat64()))
		}
		graphs = append(graphs, must(csr.FromEdges(n, edges))(t))
	}
	for _, w := range graphs {
		l := ref.Laplacian(w)
		inverse, n := ref.PseudoInverse(l), order(w)
		for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.ILU} {
			s := must(solve.New(t.Context(), w, solve.Options{Method: method}))(t)
			for v := range min(n, 14) + 1 {
				b := constant(n, 1)
				if v < min(n, 14) {
					b = make([]float64, n)
					b[v] = 1
				}
				for _, transpose := range directions {
					outside := floats.Distance(times(l, times(inverse, b, transpose), transpose), b, 2)
					_, err := s.SolveWith(t.Context(), make([]float64, n), b, solve.Request{Transpose: transpose})
					if outside > 1e-6 {
						_ = wantError[*solve.RangeError](t, err)
					} else if outside < 1e-12 && err != nil {
						t.Fatal(err)
					}
				}
			}
		}
	}
}

// With few closed classes the null space is kept, and with many it is not.
func TestManyClosedClasses(t *testing.T) {
	racetest.Sequential(t)
	for _, sinks := range []int{2, 9, 45, 120} {
		w := graph(t, "rough2", 144)
		n, edges := order(w), edgesOf(w, 0)
		for k := range sinks {
			edges = append(edges, edge(k*7%n, n+k, 1+float64(k%5)))
		}
		w = must(csr.FromEdges(n+sinks+3, append(edges, edge(n+sinks, n+sinks+1, 1), edge(n+sinks+1, n+sinks, 2))))(t)
		units := noise(order(w), 4)
		plain := ref.Laplacian(w)
		scaled := mapped(plain, func(i, _ int, v float64) float64 { return v * (1 + units[i]*units[i]) })
		inverse, scaledInverse := ref.PseudoInverse(plain), ref.PseudoInverse(scaled)
		for _, opts := range []solve.Options{{}, {Method: solve.ILU}} {
			t.Run(fmt.Sprint(sinks, opts.Method), func(t *testing.T) {
				matchDense(t, must(solve.New(t.Context(), w, opts))(t), plain, inverse)
				matchDense(t, must(solve.NewMatrix(t.Context(), sparse(t, scaled), opts))(t), scaled, scaledInverse)
			})
		}
		// The count is the whole process's, so a stray allocation gets another try, on a fresh solver.
		count, x, b := 1.0, noise(order(w), 1), noise(order(w), 2)
		var err error
		for try := 0; try < 3 && count != 0 && err == nil; try++ {
			s := must(solve.New(t.Context(), w, solve.Options{Method: solve.ILU}))(t)
			count = testing.AllocsPerRun(1, func() { _, err = s.SolveWith(t.Context(), x, b, solve.Request{Project: true}) })
		}
		if count != 0 || err != nil {
			t.Errorf("%d sinks: %v allocations, %v", sinks, count, err)
		}
	}
}
