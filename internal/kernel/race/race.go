//go:build race

package race

import (
	"runtime"
	"unsafe"
)

// Enabled says that the race detector is on.
const Enabled = true

// Read reports that v is read.
func Read[T int32 | float32 | float64](v []T) {
	if len(v) > 0 {
		runtime.RaceReadRange(unsafe.Pointer(&v[0]), len(v)*int(unsafe.Sizeof(v[0])))
	}
}

// Write reports that v is written.
func Write[T float32 | float64](v []T) {
	if len(v) > 0 {
		runtime.RaceWriteRange(unsafe.Pointer(&v[0]), len(v)*int(unsafe.Sizeof(v[0])))
	}
}
