package adj

import (
	"context"

	"github.com/dilap/dilap/internal/base/mem"
)

// Renumbered returns a square matrix, and its transpose, with the given vertices first to last.
// position is the inverse of that list. Transposing twice sorts the rows for less than a sort would.
func (g *Lists) Renumbered(ctx context.Context, vertices, position []int32) (out, in Lists, err error) {
	n := g.Len()
	in = Lists{mem.Make[int](n + 2), mem.Make[int32](len(g.Index)), mem.Make[float64](len(g.Index))}
	for _, v := range g.Index {
		in.Start[position[v]+2]++
	}
	for p := range n {
		in.Start[p+2] += in.Start[p+1]
	}
	next := in.Start[1:]
	for p, u := range vertices {
		if p%Grain == 0 && ctx.Err() != nil {
			return out, in, ctx.Err()
		}
		heads, weights := g.Row(int(u))
		for k, v := range heads {
			at := &next[position[v]]
			in.Index[*at], in.Value[*at] = int32(p), weights[k]
			*at++
		}
	}
	in.Start = in.Start[:n+1]
	out, err = in.Transpose(ctx, nil, n)
	return out, in, err
}
