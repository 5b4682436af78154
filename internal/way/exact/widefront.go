package exact

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// Wide fronts serve what a balance cannot: a Schur complement, the method Exact, and the long thin
// graphs on which cycles are slow, all at any range.

// wideFactors are one front's part of the factors, where float64 cannot hold it.
type wideFactors struct{ shares, multipliers, pivots wide.Vector }

// wideMatrix is a dense.Matrix of wide numbers.
type wideMatrix struct {
	wide.Vector
	stride int
}

func (m wideMatrix) row(i, lo, length int) wide.Vector {
	return m.Slice(i*m.stride+lo, i*m.stride+lo+length)
}

type wideParts struct {
	*front
	rows, cols, update wideMatrix
}

// later returns the entries of pivot k's row or column that come after it, with the ground and the padding.
func (p *wideParts) later(m wideMatrix, k int) wide.Vector {
	return m.row(k, k+1, dense.Padded(p.size()-k))
}

// add adds to the weight from place i to place j.
func (p *wideParts) add(i, j int, weight wide.Float) {
	m, pivots := p.rows, int(p.pivots)
	switch {
	case min(i, j) >= pivots:
		m, i, j = p.update, i-pivots, j-pivots
	case j < i:
		m, i, j = p.cols, j, i
	}
	m.Set(i*m.stride+j, m.At(i*m.stride+j).Plus(weight))
}

// wideFront is front with an exponent for every weight. It is several times slower.
func (w *worker) wideFront(k int32, u *update) error {
	f := &w.fronts[k]
	stride, length := f.updateShape()
	size := int(f.pivots) * f.stride()
	if err := w.takeSpare(8*int64(length) + 16*int64(size) + 32*int64(f.entries())); err != nil {
		return err
	}
	defer w.spareUsed.Add(-16 * int64(size))
	p := wideParts{front: f}
	for _, part := range []struct {
		matrix    *wideMatrix
		fractions []float64
		stride    int
	}{{&p.rows, w.rows[:size], f.stride()}, {&p.cols, w.cols[:size], f.stride()}, {&p.update, u.values, stride}} {
		*part.matrix = wideMatrix{wide.Vector{M: part.fractions, E: make([]float64, len(part.fractions))}, part.stride}
		for i := 0; i < len(part.fractions)/part.stride && !w.cancelled(part.stride); i++ {
			part.matrix.row(i, 0, part.stride).Clear()
		}
	}
	w.assembleWide(&p)
	w.rounded[k] += w.factorWide(&p, k)
	if u.exponents = p.update.E; w.narrows(p.update, int(f.border)) {
		u.exponents = nil
		w.spareUsed.Add(-8 * int64(length))
	}
	return nil
}

func (w *worker) assembleWide(p *wideParts) {
	for k := 0; k < int(p.pivots) && !w.cancelled(p.size()); k++ {
		own := p.first + int32(k)
		v := int(w.vertex[own])
		later := func(g *adj.Lists, visit func(place int, weight wide.Float)) {
			others, weights := g.Row(v)
			for e, u := range others {
				if at := w.position[u]; at > own {
					visit(int(w.local[at]), wide.Of(w.scale*weights[e], 0))
				}
			}
		}
		later(w.graph.Out, func(j int, weight wide.Float) { p.add(k, j, weight) })
		later(w.graph.In, func(i int, weight wide.Float) { p.add(i, k, weight) })
		if w.graph.Leak != nil {
			p.add(k, p.size(), wide.Of(w.scale*w.graph.Leak[v], 0))
		}
	}
	for c := p.child; c != none; c = w.fronts[c].sibling {
		child, u := &w.fronts[c], &w.updates[c]
		stride, _ := child.updateShape()
		places := w.placesOf(child, p.front)
		for i := 0; i < int(child.border) && !w.cancelled(8*stride); i++ {
			for j, place := range places {
				if weight := u.at(i*stride + j); i != j && weight.M > 0 {
					p.add(int(places[i]), int(place), weight)
				}
			}
		}
	}
}

func (u *update) at(i int) wide.Float {
	if u.exponents == nil {
		return wide.Of(u.values[i], 0)
	}
	return wide.Of(u.values[i], u.exponents[i])
}

// factorWide returns the roundings that it took.
func (w *worker) factorWide(p *wideParts, front int32) (rounded float64) {
	pivots, size := int(p.pivots), p.size()
	kept := &wideFactors{multipliers: wide.Zeros(p.entries()), pivots: wide.Zeros(pivots)}
	if w.shares != nil {
		kept.shares = wide.Zeros(p.entries())
	}
	w.wide[front] = kept
	shares, unscale := make([]float64, p.rows.stride), wide.Of(1/w.scale, 0)
	for k, at := 0, 0; k < pivots && !w.cancelled(k*size); k++ {
		row, col := p.later(p.rows, k), p.later(p.cols, k)
		later, length, first := size-k-1, row.Len(), k-k%panelPivots
		for l := first; l < k; l++ {
			addWide(row, p.cols.At(l*p.cols.stride+k), p.rows.row(l, k+1, length))
			addWide(col, p.rows.At(l*p.rows.stride+k), p.cols.row(l, k+1, length))
		}
		pivot := widePivot(row)
		if pivot.M == 0 { // the root of a singular graph
			break
		}
		normalize(col)
		row.Round(shares, 0)
		excess := dense.Share(shares, shares[:length], 1)
		rounded += float64(size-k)*(2+1.0/fewestScaled+math.Abs(excess)/roundoff) + 3
		kept.pivots.Set(k, pivot.Times(unscale))
		for j := range later {
			kept.multipliers.Set(at+j, col.At(j).Over(pivot))
			if w.shares != nil {
				kept.shares.Set(at+j, row.At(j))
			}
		}
		if at += later; k+1 == min(pivots, first+panelPivots) {
			w.applyWide(p, first, k+1)
		}
	}
	return rounded
}

func addWide(dst wide.Vector, a wide.Float, x wide.Vector) {
	if a.M > 0 {
		dense.AxpyWide(dst, a, x)
	}
}

// narrows turns an update back into float64, if that holds it.
func (w *worker) narrows(m wideMatrix, border int) bool {
	for i := range border {
		m.Set(i*m.stride+i, wide.Zero) // a loop, which means nothing
		row := m.row(i, 0, m.stride)
		for j, e := range row.E {
			if e < -1000 && row.M[j] > 0 {
				return false
			}
		}
		if w.cancelled(m.stride) {
			return false
		}
	}
	for i := 0; i < border && !w.cancelled(m.stride); i++ {
		row := m.row(i, 0, m.stride)
		row.Round(row.M, 0)
	}
	return true
}
