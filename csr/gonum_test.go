package csr

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/multi"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"
)

// Each of these offers one way to its entries, and has no At to fall back on.
type (
	shape struct {
		mat.Matrix
		rows, cols int
	}
	byRows struct {
		shape
		mat.RowNonZeroDoer
	}
	byCols struct {
		shape
		mat.ColNonZeroDoer
	}
	byEntries struct {
		shape
		mat.NonZeroDoer
	}
)

func (s shape) Dims() (int, int) { return s.rows, s.cols }

func TestIterators(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	want := randomRaw(r, 13, 21, r.NormFloat64).dense
	m, s := must(FromMatrix(want)), shape{nil, 13, 21}
	for _, a := range []mat.Matrix{m, byRows{s, m}, byCols{s, m}, byEntries{s, m}} {
		check(t, must(FromMatrix(a)), want)
		check(t, must(FromMatrix(mat.Transpose{Matrix: a})), want.T())
	}
	var got, gram mat.Dense
	got.Mul(m.T(), m)
	if gram.Mul(want.T(), want); !mat.EqualApprox(&got, &gram, 1e-12) {
		t.Error("gonum's product differs")
	}
}

func TestFromGonumTypes(t *testing.T) {
	data := []float64{1, 0, -3, 4, 5, 6, 0, 8, 9, 10, 11, 12}
	for _, a := range []mat.Matrix{
		mat.NewDense(3, 4, data), mat.NewDense(3, 4, data).Slice(1, 3, 1, 3), mat.NewVecDense(12, data),
		mat.NewSymDense(3, data[:9]), mat.NewTriDense(3, mat.Lower, data[:9]), mat.NewDiagDense(12, data),
		mat.NewBandDense(4, 5, 0, 2, data), mat.NewSymBandDense(6, 1, data),
		mat.NewTriBandDense(4, 2, mat.Upper, data), mat.NewTridiag(4, data[:3], data[3:7], data[7:10]),
	} {
		check(t, must(FromMatrix(a)), a)
		check(t, must(FromMatrix(a.T())), a.T())
	}
	const n = 1 << 20 // too large to visit every position
	if m := must(FromMatrix(mat.NewDiagDense(n, slices.Repeat([]float64{2}, n)).T())); m.NNZ() != n {
		t.Errorf("a diagonal has %d entries, want %d", m.NNZ(), n)
	}
	refused(t, failure(FromMatrix(nil)), "nil")
	refused(t, failure(FromMatrix((*Matrix)(nil))), "nil")
	refused(t, failure(FromMatrix(mat.NewDense(1, 2, []float64{0, math.NaN()}).T())), "(1, 0) = NaN")
}

func TestFromGraph(t *testing.T) {
	ids := []int64{-5, 3, 1 << 40, math.MaxInt64}
	a, b, c, alone := simple.Node(ids[0]), simple.Node(ids[1]), simple.Node(ids[2]), simple.Node(ids[3])
	plain, weighted := simple.NewDirectedGraph(), simple.NewWeightedDirectedGraph(0, math.Inf(1))
	undirected, parallel := simple.NewWeightedUndirectedGraph(0, 0), multi.NewWeightedDirectedGraph()
	for _, e := range []simple.WeightedEdge{{F: c, T: a, W: 2}, {F: a, T: b, W: 3}} {
		plain.SetEdge(e)
		weighted.SetWeightedEdge(e)
		undirected.SetWeightedEdge(e)
		parallel.SetWeightedLine(parallel.NewWeightedLine(e.F, e.T, e.W))
	}
	parallel.SetWeightedLine(parallel.NewWeightedLine(a, b, 4))
	parallel.SetWeightedLine(parallel.NewWeightedLine(b, b, 5))
	for g, want := range map[graph.Graph][]Edge{
		plain:      {{2, 0, 1}, {0, 1, 1}},
		weighted:   {{2, 0, 2}, {0, 1, 3}},
		undirected: {{2, 0, 2}, {0, 2, 2}, {0, 1, 3}, {1, 0, 3}},
		parallel:   {{2, 0, 2}, {0, 1, 7}, {1, 1, 5}},
	} {
		g.(graph.NodeAdder).AddNode(alone)
		w, got, err := FromGraph(g)
		if err != nil || !slices.Equal(got, ids) {
			t.Fatalf("%T: IDs %v, error %v", g, got, err)
		}
		check(t, w, must(FromEdges(4, want)))
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		weighted.SetWeightedEdge(simple.WeightedEdge{F: b, T: a, W: bad})
		_, _, err := FromGraph(weighted)
		refused(t, err, "from node 3 to node -5")
	}
	_, _, err := FromGraph(nil)
	refused(t, err, "nil")
	if w, got, err := FromGraph(simple.NewDirectedGraph()); err != nil || len(got) != 0 || w.NNZ() != 0 {
		t.Errorf("an empty graph gave IDs %v, error %v", got, err)
	}
}
