package solve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

// matchDense checks plain, projected, guessed and in-place solves against a⁺, in both directions.
func matchDense(t *testing.T, s *solve.Solver, a, inverse mat.Matrix) {
	t.Helper()
	n := s.Len()
	for _, transpose := range directions {
		free := noise(n, 1)
		b := times(a, free, transpose)
		for _, c := range []struct {
			name string
			b    []float64
			req  solve.Request
		}{
			{"plain", b, solve.Request{}},
			{"projected", free, solve.Request{Project: true}},
			{"guessed", b, solve.Request{Guess: true}},
			{"in place", b, solve.Request{}},
		} {
			c.req.Transpose, c.req.Tolerance = transpose, 1e-10
			name, want, x := fmt.Sprintf("x (%s, transpose %v)", c.name, transpose), times(inverse, c.b, transpose), noise(n, 2)
			if c.name == "in place" {
				copy(x, c.b)
				c.b = x
			}
			res, err := s.SolveWith(t.Context(), x, c.b, c.req)
			if err != nil || !res.Converged || !(res.Residual <= 1e-10) || !(res.BackwardError <= res.Residual) {
				t.Errorf("%s: %+v, %v", name, res, err)
			} else if floats.Norm(want, 2) > 1e-12 || floats.Norm(x, 2) > 1e-12 {
				wantClose(t, name, x, want, 1e-6)
			}
		}
	}
}

func TestMatchesPseudoInverse(t *testing.T) {
	racetest.Sequential(t)
	graphs := map[string]*csr.Matrix{
		"cycle": family.Cycle(200), "path": family.Path(200), "star": family.Star(200), "complete": family.Complete(170),
		"small": graph(t, "rough2", 50), "reducible, small": reducible(t, 25), "reducible": reducible(t, 81),
		"self-loops": must(csr.FromEdges(196, append(edgesOf(graph(t, "rough2", 196), 0), edge(0, 0, 1e30), edge(77, 77, 2))))(t),
	}
	for _, name := range slices.Concat(family.Eulerian, family.General) {
		graphs[name] = graph(t, name, 200)
	}
	for name, w := range graphs {
		l := ref.Laplacian(w)
		inverse := ref.PseudoInverse(l)
		for _, opts := range []solve.Options{
			{}, {Iteration: solve.GMRES}, chainOnly,
			{Method: solve.Chain, Iteration: solve.GMRES}, {Method: solve.Chain, Iteration: solve.Richardson},
			{Method: solve.Paper}, {Method: solve.Paper, Iteration: solve.BiCGSTAB},
		} {
			t.Run(fmt.Sprint(name, "/", opts.Method, "/", opts.Iteration), func(t *testing.T) {
				matchDense(t, must(solve.New(t.Context(), w, opts))(t), l, inverse)
			})
		}
	}
}

func TestGroundedMatchesInverse(t *testing.T) {
	racetest.Sequential(t)
	for name, w := range map[string]*csr.Matrix{
		"vortex2": graph(t, "vortex2", 225), "rough2": graph(t, "rough2", 225), "tandem": graph(t, "tandem", 225),
		"small": graph(t, "rough2", 25), "still singular": reducible(t, 64),
	} {
		for _, every := range []int{1, 100} {
			leak := make([]float64, order(w))
			for v := 0; v < len(leak); v += every {
				leak[v] = float64(v%3+1) / 10
			}
			a := groundedMatrix(w, leak)
			inverse := ref.PseudoInverse(a)
			for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.Paper, solve.Exact} {
				t.Run(fmt.Sprint(name, "/", every, "/", method), func(t *testing.T) {
					matchDense(t, must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Method: method}))(t), a, inverse)
				})
			}
		}
	}
}

// Sparse random graphs have every arrangement of components, sinks, sources and self-loops.
func TestRandomGraphs(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		n := 1 + random.IntN(2+int(seed)/8)
		edges := make([]csr.Edge, random.IntN(3*n))
		for i := range edges {
			edges[i] = edge(random.IntN(n), random.IntN(n), 0.5+random.Float64())
		}
		w := must(csr.FromEdges(n, edges))(t)
		l := ref.Laplacian(w)
		matchDense(t, must(solve.New(t.Context(), w, solve.Options{Method: solve.Method(seed % 3)}))(t), l, ref.PseudoInverse(l))
		if t.Failed() {
			t.Fatalf("seed %d: %d vertices, edges %v", seed, n, edges)
		}
	}
}

func TestTinyGraphs(t *testing.T) {
	for name, c := range map[string]struct {
		edges   []csr.Edge
		b, want []float64
	}{
		"no vertex":     {},
		"one vertex":    {nil, []float64{0}, []float64{0}},
		"one loop":      {[]csr.Edge{edge(0, 0, 3)}, []float64{0}, []float64{0}},
		"no edge":       {nil, []float64{0, 0}, []float64{0, 0}},
		"one edge":      {[]csr.Edge{edge(0, 1, 2)}, []float64{1, -1}, []float64{0.5, 0}},
		"two edges":     {[]csr.Edge{edge(0, 1, 1), edge(1, 0, 2)}, []float64{5, -5}, []float64{1, -2}},
		"nothing to do": {[]csr.Edge{edge(0, 1, 1), edge(1, 0, 2)}, []float64{0, 0}, []float64{0, 0}},
	} {
		for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.Paper, solve.Exact} {
			s := must(solve.New(t.Context(), must(csr.FromEdges(len(c.b), c.edges))(t), solve.Options{Method: method}))(t)
			x := constant(len(c.b), 7)
			if res, err := s.Solve(t.Context(), x, c.b); err != nil || !res.Converged || !floats.EqualApprox(x, c.want, 1e-14) {
				t.Errorf("%s, %v: x = %v, want %v; %+v, %v", name, method, x, c.want, res, err)
			}
		}
	}
}

func TestGuessSavesWork(t *testing.T) {
	w := graph(t, "eddies2", 2500)
	s, b := must(solve.New(t.Context(), w, chainOnly))(t), family.RHS(order(w), 1)
	_, cold := solved(t, s, w, b, solve.Request{})
	x := make([]float64, len(b))
	must(s.SolveWith(t.Context(), x, b, solve.Request{Tolerance: 1e-5}))(t)
	if warm := must(s.SolveWith(t.Context(), x, b, solve.Request{Guess: true}))(t); warm.Iterations >= cold.Iterations {
		t.Errorf("%d applications from a good guess, and %d from none", warm.Iterations, cold.Iterations)
	}
	if again := must(s.SolveWith(t.Context(), x, b, solve.Request{Guess: true}))(t); again.Iterations != 0 {
		t.Errorf("%d applications from the answer", again.Iterations)
	}
}

func TestSolveMany(t *testing.T) {
	racetest.Sequential(t)
	for name, w := range map[string]*csr.Matrix{
		"vortex2": graph(t, "vortex2", 900), "rough2": graph(t, "rough2", 900), "expander": graph(t, "expander", 900),
		"smallworld": graph(t, "smallworld", 900), "small": graph(t, "rough2", 50), "reducible": reducible(t, 225),
	} {
		for _, method := range []solve.Method{solve.Auto, solve.Chain} {
			s := must(solve.New(t.Context(), w, solve.Options{Method: method}))(t)
			for _, count := range []int{0, 3, 13} {
				for _, req := range []solve.Request{{}, {Transpose: true}, {Project: true}, {Transpose: true, Project: true}, {Guess: true}} {
					t.Run(fmt.Sprint(name, "/", method, "/", count, "/", req.Transpose, req.Project, req.Guess), func(t *testing.T) {
						matchSingleSolves(t, s, w, count, req)
					})
				}
			}
		}
	}
}

func matchSingleSolves(t *testing.T, s *solve.Solver, w *csr.Matrix, count int, req solve.Request) {
	req.Tolerance = 1e-10
	xs, bs := make([][]float64, count), make([][]float64, count)
	for i := range bs {
		xs[i], bs[i] = noise(s.Len(), 99), image(w, uint64(i), req.Transpose)
		if req.Project {
			bs[i] = noise(s.Len(), uint64(i))
		}
		if !req.Guess {
			floats.Scale([]float64{1, 0, 1e100, 1e-100}[i%4], bs[i])
		}
	}
	results := must(s.SolveMany(t.Context(), xs, bs, req))(t)
	if len(results) != count {
		t.Fatalf("%d results", len(results))
	}
	for i, b := range bs {
		x := make([]float64, len(b))
		single := must(s.SolveWith(t.Context(), x, b, req))(t)
		wantClose(t, fmt.Sprint("solution ", i), xs[i], x, 1e-6)
		if r := results[i]; !r.Converged || r.Recovery != solve.NoRecovery || single.Iterations > 0 && r.Iterations > 2*single.Iterations+8 {
			t.Errorf("solution %d: %+v, and alone %+v", i, r, single)
		}
		if r := ref.Residual(w, xs[i], b, req.Transpose); !req.Project && !(r <= 1.01e-10) {
			t.Errorf("solution %d has the residual %g", i, r)
		}
	}
}
