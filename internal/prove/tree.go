// Package prove bounds the error of each entry of an answer. It takes a graph and the answer, and knows
// nothing of how that was found.
//
// There are two proofs. That by a spanning tree, here, needs no solve and sees across any barrier. That
// by a residual needs a rough solve unless the sources are even, and allows for an absolute tolerance.
// A bound on the time to return to a root shows what an answer on part of a graph leaves out.
package prove

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
)

// Take a spanning tree of greatest flow, ignoring direction. Each of its edges cuts off a subtree, and the
// net flow across that cut should be zero. Change the edge by that much, and every vertex balances: x is
// exact for a nearby graph. No edge across a cut is much heavier than its tree edge, so the changes are
// small if x is right, and show the error behind a barrier of any depth if it is not.
//
// By the matrix-tree theorem an entry of a balance is a sum of products, none of which has an edge twice.
// Changing one edge by a factor thus changes every entry by between 1 and that factor, and so any ratio of
// entries too. The relative changes of all edges add up, to the distance between the two graphs.

// Distance returns that from a graph to one which x balances exactly, or +Inf.
func Distance(c work.Call, out *flow.Rates, x []flow.Number) float64 {
	t := heaviestTree(c, out, x)
	if t == nil {
		return math.Inf(1)
	}
	return t.changes(c, out, x)
}

// Bound returns the relative error of a ratio of two entries, or of an entry over their sum, between
// two graphs at that distance.
func Bound(distance float64) float64 {
	if !(distance < 0.25) {
		return math.Inf(1)
	}
	return math.Expm1(distance / (1 - distance))
}

// Within returns a distance whose Bound is no more than the given one.
func Within(bound float64) float64 { return min(bound, 0.5) / (1 + 3*min(bound, 0.5)) }

// tree is a rooted spanning tree.
type tree struct {
	order  []int32 // children first, without the root
	root   int32
	parent []int32
	weight []int32 // the exponent of the flow along the edge to the parent
}

// exponent returns that of the flow along an edge.
func exponent(x, rate flow.Number) int32 {
	return x.E + rate.E + int32(math.Float64bits(x.M*rate.M)>>52) - 1023
}

type edge struct{ tail, head int32 }

// maxSpan bounds the powers of two that the flows may span, each of which takes a counter.
const maxSpan = 1 << 27

// shares returns how many threads share a pass over the edges. Each needs sums of its own, so there are few.
// All sums are of integers, and do not depend on that.
func shares(c work.Call, x []flow.Number) int { return min(c.Team().Size(), 4, 1+len(x)/(4*adj.Grain)) }

// eachShare takes such a pass, by ranges of the tails, and reports whether it has ended.
func eachShare(c work.Call, x []flow.Number, loop func(share, lo, hi int)) bool {
	count := shares(c, x)
	each := (len(x) + count - 1) / count
	return c.Team().For(c.Ctx, count, func(share, _ int) {
		for lo, end := share*each, min(len(x), (share+1)*each); lo < end && c.Ctx.Err() == nil; lo += adj.Grain {
			loop(share, lo, min(end, lo+adj.Grain))
		}
	}) == nil
}

// sortEdges returns the edges by falling exponent: those with top − i are edges[start[i]:start[i+1]].
// There are none if the span is too wide, or the call is cancelled.
func sortEdges(c work.Call, out *flow.Rates, x []flow.Number) (edges []edge, start []int32, top int32) {
	if len(out.Index) >= 1<<30 {
		return nil, nil, 0
	}
	exponents, next := mem.Make[int32](len(out.Index)), make([][]int32, shares(c, x))
	defer mem.Release(exponents)
	ended := eachShare(c, x, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			for k := out.Start[u]; k < out.Start[u+1]; k++ {
				exponents[k] = exponent(x[u], out.At(k))
			}
		}
	})
	if !ended || len(exponents) == 0 {
		return nil, nil, 0
	}
	top = slices.Max(exponents)
	span := int64(top) - int64(slices.Min(exponents))
	if span > maxSpan {
		return nil, nil, 0
	}
	for share := range next {
		next[share] = mem.Make[int32](int(span) + 1)
	}
	eachShare(c, x, func(share, lo, hi int) {
		for _, e := range exponents[out.Start[lo]:out.Start[hi]] {
			next[share][top-e]++
		}
	})
	edges, start = mem.Records[edge](len(exponents)), mem.Make[int32](int(span)+2)
	for i := range span + 1 {
		sum := start[i]
		for _, count := range next {
			sum, count[i] = sum+count[i], sum
		}
		start[i+1] = sum
	}
	if !eachShare(c, x, func(share, lo, hi int) {
		for u := lo; u < hi; u++ {
			for k := out.Start[u]; k < out.Start[u+1]; k++ {
				at := &next[share][top-exponents[k]]
				edges[*at] = edge{int32(u), out.Index[k]}
				*at++
			}
		}
	}) {
		return nil, nil, 0
	}
	return edges, start, top
}

// heaviestTree is Kruskal's algorithm on the exponents. It returns nil if it is cancelled, or finds no tree.
func heaviestTree(c work.Call, out *flow.Rates, x []flow.Number) *tree {
	edges, start, top := sortEdges(c, out, x)
	if len(edges) == 0 {
		return nil
	}
	defer mem.Release(edges)
	n := len(x)
	t := &tree{order: mem.Make[int32](n)[:0], root: edges[0].tail, parent: mem.Make[int32](n), weight: mem.Make[int32](n)}
	// Until the tree is rooted, parent and weight have the exclusive or over a vertex's tree edges.
	sets, ends := newSets(n), mem.Make[int32](n)
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			if k%adj.Grain == 0 && c.Ctx.Err() != nil {
				return nil
			}
			if u, v := edges[k].tail, edges[k].head; sets.unite(u, v) {
				e := top - int32(i)
				t.parent[u], t.weight[u], ends[u] = t.parent[u]^v, t.weight[u]^e, ends[u]+1
				t.parent[v], t.weight[v], ends[v] = t.parent[v]^u, t.weight[v]^e, ends[v]+1
			}
		}
	}
	// A leaf has one edge left, and so knows its parent.
	for next := range int32(n) {
		for v := next; v <= next && v != t.root && ends[v] == 1; v = t.parent[v] {
			p := t.parent[v]
			t.order, ends[v] = append(t.order, v), 0
			t.parent[p], t.weight[p], ends[p] = t.parent[p]^v, t.weight[p]^t.weight[v], ends[p]-1
		}
	}
	if len(t.order) < n-1 || sets.size(t.root) < n {
		return nil
	}
	return t
}

// sets are disjoint. Each entry is a vertex nearer to the set's own, or for that one the negated size.
type sets []int32

func newSets(n int) sets {
	s := mem.Make[int32](n)
	for v := range s {
		s[v] = -1
	}
	return s
}

func (s sets) find(v int32) int32 {
	for s[v] >= 0 {
		next := s[v]
		if s[next] < 0 {
			return next
		}
		s[v], v = s[next], s[next]
	}
	return v
}

func (s sets) size(v int32) int { return int(-s[s.find(v)]) }

// unite reports whether u and v were apart.
func (s sets) unite(u, v int32) bool {
	if u, v = s.find(u), s.find(v); u == v {
		return false
	}
	if s[u] > s[v] {
		u, v = v, u
	}
	s[u], s[v] = s[u]+s[v], u
	return true
}
