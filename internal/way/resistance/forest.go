package resistance

import (
	"math"

	"github.com/dilap/dilap/internal/base/rng"
)

// forest rounds edges, each to 0 or to its limit, and keeps the sum at every end. It holds the edges
// that are still in between, which form no cycle. A new edge that closes one sends a flow of mean
// zero round it, until an edge reaches an end of its range and leaves. Edges run from tails to
// heads, so those of a cycle gain and lose in turn.
//
// The trees are Sleator and Tarjan's: each is cut into paths, and each path is a splay tree with
// its top on the left. An edge then takes O(log n) steps, however long its cycle.
type forest struct {
	nodes  []node    // 0 stands for none; then come the ends, then the edges
	weight []float64 // where an edge's final weight goes
	root   int32     // an end that is known to be the root of its tree
	leader []int32   // of each end: a step towards the end that names its tree
	above  []int32   // scratch of splay
}

const down, up = 0, 1

// node is an end or an edge. It fills one cache line.
type node struct {
	child  [2]int32
	parent int32 // in the splay tree or, at its root, above the path
	// reversed is still due to the children. tailFirst tells whether a flow down adds weight.
	reversed, tailFirst bool
	edge                int
	room                [2]float64 // for a flow down and up
	least               [2]float64 // room in the splay subtree
	flow                float64    // down, still due to the children
}

var unbounded = [2]float64{math.Inf(1), math.Inf(1)}

// newForest returns a forest without edges, whose ends are numbered from 1.
func newForest(ends int, weight []float64) *forest {
	f := &forest{nodes: make([]node, ends+1, 2*ends+1), leader: make([]int32, ends+1), weight: weight}
	for i := range f.nodes {
		f.nodes[i].room, f.nodes[i].least = unbounded, unbounded
		f.leader[i] = int32(i)
	}
	return f
}

func (x *node) reverse() {
	x.child[0], x.child[1] = x.child[1], x.child[0]
	x.room[0], x.room[1] = x.room[1], x.room[0]
	x.least[0], x.least[1] = x.least[1], x.least[0]
	x.reversed, x.tailFirst, x.flow = !x.reversed, !x.tailFirst, -x.flow
}

func (x *node) send(flow float64) {
	x.room[down] -= flow
	x.room[up] += flow
	x.least[down] -= flow
	x.least[up] += flow
	x.flow += flow
}

// settle hands on what is due to the children.
func (f *forest) settle(x *node) {
	left, right := &f.nodes[x.child[0]], &f.nodes[x.child[1]]
	if x.reversed {
		left.reverse()
		right.reverse()
		x.reversed = false
	}
	if x.flow != 0 {
		left.send(x.flow)
		right.send(x.flow)
		x.flow = 0
	}
}

func (f *forest) update(x *node) {
	left, right := &f.nodes[x.child[0]], &f.nodes[x.child[1]]
	x.least[down] = min(x.room[down], left.least[down], right.least[down])
	x.least[up] = min(x.room[up], left.least[up], right.least[up])
}

// side returns which child of p the node x is, if it is one.
func (p *node) side(x int32) int {
	if p.child[1] == x {
		return 1
	}
	return 0
}

// lift puts x in the place of its parent p. The caller mends the link from above, and updates x.
func (f *forest) lift(x, p int32) {
	nx, np := &f.nodes[x], &f.nodes[p]
	s := np.side(x)
	inner := nx.child[1-s]
	np.child[s], f.nodes[inner].parent = inner, p
	nx.child[1-s], np.parent = p, x
	f.update(np)
}

// splay makes x the root of its splay tree, and leaves it to be updated.
func (f *forest) splay(x int32) {
	nodes, above, top := f.nodes, f.above[:0], x
	for p := nodes[x].parent; nodes[p].child[0] == top || nodes[p].child[1] == top; p = nodes[p].parent {
		above, top = append(above, p), p
	}
	f.above = above
	outside := nodes[top].parent
	for i := len(above) - 1; i >= 0; i-- {
		f.settle(&nodes[above[i]])
	}
	f.settle(&nodes[x])
	for was := x; len(above) > 0; above = above[2:] {
		p := above[0]
		s := nodes[p].side(was)
		nodes[p].child[s] = x
		if len(above) == 1 {
			f.lift(x, p)
			break
		}
		g := above[1]
		if t := nodes[g].side(p); t == s {
			f.lift(p, g)
			f.lift(x, p)
		} else {
			f.lift(x, p)
			nodes[g].child[t] = x
			f.lift(x, g)
		}
		was = g
	}
	nodes[x].parent = outside
}

// expose makes one splay tree, with x at its root, of the path from the root of the tree to x.
func (f *forest) expose(x int32) {
	for below, y := int32(0), x; y != 0; below, y = y, f.nodes[y].parent {
		f.splay(y)
		f.nodes[y].child[1] = below
		f.update(&f.nodes[y])
	}
	f.splay(x)
	f.update(&f.nodes[x])
}

// add takes the edge with the given number, whose weight is under limit. It is quickest when the
// edges of a tail come together.
func (f *forest) add(tail, head int32, edge int, limit float64, random *rng.Stream) {
	if f.root != tail {
		f.expose(tail)
		f.nodes[tail].reverse()
		f.root = tail
	}
	f.expose(head)
	path := &f.nodes[head]
	room := [2]float64{limit - f.weight[edge], f.weight[edge]}
	place, below := int32(len(f.nodes)), head
	if f.join(tail, head) {
		f.nodes = append(f.nodes, node{})
	} else {
		// What the edge gains returns up the path.
		rise, fall := max(min(room[down], path.least[up]), 0), max(min(room[up], path.least[down]), 0)
		gain, full := -fall, down
		if random.Float64()*(rise+fall) < fall {
			gain, full = rise, up
		}
		path.send(-gain)
		room[down], room[up] = room[down]-gain, room[up]+gain
		if room[1-full] == 0 {
			f.weight[edge] = room[up]
			return
		}
		place = f.tightest(head, full)
		below = f.cut(place, full)
	}
	f.nodes[below].reverse()
	f.nodes[below].parent = place
	f.nodes[place] = node{parent: tail, tailFirst: true, edge: edge, room: room, least: room}
}

// join reports whether two ends were in different trees, which are one from now on. Trees never
// part, since an edge leaves only for another that closes a cycle with it.
func (f *forest) join(a, b int32) bool {
	a, b = f.find(a), f.find(b)
	f.leader[max(a, b)] = min(a, b)
	return a != b
}

func (f *forest) find(x int32) int32 {
	for f.leader[x] != x {
		f.leader[x] = f.leader[f.leader[x]]
		x = f.leader[x]
	}
	return x
}

// tightest returns the edge under x that has the least room in a direction.
func (f *forest) tightest(x int32, direction int) int32 {
	for {
		n := &f.nodes[x]
		f.settle(n)
		next, least := x, n.room[direction]
		for _, c := range n.child {
			if room := f.nodes[c].least[direction]; room < least {
				next, least = c, room
			}
		}
		if next == x {
			return x
		}
		x = next
	}
}

// cut removes an edge of the exposed path that is full in a direction, and returns the path below it.
func (f *forest) cut(x int32, full int) (below int32) {
	f.splay(x)
	n := &f.nodes[x]
	n.room[full] = 0 // which rounding may have missed
	f.record(n)
	f.nodes[n.child[0]].parent = 0
	return n.child[1]
}

func (f *forest) record(n *node) {
	if n.tailFirst {
		f.weight[n.edge] = max(n.room[up], 0)
	} else {
		f.weight[n.edge] = max(n.room[down], 0)
	}
}

// finish records the edges that are left.
func (f *forest) finish() {
	for x := len(f.leader); x < len(f.nodes); x++ {
		f.splay(int32(x))
		f.update(&f.nodes[x])
		f.record(&f.nodes[x])
	}
}
