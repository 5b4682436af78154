package sparsify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
)

var bothOracles = []Oracle{ShortCycles{}, Expanders{}}

func trueError(a, b *csr.Matrix) float64 {
	return approxtest.TrueError(ref.Laplacian(a), ref.Laplacian(b))
}

// wantSums compares the row and column sums of the entries that count, and checks the signs.
func wantSums(t *testing.T, got, want *csr.Matrix, counts func(i, j int) bool) {
	t.Helper()
	sums := func(m *csr.Matrix) []float64 {
		rows, cols := m.Dims()
		s := make([]float64, rows+cols)
		for i := range rows {
			index, value := m.Row(i)
			for k, j := range index {
				if value[k] < 0 {
					t.Fatalf("entry (%d, %d) is %g", i, j, value[k])
				}
				if counts(i, int(j)) {
					s[i] += value[k]
					s[rows+int(j)] += value[k]
				}
			}
		}
		return s
	}
	g := sums(got)
	for i, w := range sums(want) {
		if math.Abs(g[i]-w) > 1e-11*w {
			t.Fatalf("sum %d is %v, want %v", i, g[i], w)
		}
	}
}

func offDiagonal(i, j int) bool { return i != j }

func TestOraclesOnDenseGraphs(t *testing.T) {
	if testing.Short() {
		t.Skip("factors dense matrices of 1,000 and 2,000 rows")
	}
	for _, kind := range approxtest.DenseKinds {
		w := approxtest.Dense(kind, 1000, 1)
		for _, oracle := range bothOracles {
			t.Run(fmt.Sprintf("%s/%T", kind, oracle), func(t *testing.T) {
				t.Parallel()
				s := approxtest.Must(oracle.Sparsify(t.Context(), w, 0.5, 7))
				wantSums(t, s, w, offDiagonal)
				if 4*s.NNZ() > w.NNZ() {
					t.Errorf("%d of %d edges are left, want a quarter at most", s.NNZ(), w.NNZ())
				}
				if e := trueError(s, w); !(e <= 0.5) {
					t.Errorf("error %g, want 0.5 at most", e)
				}
			})
		}
	}
}

func TestGraphReportsItsError(t *testing.T) {
	for i, kind := range approxtest.DenseKinds {
		w := approxtest.Dense(kind, 150, 2)
		for _, oracle := range bothOracles {
			for _, eps := range []float64{0.6, 0.9} {
				got := approxtest.Must(Graph(t.Context(), w, eps, Options{Oracle: oracle, Seed: uint64(i)}))
				wantSums(t, got.Graph, w, offDiagonal)
				if e := trueError(got.Graph, w); e > eps || math.Abs(got.Error-e) > 1e-4 || got.Graph.NNZ() >= w.NNZ() {
					t.Errorf("%s, %T, eps %g: error %g, reported %g, %d of %d edges", kind, oracle, eps, e, got.Error, got.Graph.NNZ(), w.NNZ())
				}
			}
		}
	}
}

func TestSparseGraphsComeBack(t *testing.T) {
	for _, w := range []*csr.Matrix{{}, family.Cycle(2), family.Star(50), approxtest.Must(family.Make("poisson2", 900, 1))} {
		for _, oracle := range bothOracles {
			if got := approxtest.Must(Graph(t.Context(), w, 0.5, Options{Oracle: oracle})); got.Graph != w || got.Error != 0 {
				t.Errorf("%T changed a graph of %d edges, with error %g", oracle, w.NNZ(), got.Error)
			}
		}
	}
}

// The graph has self-loops, unequal in-degrees and out-degrees, and isolated vertices.
func TestOraclesOnAnyGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	var edges []csr.Edge
	for range 30000 {
		edges = append(edges, csr.Edge{From: random.IntN(200), To: 50 + random.IntN(200), Weight: random.ExpFloat64()})
	}
	w := approxtest.Must(csr.FromEdges(260, edges))
	for _, oracle := range bothOracles {
		got := approxtest.Must(Graph(t.Context(), w, 0.7, Options{Oracle: oracle, Unbalanced: true}))
		wantSums(t, got.Graph, w, offDiagonal)
		wantSums(t, got.Graph, w, func(i, j int) bool { return i == j })
		connected := func(m *csr.Matrix) mat.Matrix { return ref.Laplacian(m).Slice(0, 250, 0, 250) }
		e := approxtest.TrueError(connected(got.Graph), connected(w))
		if e > 0.7 || math.Abs(e-got.Error) > 1e-9 || 2*got.Graph.NNZ() > w.NNZ() {
			t.Errorf("%T: error %g, reported %g, %d of %d edges", oracle, e, got.Error, got.Graph.NNZ(), w.NNZ())
		}
	}
}

func wantBlockSums(t *testing.T, got, want *csr.Matrix, inside func(v int) bool) {
	t.Helper()
	for part := range 4 {
		wantSums(t, got, want, func(i, j int) bool { return inside(i) == (part < 2) && inside(j) == (part%2 == 0) })
	}
}

func everyThird(n int) (block []int) {
	for v := 0; v < n; v += 3 {
		block = append(block, v)
	}
	return block
}

func isThird(v int) bool { return v%3 == 0 }

func TestGraphBlocks(t *testing.T) {
	for _, kind := range []string{"dense", "decades"} {
		w := approxtest.Dense(kind, 400, 3)
		for _, oracle := range bothOracles {
			s := approxtest.Must(GraphBlocks(t.Context(), w, everyThird(400), 0.6, Options{Oracle: oracle}))
			wantBlockSums(t, s, w, isThird)
			if e := trueError(s, w); e > 0.6 || 2*s.NNZ() > w.NNZ() {
				t.Errorf("%s, %T: error %g, %d of %d edges", kind, oracle, e, s.NNZ(), w.NNZ())
			}
		}
	}
}

// The longer cycles alone, which in ShortCycles see only large graphs with few squares.
func TestTreeCycles(t *testing.T) {
	const eps = 0.7
	w := approxtest.Dense("joined", 200, 4)
	member := approxtest.Must(approx.Members("block", 400, everyThird(400)))
	s := approxtest.Must(sampleExpanders(t.Context(), approx.Lists(w), 1, func(p piece, random *rng.Stream, emit func(u, v int32, w float64)) error {
		return cancelTreeCycles(t.Context(), p, member, treeShift*eps*eps*p.gap*p.gap, random, emit)
	}))
	wantBlockSums(t, s, w, isThird)
	if e := trueError(s, w); e > eps || 2*s.NNZ() > w.NNZ() {
		t.Errorf("error %g, %d of %d edges", e, s.NNZ(), w.NNZ())
	}
}

func TestDecompositionFindsTheClusters(t *testing.T) {
	var sizes []int
	w := approxtest.Dense("joined", 100, 5)
	s := approxtest.Must(sampleExpanders(t.Context(), approx.Lists(w), 1, func(p piece, _ *rng.Stream, _ func(u, v int32, w float64)) error {
		sizes = append(sizes, p.Len())
		return nil
	}))
	if !reflect.DeepEqual(sizes, []int{100, 100}) || s.NNZ() != 4 {
		t.Errorf("expanders of %v vertices and %d other edges, want two of 100 and the 4 between them", sizes, s.NNZ())
	}
}

func TestCyclesAreUnbiased(t *testing.T) {
	const samples = 200
	w := approxtest.Dense("dense", 60, 6)
	mean, single := mat.NewDense(60, 60, nil), 0.0
	for seed := range uint64(samples) {
		s := approxtest.Must(ShortCycles{}.Sparsify(t.Context(), w, 0.9, seed))
		mean.Add(mean, ref.Laplacian(s))
		single += trueError(s, w) / samples
	}
	mean.Scale(1.0/samples, mean)
	if e := approxtest.TrueError(mean, ref.Laplacian(w)); !(e < 1.5*single/math.Sqrt(samples)) {
		t.Errorf("the mean of %d samples has error %g, and one has %g", samples, e, single)
	}
}

func TestSeedDecidesTheSample(t *testing.T) {
	w := approxtest.Dense("decades", 600, 7)
	for _, pair := range [][2]Oracle{{ShortCycles{Threads: 1}, ShortCycles{Threads: 4}}, {Expanders{}, Expanders{}}} {
		a := approxtest.Must(pair[0].Sparsify(t.Context(), w, 0.5, 1))
		if !reflect.DeepEqual(a, approxtest.Must(pair[1].Sparsify(t.Context(), w, 0.5, 1))) {
			t.Errorf("%T: one seed gave two graphs", pair[0])
		}
		if reflect.DeepEqual(a, approxtest.Must(pair[0].Sparsify(t.Context(), w, 0.5, 2))) {
			t.Errorf("%T: two seeds gave one graph", pair[0])
		}
	}
	if !reflect.DeepEqual(w, approxtest.Dense("decades", 600, 7)) {
		t.Error("the input changed")
	}
}

type oracleFunc func(w *csr.Matrix, eps float64) *csr.Matrix

func (f oracleFunc) Sparsify(_ context.Context, w *csr.Matrix, eps float64, _ uint64) (*csr.Matrix, error) {
	return f(w, eps), nil
}

// Reversing a cycle keeps its degrees and is a large error.
func TestGraphHoldsAnOracleToItsError(t *testing.T) {
	w := family.Cycle(20)
	got, err := Graph(t.Context(), w, 0.5, Options{Oracle: oracleFunc(func(w *csr.Matrix, eps float64) *csr.Matrix {
		if eps > 0.1 {
			return w.Transpose()
		}
		return w
	})})
	if err != nil || got.Graph != w {
		t.Errorf("a finer attempt was not taken: %v", err)
	}
	_, err = Graph(t.Context(), w, 0.5, Options{Oracle: oracleFunc(func(w *csr.Matrix, _ float64) *csr.Matrix { return w.Transpose() })})
	if err == nil || !strings.Contains(err.Error(), "attempts") {
		t.Errorf("an oracle that never meets eps gave %v", err)
	}
}

func TestBadArguments(t *testing.T) {
	ctx, w := t.Context(), family.Cycle(5)
	arrow := approxtest.Must(csr.FromEdges(2, []csr.Edge{{From: 0, To: 1, Weight: 1}}))
	returning := func(s *csr.Matrix) Options {
		return Options{Oracle: oracleFunc(func(*csr.Matrix, float64) *csr.Matrix { return s })}
	}
	one := []float64{1}
	for want, err := range map[string]error{
		"eps is 0":             errorOf(Graph(ctx, w, 0, Options{})),
		"eps is NaN":           errorOf(Expanders{}.Sparsify(ctx, w, math.NaN(), 0)),
		"eps is 1":             errorOf(Product(ctx, one, one, 1, 0)),
		"not Eulerian":         errorOf(Graph(ctx, arrow, 0.5, Options{})),
		"vertex 0 (counted":    errorOf(GraphBlocks(ctx, arrow, nil, 0.5, Options{})),
		"is nil":               errorOf(ShortCycles{}.Sparsify(ctx, nil, 0.5, 0)),
		"threads is -1":        errorOf(Graph(ctx, w, 0.5, Options{Threads: -1})),
		"vertex 5 of":          errorOf(GraphBlocks(ctx, w, []int{5}, 0.5, Options{})),
		"twice":                errorOf(GraphBlocks(ctx, w, []int{1, 1}, 0.5, Options{})),
		"y[1] is -2":           errorOf(Product(ctx, one, []float64{1, -2}, 0.5, 0)),
		"overflows":            errorOf(Product(ctx, []float64{1e200}, []float64{1e200}, 0.5, 0)),
		"5 and 2 vertices":     errorOf(Distance(ctx, w, arrow)),
		"returned no graph":    errorOf(Graph(ctx, w, 0.5, returning(nil))),
		"returned 2 vertices":  errorOf(Graph(ctx, w, 0.5, returning(arrow))),
		"changed a degree":     errorOf(Graph(ctx, w, 0.5, returning(family.Complete(5)))),
		"of the block of x is": errorOf(ProductBlocks(ctx, one, one, []int{-1}, nil, 0.5, 0)),
	} {
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input that says %q", err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	w := approxtest.Dense("dense", 100, 1)
	for i, err := range []error{
		errorOf(Graph(ctx, w, 0.9, Options{})),
		errorOf(GraphBlocks(ctx, w, []int{1}, 0.9, Options{Oracle: Expanders{}})),
		errorOf(Product(ctx, []float64{1}, []float64{1}, 0.5, 0)),
		errorOf(Distance(ctx, w.Transpose(), w)),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d: got %v", i, err)
		}
	}
}
