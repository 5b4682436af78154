package solve

import (
	"context"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// blocks are the irreducible diagonal blocks of a matrix, in topological order.
type blocks struct {
	rows         adj.Lists
	label, place []int32 // each vertex's block, and its index there
	start, order []int32
}

func splitBlocks(ctx context.Context, rows adj.Lists) (*blocks, error) {
	label, count, err := rows.Components(ctx)
	if err != nil {
		return nil, err
	}
	b := &blocks{rows: rows, label: label, place: mem.Make[int32](len(label))}
	b.start, b.order = adj.Group(label, count)
	for p, v := range b.order {
		b.place[v] = int32(p) - b.start[label[v]]
	}
	return b, nil
}

func (b *blocks) count() int { return len(b.start) - 1 }

func (b *blocks) vertices(c int) []int32 { return b.order[b.start[c]:b.start[c+1]] }

// inner returns a copy of a block.
func (b *blocks) inner(c int) adj.Lists {
	vertices, entries := b.vertices(c), 0
	for _, u := range vertices {
		entries += b.rows.Start[u+1] - b.rows.Start[u]
	}
	inner := adj.Of(mem.Make[int](len(vertices)+1), mem.Make[int32](entries)[:0], mem.Make[float64](entries)[:0])
	for i, u := range vertices {
		heads, values := b.rows.Row(int(u))
		for k, v := range heads {
			if int(b.label[v]) == c {
				inner.Index, inner.Value = append(inner.Index, b.place[v]), append(inner.Value, values[k])
			}
		}
		inner.Start[i+1] = len(inner.Index)
	}
	return inner
}
