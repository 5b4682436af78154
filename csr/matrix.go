// Package csr is the sparse matrix that the other packages take, in compressed sparse row form.
//
// A graph is its weight matrix W, in which W[u,v] is the weight of the edge u → v.
package csr

import (
	"context"
	"fmt"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Matrix is an immutable sparse matrix, safe for concurrent use. Its entries are finite and
// not zero, and each row is sorted by column. The zero value has no rows and no columns.
type Matrix struct {
	cols   int
	rows   adj.Lists
	signed bool // some entry is negative
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows.Len(), m.cols }

// NNZ returns the number of stored entries.
func (m *Matrix) NNZ() int { return len(m.rows.Index) }

// Row returns the columns and values of row i. They are views: do not change them.
func (m *Matrix) Row(i int) (index []int32, value []float64) {
	index, value = m.rows.Row(i)
	return slices.Clip(index), slices.Clip(value)
}

// Raw returns the arrays of the matrix: row i is index[start[i]:start[i+1]] with the value of
// each. They are views: do not change them.
func (m *Matrix) Raw() (start []int, index []int32, value []float64) {
	if m.rows.Start == nil {
		return []int{0}, nil, nil
	}
	return m.rows.Start, m.rows.Index, m.rows.Value
}

// At returns the entry in row i and column j. Like gonum's matrices, it panics outside the matrix.
func (m *Matrix) At(i, j int) float64 {
	if uint(i) >= uint(m.rows.Len()) || uint(j) >= uint(m.cols) {
		panic(fmt.Sprintf("csr: entry (%d, %d) is outside a %d×%d matrix", i, j, m.rows.Len(), m.cols))
	}
	index, value := m.rows.Row(i)
	if k, ok := slices.BinarySearch(index, int32(j)); ok {
		return value[k]
	}
	return 0
}

// Transpose returns the transpose as a new matrix: the graph with its edges reversed.
func (m *Matrix) Transpose() *Matrix {
	t, _ := m.rows.Transpose(context.Background(), nil, m.cols) // fails only when cancelled
	return &Matrix{m.rows.Len(), t, m.signed}
}

// Permute renumbers a square matrix: vertex i of the result is vertex order[i] of m.
func (m *Matrix) Permute(order []int) (*Matrix, error) {
	if len(order) != m.cols {
		return nil, &ShapeError{"the permutation", len(order), m.cols}
	}
	return m.Subgraph(order)
}

// Subgraph returns the rows and columns of a square matrix that are listed: vertex i of the
// result is vertex vertices[i] of m.
func (m *Matrix) Subgraph(vertices []int) (*Matrix, error) {
	if err := m.checkSquare(); err != nil {
		return nil, err
	}
	place, entries := mem.Make[int32](m.cols), 0
	for i, v := range vertices {
		if uint(v) >= uint(m.cols) {
			return nil, fmt.Errorf("csr: vertex %d, at position %d, is not in [0, %d): %w", v, i, m.cols, ErrInput)
		}
		if place[v] != 0 {
			return nil, fmt.Errorf("csr: vertex %d is at positions %d and %d: %w", v, place[v]-1, i, ErrInput)
		}
		place[v] = int32(i + 1)
		entries += m.rows.Start[v+1] - m.rows.Start[v]
	}
	start := mem.Make[int](len(vertices) + 1)
	index, value := mem.Make[int32](entries)[:0], mem.Make[float64](entries)[:0]
	for i, v := range vertices {
		cols, vals := m.rows.Row(v)
		for k, j := range cols {
			if place[j] != 0 {
				index, value = append(index, place[j]-1), append(value, vals[k])
			}
		}
		start[i+1] = len(index)
	}
	return Adopt(len(vertices), len(vertices), start, index, value)
}

// Components labels each vertex of a square matrix with its strongly connected component.
// Labels count from 0 in topological order: no edge leads to a lower label.
func (m *Matrix) Components() (label []int32, count int, err error) {
	if err := m.checkSquare(); err != nil {
		return nil, 0, err
	}
	return m.rows.Components(context.Background())
}

// CheckGraph reports why m is not a graph: it must be square, with no negative entry.
func (m *Matrix) CheckGraph() error {
	if m == nil {
		return fmt.Errorf("csr: the matrix is nil: %w", ErrInput)
	}
	if err := m.checkSquare(); err != nil || !m.signed {
		return err
	}
	for k, w := range m.rows.Value {
		if w < 0 {
			row, _ := slices.BinarySearch(m.rows.Start, k+1)
			return &EntryError{row - 1, int(m.rows.Index[k]), w, negative}
		}
	}
	return nil
}

func (m *Matrix) checkSquare() error {
	if m.rows.Len() != m.cols {
		return fmt.Errorf("csr: a %d×%d matrix is not square: %w", m.rows.Len(), m.cols, ErrInput)
	}
	return nil
}
