package csr

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

var (
	_ mat.Matrix         = (*Matrix)(nil)
	_ mat.NonZeroDoer    = (*Matrix)(nil)
	_ mat.RowNonZeroDoer = (*Matrix)(nil)
	_ mat.ColNonZeroDoer = (*Matrix)(nil)
)

// T returns a transposed view, which makes Matrix a [mat.Matrix]. Transpose makes a copy instead.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls fn for each entry, row by row.
func (m *Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for i := range m.rows.Len() {
		m.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each entry of row i, in order. It panics outside the matrix.
func (m *Matrix) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	if uint(i) >= uint(m.rows.Len()) {
		panic(mat.ErrRowAccess)
	}
	index, value := m.rows.Row(i)
	for k, j := range index {
		fn(i, int(j), value[k])
	}
}

// DoColNonZero calls fn for each entry of column j, in order. It panics outside the matrix.
// It searches every row: to visit many columns, take the rows of Transpose.
func (m *Matrix) DoColNonZero(j int, fn func(i, j int, v float64)) {
	if uint(j) >= uint(m.cols) {
		panic(mat.ErrColAccess)
	}
	for i := range m.rows.Len() {
		if v := m.At(i, j); v != 0 {
			fn(i, j, v)
		}
	}
}

// FromMatrix copies any gonum matrix. Values must be finite. Duplicates add, and zeros are dropped.
//
// It takes time in proportion to the stored entries when a, or the matrix that a is the transpose
// of, is banded or iterates over its non-zeros. That covers the CSR, CSC, COO and DOK types of
// github.com/james-bowman/sparse; package [github.com/dilap/dilap/csr/bowman] converts back to them.
func FromMatrix(a mat.Matrix) (m *Matrix, err error) {
	// Sparse types take their arrays unchecked, and panic only when a broken one is read.
	defer func() {
		if cause := recover(); cause != nil {
			m, err = nil, fmt.Errorf("csr: the %T cannot be read: %v: %w", a, cause, ErrInput)
		}
	}()
	if same, ok := a.(*Matrix); a == nil || ok && same == nil {
		return nil, fmt.Errorf("csr: the matrix is nil: %w", ErrInput)
	} else if ok {
		return same, nil
	}
	rows, cols := a.Dims()
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	var row, col []int32
	var value []float64
	doEntries(a, func(i, j int, v float64) {
		switch {
		case err != nil:
		case uint(i) >= uint(rows) || uint(j) >= uint(cols): // before they are cut to 32 bits
			err = outside(i, j, v, rows, cols)
		case v != 0:
			row, col, value = append(row, int32(i)), append(col, int32(j)), append(value, v)
		}
	})
	if err != nil {
		return nil, err
	}
	return FromTriplets(rows, cols, row, col, value)
}

// doEntries calls fn for at least the non-zeros of a, by the cheapest way that a offers.
func doEntries(a mat.Matrix, fn func(i, j int, v float64)) {
	rows, cols := a.Dims()
	below, above := rows, cols
	switch a := a.(type) {
	case mat.NonZeroDoer:
		a.DoNonZero(fn)
		return
	case mat.RowNonZeroDoer:
		for i := range rows {
			a.DoRowNonZero(i, fn)
		}
		return
	case mat.ColNonZeroDoer:
		for j := range cols {
			a.DoColNonZero(j, fn)
		}
		return
	case mat.Untransposer:
		doEntries(a.Untranspose(), func(i, j int, v float64) { fn(j, i, v) })
		return
	case mat.Banded:
		below, above = a.Bandwidth()
	}
	for i := range rows {
		for j := max(0, i-below); j < cols && j-i <= above; j++ {
			fn(i, j, a.At(i, j))
		}
	}
}
