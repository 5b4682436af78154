package order

import (
	"context"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Keeping is MinimumDegree for all but some distinct vertices, which become the core in the given
// order. They are set aside as dense vertices are, so the budget does not count the fill at them.
// It reports false if the budget ended the ordering.
func Keeping(ctx context.Context, out, in *adj.Lists, keep []int32, budget Budget) (o Order, ok bool, err error) {
	place, others := mem.Make[int32](out.Len()), mem.Make[int32](out.Len())[:0]
	for _, v := range keep {
		place[v] = none
	}
	for v, at := range place {
		if at != none {
			place[v], others = int32(len(others)), append(others, int32(v))
		}
	}
	innerOut := pattern(out, others, place)
	innerIn := innerOut
	if in != out {
		innerIn = pattern(in, others, place)
	}
	if o, _, err = MinimumDegree(ctx, innerOut, innerIn, budget); err != nil || !o.Complete() {
		return Order{}, false, err
	}
	for i, v := range o.Vertices {
		o.Vertices[i] = others[v]
	}
	return Order{Vertices: append(o.Vertices, keep...), Groups: o.Groups}, true, nil
}

// pattern returns the edges among some vertices, without weights.
func pattern(g *adj.Lists, vertices, place []int32) *adj.Lists {
	p := &adj.Lists{Start: mem.Make[int](len(vertices) + 1), Index: mem.Make[int32](len(g.Index))[:0]}
	for i, u := range vertices {
		for _, v := range g.Index[g.Start[u]:g.Start[u+1]] {
			if place[v] != none {
				p.Index = append(p.Index, place[v])
			}
		}
		p.Start[i+1] = len(p.Index)
	}
	return p
}
