package dense

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
)

func onEachBackend(t *testing.T, f func(t *testing.T, r *rand.Rand)) {
	for _, name := range isa.Available() {
		t.Run(name, func(t *testing.T) {
			restore, err := isa.Use(name)
			if err != nil {
				t.Fatal(err)
			}
			defer restore()
			f(t, rand.New(rand.NewPCG(3, 4)))
		})
	}
}

func random(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.Float64()
	}
	return x
}

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-13) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestProductMatchesGonum(t *testing.T) {
	onEachBackend(t, func(t *testing.T, r *rand.Rand) {
		var m Multiplier
		for trial := range 120 {
			rows, cols, depth := Padded(1+r.IntN(40)), Padded(1+r.IntN(60)), 1+r.IntN(9)
			if trial%20 < 2 {
				rows, cols, depth = rows+pieceRows, cols+pieceRows+trial/100*pieceCols, depth+pieceDepth
			}
			stride := max(rows, cols) + r.IntN(5)
			a, b, c := random(r, depth*stride), random(r, depth*stride), random(r, (rows+1)*stride)
			before := slices.Clone(c)
			var want mat.Dense
			want.Mul(mat.NewDense(depth, stride, a).Slice(0, depth, 0, rows).T(), mat.NewDense(depth, stride, b).Slice(0, depth, 0, cols))
			p := Product{C: Matrix{c, stride}, A: Matrix{a, stride}, B: Matrix{b, stride}, Rows: rows, Cols: cols, Depth: depth, Upper: trial%2 == 1}
			for piece := range p.Pieces() {
				m.Add(&p, piece)
			}
			for at, got := range c {
				switch i, j := at/stride, at%stride; {
				case i >= rows || j >= cols:
					if got != before[at] {
						t.Fatalf("%d×%d×%d: entry (%d, %d) is outside, and changed", rows, cols, depth, i, j)
					}
				case p.Upper && j < i:
				case math.Abs(got-before[at]-want.At(i, j)) > 1e-12:
					t.Fatalf("%d×%d×%d: entry (%d, %d) gained %g, want %g", rows, cols, depth, i, j, got-before[at], want.At(i, j))
				}
			}
		}
	})
}

// Each kernel gets the front of a longer buffer, so that a write past its end shows.
func TestRowKernelsMatchTheirTwins(t *testing.T) {
	onEachBackend(t, func(t *testing.T, r *rand.Rand) {
		for n := 1; n < 45; n++ {
			x, got := random(r, 3*Lanes*n), random(r, 3*Lanes*n)
			want, lanes, whole := slices.Clone(got), [Lanes]float64(x), Padded(n)
			Axpy(got[:n], 0.3, x)
			axpyGo(want[:n], 0.3, x)
			AxpyLanes(got, &lanes, x[:n])
			axpyLanesGo(want, &lanes, x[:n])
			DotLanes((*[Lanes]float64)(got), x[:n], x)
			dotLanesGo((*[Lanes]float64)(want), x[:n], x)
			got[0], want[0] = Dot(x[:n], got), dotGo(x[:n], want)
			places := make([]int32, n)
			for i := 1; i < n; i++ {
				places[i] = places[i-1] + 1 + int32(r.IntN(6)/5)
			}
			for stride := 1; stride < 3; stride++ {
				Scatter(got, places, x, stride)
				scatterGo(want, places, x, stride)
			}
			same(t, "axpy, dot and scatter", got, want)

			floats.Scale(float64(n%3), got)
			copy(want, got)
			sum, flushed := Settle(got[:whole], x, x[1:], whole+1, n%Group)
			wantSum, wantFlushed := settleGo(want[:whole], x, x[1:], whole+1, n%Group)
			if same(t, "settle", append(got, sum), append(want, wantSum)); flushed != wantFlushed {
				t.Fatalf("length %d: flushed is %v", whole, flushed)
			}
		}
	})
}

func TestShareMeasuresItsExcess(t *testing.T) {
	onEachBackend(t, func(t *testing.T, r *rand.Rand) {
		for n := Group; n < 400; n += 3 * Group {
			x, shares := random(r, n), make([]float64, n+1)
			c := 1 / floats.Sum(x)
			excess, sum := Share(shares, x, c), big.NewFloat(-1).SetPrec(200)
			for _, q := range shares {
				sum.Add(sum, big.NewFloat(q))
			}
			if want, _ := sum.Float64(); math.Abs(excess-want) > 1e-27 || shares[n-1] != c*x[n-1] {
				t.Fatalf("length %d: excess %g, want %g", n, excess, want)
			}
		}
	})
}

func TestAxpyWideMatchesScalars(t *testing.T) {
	onEachBackend(t, func(t *testing.T, r *rand.Rand) {
		const n = 400
		dst, x, a := wide.Zeros(n), wide.Zeros(n), wide.Of(0.7, -3000)
		want := make([]wide.Float, n)
		for i := range want {
			dst.Set(i, wide.Of(float64(i%5)*r.Float64(), float64(r.IntN(1+i*i/20)-2000)))
			x.Set(i, wide.Of(float64(i%7)*r.Float64(), float64(r.IntN(1+i*i/20)+1000)))
			want[i] = dst.At(i).Plus(a.Times(x.At(i)))
		}
		AxpyWide(dst, a, x)
		for i, w := range want {
			if got := wide.Of(dst.M[i], dst.E[i]); got != w && !(math.Abs(got.Over(w).Float64()-1) < 1e-15) {
				t.Fatalf("entry %d is %v, want %v", i, got, w)
			}
		}
	})
}

func TestTileMatchesItsTwin(t *testing.T) {
	onEachBackend(t, func(t *testing.T, r *rand.Rand) {
		for n := range 40 {
			s := tileShape{depth: n + 1, cRow: Lanes + n%3, aRow: n + 2, aCol: 1, bRow: Lanes + n%5}
			if n%2 == 1 { // a transposed
				s.aRow, s.aCol = 1, Lanes+1
			}
			a, b, got := random(r, 7*s.aRow+n*s.aCol+1), random(r, n*s.bRow+Lanes), random(r, 9*s.cRow)
			want := slices.Clone(got)
			tile(got, a, b, &s)
			tileGo(want, a, b, &s)
			same(t, "tile", got, want)
		}
	})
}
