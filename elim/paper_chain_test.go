package elim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
	"github.com/dilap/dilap/internal/way/paper"
)

// trueMargin is the least eigenvalue of U[a] − U[b] relative to U[b].
func trueMargin(a, b mat.Matrix) float64 {
	m := approxtest.Relative(approxtest.Undirectification(a), approxtest.Undirectification(b))
	var eig mat.EigenSym
	eig.Factorize(mat.NewSymDense(m.RawMatrix().Rows, m.RawMatrix().Data), false)
	return eig.Values(nil)[0]
}

func TestPaperChainMeetsTheDefinition(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	graphs := map[string]*csr.Matrix{"decades": approxtest.Dense("decades", 200, 1)}
	for _, name := range family.Eulerian {
		graphs[name] = paperGraph(name, 220)
	}
	for name, w := range graphs {
		for _, delta := range []float64{0.1, 1} {
			opts := PaperOptions{Delta: delta, KeepGraphs: true, Threads: 1}
			chain := approxtest.Must(BuildPaper(t.Context(), w, opts))
			check := approxtest.Must(CheckChain(t.Context(), w, chain, opts))
			if !check.OK() || len(check.Levels) < 2 {
				t.Errorf("%s, δ = %g: %+v", name, delta, check)
			}
			n, _ := w.Dims()
			target := ref.Laplacian(w)
			for i, got := range check.Levels {
				s := ref.Laplacian(chain.graphs[i])
				e, margin, share := approxtest.TrueError(s, target), trueMargin(s, target), 0.0
				size, _ := s.Dims()
				most := float64(n) * math.Pow(0.95, float64(i))
				if i+1 < len(check.Levels) {
					share, target = denseShare(s, chain.blocks[i]), ref.Schur(s, chain.blocks[i])
				} else {
					most = min(most, 100)
				}
				if !(float64(size) <= most && share <= 0.8 && e <= delta/float64((i+1)*(i+1)) && margin >= 0) {
					t.Errorf("%s, δ = %g, level %d: %d vertices, share %g, error %g, margin %g", name, delta, i+1, size, share, e, margin)
				}
				if !floats.EqualApprox([]float64{got.Delta, got.Margin, got.Share}, []float64{e, margin, share}, 1e-6) {
					t.Errorf("%s, δ = %g, level %d: reported %+v, want %g, %g and %g", name, delta, i+1, got, e, margin, share)
				}
			}
		}
	}
}

func TestCheckChainSeesEachFailure(t *testing.T) {
	w, opts := paperGraph("poisson2", 200), PaperOptions{KeepGraphs: true}
	good := approxtest.Must(BuildPaper(t.Context(), w, opts))
	lighter := slices.Clone(good.graphs)
	last := approx.Lists(lighter[len(lighter)-1])
	shrink := 1 - 0.5*paper.LevelError(0.1, len(lighter))
	lighter[len(lighter)-1] = approxtest.Must(approx.Adopt(approxtest.Must(approx.Sum(t.Context(), shrink, last, 0, last))))
	wide := paperGraph("expander", 120)
	for i, c := range []struct {
		w     *csr.Matrix
		chain *Chain
		opts  PaperOptions
	}{
		{w, &Chain{graphs: good.graphs[:1]}, opts},
		{wide, approxtest.Must(BuildPaper(t.Context(), wide, opts)), PaperOptions{Alpha: 9}},
		{w, good, PaperOptions{Delta: 0.01}},
		{w, &Chain{graphs: lighter, blocks: good.blocks}, opts},
	} {
		got := approxtest.Must(CheckChain(t.Context(), c.w, c.chain, c.opts))
		want := []bool{i != 0, i != 1, i != 2, i != 3}
		if got.OK() || !slices.Equal([]bool{got.Shrinks, got.Dominant, got.Approximates, got.Covers}, want) {
			t.Errorf("want only condition %d to fail, got %+v", i+1, got)
		}
	}
}

func TestCheckChainMeasuresTheDefaultChain(t *testing.T) {
	racetest.Sequential(t)
	w := paperGraph("eddies2", 1600)
	chain := approxtest.Must(Build(t.Context(), w, Options{KeepGraphs: true}))
	got := approxtest.Must(CheckChain(t.Context(), w, chain, PaperOptions{}))
	if !got.Dominant || got.Approximates || got.Levels[0].Delta > 1e-9 {
		t.Errorf("want RCDD blocks, an exact first level and too few samples, got %+v", got)
	}
}

// The errors of these levels are nearly multiples of U, a hard case for the Lanczos estimate.
func TestCheckChainOnLargeLevels(t *testing.T) {
	racetest.Sequential(t)
	w, opts := paperGraph("eddies2", 900), PaperOptions{KeepGraphs: true}
	got := approxtest.Must(CheckChain(t.Context(), w, approxtest.Must(BuildPaper(t.Context(), w, opts)), opts))
	for i, level := range got.Levels {
		if pad := 1 / (30*float64((i+1)*(i+1)) - 1); !got.OK() || math.Abs(level.Delta/pad-1) > 0.2 {
			t.Errorf("level %d: got %+v, want about the padding, %g", i+1, level, pad)
		}
	}
}

// richardson iterates x += Z(b − Lx) from zero until done, and returns x and the number of steps.
func richardson(tb testing.TB, w *csr.Matrix, chain *Chain, b []float64, done func(x, r []float64) bool) (x []float64, steps int) {
	reversed := approx.Lists(w.Transpose())
	x, r, z := make([]float64, len(b)), make([]float64, len(b)), make([]float64, len(b))
	for ; steps < 200; steps++ {
		approx.Apply(r, reversed, x)
		if done(x, floats.SubTo(r, b, r)) {
			return x, steps
		}
		if err := chain.Precondition(z, r); err != nil {
			tb.Fatal(err)
		}
		floats.Add(x, z)
	}
	tb.Fatal("no convergence in 200 steps")
	return nil, 0
}

// wantHalving checks that each step of Richardson iteration halves the error in the U-norm.
func wantHalving(t *testing.T, w *csr.Matrix, chain *Chain, b []float64) {
	t.Helper()
	const eps = 1e-6
	l, n := ref.Laplacian(w), len(b)
	// L⁺b differs from the grounded solution by a constant, which the U-norm does not see.
	var grounded mat.VecDense
	if err := grounded.SolveVec(l.Slice(0, n-1, 0, n-1), mat.NewVecDense(n-1, b[:n-1])); err != nil {
		t.Fatal(err)
	}
	truth := append(grounded.RawVector().Data, 0)
	distance := func(x []float64) float64 {
		d := floats.SubTo(make([]float64, n), x, truth)
		floats.AddConst(-floats.Sum(d)/float64(n), d)
		return math.Sqrt(mat.Inner(mat.NewVecDense(n, d), l, mat.NewVecDense(n, d)))
	}
	size := distance(make([]float64, n))
	x, steps := richardson(t, w, chain, b, func(x, _ []float64) bool { return distance(x) <= eps*size })
	if rate := math.Pow(distance(x)/size, 1/float64(steps)); !(rate <= 0.5) {
		t.Errorf("the error fell by %g a step, over %d steps", rate, steps)
	}
}

func TestRichardsonHalvesTheError(t *testing.T) {
	n := 1000
	if testing.Short() {
		n = 250
	}
	for _, name := range family.Eulerian {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := paperGraph(name, n)
			n, _ := w.Dims()
			wantHalving(t, w, approxtest.Must(BuildPaper(t.Context(), w, PaperOptions{Threads: 1})), family.RHS(n, 1))
		})
	}
}

// Exact levels of the last three would have hundreds of edges a vertex.
func TestLargePaperChainConverges(t *testing.T) {
	for _, name := range []string{"vortex2", "eddies2", "expander", "clusters", "hubs"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := paperGraph(name, 2500)
			n, _ := w.Dims()
			b := family.RHS(n, 1)
			chain := approxtest.Must(BuildPaper(t.Context(), w, PaperOptions{Delta: 1, Threads: 1}))
			x, steps := richardson(t, w, chain, b, func(_, r []float64) bool { return floats.Norm(r, 2) <= 1e-9*floats.Norm(b, 2) })
			if residual := ref.Residual(w, x, b, false); residual > 1e-8 || steps > 50 {
				t.Errorf("residual %g after %d steps", residual, steps)
			}
			for i, level := range chain.Levels() {
				if level.Edges > 32*level.Vertices {
					t.Errorf("level %d has %d edges on %d vertices", i+1, level.Edges, level.Vertices)
				}
			}
		})
	}
}

// The weak cuts between vortices outlive every level, so careless samples of them drift until the
// iteration diverges.
func TestLargePaperChainConvergesAcrossBottlenecks(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	w, b := paperGraph("vortex2", 2116), family.RHS(2116, 1)
	for seed := range uint64(4) {
		chain := approxtest.Must(BuildPaper(t.Context(), w, PaperOptions{Delta: 1, Seed: seed, Threads: 1}))
		if _, steps := richardson(t, w, chain, b, func(_, r []float64) bool { return floats.Norm(r, 2) <= 1e-9*floats.Norm(b, 2) }); steps > 50 {
			t.Errorf("seed %d: %d steps", seed, steps)
		}
	}
}

func TestSmallPaperChains(t *testing.T) {
	for _, w := range []*csr.Matrix{family.Cycle(2), family.Cycle(101), family.Star(300), family.Path(300)} {
		n, _ := w.Dims()
		b := family.RHS(n, 1)
		chain := approxtest.Must(BuildPaper(t.Context(), w, PaperOptions{Alpha: 6, Rounds: 6, Sweeps: 40}))
		if _, steps := richardson(t, w, chain, b, func(_, r []float64) bool { return floats.Norm(r, 2) <= 1e-8 }); steps > 12 {
			t.Errorf("%d vertices: %d steps", n, steps)
		}
	}
}
