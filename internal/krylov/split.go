package krylov

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
)

// Split is a preconditioner P·F·B, with P diagonal, that can step more cheaply in the system
// F⁻¹·P⁻¹·A·B⁻¹ than in A. The iteration then sees the residual P·F⁻¹·P⁻¹·r, whose size is about that of
// r, and seldom less.
type Split interface {
	// Inverse returns that of P.
	Inverse() []float64
	// Left sets r = F⁻¹·P⁻¹·r.
	Left(r []float64)
	// Right sets x = B⁻¹·x.
	Right(x []float64)
	// Step sets v = weight∘(F⁻¹·P⁻¹·A·B⁻¹·(size∘r)), at width 1. v is not r.
	Step(c work.Call, v, r, size, weight []float64)
}

// splitMargin makes it unlikely that the true residual misses the goal that the split one has met.
const splitMargin = 0.85

// divided returns the split system, with its scales in scratch, and turns r into its residual.
// For CG the scales keep it symmetric, and the goal is moved to match.
func (s System) divided(c work.Call, by Split, method Method, r []float64, w *Watch) System {
	inverse, size, weight := by.Inverse(), c.Take(len(r)), c.Take(len(r))
	if s.Size != nil {
		c.Run.Scale(size, s.Size, inverse)
		c.Run.Scale(r, s.Size, r)
	} else {
		copy(size, inverse)
	}
	unit := 1.0
	if method == CG {
		least := math.Inf(1)
		for v, p := range inverse {
			size[v], least = math.Sqrt(p), min(least, p)
		}
		unit = math.Sqrt(least)
	}
	for v, s := range size {
		weight[v] = 1 / s
	}
	by.Left(r)
	c.Run.Scale(r, weight, r)
	w.Norm *= unit
	w.Goal[0], w.Peak = splitMargin*unit*w.Goal[0], unit*w.Peak
	return System{split: by, Size: size, Weight: weight}
}
