package graphio

import (
	"iter"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
)

// block is a run of entries. Without values, each is 1.
type block struct {
	row, col []int32
	value    []float64
}

func (b *block) at(k int) float64 {
	if b.value == nil {
		return 1
	}
	return b.value[k]
}

// spellOut stores the values that were implied.
func (b *block) spellOut() {
	b.value = make([]float64, len(b.row), cap(b.row))
	for k := range b.value {
		b.value[k] = 1
	}
}

// triplets stores entries in blocks, so that it grows with what was really read and never copies.
type triplets struct {
	blocks []*block
	last   *block
	count  int
}

const blockSize = 1 << 16

func (t *triplets) add(i, j int32, x float64) {
	b := t.last
	if b == nil || len(b.row) == cap(b.row) {
		size := min(max(t.count, 64), blockSize)
		b = &block{row: make([]int32, 0, size), col: make([]int32, 0, size)}
		t.blocks, t.last = append(t.blocks, b), b
	}
	if b.value == nil && x != 1 {
		b.spellOut()
	}
	b.row, b.col = append(b.row, i), append(b.col, j)
	if b.value != nil {
		b.value = append(b.value, x)
	}
	t.count++
}

type entry struct {
	row, col int32
	value    float64
}

func (t *triplets) all() iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for _, b := range t.blocks {
			for k, i := range b.row {
				if !yield(entry{i, b.col[k], b.at(k)}) {
					return
				}
			}
		}
	}
}

// renumber maps both ends of every entry in order, the row first.
func (t *triplets) renumber(to func(int32) int32) {
	for _, b := range t.blocks {
		for k := range b.row {
			b.row[k] = to(b.row[k])
			b.col[k] = to(b.col[k])
		}
	}
}

// span returns the least and the greatest index, or 0 and -1 where there is none.
func (t *triplets) span() (lo, hi int32) {
	if t.count == 0 {
		return 0, -1
	}
	lo = t.blocks[0].row[0]
	hi = lo
	for e := range t.all() {
		lo, hi = min(lo, e.row, e.col), max(hi, e.row, e.col)
	}
	return lo, hi
}

func (t *triplets) transpose() {
	for _, b := range t.blocks {
		b.row, b.col = b.col, b.row
	}
}

func (t *triplets) dropValues() {
	for _, b := range t.blocks {
		b.value = nil
	}
}

// mirror adds (j, i) = sign × (i, j) for each entry off the diagonal, while the count stays within limit.
func (t *triplets) mirror(sign float64, limit int) bool {
	left := t.count
	for e := range t.all() {
		if left--; left < 0 {
			break
		}
		if e.row != e.col {
			if t.count >= limit {
				return false
			}
			t.add(e.col, e.row, sign*e.value)
		}
	}
	return true
}

// revalue sets the value of every entry, in order.
func (t *triplets) revalue(to func(entry) float64) {
	for _, b := range t.blocks {
		for k, i := range b.row {
			x := to(entry{i, b.col[k], b.at(k)})
			if b.value == nil && x != 1 {
				b.spellOut()
			}
			if b.value != nil {
				b.value[k] = x
			}
		}
	}
}

// keepDistinct leaves one entry of 1 for each place that has any but 0.
func (t *triplets) keepDistinct() {
	places := make([]int64, 0, t.count)
	for e := range t.all() {
		if e.value != 0 {
			places = append(places, int64(e.row)<<32|int64(e.col))
		}
	}
	slices.Sort(places)
	*t = triplets{}
	for _, place := range slices.Compact(places) {
		t.add(int32(place>>32), int32(place), 1)
	}
}

// dropFirst removes the first entry.
func (t *triplets) dropFirst() {
	b := t.blocks[0]
	if b.row, b.col = b.row[1:], b.col[1:]; b.value != nil {
		b.value = b.value[1:]
	}
	t.count--
}

// byRow groups the entries by row, in their own order within each. Row i ends at start[i+1].
func (t *triplets) byRow(rows int) (start []int, index []int32, value []float64) {
	start, index, value = mem.Make[int](rows+2), mem.Make[int32](t.count), mem.Make[float64](t.count)
	if t.inRows(start[1:]) {
		at := 0
		for _, b := range t.blocks {
			if copy(index[at:], b.col); copy(value[at:], b.value) == 0 {
				for k := range b.col {
					value[at+k] = 1
				}
			}
			at += len(b.col)
		}
		for i := range rows {
			start[i+1] = max(start[i+1], start[i])
		}
		return start[:rows+1], index, value
	}
	clear(start)
	for _, b := range t.blocks {
		for _, i := range b.row {
			start[i+2]++
		}
	}
	for i := range rows {
		start[i+2] += start[i+1]
	}
	for _, b := range t.blocks {
		for k, i := range b.row {
			p := start[i+1]
			start[i+1]++
			index[p], value[p] = b.col[k], b.at(k)
		}
	}
	return start[:rows+1], index, value
}

// inRows reports whether the entries are grouped so already, and notes where each row that has any ends.
func (t *triplets) inRows(end []int) bool {
	last, count := int32(0), 0
	for _, b := range t.blocks {
		for _, i := range b.row {
			if i < last {
				return false
			}
			count++
			last, end[i] = i, count
		}
	}
	return true
}
