package exact

import (
	"context"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// WorkLen returns the length of the scratch that a solve needs for each vector.
func (f *Factors) WorkLen() int { return f.Len() + f.widest }

// pollEntries is how many entries a substitution takes between looks at its context.
const pollEntries = 1 << 20

// Solve sets x to the solution of L x = b, or of Lᵀ x = b, on as many interleaved vectors as the
// runner's width. If L is singular, x is zero at the vertex that was eliminated last. x may be b.
// Once ctx is done, it returns early.
func (f *Factors) Solve(ctx context.Context, r *dilap.Runner, x, b, work []float64, transpose bool) {
	f.Reduce(ctx, r, b, work, transpose)
	f.Expand(ctx, r, x, work, transpose)
}

func (f *Factors) triangles(transpose bool) (forward, backward []float64) {
	if transpose {
		return f.multipliers, f.shares
	}
	return f.shares, f.multipliers
}

// Reduce is the forward substitution. It returns the core's right-hand side, which is part of work.
func (f *Factors) Reduce(ctx context.Context, r *dilap.Runner, b, work []float64, transpose bool) (core []float64) {
	width := r.Width()
	y, spare := work[:f.Len()*width], work[f.Len()*width:]
	r.Gather(y, b, f.vertex)
	values, _ := f.triangles(transpose)
	for i, polled := 0, 0; i < len(f.fronts); i++ {
		fr := &f.fronts[i]
		size, pivots, at := fr.size(), int(fr.pivots), fr.values
		t, own := spare[:size*width], y[int(fr.first)*width:][:pivots*width]
		// A sparse right-hand side reaches only the fronts on its way to the root.
		if !slices.ContainsFunc(own, func(v float64) bool { return v != 0 }) {
			continue
		}
		clear(t[copy(t, own):])
		for k, p := range f.pivots[fr.first:][:pivots] {
			if at-polled > pollEntries {
				if polled = at; ctx.Err() != nil {
					return y[f.eliminated*width:]
				}
			}
			row := values[at : at+size-k-1]
			if at += len(row); width == 1 {
				if own[k] = t[k] / p; t[k] != 0 {
					dense.Axpy(t[k+1:], t[k], row)
				}
				continue
			}
			lanes := (*[dense.Lanes]float64)(t[k*width:])
			dense.AxpyLanes(t[(k+1)*width:], lanes, row)
			for l, v := range lanes {
				own[k*width+l] = v / p
			}
		}
		t = t[len(own):]
		for j, p := range f.border(fr) {
			if width == 1 {
				y[p] += t[j]
				continue
			}
			to := (*[dense.Lanes]float64)(y[int(p)*width:])
			for l, v := range (*[dense.Lanes]float64)(t[j*width:]) {
				to[l] += v
			}
		}
	}
	return y[f.eliminated*width:]
}

// Expand is the backward substitution, once the core's solution has replaced what Reduce returned.
func (f *Factors) Expand(ctx context.Context, r *dilap.Runner, x, work []float64, transpose bool) {
	width := r.Width()
	y, spare := work[:f.Len()*width], work[f.Len()*width:]
	_, values := f.triangles(transpose)
	for i, polled := len(f.fronts)-1, f.values; i >= 0; i-- {
		fr := &f.fronts[i]
		size, pivots, end := fr.size(), int(fr.pivots), fr.values+fr.entries()
		t, own := spare[:size*width], y[int(fr.first)*width:][:pivots*width]
		known := t[copy(t, own):]
		for j, p := range f.border(fr) {
			if width == 1 {
				known[j] = y[p]
			} else {
				*(*[dense.Lanes]float64)(known[j*width:]) = [dense.Lanes]float64(y[int(p)*width:])
			}
		}
		for k := pivots - 1; k >= 0; k-- {
			if polled-end > pollEntries {
				if polled = end; ctx.Err() != nil {
					return
				}
			}
			row := values[end-(size-k-1) : end]
			if end -= len(row); width == 1 {
				t[k] += dense.Dot(row, t[k+1:])
			} else {
				dense.DotLanes((*[dense.Lanes]float64)(t[k*width:]), row, t[(k+1)*width:])
			}
		}
		copy(own, t)
	}
	r.Gather(x, y, f.position)
}
