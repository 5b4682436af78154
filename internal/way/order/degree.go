// Package order numbers the vertices of a graph for elimination.
package order

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Order is a sequence in which to eliminate vertices.
type Order struct {
	// Vertices lists every vertex once.
	Vertices []int32
	// Group g is Vertices[Groups[g]:Groups[g+1]], which are eliminated together.
	// The vertices after the last group are the core, which is not eliminated.
	Groups []int32
	// Parents and Borders are nil unless the ordering knows them. A group's border counts the later
	// vertices that it is joined to when it goes, and its parent is a group that is joined to them all,
	// or the number of groups.
	Parents, Borders []int32
}

// Eliminated returns the number of vertices outside the core.
func (o Order) Eliminated() int { return int(o.Groups[len(o.Groups)-1]) }

// Complete reports whether there is no core.
func (o Order) Complete() bool { return o.Eliminated() == len(o.Vertices) }

// Whole returns the order that takes all of n vertices as one group.
func Whole(n int) Order {
	o := Order{Vertices: make([]int32, n), Groups: []int32{0, int32(n)}}
	for v := range o.Vertices {
		o.Vertices[v] = int32(v)
	}
	return o
}

// Cost is what an elimination takes.
type Cost struct {
	Entries float64 // in one triangular factor, off the diagonal
	Flops   float64
}

// Add counts the elimination of some vertices that are joined to each other and to a border.
func (c *Cost) Add(pivots, border int) {
	p, b := float64(pivots), float64(border)
	c.Entries += p*b + p*(p-1)/2
	c.Flops += 2*p*b*(b+p-1) + p*(p-1)*(2*p-1)/3
}

// Budget ends an ordering early.
type Budget struct {
	Cost          // of the elimination
	Steps float64 // of the ordering itself, each a visit to a list entry
}

// Unlimited lets an ordering run to its end.
var Unlimited = Budget{Cost{math.Inf(1), math.Inf(1)}, math.Inf(1)}

// Approximate minimum degree, after Amestoy, Davis and Duff (1996).
//
// Eliminating a vertex joins its neighbours into a clique. The clique is never written out: the
// vertex stays as an element, which lists its members, and each member lists the element. A new
// element absorbs those that its vertex was in, so the lists never outgrow the graph. The next
// vertex is one of least degree, where a member's degree is bounded by the size of the new element,
// plus what each of its other elements has outside that one. Vertices whose lists become equal are
// merged, and go on as one vertex of greater weight.

const none = -1

// node is a vertex or an element.
type node struct {
	start    int   // of its list in the pool
	length   int32 // of the list
	elements int32 // how many entries at the front of a vertex's list are elements
	// weight counts the vertices that it stands for. It is negated while the node is in the new
	// element, and 0 once the node is merged or eliminated.
	weight int32
	degree int32 // of a vertex; of an element, the weight of its members
	// In the list of one degree, or else next in a hash bucket, with prev the bucket. An element has
	// its group in next.
	next, prev int32
}

type quotient struct {
	nodes []node
	pool  []int32
	free  int // the pool is unused from here
	// mark[e] − stamp is the weight of element e outside the new one, if it is not negative.
	// It is 0 for an element that has been absorbed.
	mark     []int64
	stamp    int64
	first    []int32 // of each degree's list
	bucket   []int32
	follower []int32 // a ring of the vertices that were merged
	parents  []int32 // of each group: the one that absorbed its element, or 0
	groups   int32   // so far
	least    int32   // no vertex has a lower degree
	left     int32   // vertices still to order
	steps    int
}

// MinimumDegree orders the pattern of W + Wᵀ, given W and Wᵀ with sorted rows and no loops. Once
// the budget is sure to be passed it stops, and leaves the other vertices as the core. The cost that
// it returns includes a low guess at theirs.
func MinimumDegree(ctx context.Context, out, in *adj.Lists, budget Budget) (Order, Cost, error) {
	n := out.Len()
	q, dense, err := newQuotient(ctx, out, in)
	if err != nil {
		return Order{}, Cost{}, err
	}
	o, borders := Order{Vertices: mem.Make[int32](n)[:0], Groups: mem.Make[int32](n + 1)[:1]}, mem.Make[int32](n)[:0]
	var cost Cost
	for polled := 0; q.left > 0; {
		if q.steps >= polled {
			if polled = q.steps + 16*adj.Grain; ctx.Err() != nil {
				return Order{}, Cost{}, ctx.Err()
			}
		}
		p := q.take()
		weight, border := q.eliminate(p)
		cost.Add(int(weight), int(border))
		for v := p; ; {
			if o.Vertices, v = append(o.Vertices, v), q.follower[v]; v == p {
				break
			}
		}
		o.Groups, borders = append(o.Groups, int32(len(o.Vertices))), append(borders, border)
		// Were the rest all cliques of this degree, they would cost this much.
		rest, d := float64(q.left), float64(border)
		if least := (Cost{cost.Entries + rest*d/2, cost.Flops + rest*d*d*2/3}); least.Entries > budget.Entries || least.Flops > budget.Flops || float64(q.steps) > budget.Steps {
			return o.withCore(n), least, nil
		}
	}
	if len(dense) == 0 {
		o.Parents, o.Borders = q.parents[:len(borders)], borders
		for g, parent := range o.Parents {
			if parent == 0 {
				o.Parents[g] = int32(len(borders))
			}
		}
	}
	for _, v := range dense {
		o.Vertices = append(o.Vertices, v)
		o.Groups = append(o.Groups, int32(len(o.Vertices)))
	}
	return o, cost, nil
}

// withCore appends the vertices that are missing, in their own order.
func (o Order) withCore(n int) Order {
	listed := mem.Make[bool](n)
	for _, v := range o.Vertices {
		listed[v] = true
	}
	for v, is := range listed {
		if !is {
			o.Vertices = append(o.Vertices, int32(v))
		}
	}
	return o
}

// Only keeps the groups that are marked, and leaves the rest in the core.
func (o Order) Only(marked []bool) Order {
	kept := Order{Vertices: mem.Make[int32](len(o.Vertices))[:0], Groups: []int32{0}}
	for g, is := range marked {
		if is {
			kept.Vertices = append(kept.Vertices, o.Vertices[o.Groups[g]:o.Groups[g+1]]...)
			kept.Groups = append(kept.Groups, int32(len(kept.Vertices)))
		}
	}
	return kept.withCore(len(o.Vertices))
}

// newQuotient sets dense vertices aside, to come last: they would be in almost every element.
func newQuotient(ctx context.Context, out, in *adj.Lists) (q *quotient, dense []int32, err error) {
	n, size := out.Len(), len(out.Index)
	if in != out {
		size *= 2
	}
	buckets := 1
	for buckets < min(n, 1<<12) {
		buckets *= 2
	}
	q = &quotient{
		nodes: mem.Records[node](n), pool: mem.Make[int32](size + size/2 + 2*n), mark: mem.Make[int64](n), stamp: 2,
		first: mem.Make[int32](n + 1), bucket: mem.Make[int32](buckets), follower: mem.Make[int32](n), parents: mem.Make[int32](n), left: int32(n),
	}
	for _, heads := range [][]int32{q.first, q.bucket} {
		for i := range heads {
			heads[i] = none
		}
	}
	most := max(16, int(10*math.Sqrt(float64(n))))
	for v := range n {
		if v%adj.Grain == 0 && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		length := union(q.pool[q.free:], out.Index[out.Start[v]:out.Start[v+1]], in.Index[in.Start[v]:in.Start[v+1]])
		if q.follower[v], q.mark[v] = int32(v), 1; length > most {
			dense, q.left = append(dense, int32(v)), q.left-1
			continue
		}
		q.nodes[v] = node{start: q.free, length: int32(length), weight: 1, degree: int32(length)}
		q.free += length
	}
	for v := range int32(n) {
		if u := &q.nodes[v]; u.weight > 0 {
			if len(dense) > 0 {
				for _, w := range q.list(u) {
					u.degree -= 1 - q.nodes[w].weight
				}
			}
			q.link(v, u)
		}
	}
	return q, dense, nil
}

// union merges two sorted lists into dst, and returns the length.
func union(dst, a, b []int32) (length int) {
	i, j := 0, 0
	for ; i < len(a) && j < len(b); length++ {
		u, v := a[i], b[j]
		dst[length] = min(u, v)
		if u <= v {
			i++
		}
		if v <= u {
			j++
		}
	}
	length += copy(dst[length:], a[i:])
	return length + copy(dst[length:], b[j:])
}
