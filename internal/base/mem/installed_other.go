//go:build !linux

package mem

import "math"

// Installed returns all that can be addressed: only Linux is asked what the machine has.
func Installed() int64 { return math.MaxInt }
