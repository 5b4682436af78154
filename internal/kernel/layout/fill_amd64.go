//go:build !noasm && !purego && !safe

package layout

import (
	"math"
	"unsafe"

	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

//go:noescape
func spanAVX(bounds *[2][Lanes]int32, index []int32)

//go:noescape
func fillSlicesAVX(head []uint16, index unsafe.Pointer, value []float64, start []int, cols []int32, from []float64, sign float64, base int32, near bool)

// whole returns how many of n elements the assembly takes.
func whole(n int) int {
	if isa.Current() == isa.Generic {
		return 0
	}
	return n &^ (Lanes - 1)
}

// Span returns the least and the greatest index.
func Span(index []int32) (lo, hi int32) {
	m := whole(len(index))
	lo, hi = spanGo(index[m:])
	if m > 0 {
		race.Read(index[:m])
		var bounds [2][Lanes]int32
		spanAVX(&bounds, index[:m])
		for l := range Lanes {
			lo, hi = min(lo, bounds[0][l]), max(hi, bounds[1][l])
		}
	}
	return lo, hi
}

func fillSlices[I Column](s *Stream[I], in *Rows, base int32) {
	lo, hi := in.Start[0], in.Start[len(in.Start)-1]
	if m := whole(len(s.Value)); m == 0 || hi-lo > math.MaxInt32 {
		fillSlicesGo(s, in, base)
		return
	}
	cols, from := in.Index[lo:hi], in.Value[lo:hi]
	race.Read(cols)
	race.Read(from)
	near := unsafe.Sizeof(s.Index[0]) == 2
	fillSlicesAVX(s.Head, unsafe.Pointer(&s.Index[0]), s.Value, in.Start, cols, from, in.sign(), base, near)
}
