// Package bowman converts matrices to the types of github.com/james-bowman/sparse. It stands apart
// so that only its importers link that library. For the other direction, use [csr.FromMatrix].
//
// Each result is a copy that the caller may change.
package bowman

import (
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/dilap/dilap/csr"
)

// ToCSR copies m into compressed sparse row form, with sorted rows.
func ToCSR(m *csr.Matrix) *sparse.CSR {
	rows, cols := m.Dims()
	start, index, value := arrays(m)
	return sparse.NewCSR(rows, cols, start, index, value)
}

// ToCSC copies m into compressed sparse column form, with sorted columns.
func ToCSC(m *csr.Matrix) *sparse.CSC {
	rows, cols := m.Dims()
	start, index, value := arrays(m.Transpose())
	return sparse.NewCSC(rows, cols, start, index, value)
}

// ToCOO copies m into coordinate form, row by row.
func ToCOO(m *csr.Matrix) *sparse.COO {
	rows, cols := m.Dims()
	row, col, value := make([]int, 0, m.NNZ()), make([]int, 0, m.NNZ()), make([]float64, 0, m.NNZ())
	m.DoNonZero(func(i, j int, v float64) { row, col, value = append(row, i), append(col, j), append(value, v) })
	return sparse.NewCOO(rows, cols, row, col, value)
}

// ToDOK copies m into a dictionary of keys.
func ToDOK(m *csr.Matrix) *sparse.DOK {
	d := sparse.NewDOK(m.Dims())
	m.DoNonZero(d.Set)
	return d
}

func arrays(m *csr.Matrix) (start, index []int, value []float64) {
	start, narrow, value := m.Raw()
	index = make([]int, len(narrow))
	for k, j := range narrow {
		index[k] = int(j)
	}
	return slices.Clone(start), index, slices.Clone(value)
}
