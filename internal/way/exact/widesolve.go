package exact

import (
	"context"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// With strict factors, the substitutions here lose nothing at any range.

// Null returns the null vector of a singular graph that has no core, with some entry at 1.
func (f *Factors) Null(ctx context.Context) (wide.Vector, error) {
	y := wide.Zeros(f.Len())
	y.Set(f.Len()-1, wide.Of(1, 0))
	return f.ExpandWide(ctx, y, false)
}

// wideRow returns the entries from at to end of a front's part of one triangle. It may use spare.
func (f *Factors) wideRow(front, at, end int, shares bool, spare wide.Vector) wide.Vector {
	if f.wide != nil && f.wide[front] != nil {
		if shares {
			return f.wide[front].shares.Slice(at, end)
		}
		return f.wide[front].multipliers.Slice(at, end)
	}
	values, _ := f.triangles(!shares)
	for j, v := range values[f.fronts[front].values:][at:end] {
		spare.Set(j, wide.Of(v, 0))
	}
	return spare.Slice(0, end-at)
}

// ReduceWide is Reduce for b ≥ 0 in a graph that leaks. The core's right-hand side is the end of y.
func (f *Factors) ReduceWide(ctx context.Context, b wide.Vector, transpose bool) (y wide.Vector, err error) {
	y = wide.Zeros(f.Len())
	for p, v := range f.vertex {
		y.Set(p, b.At(int(v)))
	}
	spare, work := wide.Zeros(f.widest), 0
	for i := range f.fronts {
		fr := &f.fronts[i]
		first, pivots, border := int(fr.first), int(fr.pivots), f.border(fr)
		for k, at := 0, 0; k < pivots; k, at = k+1, at+fr.size()-k-1 {
			through := y.At(first + k)
			if through.M == 0 {
				continue
			}
			if work += fr.size(); work > pollEntries/8 {
				if work = 0; ctx.Err() != nil {
					return y, ctx.Err()
				}
			}
			row := f.wideRow(i, at, at+fr.size()-k-1, !transpose, spare)
			for j := range row.Len() {
				p := first + k + 1 + j
				if p >= first+pivots {
					p = int(border[p-first-pivots])
				}
				y.Set(p, y.At(p).Plus(through.Times(row.At(j))))
			}
			pivot := wide.Of(f.pivots[first+k], 0)
			if f.wide != nil && f.wide[i] != nil {
				pivot = f.wide[i].pivots.At(k)
			}
			y.Set(first+k, through.Over(pivot))
		}
	}
	return y, ctx.Err()
}

// ExpandWide is Expand on what ReduceWide returned, or on zeros, once the core's solution is at the
// end of y. It overwrites y. A front goes in float64, under one exponent, for as long as that holds it.
func (f *Factors) ExpandWide(ctx context.Context, y wide.Vector, transpose bool) (wide.Vector, error) {
	const reach = 900
	_, values := f.triangles(transpose)
	t, spare, scaled, work := wide.Zeros(f.widest), wide.Zeros(f.widest), make([]float64, f.widest), 0
	for i := len(f.fronts) - 1; i >= 0; i-- {
		fr := &f.fronts[i]
		first, pivots, size, end := int(fr.first), int(fr.pivots), fr.size(), fr.entries()
		top, narrow := y.E[first+pivots-1], f.wide == nil || f.wide[i] == nil
		for j, p := range f.border(fr) {
			if t.Set(pivots+j, y.At(int(p))); y.E[p] > top {
				top = y.E[p]
			}
		}
		for j := pivots; j < size; j++ {
			scaled[j] = t.M[j] * wide.Power(t.E[j]-top)
			narrow = narrow && (t.M[j] == 0 || t.E[j] >= top-reach)
		}
		for k := pivots - 1; k >= 0; k-- {
			at, x := end-(size-k-1), y.At(first+k)
			if work += size; work > pollEntries/8 {
				if work = 0; ctx.Err() != nil {
					return y, ctx.Err()
				}
			}
			if narrow {
				scaled[k] = wide.Float{M: x.M, E: x.E - top}.Float64() + dense.Dot(values[fr.values:][at:end], scaled[k+1:])
				narrow = 0x1p-900 < scaled[k] && scaled[k] < 0x1p900
			}
			if narrow {
				x = wide.Of(scaled[k], top)
			} else {
				x = x.Plus(f.wideRow(i, at, end, transpose, spare).Dot(t.Slice(k+1, size)))
			}
			t.Set(k, x)
			y.Set(first+k, x)
			end = at
		}
	}
	x := wide.Zeros(f.Len())
	for v, p := range f.position {
		x.Set(v, y.At(int(p)))
	}
	return x, ctx.Err()
}
