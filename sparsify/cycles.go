package sparsify

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
)

// ShortCycles is the Oracle that decomposes the light edges into short cycles, after Chu, Gao,
// Peng, Sachdeva, Sawlani and Wang. The edges of a cycle alternate in direction, so that adding
// weight to every second one and taking it from the others keeps all degrees; a random choice
// between the two ways of doing that keeps the mean.
//
// It takes cycles of four edges first. Where the graph is still dense after that, it takes the
// cycles of breadth-first trees inside expanders. Its constants are set by measurement, not proof.
type ShortCycles struct {
	Threads int // 0 means GOMAXPROCS; the result does not depend on it
}

// Sparsify implements Oracle.
func (c ShortCycles) Sparsify(ctx context.Context, w *csr.Matrix, eps float64, seed uint64) (*csr.Matrix, error) {
	if err := checkOracleInput(w, eps); err != nil {
		return nil, err
	}
	return c.sparsify(ctx, w, nil, eps, seed)
}

const (
	// squareShift·ε² is the largest shift round a square, as a share of a conductance.
	squareShift = 0.4
	// treeShift·(ελ)² is the largest shift round a longer cycle, as a share of a degree.
	treeShift = 0.06
	// Longer cycles are sought in a graph that has more than denseDegree/ε² edges a vertex.
	denseDegree = 64
)

// sparsify uses only cycles that stay in one of the four blocks that member defines. It so keeps
// their sums, but judges edges against the whole graph, which drops more than four calls would.
func (c ShortCycles) sparsify(ctx context.Context, w *csr.Matrix, member []bool, eps float64, seed uint64) (*csr.Matrix, error) {
	g := approx.Lists(w)
	degree := undirectedDegrees(g)
	quantum := squareShift * eps * eps
	if !hasLightEdges(g, degree, quantum/4) {
		return w, ctx.Err()
	}
	team := par.Start(max(c.Threads, 0))
	g, err := cancelSquares(ctx, team, g, member, degree, quantum, seed)
	team.End()
	if err != nil {
		return nil, err
	}
	if float64(len(g.Index))*eps*eps <= denseDegree*float64(g.Len()) {
		return approx.Adopt(g)
	}
	return sampleExpanders(ctx, g, seed, func(p piece, random *rng.Stream, emit func(u, v int32, w float64)) error {
		return cancelTreeCycles(ctx, p, member, treeShift*eps*eps*p.gap*p.gap, random, emit)
	})
}

func undirectedDegrees(g adj.Lists) []float64 {
	out, in := approx.Degrees(g)
	for v := range out {
		out[v] = (out[v] + in[v]) / 2
	}
	return out
}

// hasLightEdges reports whether enough edges are under a share of both their degrees to repay sampling.
func hasLightEdges(g adj.Lists, degree []float64, share float64) bool {
	light, enough := 0, max(len(g.Index)/8, 2*g.Len())
	for u := 0; u < g.Len() && light <= enough; u++ {
		index, value := g.Row(u)
		for k, v := range index {
			if value[k] < share*min(degree[u], degree[v]) {
				light++
			}
		}
	}
	return light > enough
}

// arc is a light edge between node tail, a vertex as a source, and node head, a vertex as a target.
type arc struct {
	tail, head    int32
	weight, limit float64
}

func (a *arc) light() bool { return a.weight > 0 && a.weight < 0.999*a.limit }

// cancelTreeCycles shifts weight round cycles until the light edges of a piece hold no more.
func cancelTreeCycles(ctx context.Context, p piece, member []bool, quantum float64, random *rng.Stream, emit func(u, v int32, w float64)) error {
	n := p.Len()
	var blocks [4][]arc
	for u := range int32(n) {
		index, value := p.Row(int(u))
		for k, v := range index {
			b := &blocks[2*side(member, int(p.names[u]))+side(member, int(p.names[v]))]
			*b = append(*b, arc{u, int32(n) + v, value[k], quantum * min(p.degree[u], p.degree[v])})
		}
	}
	f := forest{parent: make([]int32, 2*n), depth: make([]int32, 2*n), start: make([]int32, 2*n+2)}
	for _, arcs := range blocks {
		approx.Shuffle(arcs, random)
		// A batch of a few arcs a node has short cycles, and is cheap to index again.
		for batch := arcs[:0:0]; ; {
			if err := ctx.Err(); err != nil {
				return err
			}
			more := min(len(arcs), max(8*n-len(batch), n))
			batch, arcs = append(batch, arcs[:more]...), arcs[more:]
			live := batch[:0]
			for _, a := range batch {
				if a.light() {
					live = append(live, a)
				} else if a.weight > 0 {
					emit(a.tail, a.head-int32(n), a.weight)
				}
			}
			batch = live
			if cycles := f.cancel(ctx, batch, random); len(arcs) == 0 && cycles <= n/16 {
				for _, a := range batch {
					emit(a.tail, a.head-int32(n), a.weight)
				}
				break
			}
		}
	}
	return ctx.Err()
}

// forest grows small breadth-first trees in a batch of arcs. Large ones would not do: most of
// their cycles pass the root, whose arcs are soon used up.
type forest struct {
	parent, depth   []int32 // of each node; parent is an arc, and depth is 0 outside the tree
	start, incident []int32 // the arcs at each node
	queue           []int32
	gain, lose      []*arc
}

func (f *forest) index(arcs []arc) {
	clear(f.start)
	for _, a := range arcs {
		f.start[a.tail+2]++
		f.start[a.head+2]++
	}
	for i := 1; i < len(f.start); i++ {
		f.start[i] += f.start[i-1]
	}
	f.incident = mem.Resize(f.incident, 2*len(arcs))
	for k, a := range arcs {
		for _, node := range [2]int32{a.tail, a.head} {
			f.incident[f.start[node+1]] = int32(k)
			f.start[node+1]++
		}
	}
}

// cancel searches from random roots, and returns the number of cycles that it cancelled.
func (f *forest) cancel(ctx context.Context, arcs []arc, random *rng.Stream) (cycles int) {
	f.index(arcs)
	// By the birthday bound, a tree of this many arcs closes a few dozen cycles.
	reach := int(8 * math.Sqrt(float64(len(f.depth))))
	for tree := 0; tree < min(len(arcs), 1+len(f.depth)/16) && ctx.Err() == nil; tree++ {
		root := arcs[random.Uint64()%uint64(len(arcs))].tail
		f.depth[root], f.parent[root] = 1, -1
		f.queue = append(f.queue[:0], root)
		for i := 0; i < len(f.queue) && len(f.queue) < reach; i++ {
			node := f.queue[i]
			for _, k := range f.incident[f.start[node]:f.start[node+1]] {
				switch next := arcs[k].tail + arcs[k].head - node; {
				case k == f.parent[node] || !arcs[k].light():
				case f.depth[next] == 0:
					f.depth[next], f.parent[next] = f.depth[node]+1, k
					f.queue = append(f.queue, next)
				case f.shift(arcs, &arcs[k], random):
					cycles++
				}
			}
		}
		for _, node := range f.queue {
			f.depth[node] = 0
		}
	}
	return cycles
}

// shift moves weight round the cycle that an arc closes, with mean zero, until an arc on it is gone
// or has reached its limit. It reports false if one already has.
func (f *forest) shift(arcs []arc, closing *arc, random *rng.Stream) bool {
	rise, fall := closing.limit-closing.weight, closing.weight
	f.gain, f.lose = append(f.gain[:0], closing), f.lose[:0]
	ends, loses := [2]int32{closing.tail, closing.head}, [2]bool{true, true}
	for ends[0] != ends[1] {
		e := 0
		if f.depth[ends[1]] > f.depth[ends[0]] {
			e = 1
		}
		a := &arcs[f.parent[ends[e]]]
		if !a.light() {
			return false
		}
		if room := a.limit - a.weight; loses[e] {
			f.lose, rise, fall = append(f.lose, a), min(rise, a.weight), min(fall, room)
		} else {
			f.gain, rise, fall = append(f.gain, a), min(rise, room), min(fall, a.weight)
		}
		ends[e], loses[e] = a.tail+a.head-ends[e], !loses[e]
	}
	t := -fall
	if random.Float64()*(rise+fall) < fall {
		t = rise
	}
	for _, a := range f.gain {
		a.weight += t
	}
	for _, a := range f.lose {
		a.weight -= t
	}
	return true
}
