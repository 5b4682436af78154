package dense

import (
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// Each function here checks the bounds that the assembly relies on, and picks it or its twin.

func vectorised() bool { return isa.Current() != isa.Generic }

// Fused reports whether a product and its addition are sure to be rounded once, not twice.
func Fused() bool { return vectorised() && !netlib }

// stripWidth returns the width of the next strip, given the columns that are left.
func stripWidth(left int) int {
	if isa.Current() == isa.AVX512 && left > 3*Group {
		return min(widest, left&^(2*Group-1))
	}
	return min(3*Group, left)
}

func strip(c, a, b []float64, s *stripShape) {
	if !vectorised() || s.tiles <= 0 {
		stripGo(c, a, b, s)
		return
	}
	last := s.depth - 1
	_, _, _ = c[(s.tiles*Group-1)*s.cRow+s.width-1], a[(s.tiles-1)*s.aTile+last*s.aRow+Group-1], b[last*s.bRow+s.width-1]
	for i := 0; race.Enabled && i < s.tiles*Group; i++ {
		race.Write(c[i*s.cRow:][:s.width])
	}
	stripAVX(&c[0], &a[0], &b[0], s)
}

func pack(dst, src []float64, stride, rows, width int) {
	if !vectorised() || race.Enabled {
		packGo(dst, src, stride, rows, width)
		return
	}
	_, _ = dst[rows*width-1], src[(rows-1)*stride+width-1]
	packAVX(&dst[0], &src[0], stride, rows, width)
}

// Settle adds a[k·stride] times the numbers from b[k·stride] on to row, for each k below depth.
// It then flushes the entries under 1 to zero, and returns the sum, and whether any was lost.
// The row is whole groups, and at least one.
func Settle(row, a, b []float64, stride, depth int) (sum float64, flushed bool) {
	if !vectorised() {
		return settleGo(row, a, b, stride, depth)
	}
	last := max(depth-1, 0) * stride
	_, _ = a[last], b[last+len(row)-1]
	race.Write(row)
	return settleAVX(&row[0], len(row), &a[0], &b[0], stride, depth)
}

// Share sets dst = c·src, which is whole groups, and at least one. Where the results are shares of
// about 1, it returns the amount by which their sum exceeds 1, free of the rounding of that sum.
func Share(dst, src []float64, c float64) (excess float64) {
	dst = dst[:len(src)]
	if !vectorised() {
		return shareGo(dst, src, c)
	}
	race.Write(dst)
	return shareAVX(&dst[0], &src[0], len(src), c)
}

// short is the length below which a call costs more than the assembly gains.
const short = 8

// Axpy adds a·x to dst.
func Axpy(dst []float64, a float64, x []float64) {
	if len(dst) < short || !vectorised() {
		axpyGo(dst, a, x)
		return
	}
	race.Write(dst)
	axpyAVX(&dst[0], &x[:len(dst)][0], len(dst), a)
}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	if len(x) < short || !vectorised() {
		return dotGo(x, y)
	}
	return dotAVX(&x[0], &y[:len(x)][0], len(x))
}

// AxpyLanes adds x[i]·a to row i of the interleaved vectors dst.
func AxpyLanes(dst []float64, a *[Lanes]float64, x []float64) {
	if dst = dst[:len(x)*Lanes]; len(x) == 0 || !vectorised() {
		axpyLanesGo(dst, a, x)
		return
	}
	race.Write(dst)
	axpyLanesAVX(&dst[0], a, &x[0], len(x))
}

// DotLanes adds to acc the rows of the interleaved vectors y, weighted by x.
func DotLanes(acc *[Lanes]float64, x, y []float64) {
	if y = y[:len(x)*Lanes]; len(x) == 0 || !vectorised() {
		dotLanesGo(acc, x, y)
		return
	}
	dotLanesAVX(acc, &x[0], &y[0], len(x))
}

// AxpyWide adds a·x to dst, which is whole groups, and at least one. It leaves dst unnormalised,
// with fractions of 0, or 1 and more.
func AxpyWide(dst wide.Vector, a wide.Float, x wide.Vector) {
	n := dst.Len()
	if dst, x = dst.Slice(0, n), x.Slice(0, n); !vectorised() {
		axpyWideGo(dst, a, x)
		return
	}
	race.Write(dst.M)
	axpyWideAVX(&dst.M[0], &dst.E[0], &x.M[0], &x.E[0], n, a.M, a.E)
}

// Scatter adds src[i·stride] to dst[places[i]], for each i. The places must increase.
func Scatter(dst []float64, places []int32, src []float64, stride int) {
	last := len(places) - 1
	if last < short || !vectorised() || race.Enabled {
		scatterGo(dst, places, src, stride)
		return
	}
	_, _, _ = dst[places[0]], dst[places[last]], src[last*stride]
	scatterAVX(&dst[0], &places[0], &src[0], len(places), stride)
}

func tile(c, a, b []float64, s *tileShape) {
	const last = Lanes - 1
	if !vectorised() {
		tileGo(c, a, b, s)
		return
	}
	_, _, _ = c[last*s.cRow+last], a[last*s.aRow+(s.depth-1)*s.aCol], b[(s.depth-1)*s.bRow+last]
	// The factors are private or immutable, and every row of b has been a row of c.
	for i := 0; race.Enabled && i < Lanes; i++ {
		race.Write(c[i*s.cRow:][:Lanes])
	}
	tileAVX(c, a, b, s, isa.Current() == isa.AVX512)
}
