package elim

import (
	"context"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Transpose returns the chain of Lᵀ: the same factors, packed by columns. Nothing is sampled again.
// It packs on the runner's threads.
func (c *Chain) Transpose(ctx context.Context, r *dilap.Runner) (*Chain, error) {
	t := *c
	t.stages, t.levels, t.transposed = slices.Clone(c.stages), slices.Clone(c.levels), !c.transposed
	t.graphs, t.blocks = nil, nil
	from, to := c.all(), t.all()
	lower := func(s *stage) **dilap.Matrix { return &s.lower }
	upper := func(s *stage) **dilap.Matrix { return &s.upper }
	if err := c.flip(ctx, r, from, upper, to[1:], lower); err != nil {
		return nil, err
	}
	if err := c.flip(ctx, r, from, lower, to[:len(to)-1], upper); err != nil {
		return nil, err
	}
	for _, s := range to {
		s.entering, s.leaving = s.leaving, s.entering
		if s.inner == nil {
			continue
		}
		rows := s.inner.Unpack()
		lists := weights(rows)
		flipped, err := lists.Transpose(ctx, nil, rows.Cols)
		if err != nil {
			return nil, err
		}
		if s.inner, err = packNegated(ctx, r, flipped, rows.Cols, rows.Diagonal); err != nil {
			return nil, err
		}
	}
	t.measure()
	return &t, nil
}

// flip packs the transpose of one triangle of the factors as the other triangle of the stages to.
func (c *Chain) flip(ctx context.Context, r *dilap.Runner, from []*stage, source func(*stage) **dilap.Matrix, to []*stage, target func(*stage) **dilap.Matrix) error {
	entries := 0
	for _, s := range from {
		if m := *source(s); m != nil {
			entries += m.NNZ()
		}
	}
	whole := adj.Of(mem.Make[int](c.n+1), mem.Make[int32](entries)[:0], mem.Make[float64](entries)[:0])
	for _, s := range from {
		if err := ctx.Err(); err != nil {
			return err
		}
		part := adj.Lists{Start: make([]int, s.hi-s.lo+1)}
		if m := *source(s); m != nil {
			part = weights(m.Unpack())
		}
		for i, end := range part.Start[1:] {
			whole.Start[s.lo+i+1] = len(whole.Index) + end
		}
		whole.Index, whole.Value = append(whole.Index, part.Index...), append(whole.Value, part.Value...)
	}
	flipped, err := whole.Transpose(ctx, nil, c.n)
	for _, s := range to {
		if err != nil {
			break
		}
		*target(s), err = packNegated(ctx, r, adj.Of(flipped.Start[s.lo:s.hi+1], flipped.Index, flipped.Value), c.n, nil)
	}
	return err
}

// weights returns the entries of an unpacked Laplacian as edge weights.
func weights(rows dilap.Rows) adj.Lists {
	if !rows.Negate {
		for k := range rows.Value {
			rows.Value[k] = -rows.Value[k]
		}
	}
	return adj.Of(rows.Start, rows.Index, rows.Value)
}
