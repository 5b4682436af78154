// Package wavefront runs Gauss–Seidel sweeps on the vector kernels, in float32 or float64.
//
// A sweep sets each row from its neighbours, of which the earlier ones are set already. Give each row a
// front: one more than that of its latest earlier neighbour. No two rows of a front are then neighbours,
// so they can be set at once, and a sweep by fronts has the result of a sweep in order, forward or back.
package wavefront

import (
	"context"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

const (
	// No front has rows from two spans, so that the new numbering is as local as the old. Spans grow from the
	// shortest while their fronts are not wide.
	shortestSpan, longestSpan, wideFront = 1 << 13, 1 << 17, 96
	// Rows longer than this are not told apart when a front is sorted by length.
	sortedLength = 63
)

// Schedule is a numbering by fronts.
type Schedule struct {
	// Vertex lists the rows in their new order, and Position is its inverse.
	Vertex, Position []int32
}

// scheduler is the scratch for one span.
type scheduler struct {
	front, length, byLength, given, sorted, count []int32
}

func (s *scheduler) fit(span int) {
	for _, each := range []*[]int32{&s.front, &s.length, &s.byLength, &s.given, &s.sorted, &s.count} {
		*each = mem.Resize(*each, span+2)
	}
}

// Lay numbers the rows of a square pattern that has no diagonal, and lays it out. Sweeps will take the rows
// as if in the given order, which it overwrites. The last of those may be called a hub, which sweeps set
// less often, since it would make each wait for the whole of the one before.
func Lay(ctx context.Context, rows *adj.Lists, order []int32, hub bool) (*Pattern, Schedule, error) {
	n, scratch := rows.Len(), new(scheduler)
	s, p := Schedule{order, mem.Make[int32](n)}, &Pattern{n: n, hubs: vec.Bit(hub), Slices: make([]Slice, 0, n/Height+Height)}
	var fronts int32
	for lo, hi, span := 0, 0, shortestSpan; lo < n && ctx.Err() == nil; lo = hi {
		hi = max(lo+1, min(n-p.hubs, lo+span))
		vertices := order[lo:hi]
		scratch.fit(hi - lo)
		count := scratch.findFronts(rows, vertices, s.Position, fronts)
		scratch.sort(vertices, count)
		p.cut(scratch, int32(lo), count)
		if fronts += count; span < wideFront*int(count) {
			span = min(2*span, longestSpan)
		}
	}
	if ctx.Err() != nil {
		return nil, s, ctx.Err()
	}
	for position, v := range s.Vertex {
		s.Position[v] = int32(position)
	}
	p.Index, p.runs = mem.Make[int32](p.entries()), mem.Make[int32](p.entries()/Height)
	for i, slice := range p.Slices {
		if i%chunk == 0 && ctx.Err() != nil {
			return nil, s, ctx.Err()
		}
		for row := slice.Row; row <= slice.Last(); row++ {
			k := slice.First(row)
			for _, u := range rows.Heads(int(s.Vertex[row])) {
				p.Index[k], k = s.Position[u], k+slice.Stride()
			}
			for ; k < slice.End; k += slice.Stride() {
				p.Index[k] = row
			}
		}
		p.findRuns(slice)
	}
	p.findReach()
	return p, s, ctx.Err()
}

// findFronts finds those of a span, which begin at a floor, and returns their number. For a row that has
// its front, after holds the next one. For another it holds the earliest that it may have, negated.
func (s *scheduler) findFronts(rows *adj.Lists, vertices, after []int32, floor int32) (count int32) {
	for i, v := range vertices {
		s.length[i] = int32(rows.Start[v+1] - rows.Start[v])
	}
	for i, v := range vertices {
		own, others := max(-after[v], floor), rows.Heads(int(v))
		for _, u := range others {
			own = max(own, after[u])
		}
		for _, u := range others {
			other := after[u]
			if other <= 0 {
				other = min(other, -own-1)
			}
			after[u] = other
		}
		after[v], s.front[i], count = own+1, own-floor, max(count, own-floor+1)
	}
	return count
}

// sort orders a span by front and then by length, so that slices need little padding. It leaves front f
// from count[f] up to count[f+1], and the lengths in their new order in sorted.
func (s *scheduler) sort(vertices []int32, fronts int32) {
	var lengths [sortedLength + 2]int32
	count := s.count[:fronts+2]
	clear(count)
	for i, v := range vertices {
		s.given[i] = v
		count[s.front[i]+2]++
		lengths[min(s.length[i], sortedLength)+1]++
	}
	for k := range sortedLength {
		lengths[k+1] += lengths[k]
	}
	for f := range fronts {
		count[f+2] += count[f+1]
	}
	for i := range vertices {
		at := &lengths[min(s.length[i], sortedLength)]
		s.byLength[*at] = int32(i)
		*at++
	}
	for _, i := range s.byLength[:len(vertices)] {
		at := &count[s.front[i]+1]
		vertices[*at] = i
		*at++
	}
	for p, i := range vertices {
		vertices[p], s.sorted[p] = s.given[i], s.length[i]
	}
}
