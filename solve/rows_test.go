package solve_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/solve"
)

// penalised returns the Neumann Laplacian of a square grid with a penalty on its left and right
// sides, and the b that sets them to the given values. The solution is linear between those.
func penalised(t *testing.T, side int, penalty, left, right float64) (a *csr.Matrix, b, want []float64) {
	var rows, cols []int32
	var values []float64
	add := func(i, j int, x float64) {
		rows, cols, values = append(rows, int32(i)), append(cols, int32(j)), append(values, x)
	}
	for v := range side * side {
		i, j, diagonal, rhs := v/side, v%side, 0.0, 0.0
		for _, u := range [][2]int{{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}} {
			if min(u[0], u[1]) >= 0 && max(u[0], u[1]) < side {
				add(v, u[0]*side+u[1], -1)
				diagonal++
			}
		}
		value := left + (right-left)*float64(j)/float64(side-1)
		if j == 0 || j == side-1 {
			diagonal, rhs = diagonal+penalty, penalty*value
		}
		add(v, v, diagonal)
		b, want = append(b, rhs), append(want, value)
	}
	return must(csr.FromTriplets(len(b), len(b), rows, cols, values))(t), b, want
}

func TestPenaltyRows(t *testing.T) {
	racetest.Sequential(t)
	for _, side := range []int{3, 16, 48} {
		for _, penalty := range []float64{1e10, 1e16, 1e30, 1e100} {
			a, b, want := penalised(t, side, penalty, 0, 1)
			var xs, bs, wants [][]float64
			for k := range 5 {
				_, b, want := penalised(t, side, penalty, 0.1*float64(k), -1/3.0)
				xs, bs, wants = append(xs, make([]float64, len(b))), append(bs, b), append(wants, want)
			}
			for _, opts := range []solve.Options{
				{}, {Lazy: true}, chainOnly, {Method: solve.Exact}, {Method: solve.ILU}, {Method: solve.Paper},
				{Method: solve.ILU, Iteration: solve.GMRES}, {Method: solve.Chain, Iteration: solve.Richardson},
			} {
				if opts.Method == solve.Paper && side > 16 {
					continue
				}
				t.Run(fmt.Sprint(side, "/", penalty, "/", opts.Method, "/", opts.Iteration), func(t *testing.T) {
					s := must(solve.NewMatrix(t.Context(), a, opts))(t)
					check := func(x, want []float64) {
						if off := floats.Distance(x, want, math.Inf(1)); !(off <= 1e-6) {
							t.Errorf("an entry is off by %g", off)
						}
					}
					for _, transpose := range directions {
						must(s.SolveWith(t.Context(), xs[0], b, solve.Request{Transpose: transpose}))(t)
						check(xs[0], want)
					}
					must(s.SolveMany(t.Context(), xs, bs, solve.Request{}))(t)
					for k, x := range xs {
						check(x, wants[k])
					}
				})
			}
		}
	}
}

func TestPenaltyRowsHideNoMiss(t *testing.T) {
	a, b, _ := penalised(t, 48, 1e30, 0, 1)
	s, x := must(solve.NewMatrix(t.Context(), a, solve.Options{Method: solve.ILU}))(t), make([]float64, len(b))
	_, err := s.SolveWith(t.Context(), x, b, solve.Request{MaxIterations: 5})
	if e := wantError[*solve.ConvergenceError](t, err); e.Floor || e.Result.Residual > 1e-8 || !strings.Contains(err.Error(), "large rows") {
		t.Errorf("got %+v, want a miss that the residual does not show", e)
	}
	if count := testing.AllocsPerRun(2, func() { _, err = s.Solve(t.Context(), x, b) }); count != 0 || err != nil {
		t.Errorf("%v allocations, %v", count, err)
	}
}

// Equations in different units are the same kind of system, and may be singular.
func TestRowsInDifferentUnits(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"rough2", "eddies2", "hubs"} {
		w := graph(t, name, 400)
		n, want := order(w), noise(order(w), 1)
		floats.AddConst(-floats.Sum(want)/float64(n), want)
		for _, leak := range []float64{0, 0.01} {
			a := mapped(groundedMatrix(w, constant(n, leak)).T(), func(i, _ int, v float64) float64 {
				return math.Ldexp(v, []int{60, 0, 0, 0, -60, 0, 0}[7*i/n])
			})
			for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.ILU} {
				x := make([]float64, n)
				must(must(solve.NewMatrix(t.Context(), sparse(t, a), solve.Options{Method: method}))(t).Solve(t.Context(), x, times(a, want, false)))(t)
				wantClose(t, fmt.Sprint(name, ", leak ", leak, ", ", method), x, want, 1e-4)
			}
		}
	}
}
