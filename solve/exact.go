package solve

import (
	"context"
	"math"
	"slices"
)

type wideArc struct {
	vertex int32
	weight wide
}

// wideGraph is a graph under exact elimination.
type wideGraph struct {
	out   []map[int32]wide
	in    [][]int32 // may still list vertices that are gone
	fanIn []int32
	// A heap of vertices by the edges that eliminating them would make, as cost<<32 | vertex.
	queue []int64
}

func (g *wideGraph) key(v int32) int64 {
	return min(int64(g.fanIn[v])*int64(len(g.out[v])), math.MaxInt32)<<32 | int64(v)
}

func (g *wideGraph) push(v int32) {
	g.queue = append(g.queue, g.key(v))
	for q, i := g.queue, len(g.queue)-1; q[i] < q[(i-1)/2]; i = (i - 1) / 2 {
		q[i], q[(i-1)/2] = q[(i-1)/2], q[i]
	}
}

// pop returns the cheapest vertex and its cost, skipping keys that are out of date.
func (g *wideGraph) pop() (int32, int64) {
	for {
		key, last := g.queue[0], len(g.queue)-1
		g.queue[0], g.queue = g.queue[last], g.queue[:last]
		for q, i, child := g.queue, 0, 1; child < last; i, child = child, 2*child+1 {
			if child+1 < last && q[child+1] < q[child] {
				child++
			}
			if q[i] <= q[child] {
				break
			}
			q[i], q[child] = q[child], q[i]
		}
		if v := int32(key & math.MaxInt32); g.out[v] != nil && g.key(v) == key {
			return v, key >> 32
		}
	}
}

func (g *wideGraph) add(u, v int32, w wide) {
	old, found := g.out[u][v]
	if g.out[u][v] = old.plus(w); !found {
		g.in[v] = append(g.in[v], u)
		g.fanIn[v]++
	}
}

// remove eliminates v, and returns its in-edges over its degree.
func (g *wideGraph) remove(v int32) (shares []wideArc) {
	out := make([]wideArc, 0, len(g.out[v]))
	for t, w := range g.out[v] {
		out = append(out, wideArc{t, w})
		g.fanIn[t]--
	}
	// The map's order would change the rounding from run to run.
	slices.SortFunc(out, func(a, b wideArc) int { return int(a.vertex - b.vertex) })
	var degree wide
	for _, a := range out {
		degree = degree.plus(a.weight)
	}
	g.out[v] = nil
	for _, u := range g.in[v] {
		if g.out[u] == nil {
			continue
		}
		share := g.out[u][v].over(degree)
		shares = append(shares, wideArc{u, share})
		delete(g.out[u], v)
		for _, a := range out {
			if a.vertex != u {
				g.add(u, a.vertex, share.times(a.weight))
			}
		}
		g.push(u)
	}
	for _, a := range out {
		g.push(a.vertex)
	}
	return shares
}

// eliminateWide returns the logarithms of the null vector by exact elimination without
// subtraction, or nil if that would make too many edges.
func (l *laplacian) eliminateWide(ctx context.Context) []float64 {
	g := wideGraph{out: make([]map[int32]wide, l.n), in: make([][]int32, l.n), fanIn: make([]int32, l.n)}
	for u := range int32(l.n) {
		if u%1024 == 0 && ctx.Err() != nil {
			return nil
		}
		heads, weights := l.out.Row(int(u))
		g.out[u] = make(map[int32]wide, len(heads))
		for k, v := range heads {
			g.add(u, v, widen(weights[k]))
		}
	}
	for v := range int32(l.n) {
		g.push(v)
	}
	order, shares := make([]int32, l.n), make([][]wideArc, l.n)
	budget := 1<<23 + 8*int64(len(l.out.Index))
	for i := range order {
		v, cost := g.pop()
		// Costs only rise, so the rest would take at least a third of this each.
		if budget -= cost; cost*int64(l.n-i)/3 > budget || ctx.Err() != nil {
			return nil
		}
		order[i], shares[i] = v, g.remove(v)
	}
	pi := make([]wide, l.n)
	pi[order[l.n-1]] = widen(1)
	for i := l.n - 2; i >= 0; i-- {
		for _, a := range shares[i] {
			pi[order[i]] = pi[order[i]].plus(pi[a.vertex].times(a.weight))
		}
	}
	return wideLogs(pi)
}
