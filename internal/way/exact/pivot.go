package exact

import (
	"math"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// The pivot step is that of Grassmann, Taksar and Heyman. A pivot is the sum of the weights that still
// leave its vertex, its leak among them, and never a degree less what has gone. Those weights become
// shares of it, and each weight into the vertex is passed on by the shares. So nothing is subtracted.
//
// It is written twice: on the vector kernels for float64, and for numbers of any range.

// pivot finishes row and column k, to which only the pivots of its own group are still to be
// applied, and stores them from at on. It returns the amount by which the shares miss a sum of 1.
func (w *worker) pivot(p *parts, k, at int) (excess float64, ok bool) {
	stride, later := p.rows.Stride, p.size()-k-1
	depth := k % dense.Group
	own, group, length := k*stride+k+1, (k-depth)*stride+k, dense.Padded(later+1)
	rows, cols := p.rows.Data, p.cols.Data
	row, col := rows[own:own+length], cols[own:own+length]
	sum, lost := dense.Settle(row, cols[group:], rows[group+1:], stride, depth)
	if w.symmetric {
		copy(col, row)
	} else if _, flushed := dense.Settle(col, rows[group:], cols[group+1:], stride, depth); flushed {
		lost = true
	}
	position := int(p.first) + k
	if position == w.Len()-1 && w.graph.Leak == nil {
		w.pivots[position] = math.Inf(1)
		return 0, true
	}
	if lost || sum == 0 {
		if w.Strict {
			return 0, false
		}
		if w.lost.Store(true); sum == 0 {
			sum, row[later] = 1, 1 // underflow has cut the vertex off, so it gets the least leak
		}
	}
	w.pivots[position] = sum / w.scale
	if w.shares == nil {
		excess = dense.Share(row, row, 1/sum)
	} else {
		excess = dense.Share(w.shares[at:], row, 1/sum)
		copy(row, w.shares[at:])
	}
	if !w.symmetric {
		dense.Share(w.multipliers[at:], col, 1/sum)
	}
	return excess, true
}

// widePivot turns the weights out of a vertex, which need not be normalised, into shares, and returns
// their sum. That is zero only if there are none.
func widePivot(row wide.Vector) wide.Float {
	normalize(row)
	top, sum := row.Top(), 0.0
	for j, m := range row.M {
		sum += m * wide.Power(row.E[j]-top)
	}
	pivot := wide.Of(sum, top)
	for j := 0; j < row.Len() && sum > 0; j++ {
		row.Set(j, row.At(j).Over(pivot))
	}
	return pivot
}

// normalize follows dense.AxpyWide.
func normalize(x wide.Vector) {
	for j, m := range x.M {
		x.Set(j, wide.Of(m, x.E[j]))
	}
}
