package elim

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/sparsify"
)

func paperGraph(name string, n int) *csr.Matrix { return approxtest.Must(family.Make(name, n, 1)) }

// denseShare is the least θ for which l is 1/θ − 1 RCDD on the block.
func denseShare(l mat.Matrix, block []int) (share float64) {
	for _, f := range block {
		row, col := 0.0, 0.0
		for _, g := range block {
			if g != f {
				row, col = row-l.At(f, g), col-l.At(g, f)
			}
		}
		share = max(share, max(row, col)/l.At(f, f))
	}
	return share
}

// wideBlock is as large as α = 0.25 allows, and so a harder case than FindBlock's.
func wideBlock(w *csr.Matrix) (block []int) {
	l := ref.Laplacian(w)
	n, _ := w.Dims()
	for _, v := range rand.New(rand.NewPCG(1, 0)).Perm(n) {
		if denseShare(l, append(block, v)) < 0.8 {
			block = append(block, v)
		}
	}
	slices.Sort(block)
	return block
}

func wantSameMatrix(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	var diff mat.Dense
	diff.Sub(got, want)
	if e := mat.Norm(&diff, 1) / mat.Norm(want, 1); !(e < 1e-10) {
		t.Errorf("%s: relative difference %g", what, e)
	}
}

func wantEulerian(t *testing.T, what string, w *csr.Matrix) {
	t.Helper()
	l := ref.Laplacian(w)
	for v := range l.RawMatrix().Rows {
		if sum := mat.Sum(l.RowView(v)); math.Abs(sum) > 1e-9*l.At(v, v) {
			t.Fatalf("%s: row %d of the Laplacian sums to %g, beside a diagonal of %g", what, v, sum, l.At(v, v))
		}
	}
}

func TestFindBlockMeetsItsBound(t *testing.T) {
	graphs := []*csr.Matrix{family.Cycle(2), family.Star(40), family.Complete(60)}
	for _, name := range family.Eulerian {
		graphs = append(graphs, paperGraph(name, 400))
	}
	for i, w := range graphs {
		n, _ := w.Dims()
		for _, alpha := range []float64{0.01, 0.25, 9} {
			meets := func(block []int) bool {
				if share := denseShare(ref.Laplacian(w), block); share > 1/(1+alpha) || !slices.IsSorted(block) {
					t.Errorf("graph %d, α = %g: share %g of block %v", i, alpha, share, block)
				}
				return float64(len(block)) >= float64(n)/(16*(1+alpha))
			}
			if block := approxtest.Must(FindBlock(t.Context(), w, PaperOptions{Alpha: alpha})); !meets(block) {
				t.Errorf("graph %d, α = %g: %d of %d vertices", i, alpha, len(block), n)
			}
		}
	}
}

// walkNorm is ‖D⁻¹A_FF‖∞, for a graph whose block has self-loops.
func walkNorm(lk *csr.Matrix, l mat.Matrix, block []int) (norm float64) {
	for _, f := range block {
		sum := 0.0
		for _, g := range block {
			sum += lk.At(g, f)
		}
		norm = max(norm, sum/l.At(f, f))
	}
	return norm
}

func TestPartialEliminationDoublesTheSchurComplement(t *testing.T) {
	for _, name := range family.Eulerian {
		w := paperGraph(name, 100)
		l, block := ref.Laplacian(w), wideBlock(w)
		want, last := ref.Schur(l, block), walkNorm(w, l, block)
		for k := range 6 {
			lk := approxtest.Must(EliminatePartially(t.Context(), w, block, k, 0, PaperOptions{}))
			wantEulerian(t, name, lk)
			wantSameMatrix(t, name, ref.Schur(ref.Laplacian(lk), block), want)
			want.Scale(2, want)
			norm := walkNorm(lk, l, block)
			if k > 0 && norm > last*last*(1+1e-12) || norm > math.Pow(0.8, math.Ldexp(1, k)) {
				t.Errorf("%s: the block's norm went from %g to %g in round %d", name, last, norm, k)
			}
			last = norm
		}
	}
}

// augmented is the paper's M^(0,k): copy a of the block is coupled to copy ψ(a). The first copy and
// the other vertices keep their numbers.
func augmented(l *mat.Dense, block []int, k int) (m *mat.Dense, extra []int) {
	n, _ := l.Dims()
	psi := []int{0}
	for range k {
		half := len(psi)
		psi = append(make([]int, half), psi...)
		for a := range half {
			psi[a] = a + half
		}
	}
	place := func(v, a int) int {
		if i := slices.Index(block, v); i >= 0 && a > 0 {
			return n + (a-1)*len(block) + i
		}
		return v
	}
	size := n + (len(psi)-1)*len(block)
	m = mat.NewDense(size, size, nil)
	for a := range psi {
		for u := range n {
			for v := range n {
				i, j := place(u, a), place(v, a)
				if u != v && slices.Contains(block, u) {
					j = place(v, psi[a])
				}
				m.Set(i, j, m.At(i, j)+l.At(u, v))
			}
		}
	}
	for i := n; i < size; i++ {
		extra = append(extra, i)
	}
	return m, extra
}

func TestAugmentedMatrixGivesPartialElimination(t *testing.T) {
	for _, name := range []string{"poisson2", "vortex2", "torus2", "eddies3", "expander", "hubs"} {
		w := paperGraph(name, 36)
		block := wideBlock(w)
		for k := 1; k <= 3; k++ {
			lk := approxtest.Must(EliminatePartially(t.Context(), w, block, k, 0, PaperOptions{}))
			wantSameMatrix(t, name, ref.Laplacian(lk), ref.Schur(augmented(ref.Laplacian(w), block, k)))
		}
	}
}

func TestSampledPartialElimination(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	const eps = 0.6
	// The second graph has a hub, whose biclique is sampled without being formed.
	hub := approxtest.Must(approx.Adopt(approxtest.Must(approx.Sum(t.Context(), 1, approx.Lists(family.Star(600)), 1, approx.Lists(family.Cycle(600))))))
	expander := paperGraph("expander", 300)
	for _, c := range []struct {
		w     *csr.Matrix
		block []int
	}{{expander, wideBlock(expander)}, {hub, []int{0}}} {
		exact := approxtest.Must(EliminatePartially(t.Context(), c.w, c.block, 3, 0, PaperOptions{Threads: 1}))
		for _, oracle := range []sparsify.Oracle{Resistances{}, sparsify.ShortCycles{Threads: 1}, sparsify.Expanders{}} {
			lk := approxtest.Must(EliminatePartially(t.Context(), c.w, c.block, 3, eps, PaperOptions{Oracle: oracle, Threads: 1}))
			wantEulerian(t, "the sample", lk)
			e, norm := approxtest.TrueError(ref.Laplacian(lk), ref.Laplacian(exact)), walkNorm(lk, ref.Laplacian(c.w), c.block)
			if !(e <= eps) || 2*lk.NNZ() > exact.NNZ() || norm > math.Pow(0.8, 8) {
				t.Errorf("%T: error %g, %d of %d edges, block norm %g", oracle, e, lk.NNZ(), exact.NNZ(), norm)
			}
		}
	}
}

func offDiagonalEntries(l *mat.Dense) int {
	return len(slices.DeleteFunc(slices.Clone(l.RawMatrix().Data), func(x float64) bool { return x >= 0 }))
}

func TestSparseSchurMeetsDelta(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	for _, name := range family.Eulerian {
		w := paperGraph(name, 200)
		block := wideBlock(w)
		exact := ref.Schur(ref.Laplacian(w), block)
		for _, delta := range []float64{0.5, 1e-3} {
			s := approxtest.Must(SparseSchur(t.Context(), w, block, PaperOptions{Delta: delta, Threads: 1}))
			wantEulerian(t, name, s)
			if e := approxtest.TrueError(ref.Laplacian(s), exact); !(e <= delta) {
				t.Errorf("%s: error %g, want %g at most", name, e, delta)
			}
		}
	}
}

func TestSparseSchurIsSparser(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	for _, kind := range []string{"dense", "decades"} {
		w := approxtest.Dense(kind, 600, 1)
		block := approxtest.Must(FindBlock(t.Context(), w, PaperOptions{Threads: 1}))
		exact := ref.Schur(ref.Laplacian(w), block)
		for _, oracle := range []sparsify.Oracle{sparsify.ShortCycles{Threads: 1}, sparsify.Expanders{}} {
			s := approxtest.Must(SparseSchur(t.Context(), w, block, PaperOptions{Delta: 0.6, Oracle: oracle, Threads: 1}))
			if e := approxtest.TrueError(ref.Laplacian(s), exact); !(e <= 0.6) || 2*s.NNZ() > offDiagonalEntries(exact) {
				t.Errorf("%s, %T: error %g, %d of %d edges", kind, oracle, e, s.NNZ(), offDiagonalEntries(exact))
			}
		}
	}
}

// With few rounds the patch is heavy, and must equal the paper's R, which is defined by subtraction.
func TestPatchingMatrix(t *testing.T) {
	w := paperGraph("torus2", 64)
	block := wideBlock(w)
	rest, l := paper.Unmarked(paper.Marked(64, block)), ref.Laplacian(w)
	lk := ref.Laplacian(approxtest.Must(EliminatePartially(t.Context(), w, block, 1, 0, PaperOptions{})))
	want := mat.NewDense(len(rest), len(rest), nil)
	want.Apply(func(i, j int, _ float64) float64 {
		x := lk.At(rest[i], rest[j])
		for _, f := range block {
			x -= lk.At(rest[i], f) * lk.At(f, rest[j]) / l.At(f, f)
		}
		return x / 2
	}, want)
	unpatched := mat.DenseCopyOf(want)
	for i := 1; i < len(rest); i++ {
		want.Set(i, 0, want.At(i, 0)-mat.Sum(unpatched.RowView(i)))
		want.Set(0, i, want.At(0, i)-mat.Sum(unpatched.ColView(i)))
	}
	want.Set(0, 0, want.At(0, 0)-mat.Sum(want))
	if mat.EqualApprox(want, unpatched, 1e-2) {
		t.Fatal("the patch is too light to test")
	}
	s := approxtest.Must(SparseSchur(t.Context(), w, block, PaperOptions{Rounds: 1, Delta: 1e-9}))
	wantSameMatrix(t, "the patched matrix", ref.Laplacian(s), want)
}

// spreadSet returns k vertices out of order, and the Schur complement onto them.
func spreadSet(w *csr.Matrix, k int) (keep []int, exact *mat.Dense) {
	n, _ := w.Dims()
	order := rand.New(rand.NewPCG(2, 0)).Perm(n)
	block := make([]int, n-k)
	for i := range block {
		block[i] = k + i
	}
	return order[:k], ref.Schur(ref.Laplacian(approxtest.Must(w.Permute(order))), block)
}

func TestReduceOntoAnySet(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	for _, name := range family.Eulerian {
		w := paperGraph(name, 200)
		n, _ := w.Dims()
		for _, k := range []int{2, 12, 90, n} {
			keep, exact := spreadSet(w, k)
			got := approxtest.Must(Reduce(t.Context(), w, keep, PaperOptions{Delta: 0.3, Threads: 1}))
			wantEulerian(t, name, got.Graph)
			if e := approxtest.TrueError(ref.Laplacian(got.Graph), exact); !(e <= 0.3) || math.Abs(e-got.Error) > 1e-6 {
				t.Errorf("%s onto %d: error %g, reported %g", name, k, e, got.Error)
			}
		}
		if got := approxtest.Must(Reduce(t.Context(), w, []int{3}, PaperOptions{Threads: 1})); got.Graph.NNZ() != 0 || got.Error != 0 {
			t.Errorf("%s onto one vertex: %d edges, error %g", name, got.Graph.NNZ(), got.Error)
		}
	}
}

func TestEstimateBoundsTheSchurError(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	for _, name := range []string{"vortex2", "eddies3", "expander", "clusters", "hubs"} {
		w := paperGraph(name, 400)
		for _, k := range []int{5, 150} {
			keep, exact := spreadSet(w, k)
			s := approxtest.Must(Reduce(t.Context(), w, keep, PaperOptions{Delta: 0.7, Threads: 1})).Graph
			s = approxtest.Must(paper.Padded(t.Context(), s, 0.02))
			e, least := approxtest.TrueError(ref.Laplacian(s), exact), trueMargin(ref.Laplacian(s), exact)
			r, _, err := startPaper(t.Context(), w, PaperOptions{Threads: 1})
			if err != nil {
				t.Fatal(err)
			}
			got := approxtest.Must(r.EstimateSchur(t.Context(), s, w, keep))
			if !(got.Norm >= 0.98*e && got.Norm <= 1.01*e*(1+e)/(1-e) && math.Abs(got.Least-least) <= 0.03*e) {
				t.Errorf("%s onto %d: got %+v, want %g and %g", name, k, got, e, least)
			}
			if d := approxtest.Must(SchurDistance(t.Context(), s, w, keep)); math.Abs(d-e) > 1e-6 {
				t.Errorf("%s onto %d: distance %g, want %g", name, k, d, e)
			}
		}
	}
}

func TestPaperSeedDecidesTheResult(t *testing.T) {
	w := paperGraph("expander", 500)
	keep, _ := spreadSet(w, 200)
	run := func(seed uint64, threads int) sparsify.Result {
		return approxtest.Must(Reduce(t.Context(), w, keep, PaperOptions{Delta: 0.8, Seed: seed, Threads: threads}))
	}
	if a := run(1, 1); !reflect.DeepEqual(a, run(1, 4)) || reflect.DeepEqual(a, run(2, 1)) {
		t.Error("the result must depend on the seed, and not on the threads")
	}
	if !reflect.DeepEqual(w, paperGraph("expander", 500)) {
		t.Error("the input changed")
	}
}

func paperError[T any](_ T, err error) error { return err }

func TestPaperRefusesBadInput(t *testing.T) {
	ctx, w, none := t.Context(), family.Cycle(6), PaperOptions{}
	for want, err := range map[string]error{
		"alpha is -1":           paperError(FindBlock(ctx, w, PaperOptions{Alpha: -1})),
		"delta is 2":            paperError(BuildPaper(ctx, w, PaperOptions{Delta: 2})),
		"delta is NaN":          paperError(Reduce(ctx, w, []int{0}, PaperOptions{Delta: math.NaN()})),
		"rounds is -1":          paperError(EliminatePartially(ctx, w, []int{0}, -1, 0, none)),
		"eps is 1":              paperError(EliminatePartially(ctx, w, []int{0}, 1, 1, none)),
		"sweeps is -1":          paperError(BuildPaper(ctx, w, PaperOptions{Sweeps: -1})),
		"threads is -1":         paperError(BuildPaper(ctx, w, PaperOptions{Threads: -1})),
		"limit is -1":           paperError(BuildPaper(ctx, w, PaperOptions{MemoryLimit: -1})),
		"is nil":                paperError(BuildPaper(ctx, nil, none)),
		"not Eulerian":          paperError(BuildPaper(ctx, paperGraph("tandem", 25), none)),
		"3 strongly connected":  paperError(BuildPaper(ctx, approxtest.Must(csr.FromEdges(3, nil)), none)),
		"not 0.25-RCDD: vertex": paperError(SparseSchur(ctx, w, []int{1, 2}, none)),
		"holds every vertex":    paperError(SparseSchur(ctx, family.Cycle(2), []int{0, 1}, none)),
		"vertex 6 of the block": paperError(SparseSchur(ctx, w, []int{6}, none)),
		"no vertex is kept":     paperError(Reduce(ctx, w, nil, none)),
		"twice":                 paperError(Reduce(ctx, w, []int{1, 1}, none)),
		"keep has length 2":     paperError(SchurDistance(ctx, w, w, []int{0, 1})),
		"KeepGraphs":            paperError(CheckChain(ctx, w, approxtest.Must(BuildPaper(ctx, w, none)), none)),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
}

func TestPaperStopsWhenTold(t *testing.T) {
	w := paperGraph("expander", 500)
	var tooLarge *MemoryError
	if _, err := BuildPaper(t.Context(), w, PaperOptions{MemoryLimit: 1 << 20}); !errors.As(err, &tooLarge) {
		t.Errorf("a limit of 1 MiB gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	_, err := BuildPaper(ctx, w, PaperOptions{Oracle: idleOracle(func() {
		if calls++; calls == 10 {
			cancel()
		}
	})})
	cancel()
	if !errors.Is(err, context.Canceled) || calls > 13 {
		t.Errorf("got %v after %d calls of the oracle", err, calls)
	}
}

// idleOracle is a user's oracle that drops nothing.
type idleOracle func()

func (called idleOracle) Sparsify(_ context.Context, w *csr.Matrix, _ float64, _ uint64) (*csr.Matrix, error) {
	called()
	return w, nil
}
