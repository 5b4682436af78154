package solve_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/solve"
)

// Along the tail of a clique the vector falls by q at each step, where q + 1/q is the value.
func TestPerronVectorUnderflows(t *testing.T) {
	for _, tail := range []int{250, 5000} {
		edges := edgesOf(family.Complete(20), 0)
		for v := 19; v < 19+tail; v++ {
			edges = append(edges, edge(v, v+1, 1), edge(v+1, v, 1))
		}
		for _, method := range []solve.Method{solve.Auto, solve.Chain, solve.ILU} {
			p := must(solve.Perron(t.Context(), must(csr.FromEdges(20+tail, edges))(t), solve.Options{Method: method}))(t)
			if math.Abs(p.Value-19.002645) > 1e-6 || p.Upper-p.Lower > 1e-8*p.Upper || math.Abs(floats.Sum(p.Vector)-1) > 1e-12 || p.Vector[19+tail] > 1e-320 {
				t.Fatalf("tail %d, %v: %v in [%v, %v], and the last entry is %g", tail, method, p.Value, p.Lower, p.Upper, p.Vector[19+tail])
			}
			for v := 19; v < tail; v++ {
				if fall, want := p.Log[v]-p.Log[v+1], math.Acosh(p.Value/2); !(math.Abs(fall-want) <= 1e-7) {
					t.Fatalf("tail %d, %v: the logarithm falls by %v after vertex %d, want %v", tail, method, fall, v, want)
				}
			}
		}
	}
}

func TestPerronOfReducibleMatrices(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	matrices := []*csr.Matrix{reducible(t, 25), drifted(t, reducible(t, 25), 1)}
	for range 200 {
		n := 1 + random.IntN(25)
		var edges []csr.Edge
		for range random.IntN(2 * n) {
			edges = append(edges, edge(random.IntN(n), random.IntN(n), random.ExpFloat64()))
		}
		matrices = append(matrices, must(csr.FromEdges(n, edges))(t))
	}
	for _, a := range matrices {
		p := must(solve.Perron(t.Context(), a, solve.Options{}))(t)
		if want := spectralRadius(t, a); math.Abs(p.Value-want) > 1e-8*want+1e-12 || math.Abs(floats.Sum(p.Vector)-1) > 1e-12 {
			t.Fatalf("the value is %v, want %v; the vector is %v", p.Value, want, p.Vector)
		}
		for v, product := range times(a, p.Vector, false) {
			if want := p.Value * p.Vector[v]; !(math.Abs(product-want) <= 2e-8*want) {
				t.Fatalf("entry %d of the product is %g, want %g", v, product, want)
			}
		}
	}
}

// Only the first of two equal cycles in a row has an eigenvector.
func TestPerronOfEqualComponents(t *testing.T) {
	a := must(csr.FromEdges(4, []csr.Edge{edge(0, 1, 2), edge(1, 0, 2), edge(2, 3, 2), edge(3, 2, 2), edge(2, 0, 1)}))(t)
	if p := must(solve.Perron(t.Context(), a, solve.Options{}))(t); p.Value != 2 || p.Dominant != 2 || !slices.Equal(p.Vector, []float64{0, 0, 0.5, 0.5}) {
		t.Errorf("got %+v", p)
	}
}
