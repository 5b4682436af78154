package wavefront

import (
	"math"
	"sort"

	"github.com/dilap/dilap/internal/base/mem"
)

// Height is the number of rows that the kernels set at once.
const Height = 8

// MaxEntries is the most that a pattern may have: with their padding, they are counted in int32.
const MaxEntries = math.MaxInt32/2 - Height

// Slice is Height rows of one front, or a single row. Its entries are stored column by column, so that
// entry k belongs to row Row + (k − Start)&Mask.
type Slice struct{ Row, Mask, Start, End int32 }

// Last returns the last row.
func (s Slice) Last() int32 { return s.Row + s.Mask }

// First returns the first entry of one of its rows.
func (s Slice) First(row int32) int32 { return s.Start + row - s.Row }

// Stride returns the distance between the entries of a row.
func (s Slice) Stride() int32 { return s.Mask + 1 }

// Pattern is that of a square matrix without a diagonal, whose rows and columns are positions in a Schedule.
// A row has its entries in the order that they were given in, and is then padded with its own column.
type Pattern struct {
	Slices []Slice
	Index  []int32

	runs    []int32 // at k/Height, the first index of the column that begins at k if its indices are consecutive, or −1
	n, hubs int     // the last row may be a hub
	reach   []int   // the last chunk with a neighbour in each chunk or before it, but for the hub
}

// chunk is the most slices in one call of a kernel, since assembly cannot be preempted.
const chunk = 256

// Float is a precision.
type Float interface{ float32 | float64 }

// Matrix has a value for each entry of a pattern. That of the padding is 0, or negligible.
type Matrix[T Float] struct {
	*Pattern
	Value []T
}

func (p *Pattern) entries() int {
	if len(p.Slices) == 0 {
		return 0
	}
	return int(p.Slices[len(p.Slices)-1].End)
}

// cut adds the slices of a front, given the lengths of its rows. Those stay single unless they fill half of a slice.
func (p *Pattern) cut(row int32, front []int32, least int32) {
	for start := int32(p.entries()); len(front) > 0; {
		lengths, sum, columns := front[:min(len(front), Height)], 0, int32(0)
		for _, length := range lengths {
			sum, columns = sum+int(length), max(columns, length)
		}
		height := int32(Height)
		if len(lengths) < Height || 2*sum < Height*int(columns) {
			height, columns = 1, max(lengths[0], least)
		}
		p.Slices = append(p.Slices, Slice{row, height - 1, start, start + height*columns})
		front, row, start = front[height:], row+height, start+height*columns
	}
}

func (p *Pattern) allocate() {
	p.Index, p.runs = mem.Make[int32](p.entries()), mem.Make[int32](p.entries()/Height)
}

func (p *Pattern) findRuns(s Slice) {
	for k := s.Start; k < s.End && s.Mask != 0; k += Height {
		column, apart := p.Index[k:][:Height], int32(0)
		for lane, u := range column {
			apart |= u - column[0] - int32(lane)
		}
		if p.runs[k/Height] = column[0]; apart != 0 {
			p.runs[k/Height] = -1
		}
	}
}

// chunk returns the slices of one. The hub, if there is one, is a last chunk of its own.
func (p *Pattern) chunk(c int) []Slice {
	others := len(p.Slices) - p.hubs
	if c == len(p.reach) {
		return p.Slices[others:]
	}
	return p.Slices[c*chunk : min(others, (c+1)*chunk)]
}

func (p *Pattern) chunks() int { return len(p.reach) + p.hubs }

// findReach sets that of the chunks.
func (p *Pattern) findReach() {
	p.reach = make([]int, (len(p.Slices)-p.hubs+chunk-1)/chunk)
	hub := int32(p.n - p.hubs)
	chunkOf := func(row int32) int {
		return sort.Search(len(p.reach), func(c int) bool { return p.Slices[c*chunk].Row > row }) - 1
	}
	for c := range p.reach {
		own := p.chunk(c)
		least, most := own[0].Row, own[0].Row
		for _, u := range p.Index[own[0].Start:own[len(own)-1].End] {
			if least = min(least, u); u != hub {
				most = max(most, u)
			}
		}
		p.reach[c] = max(p.reach[c], chunkOf(most))
		p.reach[chunkOf(least)] = max(p.reach[chunkOf(least)], c)
	}
	for c := 1; c < len(p.reach); c++ {
		p.reach[c] = max(p.reach[c], p.reach[c-1])
	}
}

// Bytes returns the memory that the pattern holds.
func (p *Pattern) Bytes() int64 { return 16*int64(cap(p.Slices)) + 4*int64(len(p.Index)+len(p.runs)) }

// from returns the slices that begin at the rows from lo up to hi.
func (p *Pattern) from(lo, hi int) []Slice {
	at := func(row int) int {
		return sort.Search(len(p.Slices), func(i int) bool { return int(p.Slices[i].Row) >= row })
	}
	return p.Slices[at(lo):at(hi)]
}
