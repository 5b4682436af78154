package bowman_test

import (
	"errors"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/csr/bowman"
)

func read(t *testing.T, a mat.Matrix) *csr.Matrix {
	t.Helper()
	m, err := csr.FromMatrix(a)
	if err != nil {
		t.Fatalf("%T: %v", a, err)
	}
	return m
}

func forms(m *csr.Matrix) []mat.Mutable {
	return []mat.Mutable{bowman.ToCSR(m), bowman.ToCSC(m), bowman.ToCOO(m), bowman.ToDOK(m)}
}

func TestRoundTrip(t *testing.T) {
	want := mat.NewDense(3, 4, []float64{0, 1, 0, -2, 0, 0, 0, 0, 3, 4, 0, 5})
	m := read(t, want)
	for _, a := range forms(m) {
		if !mat.Equal(a, want) || !mat.Equal(read(t, a), want) || !mat.Equal(read(t, a.T()), want.T()) {
			t.Errorf("%T differs", a)
		}
		back := read(t, a)
		a.Set(0, 1, 9)
		a.Set(1, 1, 9)
		if !mat.Equal(m, want) || !mat.Equal(back, want) {
			t.Fatalf("%T shares storage", a)
		}
	}
	for _, a := range forms(new(csr.Matrix)) {
		if rows, cols := read(t, a).Dims(); rows != 0 || cols != 0 {
			t.Errorf("an empty %T came back %d×%d", a, rows, cols)
		}
	}
}

// At misses duplicates on these types, so only their stored entries give the matrix.
func TestUnsortedDuplicatesAdd(t *testing.T) {
	start, index, value := []int{0, 3, 5}, []int{2, 0, 2, 1, 1}, []float64{1, 2, 4, 8, -8}
	want := mat.NewDense(2, 3, []float64{2, 0, 5, 0, 0, 0})
	for _, a := range []mat.Matrix{
		sparse.NewCSR(2, 3, start, index, value),
		mat.Transpose{Matrix: sparse.NewCSC(3, 2, start, index, value)},
		sparse.NewCOO(2, 3, []int{0, 0, 0, 1, 1}, index, value),
	} {
		if m := read(t, a); !mat.Equal(m, want) || m.NNZ() != 2 {
			t.Errorf("%T gave\n%v", a, mat.Formatted(m))
		}
	}
}

// Visiting every position of these would take hours.
func TestLargeAndSparse(t *testing.T) {
	const n = 1 << 20
	d := sparse.NewDOK(n, n)
	d.Set(n-1, 7, 3)
	for _, a := range forms(read(t, d)) {
		if m := read(t, a); m.NNZ() != 1 || m.At(n-1, 7) != 3 {
			t.Errorf("%T lost its entry", a)
		}
	}
}

func TestBrokenArrays(t *testing.T) {
	for name, a := range map[string]mat.Matrix{
		"short index": sparse.NewCSR(1, 2, []int{0, 2}, []int{0}, []float64{1}),
		"wide index":  sparse.NewCSR(1, 2, []int{0, 1}, []int{math.MinInt}, []float64{1}),
		"bad row":     sparse.NewCOO(2, 2, []int{2}, []int{0}, []float64{1}),
		"NaN":         sparse.NewCSC(1, 1, []int{0, 1}, []int{0}, []float64{math.NaN()}),
		"nil":         (*sparse.CSR)(nil),
	} {
		if _, err := csr.FromMatrix(a); !errors.Is(err, csr.ErrInput) {
			t.Errorf("%s: error %v", name, err)
		}
	}
}
