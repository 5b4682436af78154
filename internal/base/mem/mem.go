// Package mem allocates large numeric slices.
package mem

import (
	"sync/atomic"
	"unsafe"
)

// HugePages says whether to ask for them. The hint outlives the array, so that is the program's choice.
var HugePages atomic.Bool

// Number lists the element types that hold no pointers.
type Number interface {
	~bool | ~uint8 | ~uint16 | ~int32 | ~uint32 | ~int | ~int64 | ~uint64 | ~float32 | ~float64
}

// Make is make([]T, n), on huge pages where they are wanted and offered: first touches and
// TLB misses would otherwise take a large share of a set-up.
func Make[T Number](n int) []T { return Records[T](n) }

// Records is Make for structures.
func Records[T comparable](n int) []T {
	s := make([]T, n)
	var zero T
	Advise(unsafe.Pointer(unsafe.SliceData(s)), n*int(unsafe.Sizeof(zero)))
	return s
}

// Resize returns a slice of length n with unspecified contents, reusing s where it fits.
func Resize[T Number](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	return Make[T](n)
}

// Reuse is Resize for any records, whose number drifts from one use to the next. It leaves room for that.
func Reuse[T comparable](s []T, n int) []T {
	if cap(s) >= n {
		return s[:n]
	}
	return Records[T](n + n/8)[:n]
}

// Zeros is Resize with the contents cleared.
func Zeros[T Number](s []T, n int) []T {
	if cap(s) < n {
		return Make[T](n)
	}
	clear(s[:n])
	return s[:n]
}

// Clone copies s.
func Clone[T Number](s []T) []T {
	c := Make[T](len(s))
	copy(c, s)
	return c
}

// Floats returns the memory of dead records, which must hold no pointers and be aligned as a float64 is.
func Floats[T comparable](s []T) []float64 {
	var zero T
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(s))), cap(s)*int(unsafe.Sizeof(zero))/8)
}

// Release hands the memory of s back to the system at once, rather than some time after the next
// garbage collection. Its contents, which must hold no pointers, are lost.
func Release[T comparable](s []T) {
	var zero T
	Discard(unsafe.Pointer(unsafe.SliceData(s)), cap(s)*int(unsafe.Sizeof(zero)))
}
