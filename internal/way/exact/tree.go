package exact

import (
	"context"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/way/order"
)

// Graph is a graph with sorted rows and no loops, whose vertices may leak to a ground.
type Graph struct {
	Out, In *adj.Lists // W and Wᵀ; the same lists if W is symmetric
	Leak    []float64  // nil if nothing leaks
	Degree  []float64  // out-weight plus leak
}

// sides returns the lists that together give each vertex's neighbours.
func (g Graph) sides() []*adj.Lists {
	if g.In == g.Out {
		return []*adj.Lists{g.Out}
	}
	return []*adj.Lists{g.Out, g.In}
}

// node is a set of vertices in an elimination tree. Nodes are numbered so that a parent comes
// after its children, and the number after the last stands for the core.
type node struct {
	parent, pivots, border int32
	mark                   int32 // the last position that was counted in the border, plus 1
}

// climb finds every border. A vertex is in the border of each node on the way up from its earlier
// neighbours to its own node (Liu). It counts the borders and sets the parents; and if borders is not
// nil, writes each node's in increasing order from next[node] on.
func climb(ctx context.Context, g Graph, vertices, owner []int32, nodes []node, borders []int32, next []int) error {
	if len(nodes) == 0 {
		return nil
	}
	sides, steps := g.sides(), 0
	for i, v := range vertices {
		if steps++; steps >= 16*adj.Grain {
			if steps = 0; ctx.Err() != nil {
				return ctx.Err()
			}
		}
		own, mark := owner[v], int32(i+1)
		for _, side := range sides {
			for _, u := range side.Index[side.Start[v]:side.Start[v+1]] {
				for k := owner[u]; k < own && nodes[k].mark != mark; steps++ {
					t := &nodes[k]
					if borders != nil {
						borders[next[k]+int(t.border)] = int32(i)
					}
					t.mark, t.border, t.parent = mark, t.border+1, min(t.parent, own)
					k = t.parent
				}
			}
		}
	}
	return ctx.Err()
}

// Tree is the elimination tree of the groups of an order.
type Tree struct {
	order order.Order
	nodes []node
	owner []int32 // of each vertex
}

// NewTree finds the tree and the size of each border.
func NewTree(ctx context.Context, g Graph, o order.Order) (*Tree, error) {
	groups := int32(len(o.Groups) - 1)
	t := &Tree{o, mem.Records[node](int(groups)), mem.Make[int32](len(o.Vertices))}
	for k := range groups {
		members := o.Vertices[o.Groups[k]:o.Groups[k+1]]
		t.nodes[k] = node{parent: groups, pivots: int32(len(members))}
		for _, v := range members {
			t.owner[v] = k
		}
	}
	for _, v := range o.Vertices[o.Eliminated():] {
		t.owner[v] = groups
	}
	if o.Parents != nil {
		for k := range t.nodes {
			t.nodes[k].parent, t.nodes[k].border = o.Parents[k], o.Borders[k]
		}
		return t, nil
	}
	return t, climb(ctx, g, o.Vertices, t.owner, t.nodes, nil, nil)
}

// Cost returns the entries and flops of the order, before any zeros are added to enlarge fronts.
func (t *Tree) Cost() (cost order.Cost) {
	for _, k := range t.nodes {
		cost.Add(int(k.pivots), int(k.border))
	}
	return cost
}

// cheapFlops for each edge is about what a few steps of an iteration cost.
const cheapFlops = 200

// Cheap returns the part of the order whose elimination costs little, and adds no more edges than
// it removes: paths, trees, and small pieces that hang on a few vertices.
func (t *Tree) Cheap(g Graph) order.Order {
	type subtree struct {
		cost       order.Cost
		edges, own float64 // at all its vertices, and at its top ones once their children are gone
		dear       bool    // some node in it adds more edges than it removes
	}
	below := make([]subtree, len(t.nodes)+1)
	for v, k := range t.owner {
		edges := float64(g.Out.Start[v+1] - g.Out.Start[v] + g.In.Start[v+1] - g.In.Start[v])
		below[k].edges, below[k].own = below[k].edges+edges, below[k].own+edges
	}
	const fewVertices = 3
	cheap := make([]bool, len(t.nodes)+1)
	for k, n := range t.nodes {
		s, up, added := &below[k], &below[n.parent], float64(n.border)*float64(n.border-1)
		s.cost.Add(int(n.pivots), int(n.border))
		s.dear = n.border > fewVertices && (s.dear || added > s.own)
		cheap[k] = !s.dear && s.cost.Flops <= cheapFlops*s.edges
		up.cost.Flops, up.edges, up.own, up.dear = up.cost.Flops+s.cost.Flops, up.edges+s.edges, up.own+added, up.dear || s.dear
	}
	for k := len(t.nodes) - 1; k >= 0; k-- {
		cheap[k] = cheap[k] || cheap[t.nodes[k].parent]
	}
	return t.order.Only(cheap[:len(t.nodes)])
}

// What the parts of a factorisation cost, in nanoseconds.
const (
	frontTime  = 150 // to set up a front
	entryTime  = 3   // to store an entry of each factor, and use it once
	updateTime = 1.2 // to add an entry of an update into its parent
	flopTime   = 0.03
)

// relax merges each node into its parent where the zeros that this stores cost less than a front
// of its own (Ashcraft and Grimes). It returns the node that each one ends up in.
func (t *Tree) relax() (into []int32, nodes []node) {
	nodes, into = append(mem.Records[node](len(t.nodes))[:0], t.nodes...), mem.Make[int32](len(t.nodes))
	zeros := mem.Make[float64](len(nodes))
	for k, child := range nodes {
		if into[k] = int32(k); int(child.parent) == len(nodes) {
			continue
		}
		parent := &nodes[child.parent]
		size, border := float64(parent.pivots+parent.border), float64(child.border)
		added := zeros[k] + float64(child.pivots)*(size-border)
		if added*(entryTime+4*flopTime*size) <= frontTime+updateTime*border*border {
			into[k] = child.parent
			parent.pivots += child.pivots
			zeros[child.parent] += added
		}
	}
	for k := len(into) - 1; k >= 0; k-- {
		into[k] = into[into[k]]
	}
	return into, nodes
}
