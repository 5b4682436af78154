//go:build !noasm && !purego && !safe

package dilap

import (
	"unsafe"

	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/layout"
	"github.com/dilap/dilap/internal/kernel/race"
)

// Each function here gives whole groups of eight to the assembly, and the rest to its twin.
// It tells the race detector what the assembly touches; for x in the sparse kernels, the window does.

// whole returns how many of n elements the assembly takes, and whether it may use AVX-512.
func whole(n int) (m int, zmm bool) {
	set := isa.Current()
	if set == isa.Generic {
		return 0, false
	}
	return n &^ (Lanes - 1), set == isa.AVX512
}

// touches reports that the assembly writes dst and reads the same range of the other vectors.
func touches(m int, dst []float64, read ...[]float64) {
	if race.Enabled {
		race.Write(dst[:min(m, len(dst))])
		for _, v := range read {
			race.Read(v[:min(m, len(v))])
		}
	}
}

func nearSums(sums, x []float64, s *layout.Stream[uint16], width int) {
	if m, zmm := whole(len(s.Value)); m > 0 {
		nearSumsAVX(sums, x, s.Head, s.Index, s.Value, width == Lanes, zmm)
		return
	}
	sliceSumsGo(sums, x, s, width)
}

func farSums(sums, x []float64, s *layout.Stream[int32], width int) {
	if m, zmm := whole(len(s.Value)); m > 0 {
		farSumsAVX(sums, x, s.Head, s.Index, s.Value, width == Lanes, zmm)
		return
	}
	sliceSumsGo(sums, x, s, width)
}

func runSums(sums, x []float64, s *layout.Stream[int32], width int) {
	if m, zmm := whole(len(s.Value)); m > 0 {
		runSumsAVX(sums, x, s.Head, s.Index, s.Value, width == Lanes, zmm)
		return
	}
	runSumsGo(sums, x, s, width)
}

func hubSum(acc *Scalars, x []float64, index []int32, value []float64, width int) {
	m, zmm := whole(len(index))
	if m > 0 {
		hubSumAVX(acc, x, index[:m], value, width == Lanes, zmm)
	}
	if m < len(index) {
		hubSumGo(acc, x, index[m:], value[m:], width)
	}
}

func finish(dst, sums, x, diagonal, b, d []float64, width int) {
	m, zmm := whole(len(dst))
	if m > 0 {
		touches(m, dst, sums, x, diagonal, b, d)
		finishAVX(dst[:m], sums, x, diagonal, b, d, width == Lanes, zmm)
	}
	if m < len(dst) { // then the width is 1, or m is 0
		rest := func(v []float64) []float64 { return section(v, m, len(v)) }
		finishGo(dst[m:], sums[m:], rest(x), rest(diagonal), rest(b), rest(d), width)
	}
}

func scale(dst, d, x []float64, width int) {
	m, zmm := whole(len(dst))
	if m > 0 {
		touches(m, dst, d, x)
		scaleAVX(dst[:m], d, x, width == Lanes, zmm)
	}
	if m < len(dst) { // then the width is 1, or m is 0
		scaleGo(dst[m:], d[m:], x[m:], width)
	}
}

func shift(x []float64, c *Scalars) {
	m, zmm := whole(len(x))
	if m > 0 {
		touches(m, x)
		shiftAVX(x[:m], c, zmm)
	}
	shiftGo(x[m:], c)
}

func combine(dst, x, y, z []float64, coef *pair) {
	m, zmm := whole(len(dst))
	if m > 0 {
		touches(m, dst, x, y, z)
		combineAVX(dst[:m], x, y, z, coef, zmm)
	}
	combineGo(dst[m:], x[m:], y[m:], z[m:], coef)
}

func sum(acc *Scalars, x []float64) {
	m, zmm := whole(len(x))
	if m > 0 {
		touches(m, nil, x)
		sumAVX(acc, x[:m], zmm)
	}
	sumGo(acc, x[m:])
}

func dots(acc *pair, x, y []float64) {
	m, zmm := whole(len(x))
	if m > 0 {
		touches(m, nil, x, y)
		dotsAVX(acc, x[:m], y, zmm)
	}
	dotsGo(acc, x[m:], y[m:])
}

func update(acc *pair, dst, x, y, z []float64, a *Scalars) {
	m, zmm := whole(len(dst))
	if m > 0 {
		touches(m, dst, x, y, z)
		updateAVX(acc, dst[:m], x, y, z, a, zmm)
	}
	updateGo(acc, dst[m:], x[m:], y[m:], z[m:], a)
}

func dot(x, y []float64) float64 {
	m, _ := whole(len(x))
	rest := dotGo(x[m:], y[m:len(x)])
	if m == 0 {
		return rest
	}
	touches(m, nil, x, y)
	return rest + dotAVX(x[:m], y)
}

func axpy(dst []float64, a float64, x []float64) {
	m, zmm := whole(len(dst))
	if m > 0 {
		touches(m, dst, x)
		axpyAVX(dst[:m], a, x, zmm)
	}
	axpyGo(dst[m:], a, x[m:])
}

// gather writes past the caches with stream. It leaves an index out of range to the twin, which panics.
func gather(dst, x []float64, index []int32, width int, stream bool) {
	m, _ := whole(len(index))
	if m > 0 && width == Lanes {
		if lo, hi := layout.Span(index[:m]); lo >= 0 && int(hi) < len(x)/Lanes {
			touches(m*Lanes, dst)
			for i := 0; race.Enabled && i < m; i++ {
				race.Read(x[int(index[i])*Lanes:][:Lanes])
			}
			aligned := uintptr(unsafe.Pointer(&dst[0]))%32 == 0
			gatherAVX(dst, x, index[:m], stream && aligned)
			dst, index = dst[m*Lanes:], index[m:]
		}
	}
	gatherGo(dst, x, index, width)
}

// finishPast is finish for a plain product. It writes past the caches where it can, which saves
// reading dst first. A fence must follow.
func finishPast(dst, sums, x, diagonal []float64, width int) {
	m, zmm := whole(len(dst))
	if m == 0 || m < len(dst) || diagonal == nil || uintptr(unsafe.Pointer(&dst[0]))%64 != 0 {
		finish(dst, sums, x, diagonal, nil, nil, width)
		return
	}
	touches(m, dst, sums, x, diagonal)
	finishPastAVX(dst, sums, x, diagonal, width == Lanes, zmm)
}
