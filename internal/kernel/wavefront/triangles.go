package wavefront

import (
	"context"
	"errors"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
)

// Triangles are I − L and I − U, for the parts L and U of a matrix below and above its diagonal. They share
// a numbering by fronts, in which they are still triangular, and in which a solve is one sweep.
type Triangles struct {
	Vertex       []int32 // the row at each position
	lower, upper triangle
}

// triangle has its rows padded with the first position that it solves, which has no entries.
type triangle struct {
	Matrix[float64]
	stages []stage
}

// stage is some slices: a front that is worth sharing between threads, or a row of fronts that are not.
type stage struct {
	lo, hi int
	shared bool
}

const (
	// Threads share the fronts of a solve, so those come from spans this long, and are wide.
	solveSpan = 1 << 20
	// A front is shared if it has this many rows and entries.
	sharedFront = 1 << 12
)

// ErrSize reports a graph with more edges than the kernels count.
var ErrSize = errors.New("solve: a component has more than a billion edges")

// NewTriangles splits sorted rows that have no diagonal, and multiplies each by its factor.
func NewTriangles(ctx context.Context, team *par.Team, rows *adj.Lists, factor []float64) (*Triangles, error) {
	if len(rows.Index) > MaxEntries {
		return nil, ErrSize
	}
	n := rows.Len()
	t, position, below := &Triangles{Vertex: mem.Make[int32](n)}, mem.Make[int32](n), mem.Make[int32](n)
	both := [...]*triangle{&t.lower, &t.upper}
	for _, each := range both {
		each.Pattern = &Pattern{n: n}
	}
	t.schedule(ctx, rows, position, below)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	for p, v := range t.Vertex {
		position[v] = int32(p)
	}
	for _, each := range both {
		each.allocate()
		each.Value = mem.Make[float64](len(each.Index))
	}
	// Both triangles are filled for some rows while those are in cache.
	return t, team.Ranges(ctx, n, fillRows, func(lo, hi, _ int) {
		t.lower.fill(t.lower.from(lo, hi), t.Vertex, position, factor, rows, below, false)
		t.upper.fill(t.upper.from(lo, hi), t.Vertex, position, factor, rows, below, true)
	})
}

const fillRows = 1 << 10

// schedule numbers the rows, cuts them into slices, and counts the entries of each below the diagonal.
func (t *Triangles) schedule(ctx context.Context, rows *adj.Lists, after, below []int32) {
	scratch, floor := new(scheduler), int32(0)
	for lo := 0; lo < len(after); lo += solveSpan {
		vertices, count := t.Vertex[lo:min(len(after), lo+solveSpan)], int32(0)
		scratch.fit(len(vertices))
		for i := range vertices {
			if i%adj.Grain == 0 && ctx.Err() != nil {
				return
			}
			v, others, k := int32(lo+i), rows.Heads(lo+i), 0
			own := max(after[v], floor)
			for ; k < len(others) && others[k] < v; k++ {
				own = max(own, after[others[k]])
			}
			for _, u := range others[k:] {
				after[u] = max(after[u], own+1)
			}
			// The second length rises and falls in turn, so that neighbours in this order are alike in both.
			first, second := class(k), class(len(others)-k)
			scratch.key[i] = first*classes + (second ^ first%2*(classes-1))
			vertices[i], after[v], below[v], count = v, own+1, int32(k), max(count, own-floor+1)
		}
		starts, lengths := scratch.sort(vertices, after, floor, count, classes*classes), scratch.byKey
		for i, v := range vertices {
			lengths[i] = below[v]
		}
		t.lower.cutFronts(int32(lo), starts, lengths)
		for i, v := range vertices {
			lengths[i] = int32(rows.Start[v+1]-rows.Start[v]) - lengths[i]
		}
		t.upper.cutFronts(int32(lo), starts, lengths)
		floor += count
	}
}

func (t *triangle) cutFronts(first int32, starts, lengths []int32) {
	likely := len(lengths) / 32
	for f, end := range starts[1:] {
		likely += int((end-starts[f])/Height + (end-starts[f])%Height)
	}
	t.Slices = slices.Grow(t.Slices, likely)
	usual := usualLength(lengths)
	for f, end := range starts[1:] {
		front, lo, before := lengths[starts[f]:end], len(t.Slices), t.entries()
		least := usual
		if slices.Max(front) == 0 {
			least = 0 // it may be the first to be solved, and so have nothing to read
		}
		t.cut(first+starts[f], front, least)
		s := stage{lo, len(t.Slices), len(front)+t.entries()-before >= sharedFront}
		if last := len(t.stages) - 1; last >= 0 && !s.shared && !t.stages[last].shared {
			t.stages[last].hi = s.hi
		} else {
			t.stages = append(t.stages, s)
		}
	}
}

// usualLength returns one that few rows exceed, or 0 if that is long. Single rows are padded to it, so that the
// processor predicts their loops.
func usualLength(lengths []int32) int32 {
	const longest, few = 4, 0.1
	var count [longest + 2]int
	for _, length := range lengths {
		count[min(length, longest+1)]++
	}
	longer := len(lengths)
	for length, rows := range count[:longest+1] {
		if longer -= rows; float64(longer) <= few*float64(len(lengths)) {
			return int32(length)
		}
	}
	return 0
}

func (t *triangle) fill(some []Slice, vertex, position []int32, factor []float64, rows *adj.Lists, below []int32, upper bool) {
	index, value, padding := t.Index, t.Value[:len(t.Index)], int32(0)
	if upper {
		padding = int32(t.n - 1)
	}
	for _, s := range some {
		for row := s.Row; row <= s.Last(); row++ {
			v, k, stride := vertex[row], int(s.First(row)), int(s.Stride())
			e, end, own := rows.Start[v], rows.Start[v]+int(below[v]), factor[v]
			if upper {
				e, end = end, rows.Start[v+1]
			}
			weights := rows.Value[e:end]
			for i, u := range rows.Index[e:end] {
				index[k], value[k] = position[u], own*weights[i]
				k += stride
			}
			for ; k < int(s.End); k += stride {
				index[k] = padding
			}
		}
		t.findRuns(s)
	}
}

// Bytes returns the memory that the triangles hold.
func (t *Triangles) Bytes() int64 {
	return 4*int64(len(t.Vertex)) + t.lower.Bytes() + t.upper.Bytes() + 8*int64(len(t.lower.Value)+len(t.upper.Value))
}
