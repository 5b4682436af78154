package csr

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func must(m *Matrix, err error) *Matrix {
	if err != nil {
		panic(err)
	}
	return m
}

func failure(_ *Matrix, err error) error { return err }

// raw is a matrix with unsorted rows, duplicates and zeros, and the dense sum of its entries.
type raw struct {
	rows, cols int
	start      []int
	row, index []int32
	value      []float64
	dense      *mat.Dense
}

func randomRaw(r *rand.Rand, rows, cols int, draw func() float64) raw {
	a := raw{rows: rows, cols: cols, start: []int{0}, dense: mat.NewDense(rows, cols, nil)}
	for i := range rows {
		for range r.IntN(1 << r.IntN(8)) { // both sides of the switch between the two sorts
			j, v := r.IntN(cols), draw()
			a.row, a.index, a.value = append(a.row, int32(i)), append(a.index, int32(j)), append(a.value, v)
			a.dense.Set(i, j, a.dense.At(i, j)+v)
		}
		a.start = append(a.start, len(a.index))
	}
	return a
}

// check compares bit for bit, and asserts the invariants of Matrix.
func check(t *testing.T, m *Matrix, want mat.Matrix) {
	t.Helper()
	if !mat.Equal(m, want) {
		t.Fatalf("got\n%v\nwant\n%v", mat.Formatted(m), mat.Formatted(want))
	}
	start, index, value := m.Raw()
	if start[0] != 0 || start[len(start)-1] != m.NNZ() || len(value) != len(index) || slices.Contains(value, 0) {
		t.Fatalf("bad arrays %v %v %v", start, index, value)
	}
	for i := range len(start) - 1 {
		row, _ := m.Row(i)
		if !slices.IsSorted(row) || len(slices.Compact(slices.Clone(row))) != len(row) {
			t.Fatalf("row %d is %v", i, row)
		}
	}
}

func TestBuildersMatchDense(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	// Integers cancel, and with real numbers the order of addition shows.
	draws := []func() float64{func() float64 { return float64(r.IntN(5) - 2) }, r.NormFloat64}
	for trial := range 200 {
		a := randomRaw(r, 1+r.IntN(20), 1+r.IntN(50), draws[trial%2])
		start, index, value := slices.Clone(a.start), slices.Clone(a.index), slices.Clone(a.value)
		check(t, must(FromRaw(a.rows, a.cols, a.start, a.index, a.value)), a.dense)
		check(t, must(FromTriplets(a.rows, a.cols, a.row, a.index, a.value)), a.dense)
		if !slices.Equal(start, a.start) || !slices.Equal(index, a.index) || !slices.Equal(value, a.value) {
			t.Fatal("the input changed")
		}
		check(t, must(Adopt(a.rows, a.cols, start, index, value)), a.dense)
	}
}

func TestFromEdgesMatchesDense(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 40; n++ {
		edges, want := make([]Edge, r.IntN(n*n*2)), mat.NewDense(n, n, nil)
		for k := range edges {
			e := Edge{r.IntN(n), r.IntN(n), max(0, r.NormFloat64())}
			edges[k] = e
			want.Set(e.From, e.To, want.At(e.From, e.To)+e.Weight)
		}
		check(t, must(FromEdges(n, edges)), want)
	}
}

func TestBadInput(t *testing.T) {
	one := []float64{1}
	for want, err := range map[string]error{
		"(0, 1) = -1 is negative":     failure(FromEdges(2, []Edge{{0, 1, 2}, {0, 1, -1}})),
		"(1, 0) = NaN is not finite":  failure(FromEdges(2, []Edge{{1, 0, math.NaN()}})),
		"(1, 1) = +Inf is not finite": failure(FromEdges(2, []Edge{{1, 1, math.Inf(1)}})),
		"(0, 1) = +Inf overflows":     failure(FromEdges(2, []Edge{{0, 1, 1e308}, {0, 1, 1e308}})),
		"(2, 0) = 1 is outside":       failure(FromEdges(2, []Edge{{2, 0, 1}})),
		"(0, -1) = 1 is outside":      failure(FromEdges(2, []Edge{{0, -1, 1}})),
		"size -1×-1":                  failure(FromEdges(-1, nil)),
		"size 1×2147483647":           failure(FromTriplets(1, math.MaxInt32, nil, nil, nil)),
		"row has length 0, want 1":    failure(FromTriplets(1, 1, nil, []int32{0}, one)),
		"col has length 0, want 1":    failure(FromTriplets(1, 1, []int32{0}, nil, one)),
		"(-1, 0) = 1 is outside":      failure(FromTriplets(1, 1, []int32{-1}, []int32{0}, one)),
		"(0, 3) = 1 is outside a 1×3": failure(FromTriplets(1, 3, []int32{0}, []int32{3}, one)),
		"start has length 0, want 1":  failure(FromRaw(0, 0, nil, nil, nil)),
		"start[0] is 1":               failure(FromRaw(1, 1, []int{1, 1}, []int32{0}, one)),
		"index has length 1, want 2":  failure(FromRaw(1, 1, []int{0, 2}, []int32{0}, one)),
		"value has length 0, want 1":  failure(FromRaw(1, 1, []int{0, 1}, []int32{0}, nil)),
		"falls from 5 to 1 at row 1":  failure(FromRaw(2, 1, []int{0, 5, 1}, []int32{0}, one)),
		"(0, -2) = 1 is outside":      failure(FromRaw(1, 1, []int{0, 1}, []int32{-2}, one)),
		"(0, 0) = -Inf is not finite": failure(FromRaw(1, 1, []int{0, 1}, []int32{0}, []float64{math.Inf(-1)})),
	} {
		refused(t, err, want)
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want ErrInput with %q", err, want)
	}
}
