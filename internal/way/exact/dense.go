package exact

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// Dense is a small graph in wide numbers, so that a weight is 0 only where there is no path.
type Dense struct {
	size, stride int
	cells        wide.Vector
}

// The columns of a row: its leak, a number that is passed on like a weight but is in no pivot, and
// then the weight to each vertex.
const (
	LeakColumn = iota
	LoadColumn
	FirstColumn
)

// NewDense returns a graph without edges.
func NewDense(size int) *Dense {
	stride := dense.Padded(FirstColumn + size)
	return &Dense{size, stride, wide.Zeros(size * stride)}
}

// Len returns the number of vertices.
func (d *Dense) Len() int { return d.size }

// Row returns a view of row i, with its padding.
func (d *Dense) Row(i int) wide.Vector { return d.cells.Slice(i*d.stride, (i+1)*d.stride) }

// Clear removes all edges.
func (d *Dense) Clear() { d.cells.Clear() }

// Rounding is Factors.Rounding for eliminating any of the vertices, in any order. With m left, a pivot
// rounds the weights of each of the others m + 4 times.
func (d *Dense) Rounding() float64 {
	m := float64(d.size + 4)
	return math.Expm1(2 * roundoff * m * m * m / 3)
}

// Reduce eliminates all vertices but the first few, whose Schur complement the graph then is.
func (d *Dense) Reduce(ctx context.Context, kept int) error {
	for i := d.size - 1; i >= 0; i-- {
		if i%16 == 15 && ctx.Err() != nil {
			return ctx.Err()
		}
		d.eliminateFrom(i, kept, nil)
	}
	d.size = kept
	return nil
}

// eliminateFrom gives row i the shares of all later rows that go, the last first. If the row goes too, it
// is turned into shares, and its pivot is returned. Unless it is nil, met gets each weight as it is replaced.
func (d *Dense) eliminateFrom(i, kept int, met func(k int, weight wide.Float)) (pivot wide.Float) {
	row := d.Row(i)
	for k := d.size - 1; k > i && k >= kept; k-- {
		if weight := wide.Of(row.M[FirstColumn+k], row.E[FirstColumn+k]); weight.M > 0 {
			length := dense.Padded(FirstColumn + k)
			if dense.AxpyWide(row.Slice(0, length), weight, d.Row(k).Slice(0, length)); met != nil {
				met(k, weight)
			}
		}
	}
	row.Set(FirstColumn+i, wide.Zero)
	row.Slice(FirstColumn+max(i, kept), d.stride).Clear()
	row = row.Slice(0, FirstColumn+max(i, kept))
	if i < kept {
		normalize(row)
		return wide.Zero
	}
	load := wide.Of(row.M[LoadColumn], row.E[LoadColumn])
	row.Set(LoadColumn, wide.Zero)
	if pivot = widePivot(row); pivot.M > 0 {
		load = load.Over(pivot)
	} else {
		row.Set(LeakColumn, wide.Of(1, 0)) // all that comes here is lost
	}
	row.Set(LoadColumn, load)
	return pivot
}

// Null sets x to the null vector of a strongly connected graph without leaks, which it overwrites.
// scratch is another graph of its size.
func (d *Dense) Null(x wide.Vector, scratch *Dense) {
	scratch.Clear()
	for i := d.size - 1; i >= 0; i-- {
		x.Set(i, d.eliminateFrom(i, 1, func(k int, weight wide.Float) { scratch.Row(k).Set(i, weight) }))
	}
	// When a vertex went, all its inflow came from the earlier ones.
	x.Set(0, wide.Of(1, 0))
	for k := 1; k < d.size; k++ {
		x.Set(k, scratch.Row(k).Slice(0, k).Dot(x).Over(x.At(k)))
	}
}
