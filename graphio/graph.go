package graphio

import (
	"errors"
	"fmt"
	"iter"

	"github.com/dilap/dilap/csr"
)

// Graph is a parsed file: the entries of a graph or a matrix, and what is known about them.
type Graph struct {
	Vertices Vertices // the names of the rows
	Format   Format   // never AutoFormat
	Kind     Kind     // AutoKind if the entries are neither a graph nor a system: Matrix says why
	Time     Time     // as a .tra or DRN file declares it, or as its row sums show
	Notes    []Note   // how the file was read; show at least the warnings to its owner

	// RateColumn is the heading of the weights, if it calls them rates and they do not sum to 1 at
	// each vertex. That is too weak a sign to set Time.
	RateColumn string

	entries  triplets
	cols     int
	reversed bool
	released bool
	fault    error // why Kind is AutoKind

	negativeDiagonal bool // and it is left out
	guessedTime      bool
	full             bool    // the file is a table with a cell for every pair
	unit             float64 // 1 or 100 if the entries may be shares of that, and otherwise 0
}

// Dims returns the numbers of rows and columns. Only a matrix file can make them differ.
func (g *Graph) Dims() (rows, cols int) { return g.Vertices.Len(), g.cols }

// NumEntries returns the number of entries, with duplicates and with those that symmetry implies.
func (g *Graph) NumEntries() int { return g.entries.count }

// Entries yields the entries as parsed, between vertices counted from 0. Duplicates are not yet
// added. After Release it yields nothing.
func (g *Graph) Entries() iter.Seq[csr.Edge] {
	return func(yield func(csr.Edge) bool) {
		for e := range g.entries.all() {
			if !yield(csr.Edge{From: int(e.row), To: int(e.col), Weight: e.value}) {
				return
			}
		}
	}
}

// Release lets go of the entries, which take up to 16 bytes each. Matrix fails from then on.
func (g *Graph) Release() {
	g.entries, g.released = triplets{count: g.entries.count}, true
}

// Matrix builds the weight matrix W if Kind is Weights, and the matrix as it stands if Kind is
// System. Duplicates add. W leaves out a negative diagonal, such as that of a rate matrix,
// unless [Options.Substochastic] is set.
func (g *Graph) Matrix() (*csr.Matrix, error) {
	switch {
	case g.released:
		return nil, fmt.Errorf("graphio: the entries were released: %w", csr.ErrInput)
	case g.fault != nil:
		return nil, g.fault
	}
	rows := g.Vertices.Len()
	start, index, value := g.entries.byRow(rows)
	if g.Kind == Weights && g.negativeDiagonal {
		dropNegativeDiagonal(start, index, value)
	}
	m, err := csr.Adopt(rows, g.cols, start, index, value)
	if e, ok := errors.AsType[*csr.EntryError](err); ok {
		return nil, errorAt(0, "%s %s", g.describe(entry{int32(e.Row), int32(e.Col), e.Value}), e.Reason)
	}
	return m, err
}

// dropNegativeDiagonal zeroes each diagonal entry whose parts add to less than zero.
func dropNegativeDiagonal(start []int, index []int32, value []float64) {
	for i := range len(start) - 1 {
		sum, last := 0.0, -1
		for p := start[i]; p < start[i+1]; p++ {
			if int(index[p]) == i {
				sum, value[p], last = sum+value[p], 0, p
			}
		}
		if sum > 0 {
			value[last] = sum
		}
	}
}

// describe names an entry as the file does.
func (g *Graph) describe(e entry) string {
	if g.reversed {
		e.row, e.col = e.col, e.row
	}
	if g.Vertices.Len() != g.cols {
		return fmt.Sprintf("entry (%d, %d) = %g", g.Vertices.first+int64(e.row), g.Vertices.first+int64(e.col), e.value)
	}
	return fmt.Sprintf("entry (%s, %s) = %g", g.Vertices.Name(int(e.row)), g.Vertices.Name(int(e.col)), e.value)
}
