// Package layout lays a sparse matrix out for the kernels: in windows of rows, whose rows go eight at a time.
package layout

import "unsafe"

const (
	// Lanes is the number of rows in a slice or a run.
	Lanes = 8
	// WindowRows is the number of rows whose sums are formed together, in the first-level cache.
	WindowRows = 512
	// maxSteps is the longest row that a slice or a run takes. It bounds the work of an assembly call.
	maxSteps = 255
	// HubChunk bounds the entries of one assembly call on a longer row, since that cannot be preempted.
	HubChunk = 1 << 14
	// SliceHead is the length of a slice's head: its number of steps, and then its rows.
	SliceHead = 1 + Lanes
	// RunHead is that of a run's: its steps and its first row.
	RunHead = 2
)

// Rows is dilap.Rows.
type Rows struct {
	Cols     int
	Start    []int
	Index    []int32
	Value    []float64
	Diagonal []float64
	Negate   bool
}

// Matrix is immutable once it is packed.
type Matrix struct {
	Rows, Cols int
	Entries    int
	Bytes      int64
	Band       int  // in a square matrix, no row reads a column more than this many windows from its own
	Negate     bool // the stored entries carry the sign already
	Diagonal   []float64
	Windows    []Window
	Full       []float64 // the entries in row-major order, where OpenBLAS replaces the windows
}

// Window holds up to WindowRows consecutive rows. Each row is in a run, in a slice, a hub, or empty.
type Window struct {
	// A run is eight consecutive rows whose k-th columns are consecutive too: one index a step.
	Runs Stream[int32]
	// A slice is eight rows of like length: eight indices a step. A short row is padded with zeros
	// at its last column, and spare lanes repeat lane 0. At most one of the two streams is in use.
	Near Stream[uint16] // columns counted from Base
	Far  Stream[int32]
	Hubs []Hub
	Base int
	Gaps bool // some row is empty, so nothing writes its sum
}

// Column is the type of a column index.
type Column interface{ uint16 | int32 }

// Stream is a sequence of slices or runs, with eight values a step.
type Stream[I Column] struct {
	Head  []uint16
	Index []I
	Value []float64
}

// Hub is a row too long to share a slice.
type Hub struct {
	Row   int
	Index []int32
	Value []float64
}

func bytesOf[T uint16 | int32 | float64 | Hub | Window](s []T) int64 {
	var zero T
	return int64(len(s)) * int64(unsafe.Sizeof(zero))
}
