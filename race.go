//go:build race

package dilap

import (
	"runtime"
	"unsafe"
)

// The race detector sees neither assembly nor C, so their callers report the accesses.
const raceEnabled = true

func raceRead[T int32 | float64](v []T) {
	if len(v) > 0 {
		runtime.RaceReadRange(unsafe.Pointer(&v[0]), int(bytesOf(v)))
	}
}

func raceWrite(v []float64) {
	if len(v) > 0 {
		runtime.RaceWriteRange(unsafe.Pointer(&v[0]), int(bytesOf(v)))
	}
}
