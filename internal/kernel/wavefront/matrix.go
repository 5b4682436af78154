package wavefront

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Height is the number of rows that the kernels set at once.
const Height = 8

// MaxEntries is the most that a pattern may have: with their padding, they are counted in int32.
const MaxEntries = math.MaxInt32 / 2

// Padding is the source of an entry that only fills a slice.
const Padding = -1

// Slice is Height rows of one front, or a single row. Its entries are stored column by column, so that
// entry k belongs to row Row + k&Mask.
type Slice struct{ Row, Mask, Start, End int32 }

// Matrix is a square matrix without a diagonal, whose rows and columns are positions in a Schedule.
// Short rows are padded with zeros in their own column.
type Matrix struct {
	Slices []Slice
	Index  []int32
	Value  []float64

	n int
}

// Pack lays out the pattern that the schedule was made for. Value is left for the caller to make.
// source has the place in the pattern of each entry, or Padding.
func (s *Schedule) Pack(rows *adj.Lists) (m *Matrix, source []int32) {
	n := rows.Len()
	m = &Matrix{n: n, Slices: make([]Slice, 0, min(n, n/Height+Height*len(s.fronts)))}
	var entries int32
	for f := 1; f < len(s.fronts); f++ {
		for p, end := s.fronts[f-1], s.fronts[f]; p < end; {
			height, columns := shape(rows, s.Vertex[p:min(end, p+Height)])
			m.Slices = append(m.Slices, Slice{p, height - 1, entries, entries + height*columns})
			p, entries = p+height, entries+height*columns
		}
	}
	m.Index, source = mem.Make[int32](int(entries)), mem.Make[int32](int(entries))
	for _, slice := range m.Slices {
		for p := slice.Row; p <= slice.Row+slice.Mask; p++ {
			k, v := slice.Start+p-slice.Row, s.Vertex[p]
			for e := rows.Start[v]; e < rows.Start[v+1]; e++ {
				m.Index[k], source[k] = s.Position[rows.Index[e]], int32(e)
				k += slice.Mask + 1
			}
			for ; k < slice.End; k += slice.Mask + 1 {
				m.Index[k], source[k] = p, Padding
			}
		}
	}
	return m, source
}

// shape returns that of the slice which begins with some rows. They stay single unless they fill half of it.
func shape(rows *adj.Lists, vertices []int32) (height, columns int32) {
	sum, longest := 0, 0
	for _, v := range vertices {
		length := rows.Start[v+1] - rows.Start[v]
		sum, longest = sum+length, max(longest, length)
	}
	if len(vertices) < Height || 2*sum < Height*longest {
		return 1, int32(len(rows.Heads(int(vertices[0]))))
	}
	return Height, int32(longest)
}

// Bytes returns the memory that the matrix holds.
func (m *Matrix) Bytes() int64 { return 16*int64(cap(m.Slices)) + 12*int64(len(m.Index)) }
