package exact

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// The weights of a wide front span too much for float64, but those between one vertex and a panel of pivots seldom
// do. So each vertex gets a power of two of its own, and the panel's product runs on the ordinary kernel. That
// rounds as wide numbers would. A row in which it might underflow is done in those.

const (
	// Fewer pivots do not repay the scaling.
	fewestScaled = 12
	// No product is further from 1 than this power of two.
	mostSpread = 1000
	// The product is taken for this many rows at a time, and stays in cache.
	scaledRows = 32
)

// panel is the rows, or the columns, of some finished pivots.
type panel struct {
	wideMatrix
	depth        int
	scaled       dense.Matrix
	unit, spread []float64 // of each vertex: its entries are 2^unit times those scaled, whose exponents are within ±spread
	widest       float64   // of the spreads
}

// take makes it the rows of m from lo up to hi, whose places before hi are of no further use.
func (p *panel) take(m wideMatrix, lo, hi int) {
	p.wideMatrix, p.depth = wideMatrix{m.Slice(lo*m.stride, hi*m.stride), m.stride}, hi-lo
	if p.depth < fewestScaled {
		return
	}
	p.scaled = dense.Matrix{Data: mem.Zeros(p.scaled.Data, p.Len()+dense.Group), Stride: m.stride}
	p.unit, p.spread, p.widest = mem.Zeros(p.unit, m.stride), mem.Zeros(p.spread, m.stride), 0
	for j := hi; j < m.stride; j++ {
		least, most := math.Inf(1), math.Inf(-1)
		for k := j; k < p.Len(); k += m.stride {
			if p.M[k] > 0 {
				least, most = min(least, p.E[k]), max(most, p.E[k])
			}
		}
		if least > most {
			continue
		}
		p.unit[j] = math.Floor((least + most) / 2)
		p.spread[j] = most - p.unit[j]
		p.widest = max(p.widest, p.spread[j])
		for k := j; k < p.Len() && p.spread[j] <= mostSpread; k += m.stride {
			p.scaled.Data[k] = p.M[k] * wide.Power(p.E[k]-p.unit[j])
		}
	}
}

// addProduct adds AᵀB to the rows of a front from lo up to hi. For each, part returns the entries to add to, and
// the place of the first. That does not fall from row to row.
func (w *worker) addProduct(a, b *panel, lo, hi int, part func(i int) (dst wide.Vector, from int)) {
	stride := b.stride
	w.sums = mem.Resize(w.sums, (scaledRows+1)*stride)
	sums := dense.Matrix{Data: w.sums, Stride: stride}
	for i := lo; i < hi && !w.cancelled(a.depth*stride); i++ {
		dst, from := part(i)
		row := (i - lo) % scaledRows
		if row == 0 && a.depth >= fewestScaled && b.widest <= mostSpread {
			clear(sums.Data)
			w.multiply(dense.Product{
				C: sums.From(0, from), A: a.scaled.From(0, i), B: b.scaled.From(0, from),
				Rows: dense.Padded(min(scaledRows, hi-i)), Cols: dst.Len(), Depth: a.depth,
			})
		}
		if a.depth < fewestScaled || a.spread[i]+b.widest > mostSpread {
			for l := range a.depth {
				addWide(dst, a.At(l*stride+i), b.row(l, from, dst.Len()))
			}
			continue
		}
		sum := wide.Vector{M: sums.Row(row, from, from+dst.Len()), E: sums.Row(scaledRows, 0, dst.Len())}
		for j, unit := range b.unit[from:][:dst.Len()] {
			sum.Set(j, wide.Of(sum.M[j], unit))
		}
		addWide(dst, wide.Float{M: 1, E: a.unit[i]}, sum)
	}
}

// applyWide eliminates the pivots from lo up to hi from the later ones, and from the border.
func (w *worker) applyWide(p *wideParts, lo, hi int) {
	rows, cols, pivots := &w.panels[0], &w.panels[1], int(p.pivots)
	rows.take(p.rows, lo, hi)
	cols.take(p.cols, lo, hi)
	w.addProduct(cols, rows, hi, pivots, func(i int) (wide.Vector, int) { return p.later(p.rows, i), i + 1 })
	w.addProduct(rows, cols, hi, pivots, func(i int) (wide.Vector, int) { return p.later(p.cols, i), i + 1 })
	w.addProduct(cols, rows, pivots, p.size(), func(i int) (wide.Vector, int) { return p.update.row(i-pivots, 0, p.update.stride), pivots })
}
