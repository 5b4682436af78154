package dilap

import "unsafe"

const (
	// windowRows is the number of rows whose sums are formed together, in the first-level cache.
	windowRows = 512
	// maxSteps is the longest row that a slice or a run takes. It bounds the work of an assembly call.
	maxSteps = 255
	// A slice's head is its number of steps and then its rows; a run's, its steps and its first row.
	sliceHead = 1 + Lanes
	runHead   = 2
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
type Matrix struct {
	rows, cols int
	entries    int
	bytes      int64
	band       int  // in a square matrix, no row reads a column more than this many windows from its own
	negate     bool // the stored entries carry the sign already
	diagonal   []float64
	windows    []window
	full       []float64 // the entries in row-major order, where OpenBLAS replaces the windows
}

// window holds up to windowRows consecutive rows. Each row is in a run, in a slice, a hub, or empty.
type window struct {
	// A run is eight consecutive rows whose k-th columns are consecutive too: one index a step.
	runs stream[int32]
	// A slice is eight rows of like length: eight indices a step. A short row is padded with zeros
	// at its last column, and spare lanes repeat lane 0. At most one of the two streams is in use.
	near stream[uint16] // columns counted from base
	far  stream[int32]
	hubs []hub
	base int
	gaps bool // some row is empty, so nothing writes its sum
}

type column interface{ uint16 | int32 }

// stream is a sequence of slices or runs, with eight values a step.
type stream[I column] struct {
	head  []uint16
	index []I
	value []float64
}

// hub is a row too long to share a slice.
type hub struct {
	row   int
	index []int32
	value []float64
}

// Dims returns the numbers of rows and columns.
func (a *Matrix) Dims() (rows, cols int) { return a.rows, a.cols }

// NNZ returns the number of entries that were packed, those of the diagonal included.
func (a *Matrix) NNZ() int { return a.entries + len(a.diagonal) }

// Bytes returns the memory that the matrix holds.
func (a *Matrix) Bytes() int64 { return a.bytes }

func bytesOf[T uint16 | int32 | float64 | hub | window](s []T) int64 {
	var zero T
	return int64(len(s)) * int64(unsafe.Sizeof(zero))
}
