//go:build !race

package race

// Enabled says that the race detector is on.
const Enabled = false

// Read reports that v is read.
func Read[T int32 | float32 | float64]([]T) {}

// Write reports that v is written.
func Write[T float32 | float64]([]T) {}
