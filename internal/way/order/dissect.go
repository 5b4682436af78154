package order

import (
	"context"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Nested dissection by level sets, after George and Liu (1978).
//
// A level of a breadth-first search separates the levels before it from those after it. Numbered
// last, it keeps the fill of the two sides apart, and each side is then cut in the same way. The small
// pieces that are left go by minimum degree. On a large mesh that takes far fewer flops than minimum
// degree alone; on a graph with wide levels it is of no use.

const (
	// Pieces up to this size are not cut.
	leafSize = 128
	// Each side of a cut has at least this share of its piece.
	leastSide = 0.3
)

type dissection struct {
	start []int // with index, the pattern of W + Wᵀ
	index []int32
	// A search reaches the vertices whose mark is below its own. Separators have the largest.
	mark   []int32
	search int32
	queue  []int32
	levels []int32 // where each level of the last search begins in the queue, and then its end
	// The separators, each before those that cut its sides, and where each ends.
	separators, ends []int32
}

const separated = 1<<31 - 1

// Dissect orders the pattern of W + Wᵀ, as MinimumDegree does.
func Dissect(ctx context.Context, out, in *adj.Lists) (Order, error) {
	n := out.Len()
	d := &dissection{start: out.Start, index: out.Index, mark: mem.Make[int32](n), queue: mem.Make[int32](n + 1)}
	if in != out {
		d.start, d.index = mem.Make[int](n+1), mem.Make[int32](2*len(out.Index))
		for v := range n {
			d.start[v+1] = d.start[v] + union(d.index[d.start[v]:], out.Index[out.Start[v]:out.Start[v+1]], in.Index[in.Start[v]:in.Start[v+1]])
			if v%adj.Grain == 0 && ctx.Err() != nil {
				return Order{}, ctx.Err()
			}
		}
	}
	all := Whole(n).Vertices
	if d.cut(ctx, all); ctx.Err() != nil {
		return Order{}, ctx.Err()
	}
	slices.Reverse(d.separators)
	both := &adj.Lists{Start: d.start, Index: d.index}
	o, _, err := Keeping(ctx, both, both, d.separators, Unlimited)
	for k := len(d.ends) - 1; k >= 0 && err == nil; k-- {
		begin := int32(0)
		if k > 0 {
			begin = d.ends[k-1]
		}
		o.Groups = append(o.Groups, int32(n)-begin)
	}
	return o, err
}

// cut dissects each connected part of a piece, whose vertices it reorders. Only separators border on it.
func (d *dissection) cut(ctx context.Context, piece []int32) {
	if len(piece) <= leafSize || ctx.Err() != nil {
		return
	}
	// Each part comes out in the order of a search, so that its last vertex is on its rim.
	var parts []int
	d.search++
	end := 0
	for _, v := range piece {
		if d.mark[v] < d.search {
			end = d.visit(ctx, v, end)
			parts = append(parts, end)
		}
	}
	copy(piece, d.queue[:end])
	begin := 0
	for _, end := range parts {
		if part := piece[begin:end]; len(part) > leafSize && ctx.Err() == nil {
			before, after := d.halve(ctx, part)
			d.cut(ctx, before)
			d.cut(ctx, after)
		}
		begin = end
	}
}

// halve takes a separator out of a connected piece, and returns the two sides, or nothing if no
// level is near enough to the middle.
func (d *dissection) halve(ctx context.Context, piece []int32) (before, after []int32) {
	d.search++
	size := d.visit(ctx, piece[len(piece)-1], 0)
	lo, hi, best := 0, 0, 0.0
	for k := 1; k+1 < len(d.levels); k++ {
		from, to := int(d.levels[k]), int(d.levels[k+1])
		if float64(min(from, size-to)) < leastSide*float64(size) {
			continue
		}
		if worth := float64(from) * float64(size-to) / float64(to-from); worth > best {
			lo, hi, best = from, to, worth
		}
	}
	if best == 0 {
		return nil, nil
	}
	copy(piece, d.queue[:size])
	for _, v := range piece[lo:hi] {
		d.mark[v] = separated
	}
	d.separators = append(d.separators, piece[lo:hi]...)
	d.ends = append(d.ends, int32(len(d.separators)))
	return piece[:lo], piece[hi:]
}

// visit searches from a vertex, into the queue from the given place, and returns where it ends.
func (d *dissection) visit(ctx context.Context, root int32, at int) (end int) {
	queue, mark, search := d.queue, d.mark, d.search
	queue[at], mark[root], d.levels, end = root, search, d.levels[:0], at+1
	for polled := at; at < end; {
		level := queue[at:end]
		if d.levels, at = append(d.levels, int32(at)), end; at > polled+adj.Grain {
			if polled = at; ctx.Err() != nil {
				break
			}
		}
		for _, u := range level {
			for _, v := range d.index[d.start[u]:d.start[u+1]] {
				// Without a branch, which could not be predicted.
				m := mark[v]
				queue[end], mark[v] = v, max(m, search)
				end += int(uint32(m-search) >> 31)
			}
		}
	}
	d.levels = append(d.levels, int32(end))
	return end
}
