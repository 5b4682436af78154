package order

import (
	"context"
	"math/bits"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// AlongFlow numbers the vertices so that most steps of the walk go a short way forwards. It
// eliminates none.
//
// The next vertex is one that has the largest share of the steps into it from vertices that are placed.
// Shares are told apart coarsely, and like ones go first come, first served. That follows a one-way flow,
// cuts a circulation where it is weakest, and sweeps a diffusion as a front.
func AlongFlow(ctx context.Context, out *adj.Lists, degree []float64, first int32) (Order, error) {
	const ranks = 16
	const placed = ranks + 1
	type vertex struct {
		inflow, met float32
		rank        int32 // 0 until it is reached, and then by met over inflow
	}
	n := out.Len()
	all := mem.Records[vertex](n)
	for u, d := range degree {
		heads, weights := out.Row(u)
		for k, v := range heads {
			all[v].inflow += float32(weights[k] / d)
		}
	}
	vertices, waiting, top := mem.Make[int32](n)[:0], [placed][]int32{1: {first}}, int32(1)
	for next := int32(0); len(vertices) < n; {
		for top > 0 && len(waiting[top]) == 0 {
			top--
		}
		u := next
		if top > 0 {
			u, waiting[top] = waiting[top][0], waiting[top][1:]
		} else {
			next++
		}
		if all[u].rank == placed {
			continue
		}
		if all[u].rank, vertices = placed, append(vertices, u); len(vertices)%adj.Grain == 0 && ctx.Err() != nil {
			return Order{}, ctx.Err()
		}
		heads, weights := out.Row(int(u))
		for k, v := range heads {
			if w := &all[v]; w.rank < ranks {
				w.met += float32(weights[k] / degree[u])
				if rank := 1 + int32(min((ranks-0.1)*w.met/(w.inflow+0x1p-100), ranks-1)); rank > w.rank {
					w.rank, waiting[rank], top = rank, append(waiting[rank], v), max(top, rank)
				}
			}
		}
	}
	return Order{Vertices: vertices, Groups: []int32{0}}, nil
}

// HubsLast numbers the vertices by their number of edges out, in classes a factor of two apart, each
// in its own order. It eliminates none.
func HubsLast(out *adj.Lists) Order {
	class := mem.Make[int32](out.Len())
	for v := range class {
		class[v] = int32(bits.Len(uint(out.Start[v+1] - out.Start[v])))
	}
	_, vertices := adj.Group(class, bits.UintSize+1)
	return Order{Vertices: vertices, Groups: []int32{0}}
}
