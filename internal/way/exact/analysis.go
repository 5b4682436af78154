package exact

import (
	"context"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/kernel/dense"
	"github.com/dilap/dilap/internal/way/order"
)

const none = -1

// front is a node of the relaxed tree. Its vertices are its pivots and then its border.
type front struct {
	first, pivots, border int32 // its pivots are at the positions from first on
	child, sibling        int32 // its last child, and its parent's child before it
	lowest                int32 // the fronts from lowest to itself are its subtree
	odd                   bool  // of its depth
	index, values         int   // where its border and its part of a factor begin
}

func (f *front) size() int { return int(f.pivots + f.border) }

// entries is the length of the front's part of a factor: for each pivot, the later vertices.
func (f *front) entries() int {
	return int(f.pivots)*f.size() - int(f.pivots)*int(f.pivots+1)/2
}

// stride is that of the front's pivot rows, which have the ground as a last column, and padding.
func (f *front) stride() int {
	stride := dense.Padded(f.size() + dense.Group)
	if stride%64 == 0 { // its rows would share a few sets of the cache
		stride += dense.Group
	}
	return stride
}

// updateShape gives the stride and the length of the front's update.
func (f *front) updateShape() (stride, length int) {
	stride = dense.Padded(int(f.border) + 1)
	return stride, stride * dense.Padded(int(f.border))
}

// seconds predicts the time that the front takes.
func (f *front) seconds() float64 {
	var c order.Cost
	c.Add(int(f.pivots), int(f.border))
	return 1e-9 * (frontTime + entryTime*c.Entries + updateTime*float64(f.border)*float64(f.border) + flopTime*c.Flops)
}

// Analysis is all that a factorisation needs to know of a pattern. It is immutable.
type Analysis struct {
	// Positions number the vertices front by front, children first, and the core last.
	vertex, position []int32
	eliminated       int
	fronts           []front
	borders          []int32 // positions, increasing within each front
	values           int     // the length of a factor
	widest           int     // the most vertices in a front
	height           float64 // the most entries on a way from a leaf to a root

	// Cost counts the entries that a factor stores, and the flops that make both.
	Cost order.Cost
}

// Analyze relaxes the tree into fronts, and lists their borders. g must have the tree's pattern.
func Analyze(ctx context.Context, g Graph, t *Tree) (*Analysis, error) {
	n := len(t.owner)
	a := &Analysis{vertex: mem.Make[int32](n), position: mem.Make[int32](n), eliminated: t.order.Eliminated()}
	into, nodes := t.relax()
	number := a.postorder(into, nodes)

	core := int32(len(a.fronts))
	owner, placed, next := mem.Make[int32](n), mem.Make[int32](len(a.fronts)), mem.Make[int](len(a.fronts))
	for i, v := range t.order.Vertices {
		p, k := int32(i), core
		if i < a.eliminated {
			k = number[into[t.owner[v]]]
			p = a.fronts[k].first + placed[k]
			placed[k]++
		}
		a.vertex[p], a.position[v], owner[v] = v, p, k
	}
	nodes, length := nodes[:core], 0
	for k := range a.fronts {
		nodes[k], next[k] = node{parent: core}, a.fronts[k].index
		length += int(a.fronts[k].border)
		for c := a.fronts[k].child; c != none; c = a.fronts[c].sibling {
			nodes[c].parent = int32(k)
		}
	}
	a.borders = mem.Make[int32](length + 1)
	return a, climb(ctx, g, a.vertex, owner, nodes, a.borders, next)
}

// postorder makes a front of each node that is left, and returns their numbers.
func (a *Analysis) postorder(into []int32, nodes []node) (number []int32) {
	root := int32(len(nodes))
	parentOf := func(k int) int32 {
		if p := nodes[k].parent; p != root {
			return into[p]
		}
		return root
	}
	// First the sizes of the subtrees; then each takes the last free numbers of its parent's.
	free := mem.Make[int32](len(nodes) + 1)
	for k := range nodes {
		if int(into[k]) == k {
			free[k]++
			free[parentOf(k)] += free[k]
		}
	}
	a.fronts, number = mem.Records[front](int(free[root])), mem.Make[int32](len(nodes))
	for k := len(nodes) - 1; k >= 0; k-- {
		if int(into[k]) != k {
			continue
		}
		parent, size := parentOf(k), free[k]
		own := free[parent] - 1
		free[parent] -= size
		number[k], free[k] = own, own
		f := front{pivots: nodes[k].pivots, border: nodes[k].border, child: none, sibling: none, lowest: own + 1 - size}
		if size > 1 {
			f.child = own - 1
		}
		if parent != root {
			up := &a.fronts[number[parent]]
			if f.odd = !up.odd; f.lowest > up.lowest {
				f.sibling = f.lowest - 1
			}
		}
		a.fronts[own] = f
	}
	first, index, height := int32(0), 0, mem.Make[float64](len(a.fronts))
	for k := range a.fronts {
		f := &a.fronts[k]
		f.first, f.index, f.values = first, index, a.values
		// The kernels write whole groups.
		first, index, a.values = first+f.pivots, index+int(f.border), a.values+f.entries()+dense.Group
		for c := f.child; c != none; c = a.fronts[c].sibling {
			height[k] = max(height[k], height[c])
		}
		height[k] += float64(f.entries())
		a.widest, a.height = max(a.widest, f.size()), max(a.height, height[k])
		a.Cost.Add(int(f.pivots), int(f.border))
	}
	return number
}

func (a *Analysis) border(f *front) []int32 { return a.borders[f.index : f.index+int(f.border)] }

// Len returns the number of vertices.
func (a *Analysis) Len() int { return len(a.vertex) }

// Core lists the vertices that are not eliminated.
func (a *Analysis) Core() []int32 { return a.vertex[a.eliminated:] }

// Positions returns the place of each vertex in the order of elimination.
func (a *Analysis) Positions() []int32 { return a.position }

// bytes returns the memory that the analysis holds.
func (a *Analysis) bytes() int64 {
	const frontBytes = 48
	return 8*int64(len(a.vertex)) + 4*int64(len(a.borders)) + frontBytes*int64(len(a.fronts))
}
