package markov

import (
	"context"
	"slices"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// Watched only while it is in a set, the walk is again a walk: the censored one, whose graph is the
// Schur complement on the set. Each vertex also has a leak, for the excursions that never come back,
// and a hold, which takes in the time of those that do. Censored down to two vertices, the walk shows
// all that can be asked about the pair, and nothing has been subtracted on the way.
//
// Many pairs share that work. They are split in two, the walk is censored to the vertices of each
// half, and so on. Sizes shrink geometrically, so all pairs of k vertices take O(k³) operations.

// censored is a dense graph in wide numbers, so that a weight is 0 only where there is no path.
type censored struct {
	size, stride int
	cells        wide.Vector
}

// The columns of a row: these two, and then the weight to each vertex.
const (
	leakColumn = iota
	holdColumn
	firstColumn
)

func newCensored(size int) *censored {
	stride := dense.Padded(firstColumn + size)
	return &censored{size, stride, wide.Zeros(size * stride)}
}

func (s *censored) row(i int) wide.Vector { return s.cells.Slice(i*s.stride, (i+1)*s.stride) }

// onto censors further, to some vertices in increasing order.
func (s *censored) onto(ctx context.Context, keep []int32) (*censored, error) {
	if len(keep) == s.size {
		return s, nil
	}
	order := slices.Grow(slices.Clone(keep), s.size-len(keep))
	for v := range int32(s.size) {
		if _, kept := slices.BinarySearch(keep, v); !kept {
			order = append(order, v)
		}
	}
	// The last vertex goes first. Each row takes in the shares of all that went before it.
	t := newCensored(s.size)
	for i := s.size - 1; i >= 0; i-- {
		if i%16 == 15 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		from, row := s.row(int(order[i])), t.row(i)
		row.Set(leakColumn, from.At(leakColumn))
		row.Set(holdColumn, from.At(holdColumn))
		for j, v := range order {
			row.Set(firstColumn+j, from.At(firstColumn+int(v)))
		}
		for k := s.size - 1; k > i && k >= len(keep); k-- {
			if weight := row.At(firstColumn + k); weight.M > 0 {
				length := dense.Padded(firstColumn + k)
				dense.AxpyWide(row.Slice(0, length), wide.Of(weight.M, weight.E), t.row(k).Slice(0, length))
			}
		}
		row.Set(firstColumn+i, wide.Zero)
		row.Slice(firstColumn+max(i, len(keep)), t.stride).Clear()
		for j, m := range row.M {
			row.Set(j, wide.Of(m, row.E[j]))
		}
		if i >= len(keep) {
			share(row.Slice(0, firstColumn+i))
		}
	}
	// The kept rows come first, and have zeros beyond the kept columns.
	t.size = len(keep)
	return t, nil
}

// share divides a row by the weight that leaves it. If none does, all that comes there is lost.
func share(row wide.Vector) {
	pivot := row.At(leakColumn)
	for j := firstColumn; j < row.Len(); j++ {
		pivot = pivot.Plus(row.At(j))
	}
	if pivot.M == 0 {
		row.Set(leakColumn, wide.Of(1, 0))
		return
	}
	for j := range row.Len() {
		row.Set(j, row.At(j).Over(pivot))
	}
}

// link is a pair of distinct vertices, and its place in the caller's list.
type link struct {
	ends  [2]int32
	place int
}

// leg is one vertex of a walk that is censored to two: its weight to the other, its leak and its hold.
type leg struct{ weight, leak, hold wide.Float }

// sure reports whether the walk is sure to reach the other vertex.
func (l leg) sure() bool { return l.weight.M > 0 && l.leak.M == 0 }

// time is what that takes.
func (l leg) time() wide.Float { return l.hold.Over(l.weight) }

// pairVisitor takes the legs from the first end of a link and from the second.
type pairVisitor func(place int, there, back leg) error

// visit censors to each link, whose ends it renumbers.
func (s *censored) visit(ctx context.Context, links []link, visit pairVisitor) error {
	vertices := endsOf(links, s.size)
	s, err := s.onto(ctx, vertices)
	if err != nil {
		return err
	}
	renumber(links, vertices)
	if s.size > 2 {
		low, high := halve(links)
		if err := s.visit(ctx, low, visit); err != nil {
			return err
		}
		return s.visit(ctx, high, visit)
	}
	from := func(u int32) leg {
		row := s.row(int(u))
		return leg{row.At(firstColumn + 1 - int(u)), row.At(leakColumn), row.At(holdColumn)}
	}
	for _, l := range links {
		if err := visit(l.place, from(l.ends[0]), from(l.ends[1])); err != nil {
			return err
		}
	}
	return nil
}

// endsOf lists in increasing order those of n vertices that are in some link.
func endsOf(links []link, n int) (vertices []int32) {
	used := make([]bool, n)
	for _, l := range links {
		for _, v := range l.ends {
			if !used[v] {
				used[v], vertices = true, append(vertices, v)
			}
		}
	}
	slices.Sort(vertices)
	return vertices
}

// renumber replaces each end by its place among the vertices.
func renumber(links []link, vertices []int32) {
	for i := range links {
		for side, v := range links[i].ends {
			at, _ := slices.BinarySearch(vertices, v)
			links[i].ends[side] = int32(at)
		}
	}
}

// halve splits links that are not all the same, in the middle of the end that ranges wider.
func halve(links []link) (low, high []link) {
	least, most := links[0].ends, links[0].ends
	for _, l := range links {
		for side, v := range l.ends {
			least[side], most[side] = min(least[side], v), max(most[side], v)
		}
	}
	side := 0
	if most[1]-least[1] > most[0]-least[0] {
		side = 1
	}
	middle, count := least[side]+(most[side]-least[side])/2, 0
	for i, l := range links {
		if l.ends[side] <= middle {
			links[i], links[count] = links[count], l
			count++
		}
	}
	return links[:count], links[count:]
}
