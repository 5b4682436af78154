package dilap

import (
	"context"

	"github.com/dilap/dilap/internal/kernel/layout"
)

// Rows describes a sparse matrix in compressed rows: diag(Diagonal) plus the entries, or minus
// them with Negate. Rows may be unsorted, and duplicates add.
type Rows struct {
	Cols int
	// Row i has the entries Start[i] to Start[i+1]-1 of Index and Value. Start[0] may be
	// positive, so that a range of a larger matrix's rows needs no copy.
	Start []int
	Index []int32
	Value []float64
	// Diagonal is nil, or has one number a row in a square matrix.
	Diagonal []float64
	Negate   bool
}

// Matrix is a sparse matrix laid out for the kernels by [Runner.Pack].
// It is immutable, and so safe for concurrent use.
type Matrix struct{ packed layout.Matrix }

// Pack checks in and copies it into the layout that the kernels run on.
// A malformed matrix gives an error that wraps [github.com/dilap/dilap/csr.ErrInput].
func (r *Runner) Pack(ctx context.Context, in Rows) (*Matrix, error) {
	a, err := layout.Pack(ctx, r.team(), layout.Rows(in), blasTakesMatrix)
	if a == nil {
		return nil, err
	}
	return &Matrix{*a}, err
}

// Unpack returns a copy of the matrix as it was packed, with the same Negate.
// Entries that are zero are left out, and duplicates may have been added up.
func (a *Matrix) Unpack() Rows { return Rows(a.packed.Unpack()) }

// Dims returns the numbers of rows and columns.
func (a *Matrix) Dims() (rows, cols int) { return a.packed.Rows, a.packed.Cols }

// NNZ returns the number of entries that were packed, those of the diagonal included.
func (a *Matrix) NNZ() int { return a.packed.Entries + len(a.packed.Diagonal) }

// Bytes returns the memory that the matrix holds.
func (a *Matrix) Bytes() int64 { return a.packed.Bytes }
