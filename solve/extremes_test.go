package solve_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// Where every vertex leaks amply, Auto does not split the graph into components. An entrywise
// solve must still give exact zeros where b does not reach, and small entries where it barely does.
func TestEntrywiseOnLeakyReducibleGraph(t *testing.T) {
	w := reducible(t, 100)
	n := order(w)
	degree := make([]float64, n)
	w.DoNonZero(func(u, _ int, weight float64) { degree[u] += weight })
	for _, share := range []float64{0.2, 30} {
		leak := make([]float64, n)
		for v := range leak {
			leak[v] = share * max(degree[v], 1)
		}
		s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{}))(t)
		if parts := s.Stats().Components; parts != 1 {
			t.Fatalf("the graph was split into %d parts", parts)
		}
		for _, transpose := range directions {
			zeros := 0
			for source := 0; source < n; source += n / 5 {
				b, x := make([]float64, n), make([]float64, n)
				b[source] = 1
				must(s.SolveWith(t.Context(), x, b, solve.Request{Entrywise: true, Transpose: transpose}))(t)
				for v, want := range neumannSeries(w, leak, b, transpose) {
					if !(math.Abs(x[v]-want) <= 1e-7*want) {
						t.Fatalf("leak %g, transpose %t, source %d: x[%d] = %g, want %g", share, transpose, source, v, x[v], want)
					}
					if want == 0 {
						zeros++
					}
				}
			}
			if zeros == 0 {
				t.Error("every source reaches every vertex")
			}
		}
	}
}

// neumannSeries takes Jacobi steps, which never subtract, until no bit changes.
func neumannSeries(w *csr.Matrix, leak, b []float64, transpose bool) []float64 {
	for x := make([]float64, len(b)); ; {
		next, diagonal := slices.Clone(b), slices.Clone(leak)
		w.DoNonZero(func(u, v int, weight float64) {
			if diagonal[u] += weight; transpose {
				u, v = v, u
			}
			next[v] += weight * x[u]
		})
		for v := range next {
			next[v] /= diagonal[v]
		}
		if slices.Equal(next, x) {
			return x
		}
		x = next
	}
}

func TestHopelessFloorIsNoWorseThanZero(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"poisson2", "poisson3"} {
		for _, size := range []int{100, 2500} {
			for _, opts := range []solve.Options{{}, chainOnly} {
				t.Run(fmt.Sprint(name, "/", size, "/", opts.Method), func(t *testing.T) {
					w := drifted(t, graph(t, name, size), 15)
					b, x := family.RHS(order(w), 1), make([]float64, order(w))
					res, err := must(solve.New(t.Context(), w, opts))(t).Solve(t.Context(), x, b)
					if missed := wantError[*solve.ConvergenceError](t, err); !missed.Floor || !(res.Residual <= 1) {
						t.Errorf("%+v, %v", res, err)
					}
					if residual := ref.BigResidual(w, x, b); !(residual <= 1) {
						t.Errorf("the residual is %g, and the result %+v", residual, res)
					}
				})
			}
		}
	}
}
