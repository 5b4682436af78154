// Package wavefront runs Gauss–Seidel sweeps and triangular solves on the vector kernels, in float32 or float64.
//
// A sweep sets each row from its neighbours, of which the earlier ones are set already. Give each row a
// front: one more than that of its latest earlier neighbour. No two rows of a front are then neighbours,
// so they can be set at once, and a sweep by fronts has the result of a sweep in order, forward or back.
package wavefront

import (
	"context"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/vec"
)

const (
	// No front has rows from two spans, so that the new numbering is as local as the old. Spans grow from the
	// shortest while their fronts are not wide.
	shortestSpan, longestSpan, wideFront = 1 << 13, 1 << 17, 96
	// A front is sorted into this many classes of length, so that slices need little padding.
	classes = 64
)

// Schedule is a numbering by fronts.
type Schedule struct {
	// Vertex lists the rows in their new order, and Position is its inverse.
	Vertex, Position []int32
}

// scheduler is the scratch for one span.
type scheduler struct {
	key          []uint16 // by which the rows of a front are sorted
	byKey, count []int32
}

func (s *scheduler) fit(span int) {
	s.key, s.byKey = mem.Resize(s.key, span), mem.Resize(s.byKey, span)
}

// class returns a key under classes for a length. Long rows that differ little are not told apart.
func class(length int) uint16 { return uint16(min(length, classes/2+(length+classes)/8, classes-1)) }

// Lay numbers the rows of a square pattern that has no diagonal, and lays it out. Sweeps will take the rows
// as if in the given order, which it overwrites. The last of those may be called a hub, which sweeps set
// less often, since it would make each wait for the whole of the one before.
func Lay(ctx context.Context, team *par.Team, rows *adj.Lists, order []int32, hub bool) (*Pattern, Schedule, error) {
	n, scratch := rows.Len(), new(scheduler)
	s, p := Schedule{order, mem.Make[int32](n)}, &Pattern{n: n, hubs: vec.Bit(hub), Slices: make([]Slice, 0, n/Height+Height)}
	var fronts int32
	for lo, span := 0, shortestSpan; lo < n && ctx.Err() == nil; {
		hi := max(lo+1, min(n-p.hubs, lo+span))
		vertices := order[lo:hi]
		scratch.fit(hi - lo)
		for i, v := range vertices {
			scratch.key[i] = class(rows.Start[v+1] - rows.Start[v])
		}
		count := findFronts(rows, vertices, s.Position, fronts)
		starts, lengths := scratch.sort(vertices, s.Position, fronts, count, classes), scratch.byKey
		for i, v := range vertices {
			lengths[i] = int32(rows.Start[v+1] - rows.Start[v])
		}
		for f := range count {
			p.cut(int32(lo)+starts[f], lengths[starts[f]:starts[f+1]], 0)
		}
		if lo, fronts = hi, fronts+count; span < wideFront*int(count) {
			span = min(2*span, longestSpan)
		}
	}
	if ctx.Err() != nil {
		return nil, s, ctx.Err()
	}
	for position, v := range s.Vertex {
		s.Position[v] = int32(position)
	}
	p.allocate()
	err := team.Ranges(ctx, len(p.Slices), chunk, func(lo, hi, _ int) {
		for _, slice := range p.Slices[lo:hi] {
			p.fill(slice, rows, s)
		}
	})
	if err != nil {
		return nil, s, err
	}
	p.findReach()
	return p, s, ctx.Err()
}

func (p *Pattern) fill(slice Slice, rows *adj.Lists, s Schedule) {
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

// findFronts finds those of a span, which begin at a floor, and returns their number. For a row that has
// its front, after holds the next one. For another it holds the earliest that it may have, negated.
func findFronts(rows *adj.Lists, vertices, after []int32, floor int32) (count int32) {
	for _, v := range vertices {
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
		after[v], count = own+1, max(count, own-floor+1)
	}
	return count
}

// sort orders a span by front and then by key. It returns where each front begins, and where the last ends.
func (s *scheduler) sort(vertices, after []int32, floor, fronts int32, keys int) (starts []int32) {
	s.count = mem.Zeros(s.count, int(fronts)+2+keys+1)
	starts, byKey := s.count[:fronts+2], s.count[fronts+2:]
	for i, v := range vertices {
		starts[after[v]-floor+1]++
		byKey[s.key[i]+1]++
	}
	for k := range keys {
		byKey[k+1] += byKey[k]
	}
	for f := range fronts {
		starts[f+2] += starts[f+1]
	}
	for i, v := range vertices {
		at := &byKey[s.key[i]]
		s.byKey[*at] = v
		*at++
	}
	for _, v := range s.byKey {
		at := &starts[after[v]-floor]
		vertices[*at] = v
		*at++
	}
	return starts[:fronts+1]
}
