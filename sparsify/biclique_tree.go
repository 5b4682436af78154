package sparsify

import (
	"math"
	"math/bits"
	"slices"
)

// arcTree finds the lightest arc, and draws one by weight, in logarithmic time.
// Sums are recomputed from the children, so rounding does not build up.
type arcTree struct {
	nodes  []arcNode // the root is nodes[1], and arc i is nodes[leaves+i]
	leaves int
	arcs   []Arc
	live   int
}

type arcNode struct {
	sum   float64
	least uint64 // the bits of the least weight
}

var noArc = arcNode{0, math.MaxUint64}

func (t *arcTree) fill(arcs []Arc) {
	t.arcs, t.live = arcs, len(arcs)
	t.leaves = 1 << bits.Len(uint(len(arcs)-1))
	t.nodes = slices.Grow(t.nodes[:0], 2*t.leaves)[:2*t.leaves]
	for i := range t.leaves {
		t.nodes[t.leaves+i] = noArc
		if i < len(arcs) {
			t.nodes[t.leaves+i] = leaf(arcs[i].Weight)
		}
	}
	for p := t.leaves - 1; p > 0; p-- {
		t.nodes[p] = join(t.nodes[2*p], t.nodes[2*p+1])
	}
}

func leaf(w float64) arcNode { return arcNode{w, math.Float64bits(w)} }

func join(a, b arcNode) arcNode { return arcNode{a.sum + b.sum, min(a.least, b.least)} }

func (t *arcTree) set(i int, node arcNode) {
	p := t.leaves + i
	for t.nodes[p] = node; p > 1; p /= 2 {
		node = join(node, t.nodes[p^1])
		t.nodes[p/2] = node
	}
}

func (t *arcTree) popLightest() Arc {
	p := 1
	for p < t.leaves {
		p = 2*p + bit(t.nodes[2*p+1].least < t.nodes[2*p].least)
	}
	i := p - t.leaves
	t.set(i, noArc)
	t.live--
	return t.arcs[i]
}

// at returns the arc at the share u of the total weight.
func (t *arcTree) at(u float64) int {
	p, x := 1, u*t.nodes[1].sum
	for p < t.leaves {
		left, right := t.nodes[2*p], t.nodes[2*p+1]
		// Rounding must not lead into an empty branch.
		turn := (bit(x >= left.sum) | bit(left.least == noArc.least)) & bit(right.least != noArc.least)
		x -= left.sum * float64(turn)
		p = 2*p + turn
	}
	return p - t.leaves
}

func (t *arcTree) take(i int, w float64) int32 {
	t.arcs[i].Weight -= w
	t.set(i, leaf(t.arcs[i].Weight))
	return t.arcs[i].Vertex
}

// rest moves the arcs that remain to the front, and returns them.
func (t *arcTree) rest() []Arc {
	rest := t.arcs[:0]
	for i, a := range t.arcs {
		if t.nodes[t.leaves+i].least != noArc.least {
			rest = append(rest, a)
		}
	}
	return rest
}

// peelTrees is peel for high degrees.
func (s *Sampler) peelTrees(dst []Link, in, out []Arc, exact int) (links []Link, restIn, restOut []Arc) {
	x, y := &s.trees[0], &s.trees[1]
	x.fill(in)
	y.fill(out)
	for int64(x.live)*int64(y.live) > int64(exact) && x.live > 1 && y.live > 1 {
		side := bit(y.nodes[1].least < x.nodes[1].least)
		a, other := s.trees[side].popLightest(), &s.trees[side^1]
		u := s.random.Float64()
		j, k := other.at(u), other.at(opposite(u))
		var ends [2]int32
		ends[side] = a.Vertex
		if min(other.arcs[j].Weight, other.arcs[k].Weight) < s.lightFactor(x.live+y.live+1)*a.Weight {
			a.Weight /= 2
			ends[side^1] = other.take(k, a.Weight)
			dst = append(dst, Link{ends[0], ends[1], a.Weight})
		}
		ends[side^1] = other.take(j, a.Weight)
		dst = append(dst, Link{ends[0], ends[1], a.Weight})
	}
	return dst, x.rest(), y.rest()
}
