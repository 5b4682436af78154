package adj

import (
	"context"

	"github.com/dilap/dilap/internal/base/mem"
)

// Components labels the strongly connected components in topological order: no edge leads to a
// lower label. It is Pearce's form of Tarjan's algorithm, with a stack of its own.
func (g *Lists) Components(ctx context.Context) (label []int32, count int, err error) {
	type frame struct{ vertex, edge, number int32 }
	n := g.Len()
	// low is 0 before a visit, then the least visit number reached, and at last n minus the
	// rank of the component, which no live visit number exceeds.
	low := mem.Make[int32](n)
	calls := make([]frame, 0, n)
	open := mem.Make[int32](n)[:0]
	number, closed, steps := int32(1), int32(n), 0
	for root := range int32(n) {
		if low[root] != 0 {
			continue
		}
		low[root] = number
		calls = append(calls, frame{root, 0, number})
		number++
		for len(calls) > 0 {
			if steps++; steps%Grain == 0 && ctx.Err() != nil {
				return nil, 0, ctx.Err()
			}
			top := &calls[len(calls)-1]
			v := top.vertex
			index := g.Heads(int(v))
			k, least := int(top.edge), low[v]
			for ; k < len(index) && low[index[k]] != 0; k++ {
				least = min(least, low[index[k]])
			}
			low[v] = least
			if k < len(index) {
				top.edge = int32(k)
				low[index[k]] = number
				calls = append(calls, frame{index[k], 0, number})
				number++
				continue
			}
			calls = calls[:len(calls)-1]
			if least < top.number {
				open = append(open, v)
				continue
			}
			for len(open) > 0 && low[open[len(open)-1]] >= least {
				low[open[len(open)-1]] = closed
				open = open[:len(open)-1]
			}
			low[v], number = closed, least
			closed--
		}
	}
	for v := range low {
		low[v] -= closed + 1
	}
	return low, n - int(closed), nil
}

// Group lists the vertices label by label, in increasing order: label c has order[start[c]:start[c+1]].
func Group(label []int32, count int) (start, order []int32) {
	start, order = mem.Make[int32](count+2), mem.Make[int32](len(label))
	for _, c := range label {
		start[c+2]++
	}
	for c := range count {
		start[c+2] += start[c+1]
	}
	for v, c := range label {
		order[start[c+1]] = int32(v)
		start[c+1]++
	}
	return start[:count+1], order
}

// Search returns the vertices that one reaches, breadth first.
func (g *Lists) Search(ctx context.Context, from int32) []int32 {
	n := g.Len()
	queue, seen := mem.Make[int32](n+1), mem.Make[uint8](n)
	queue[0], seen[from] = from, 1
	end := 1
	for head := 0; head < end && ctx.Err() == nil; {
		// Finding a batch of rows first lets their cache misses overlap.
		var rows [64][]int32
		batch := queue[head:min(end, head+len(rows))]
		for i, v := range batch {
			rows[i] = g.Heads(int(v))
		}
		for _, row := range rows[:len(batch)] {
			for _, v := range row {
				queue[end] = v
				end += int(seen[v] ^ 1)
				seen[v] = 1
			}
		}
		head += len(batch)
	}
	return queue[:end]
}

// SearchesConnect reports whether a large graph is strongly connected. Two searches breadth first miss
// the caches far less than the one of Components. It is false for a small graph.
func (g *Lists) SearchesConnect(ctx context.Context) bool {
	if g.Len() <= Grain || len(g.Search(ctx, 0)) < g.Len() {
		return false
	}
	in, err := g.Reversed(ctx)
	return err == nil && len(in.Search(ctx, 0)) == g.Len()
}
