package wavefront

import (
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// The loops over the rows that take a correction from a coarse level to an iterate. A kernel takes whole
// registers, and its portable twin goes on from there.

// inRegisters returns how many of n entries a kernel takes.
func inRegisters(n int) int {
	if isa.Current() == isa.Generic {
		return 0
	}
	return n &^ (Height - 1)
}

// Prolong gives each row the entry of its group. The caller vouches for the groups, and takes a short range.
func Prolong(dst, coarse []float32, group []int32) {
	done := inRegisters(len(group))
	if dst = dst[:len(group)]; done > 0 {
		race.Write(dst)
		prolongAVX2(&dst[0], &coarse[0], &group[0], done)
	}
	for v := done; v < len(group); v++ {
		dst[v] = coarse[group[v]]
	}
}

// Extremes returns the least and the greatest entry. It passes over a NaN, unless that is the first.
func Extremes(x []float32) (least, most float64) {
	const longest = 1 << 16
	low, high := x[0], x[0]
	for len(x) > 0 {
		a, b, done := x[0], x[0], inRegisters(min(len(x), longest))
		if done > 0 {
			a, b = extremesAVX2(&x[0], done)
		}
		if a < low {
			low = a
		}
		if b > high {
			high = b
		}
		x = x[max(done, 1):]
	}
	return float64(low), float64(high)
}

// Grow multiplies each entry by 1 + a + b, for as long as a + b is within ±½. It returns how many it has taken,
// which may be a few less than it could have. The caller takes a short range.
func Grow(x []wide.Binary, a, b []float32) (done int) {
	a, b = a[:len(x)], b[:len(x)]
	if whole := inRegisters(len(x)); whole > 0 {
		if done = growAVX2(&x[0], &a[0], &b[0], whole); done < whole {
			return done
		}
	}
	for ; done < len(x); done++ {
		both := float64(a[done]) + float64(b[done])
		if !(both*both < 0.25) {
			break
		}
		x[done].M += x[done].M * both
	}
	return done
}
