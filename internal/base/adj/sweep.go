package adj

import (
	"context"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
)

// Sweeping over the vertices in their own order, and back, settles most questions of reachability
// several times faster than a search does, and needs no transpose. Where the sweeps gain little they
// give up, so false means only that nothing is known.

// sweep calls pass on the vertices that are left, in turns forwards and backwards, until it leaves none.
func sweep(ctx context.Context, n int, pass func(vertices []int32) (left int)) bool {
	left := mem.Make[int32](n)
	for v := range left {
		left[v] = int32(v)
	}
	for turn, before := 0, 2*n; len(left) > 0; turn++ {
		// Each turn there and back must settle a good share of what is left, or far more than all before it.
		if turn%2 == 0 {
			if 3*len(left) > 2*before && n-len(left) < 30*max(n-before, 1) || turn == 16 {
				return false
			}
			before = len(left)
		}
		kept := 0
		for lo := 0; lo < len(left); lo += Grain {
			if ctx.Err() != nil {
				return false
			}
			part := left[lo:min(len(left), lo+Grain)]
			kept += copy(left[kept:], part[:pass(part)])
		}
		left = left[:kept]
		slices.Reverse(left)
	}
	return true
}

// AllReach reports whether sweeps find a path from every vertex to a marked one. It marks those that have one.
func (g *Lists) AllReach(ctx context.Context, marked []bool) bool {
	return sweep(ctx, g.Len(), func(vertices []int32) (left int) {
		for _, u := range vertices {
			found := marked[u]
			for k, end := g.Start[u], g.Start[u+1]; k < end && !found; k++ {
				found = marked[g.Index[k]]
			}
			if marked[u] = found; !found {
				vertices[left] = u
				left++
			}
		}
		return left
	})
}

// SurelyConnected reports whether sweeps find that the graph is strongly connected.
func (g *Lists) SurelyConnected(ctx context.Context) bool {
	if g.Len() == 0 {
		return false
	}
	marked := mem.Make[bool](g.Len())
	if marked[0] = true; !g.AllReach(ctx, marked) {
		return false
	}
	clear(marked[1:])
	return sweep(ctx, g.Len(), func(vertices []int32) (left int) {
		for _, u := range vertices {
			if !marked[u] {
				vertices[left] = u
				left++
				continue
			}
			for _, v := range g.Heads(int(u)) {
				marked[v] = true
			}
		}
		return left
	})
}
