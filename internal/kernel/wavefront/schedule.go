// Package wavefront runs Gauss–Seidel sweeps and triangular solves on the vector kernels.
//
// A sweep sets each row from its neighbours, of which the earlier ones are set already. Give each row a
// front: one more than that of its latest earlier neighbour. No two rows of a front are then neighbours,
// so they can be set at once, and a sweep by fronts has the result of a sweep in order, forward or back.
package wavefront

import (
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

const (
	// No front has rows from two spans of this many, so that the new numbering is as local as the old.
	span = 1 << 13
	// Within each window of a front the rows are sorted by length, so that slices need little padding.
	window = 512
	// Rows longer than this are not told apart by that sort.
	sortedLength = 63
)

// Schedule is a numbering by fronts.
type Schedule struct {
	// Vertex lists the rows in their new order, and Position is its inverse.
	Vertex, Position []int32
	// Front f has the positions from fronts[f] up to fronts[f+1].
	fronts []int32
}

// NewSchedule numbers the rows of a square pattern that has no diagonal.
func NewSchedule(rows *adj.Lists) *Schedule {
	front := mem.Make[int32](rows.Len())
	var count, floor int32
	for v := range front {
		if v%span == 0 {
			floor = count
		}
		own, others := max(front[v], floor), rows.Heads(v)
		for _, u := range others {
			if int(u) < v {
				own = max(own, front[u]+1)
			}
		}
		for _, u := range others {
			if int(u) > v {
				front[u] = max(front[u], own+1)
			}
		}
		front[v], count = own, max(count, own+1)
	}
	s := &Schedule{Position: front}
	s.fronts, s.Vertex = adj.Group(front, int(count))
	for f := range count {
		for lo, end := s.fronts[f], s.fronts[f+1]; end-lo > Height; lo += window {
			sortByLength(rows, s.Vertex[lo:min(end, lo+window)])
		}
	}
	for p, v := range s.Vertex {
		s.Position[v] = int32(p)
	}
	return s
}

// sortByLength is a stable counting sort of at most one window.
func sortByLength(rows *adj.Lists, vertices []int32) {
	var given [window]int32
	var length [window]uint8
	var next [sortedLength + 2]int32
	for i, v := range vertices {
		given[i], length[i] = v, uint8(min(rows.Start[v+1]-rows.Start[v], sortedLength))
		next[length[i]+1]++
	}
	for k := range sortedLength {
		next[k+1] += next[k]
	}
	for i, v := range given[:len(vertices)] {
		vertices[next[length[i]]] = v
		next[length[i]]++
	}
}
