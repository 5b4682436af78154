package sparsify

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
)

// factors returns two vectors that share their support or split it, and their product.
func factors(n int, decades float64, disjoint bool) (x, y []float64, product *csr.Matrix) {
	random := rand.New(rand.NewPCG(uint64(n), 0))
	x, y = make([]float64, n), make([]float64, n)
	for i := range n {
		if !disjoint || i%2 == 0 {
			x[i] = math.Pow(10, decades*random.Float64())
		}
		if !disjoint || i%2 == 1 {
			y[i] = math.Pow(10, decades*random.Float64())
		}
	}
	var edges []csr.Edge
	for i := range n {
		for j := range n {
			edges = append(edges, csr.Edge{From: i, To: j, Weight: x[i] * y[j]})
		}
	}
	return x, y, approxtest.Must(csr.FromEdges(n, edges))
}

func TestProduct(t *testing.T) {
	if testing.Short() {
		t.Skip("factors dense matrices of 1,000 rows")
	}
	for _, decades := range []float64{0, 6} {
		for _, disjoint := range []bool{false, true} {
			x, y, exact := factors(1000, decades, disjoint)
			s := approxtest.Must(Product(t.Context(), x, y, 0.5, 1))
			wantSums(t, s, exact, func(int, int) bool { return true })
			if e := trueError(s, exact); !(e <= 0.5) || 4*s.NNZ() > exact.NNZ() {
				t.Errorf("%g decades, disjoint %t: error %g, %d of %d entries", decades, disjoint, e, s.NNZ(), exact.NNZ())
			}
		}
	}
}

func TestProductBlocks(t *testing.T) {
	for _, decades := range []float64{0, 6, 30} {
		x, y, exact := factors(400, decades, false)
		s := approxtest.Must(ProductBlocks(t.Context(), x, y, everyThird(400), everyThird(400), 0.8, 2))
		wantBlockSums(t, s, exact, isThird)
		if 2*s.NNZ() > exact.NNZ() {
			t.Errorf("%g decades: %d of %d entries", decades, s.NNZ(), exact.NNZ())
		}
		if decades < 30 { // beyond which dense truth is lost to rounding
			if e := trueError(s, exact); !(e <= 0.8) {
				t.Errorf("%g decades: error %g", decades, e)
			}
		}
	}
}

func TestProductIsUnbiased(t *testing.T) {
	const n, samples = 50, 400
	x, y, exact := factors(n, 1, false)
	var sum, squares [n][n]float64
	for seed := range uint64(samples) {
		s := approxtest.Must(Product(t.Context(), x, y, 0.95, seed))
		for i := range n {
			for j := range n {
				d := s.At(i, j) - exact.At(i, j)
				sum[i][j] += d
				squares[i][j] += d * d
			}
		}
	}
	for i := range n {
		for j := range n {
			if z := sum[i][j] / math.Sqrt(squares[i][j]); !(math.Abs(z) < 5.5) {
				t.Errorf("the mean of entry (%d, %d) is %g standard errors off", i, j, z)
			}
		}
	}
}

func TestSmallProductsAreExact(t *testing.T) {
	s := approxtest.Must(Product(t.Context(), []float64{2, 0, 3}, []float64{5, 7}, 0.5, 0))
	if s.NNZ() != 4 || s.At(0, 1) != 14 || s.At(2, 0) != 15 {
		t.Errorf("got %v", s)
	}
	if s := approxtest.Must(Product(t.Context(), []float64{0, 0}, []float64{1}, 0.5, 0)); s.NNZ() != 0 {
		t.Errorf("a zero vector gave %d entries", s.NNZ())
	}
}
