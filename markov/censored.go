package markov

import (
	"context"
	"slices"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/way/exact"
)

// Watched only while it is in a set, the walk is again a walk: the censored one, whose graph is the
// Schur complement on the set. Each vertex also has a leak, for the excursions that never come back,
// and a hold, which takes in the time of those that do. Censored down to two vertices, the walk shows
// all that can be asked about the pair, and nothing has been subtracted on the way.
//
// Many pairs share that work. They are split in two, the walk is censored to the vertices of each
// half, and so on. Sizes shrink geometrically, so all pairs of k vertices take O(k³) operations.

// censored is such a walk. The load of each row is its hold.
type censored struct {
	*exact.Dense
	bound float64 // on the relative error that making it leaves in an answer
}

func newCensored(size int) *censored { return &censored{Dense: exact.NewDense(size)} }

// onto censors further, to some vertices in increasing order.
func (s *censored) onto(ctx context.Context, keep []int32) (*censored, error) {
	if len(keep) == s.Len() {
		return s, nil
	}
	order := slices.Grow(slices.Clone(keep), s.Len()-len(keep))
	for v := range int32(s.Len()) {
		if _, kept := slices.BinarySearch(keep, v); !kept {
			order = append(order, v)
		}
	}
	t := newCensored(s.Len())
	for i, u := range order {
		from, row := s.Row(int(u)), t.Row(i)
		row.Set(exact.LeakColumn, from.At(exact.LeakColumn))
		row.Set(exact.LoadColumn, from.At(exact.LoadColumn))
		for j, v := range order {
			row.Set(exact.FirstColumn+j, from.At(exact.FirstColumn+int(v)))
		}
	}
	return t, t.Reduce(ctx, len(keep))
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
	vertices := endsOf(links, s.Len())
	s, err := s.onto(ctx, vertices)
	if err != nil {
		return err
	}
	renumber(links, vertices)
	if s.Len() > 2 {
		low, high := halve(links)
		if err := s.visit(ctx, low, visit); err != nil {
			return err
		}
		return s.visit(ctx, high, visit)
	}
	from := func(u int32) leg {
		row := s.Row(int(u))
		return leg{row.At(exact.FirstColumn + 1 - int(u)), row.At(exact.LeakColumn), row.At(exact.LoadColumn)}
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
