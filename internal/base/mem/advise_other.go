//go:build !linux

package mem

import "unsafe"

// Advise does nothing: only Linux takes the hint.
func Advise(unsafe.Pointer, int) {}

// Discard leaves the memory to the garbage collector.
func Discard(unsafe.Pointer, int) {}
