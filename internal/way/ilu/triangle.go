package ilu

import (
	"context"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// In their own order, most rows of a triangle wait for the one before. So the rows of each window
// are sorted by level: the length of the longest chain of rows in the window that they wait for.
// The processor then overlaps the rows of a level, which are in turn sorted by length, so that it
// predicts their loops. The vectors keep their order.

const (
	windowRows = 1 << 11
	// Rows longer than this are not sorted by length.
	sortedLength = 63
)

// run is consecutive rows with the same number of entries.
type run struct{ rows, length int32 }

// window holds some rows in the order that they are solved in. For each, index has its number and
// its columns, and value the factor of its right-hand side, if the triangle is scaled, and its entries.
type window struct {
	runs  []run
	index []int32
	value []float64
}

// triangle sets x[row] = factor·b[row] + Σ entry·x[column].
type triangle struct {
	n       int
	scaled  bool
	windows []window
}

// scheduler is the scratch for sorting one window.
type scheduler struct {
	level, length, byLength, order [windowRows]int32
	from                           [windowRows]int // where each row's entries begin
	count                          [windowRows + 1]int32
	runs                           [windowRows]run
}

// newTriangles splits sorted rows at the diagonal, and divides them by their pivots.
func newTriangles(ctx context.Context, rows *adj.Lists, inverse []float64) (forward, backward triangle, err error) {
	n, s := rows.Len(), new(scheduler)
	count := (n + windowRows - 1) / windowRows
	forward, backward = triangle{n, true, make([]window, count)}, triangle{n, false, make([]window, count)}
	// Both triangles of a window are made while its rows are in cache: forward ones from the front of
	// the storage, and backward ones from its end, so that each is read in order.
	index, value := mem.Make[int32](len(rows.Index)+2*n), mem.Make[float64](len(rows.Index)+n)
	for w := range count {
		if err := ctx.Err(); err != nil {
			return forward, backward, err
		}
		lo, hi := w*windowRows, min(n, (w+1)*windowRows)
		size, lower := hi-lo, s.below(rows, lo, hi)
		forward.windows[w] = window{index: index[:lower+size], value: value[:lower+size]}
		s.fill(&forward.windows[w], rows, lo, hi, inverse, true)
		upper := rows.Start[hi] - rows.Start[lo] - lower
		s.above(rows, lo, hi)
		i, v := len(index)-upper-size, len(value)-upper
		backward.windows[count-1-w] = window{index: index[i:], value: value[v:]}
		s.fill(&backward.windows[count-1-w], rows, lo, hi, inverse, false)
		index, value = index[lower+size:i], value[lower+size:v]
	}
	return forward, backward, nil
}

// below finds the entries left of the diagonal and the levels, and returns the number of entries.
func (s *scheduler) below(rows *adj.Lists, lo, hi int) (entries int) {
	for i := range hi - lo {
		from, length, level := rows.Start[lo+i], int32(0), int32(0)
		for _, j := range rows.Index[from:rows.Start[lo+i+1]] {
			if int(j) > lo+i {
				break
			}
			if j := uint(int(j) - lo); j < windowRows {
				level = max(level, s.level[j]+1)
			}
			length++
		}
		s.from[i], s.length[i], s.level[i], entries = from, length, level, entries+int(length)
	}
	return entries
}

// above turns from those entries to the ones right of the diagonal.
func (s *scheduler) above(rows *adj.Lists, lo, hi int) {
	for i := hi - lo - 1; i >= 0; i-- {
		from, to, level := s.from[i]+int(s.length[i]), rows.Start[lo+i+1], int32(0)
		for _, j := range rows.Index[from:to] {
			j := uint(int(j) - lo)
			if j >= windowRows {
				break
			}
			level = max(level, s.level[j]+1)
		}
		s.from[i], s.length[i], s.level[i] = from, int32(to-from), level
	}
}

// sort returns the rows by level and then by length.
func (s *scheduler) sort(size int) []int32 {
	var lengths [sortedLength + 2]int32
	clear(s.count[:])
	levels := int32(0)
	for i, level := range s.level[:size] {
		levels = max(levels, level)
		s.count[level+1]++
		lengths[min(s.length[i], sortedLength)+1]++
	}
	for k := range sortedLength {
		lengths[k+1] += lengths[k]
	}
	for k := range levels {
		s.count[k+1] += s.count[k]
	}
	for i, length := range s.length[:size] {
		at := &lengths[min(length, sortedLength)]
		s.byLength[*at] = int32(i)
		*at++
	}
	for _, i := range s.byLength[:size] {
		at := &s.count[s.level[i]]
		s.order[*at] = i
		*at++
	}
	return s.order[:size]
}

// fill writes a window into the storage that it has been given.
func (s *scheduler) fill(w *window, rows *adj.Lists, lo, hi int, inverse []float64, scaled bool) {
	index, value, runs := w.index, w.value, s.runs[:0]
	for _, i := range s.sort(hi - lo) {
		from, length := s.from[i], int(s.length[i])
		if len(runs) == 0 || int(runs[len(runs)-1].length) != length {
			runs = append(runs, run{0, int32(length)})
		}
		runs[len(runs)-1].rows++
		factor := inverse[lo+int(i)]
		if index[0], index = int32(lo)+i, index[1:]; scaled {
			value[0], value = factor, value[1:]
		}
		columns, weights, toColumns, toWeights := rows.Index[from:][:length], rows.Value[from:][:length], index[:length], value[:length]
		for k, j := range columns {
			toColumns[k], toWeights[k] = j, factor*weights[k]
		}
		index, value = index[length:], value[length:]
	}
	w.runs = slices.Clone(runs)
}

func (t *triangle) bytes() (sum int64) {
	for _, w := range t.windows {
		sum += 8*int64(len(w.runs)+len(w.value)) + 4*int64(len(w.index))
	}
	return sum
}

// solve works on width interleaved vectors. x may be b.
func (t *triangle) solve(x, b []float64, width int) {
	x, b = x[:t.n*width], b[:t.n*width]
	race.Read(b)
	race.Write(x)
	for i := range t.windows {
		switch w := &t.windows[i]; {
		case isa.Current() == isa.Generic:
			solveGo(x, b, w, t.scaled, width)
		case width == 1 && t.scaled:
			forwardAVX(w, &x[0], &b[0])
		case width == 1:
			backwardAVX(w, &x[0], &b[0])
		case t.scaled:
			forwardLanesAVX(w, &x[0], &b[0])
		default:
			backwardLanesAVX(w, &x[0], &b[0])
		}
	}
}

// solveGo is the portable twin of the four kernels above.
func solveGo(x, b []float64, w *window, scaled bool, width int) {
	const lanes = dilap.Lanes
	index, value := w.index, w.value
	for _, r := range w.runs {
		for range r.rows {
			row, cols, factor := int(index[0]), index[1:1+r.length], 1.0
			if scaled {
				factor, value = value[0], value[1:]
			}
			if width == 1 {
				sum := factor * b[row]
				for k, j := range cols {
					sum += value[k] * x[j]
				}
				x[row] = sum
			} else {
				sum := [lanes]float64(b[row*lanes:])
				for l := range sum {
					sum[l] *= factor
				}
				for k, j := range cols {
					for l, y := range (*[lanes]float64)(x[int(j)*lanes:]) {
						sum[l] += value[k] * y
					}
				}
				*(*[lanes]float64)(x[row*lanes:]) = sum
			}
			index, value = index[1+r.length:], value[r.length:]
		}
	}
}
