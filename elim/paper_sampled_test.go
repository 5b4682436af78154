package elim

import (
	"reflect"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
	"github.com/dilap/dilap/internal/way/paper"
)

// These tests put the theorems to cases in which sampling drops many entries, and check that it does.

func TestResistancesMeetEps(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	graphs := map[string]*csr.Matrix{"faint": approxtest.Faint(100, 1)}
	for _, kind := range approxtest.DenseKinds {
		graphs[kind] = approxtest.Dense(kind, 120, 1)
	}
	for name, w := range graphs {
		const eps = 0.7
		s := approxtest.Must(Resistances{}.Sparsify(t.Context(), w, eps, 1))
		wantEulerian(t, name, s)
		n, _ := w.Dims()
		if e := approxtest.TrueError(ref.Laplacian(s), ref.Laplacian(w)); !(e <= eps) || 3*s.NNZ() > w.NNZ() {
			t.Errorf("%s: error %g, %d of %d edges on %d vertices", name, e, s.NNZ(), w.NNZ(), n)
		}
		if !reflect.DeepEqual(s, approxtest.Must(Resistances{Threads: 1}.Sparsify(t.Context(), w, eps, 1))) {
			t.Errorf("%s: the sample depends on the threads", name)
		}
	}
}

func TestSampledSparseSchurMeetsDelta(t *testing.T) {
	t.Parallel()
	const delta = 0.8
	w := approxtest.Faint(120, 1)
	block := wideBlock(w)
	exact := ref.Schur(ref.Laplacian(w), block[:len(block)/2])
	s := approxtest.Must(SparseSchur(t.Context(), w, block[:len(block)/2], PaperOptions{Delta: delta, Threads: 1}))
	wantEulerian(t, "the sample", s)
	if e := approxtest.TrueError(ref.Laplacian(s), exact); !(e <= delta/2) || 2*s.NNZ() > offDiagonalEntries(exact) {
		t.Errorf("error %g, %d of %d edges", e, s.NNZ(), offDiagonalEntries(exact))
	}
}

// The oracle is idle, so the bicliques alone are sampled. Each hub joins two rings, and nothing else does.
func TestSampledBicliquesMeetDelta(t *testing.T) {
	t.Parallel()
	const n, hubs, delta = 400, 2, 1.0
	var edges []csr.Edge
	for u := range n {
		half := u / (n / 2) * (n / 2)
		edges = append(edges, csr.Edge{From: u, To: half + (u+1)%(n/2), Weight: 1})
		for hub := n; hub < n+hubs; hub++ {
			edges = append(edges, csr.Edge{From: u, To: hub, Weight: 0.05}, csr.Edge{From: hub, To: u, Weight: 0.05})
		}
	}
	edges = append(edges, csr.Edge{From: n, To: n + 1, Weight: 20}, csr.Edge{From: n + 1, To: n, Weight: 20})
	w, block := approxtest.Must(csr.FromEdges(n+hubs, edges)), []int{n, n + 1}
	exact := ref.Schur(ref.Laplacian(w), block)
	s := approxtest.Must(SparseSchur(t.Context(), w, block, PaperOptions{Delta: delta, Oracle: idleOracle(func() {}), Threads: 1}))
	wantEulerian(t, "the sample", s)
	if e := approxtest.TrueError(ref.Laplacian(s), exact); !(e <= delta/2) || 2*s.NNZ() > offDiagonalEntries(exact) {
		t.Errorf("error %g, %d of %d edges", e, s.NNZ(), offDiagonalEntries(exact))
	}
}

func TestSampledChainMeetsTheDefinition(t *testing.T) {
	racetest.Sequential(t)
	t.Parallel()
	w, opts := approxtest.Faint(130, 1), PaperOptions{Delta: 1, KeepGraphs: true, Threads: 1}
	chain := approxtest.Must(BuildPaper(t.Context(), w, opts))
	if check := approxtest.Must(CheckChain(t.Context(), w, chain, opts)); !check.OK() || len(check.Levels) < 3 {
		t.Errorf("got %+v", check)
	}
	// Padding adds each edge's reverse, so an exact first level would have the edges of U.
	exact := approxtest.Must(approx.Undirected(t.Context(), approx.Lists(w)))
	if got := chain.graphs[0].NNZ(); 3*got > 2*len(exact.Index) {
		t.Errorf("the first level has %d of %d edges", got, len(exact.Index))
	}
}

// Edges of vanishing weight are all that δ/i² lets a later level drop, at a size that a test can check.
func TestLaterLevelsAreSampled(t *testing.T) {
	t.Parallel()
	w, opts := paperGraph("hubs", 400), PaperOptions{Delta: 1, KeepGraphs: true, Threads: 1}
	chain := approxtest.Must(BuildPaper(t.Context(), w, opts))
	if check := approxtest.Must(CheckChain(t.Context(), w, chain, opts)); !check.OK() {
		t.Errorf("got %+v", check)
	}
	for i, block := range chain.blocks[:3] {
		level := chain.graphs[i]
		wantEulerian(t, "a level", chain.graphs[i+1])
		n, _ := level.Dims()
		exact := approxtest.Must(paper.ExactSchur(t.Context(), level, paper.Unmarked(paper.Marked(n, block))))
		if got := chain.graphs[i+1].NNZ(); 3*got > 2*len(exact.Index) {
			t.Errorf("level %d has %d of %d edges", i+2, got, len(exact.Index))
		}
	}
}

func TestRichardsonHalvesTheErrorOfASampledChain(t *testing.T) {
	t.Parallel()
	w := approxtest.Faint(150, 1)
	chain := approxtest.Must(BuildPaper(t.Context(), w, PaperOptions{Delta: 0.8, Threads: 1}))
	exact := approxtest.Must(approx.Undirected(t.Context(), approx.Lists(w)))
	if got := chain.Levels()[0].Edges; 4*got > 3*len(exact.Index) {
		t.Errorf("the first level has %d of %d edges", got, len(exact.Index))
	}
	// A flow from one cluster to the other meets the bottleneck.
	b := family.RHS(300, 1)
	for v := range b {
		b[v] += float64(2*(v%2) - 1)
	}
	wantHalving(t, w, chain, b)
}
