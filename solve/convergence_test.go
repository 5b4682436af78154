package solve_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func TestChainNeedsFewApplications(t *testing.T) {
	heavy(t)
	for _, name := range family.Eulerian {
		t.Run(name, func(t *testing.T) {
			w := graph(t, name, 40_000)
			s := must(solve.New(t.Context(), w, chainOnly))(t)
			for _, transpose := range directions {
				if _, res := solved(t, s, w, family.RHS(order(w), 1), solve.Request{Transpose: transpose}); res.Iterations > 40 || res.Recovery != solve.NoRecovery {
					t.Errorf("transpose %v: %+v, want at most 40 applications", transpose, res)
				}
			}
		})
	}
}

func solveBothWays(t *testing.T, w *csr.Matrix) {
	for _, opts := range []solve.Options{{}, chainOnly} {
		s := must(solve.New(t.Context(), w, opts))(t)
		solved(t, s, w, family.RHS(order(w), 1), solve.Request{})
		solved(t, s, w, image(w, 1, true), solve.Request{Transpose: true})
	}
}

func TestFamiliesAndShapes(t *testing.T) {
	racetest.Sequential(t)
	graphs := map[string]*csr.Matrix{"path": family.Path(10_000), "cycle": family.Cycle(10_000), "star": family.Star(10_000), "complete": family.Complete(300)}
	for _, name := range slices.Concat(family.Eulerian, family.General) {
		graphs[name] = graph(t, name, 5000)
		graphs[name+", shuffled"] = family.Shuffle(graph(t, name, 2000), 1)
	}
	for name, w := range graphs {
		t.Run(name, func(t *testing.T) { solveBothWays(t, w) })
	}
}

func TestRome(t *testing.T) { solveBothWays(t, dataMatrix(t, "graphs/rome99.gr", graphio.Options{})) }

func TestManySingletons(t *testing.T) {
	const n = 200_000
	edges, b := make([]csr.Edge, n-1), make([]float64, n)
	for v := range edges {
		edges[v] = edge(v, v+1, 2)
	}
	b[0], b[n-1] = 1, -1
	w := must(csr.FromEdges(n, edges))(t)
	s := must(solve.New(t.Context(), w, solve.Options{}))(t)
	x, res := solved(t, s, w, b, solve.Request{})
	if !slices.Equal(x, append(constant(n-1, 0.5), 0)) || res.Iterations != 1 || s.Stats().Components != n {
		t.Errorf("x starts with %v; %+v; %d components", x[:3], res, s.Stats().Components)
	}
}

func TestWeightsOverThirtyDecades(t *testing.T) {
	racetest.Sequential(t)
	w := drifted(t, graph(t, "poisson2", 2500), 15)
	symmetric := reweigh(t, w, func(u, v int, _ float64) float64 { return w.At(min(u, v), max(u, v)) })
	for name, w := range map[string]*csr.Matrix{"symmetric": symmetric, "general": w} {
		t.Run(name, func(t *testing.T) {
			s := must(solve.New(t.Context(), w, solve.Options{}))(t)
			for _, transpose := range directions {
				// The rounding in b, pushed across the lightest cuts, can make x too large for the tolerance.
				x, b := make([]float64, s.Len()), image(w, 1, transpose)
				res, err := s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose})
				if residual := ref.Residual(w, x, b, transpose); err == nil && !(residual <= 1.001e-8) {
					t.Errorf("transpose %v: the residual is %g; %+v", transpose, residual, res)
				} else if err != nil && (!wantError[*solve.ConvergenceError](t, err).Floor || !(res.BackwardError < 1e-13)) {
					t.Errorf("transpose %v: %v", transpose, err)
				}
			}
		})
	}
}

// energy returns ‖x‖_U, for the symmetric part U of an Eulerian Laplacian.
func energy(w *csr.Matrix, x []float64) float64 {
	sum := 0.0
	w.DoNonZero(func(u, v int, weight float64) { sum += weight * (x[u] - x[v]) * (x[u] - x[v]) / 2 })
	return math.Sqrt(sum)
}

func TestPaperHalvesTheErrorEachStep(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"vortex2", "eddies3", "expander", "hubs"} {
		t.Run(name, func(t *testing.T) {
			w := graph(t, name, 400)
			s, b := must(solve.New(t.Context(), w, solve.Options{Method: solve.Paper}))(t), image(w, 1, false)
			truth, x := noise(len(b), 1), make([]float64, len(b))
			relative := func() float64 { return energy(w, floats.SubTo(x, x, truth)) / energy(w, truth) }
			if len(s.Stats().Levels) < 2 {
				t.Fatalf("nothing was eliminated:\n%v", s.Stats())
			}
			for steps := 1; steps <= 3; steps++ {
				res, err := s.SolveWith(t.Context(), x, b, solve.Request{MaxIterations: steps, Tolerance: 1e-14})
				if e := relative(); res.Iterations > steps || !(e <= math.Ldexp(1, -steps)) {
					t.Errorf("after %d steps the error is %g: %+v, %v", steps, e, res, err)
				}
			}
			res := must(s.Solve(t.Context(), x, b))(t)
			if e := relative(); !(e <= 10*solve.DefaultTolerance) || e > math.Ldexp(1, -res.Iterations) || res.Recovery != solve.NoRecovery {
				t.Errorf("the error is %g: %+v", e, res)
			}
		})
	}
}

func TestScalingChangesNothing(t *testing.T) {
	racetest.Sequential(t)
	for name, w := range map[string]*csr.Matrix{
		"eddies2": graph(t, "eddies2", 900), "rough2": graph(t, "rough2", 900), "small": graph(t, "rough2", 25), "reducible": reducible(t, 196),
	} {
		for _, req := range []solve.Request{{Tolerance: 1e-11}, {Tolerance: 1e-11, Transpose: true}} {
			b := image(w, 1, req.Transpose)
			want, plain := solved(t, must(solve.New(t.Context(), w, chainOnly))(t), w, b, req)
			for _, c := range [][2]float64{{1e-200, 1e-200}, {1e200, 1e200}, {1e200, 1}, {1, 1e-200}, {1e-200, 1}} {
				t.Run(fmt.Sprint(name, req.Transpose, c), func(t *testing.T) {
					scaled := reweigh(t, w, func(_, _ int, weight float64) float64 { return c[0] * weight })
					x := floats.ScaleTo(make([]float64, len(b)), c[1], b)
					res := must(must(solve.New(t.Context(), scaled, chainOnly))(t).SolveWith(t.Context(), x, x, req))(t)
					floats.Scale(c[0]/c[1], x)
					if wantClose(t, "x", x, want, 1e-6); res.Iterations > plain.Iterations*3/2+2 {
						t.Errorf("%d applications, and %d unscaled", res.Iterations, plain.Iterations)
					}
				})
			}
		}
	}
}

func TestEulerianToSixDigits(t *testing.T) {
	racetest.Sequential(t)
	exact := graph(t, "eddies2", 324)
	w := reweigh(t, exact, func(_, _ int, weight float64) float64 {
		return must(strconv.ParseFloat(strconv.FormatFloat(weight, 'g', 6, 64), 64))(t)
	})
	inverse, b := ref.PseudoInverse(ref.Laplacian(w)), family.RHS(order(w), 1)
	for _, opts := range []solve.Options{{}, chainOnly, {Method: solve.Paper}} {
		s := must(solve.New(t.Context(), w, opts))(t)
		for _, transpose := range directions {
			// Treating the graph as Eulerian would leave an error near 1e-6.
			x := make([]float64, len(b))
			must(s.SolveWith(t.Context(), x, b, solve.Request{Transpose: transpose, Project: true, Tolerance: 1e-11}))(t)
			wantClose(t, fmt.Sprint("x, by ", opts.Method), x, times(inverse, b, transpose), 1e-8)
		}
	}
}

// dumbbell joins two grids by a light edge each way. b pushes a unit flow across it.
func dumbbell(t *testing.T, size int, bridge float64) (w *csr.Matrix, b []float64) {
	half := graph(t, "vortex2", size)
	n := order(half)
	b = make([]float64, 2*n)
	b[1], b[n+1] = 1, -1
	return must(csr.FromEdges(2*n, append(append(edgesOf(half, 0), edgesOf(half, n)...), edge(0, n, bridge), edge(n, 0, bridge))))(t), b
}

func TestRoundingFloor(t *testing.T) {
	racetest.Sequential(t)
	for _, iteration := range []solve.Iteration{solve.BiCGSTAB, solve.GMRES} {
		for _, c := range []struct {
			size              int
			bridge, tolerance float64
		}{{25, 1, 1e-20}, {2500, 1, 1e-20}, {25, 1e-12, 1e-8}, {2500, 1e-12, 1e-8}} {
			t.Run(fmt.Sprint(iteration, c), func(t *testing.T) {
				w, b := dumbbell(t, c.size, c.bridge)
				x := make([]float64, len(b))
				res, err := must(solve.New(t.Context(), w, solve.Options{Iteration: iteration, Tolerance: c.tolerance}))(t).Solve(t.Context(), x, b)
				missed := wantError[*solve.ConvergenceError](t, err)
				if !missed.Floor || missed.Result != res || res.Converged || res.Iterations > 200 || !(res.BackwardError < 1e-14) || !strings.Contains(err.Error(), "rounding floor") {
					t.Errorf("%+v, %v", res, err)
				}
				if flow := c.bridge * (x[0] - x[len(x)/2]); !(math.Abs(flow-1) < 0.05) {
					t.Errorf("the flow over the bridge is %g, want 1", flow)
				}
			})
		}
	}
}

func TestIterationLimitKeepsBestIterate(t *testing.T) {
	w := graph(t, "eddies2", 2500)
	b := family.RHS(order(w), 1)
	for _, iteration := range []solve.Iteration{solve.BiCGSTAB, solve.GMRES, solve.Richardson} {
		s, previous := must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Iteration: iteration}))(t), 1.0
		for limit := 1; limit <= 8; limit++ {
			x := make([]float64, len(b))
			res, err := s.SolveWith(t.Context(), x, b, solve.Request{MaxIterations: limit})
			missed, residual := wantError[*solve.ConvergenceError](t, err), ref.Residual(w, x, b, false)
			if missed.Floor || res.Converged || res.Iterations != limit || math.Abs(res.Residual/residual-1) > 1e-6 || residual > previous*(1+1e-9) {
				t.Errorf("%v, limit %d: %+v; the residual is %g, after %g", iteration, limit, res, residual, previous)
			}
			previous = residual
		}
		if previous > 0.1 && iteration != solve.Richardson {
			t.Errorf("%v: eight applications left the residual %g", iteration, previous)
		}
	}
}

func TestUpdate(t *testing.T) {
	racetest.Sequential(t)
	for _, name := range []string{"eddies2", "rough2"} {
		t.Run(name, func(t *testing.T) {
			w, built := graph(t, name, 4900), false
			s := must(solve.New(t.Context(), w, solve.Options{Method: solve.Chain, Progress: func(p solve.Progress) { built = built || p.Stage == solve.Building }}))(t)
			before := s.Stats().Levels
			update := func(decades float64) (kept bool) {
				next := drifted(t, w, decades)
				if err := s.Update(t.Context(), next); err != nil {
					t.Fatal(err)
				}
				for _, transpose := range directions {
					solved(t, s, next, image(next, 1, transpose), solve.Request{Transpose: transpose})
				}
				if _, res := solved(t, s, next, image(next, 2, false), solve.Request{}); res.Iterations > 60 || res.Recovery != solve.NoRecovery {
					t.Errorf("after a drift of %g decades: %+v", decades, res)
				}
				return slices.Equal(before, s.Stats().Levels)
			}
			if built = false; !update(0.01) || built {
				t.Error("a mild drift replaced the chain")
			}
			if update(1.5) {
				t.Error("a heavy drift kept the chain")
			}
		})
	}
}

func TestUpdateChangesStructure(t *testing.T) {
	racetest.Sequential(t)
	graphs := []*csr.Matrix{reducible(t, 49), family.Cycle(199), drifted(t, family.Path(199), 0.1), reducible(t, 49), drifted(t, reducible(t, 49), 0.3)}
	s := must(solve.New(t.Context(), family.Star(199), chainOnly))(t)
	for _, w := range graphs {
		if err := s.Update(t.Context(), w); err != nil {
			t.Fatal(err)
		}
		matchDense(t, s, ref.Laplacian(w), ref.PseudoInverse(ref.Laplacian(w)))
	}
}
