package krylov

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
)

// Split is a preconditioner P·F·B, with P diagonal, that can step more cheaply in the system
// F⁻¹·P⁻¹·A·B⁻¹ than in A. The iteration then sees the residual P·F⁻¹·P⁻¹·r, whose size is about that of
// r, and seldom less.
//
// That system has a numbering of its own, which all the vectors of these methods are in.
type Split interface {
	// Rows returns the row of A at each position, and Inverse that of P.
	Rows() []int32
	Inverse() []float64
	// Left sets r = F⁻¹·r.
	Left(c work.Call, r []float64)
	// Right sets x = B⁻¹·x.
	Right(c work.Call, x []float64)
	// Step sets v = F⁻¹·P⁻¹·A·B⁻¹·(size∘r)/size, at width 1. v is not r.
	Step(c work.Call, v, r, size []float64)
}

// splitMargin makes it unlikely that the true residual misses the goal that the split one has met.
const splitMargin = 0.85

// solveSplit solves in the split system. For CG its scales keep it symmetric, and the goal is moved to match.
func (s System) solveSplit(c work.Call, by Split, method Method, x, r []float64, w *Watch) {
	rows, inverse, size := by.Rows(), by.Inverse(), c.Take(len(r))
	// x holds the residual until it is the answer, and r the iterate.
	least := math.Inf(1)
	for p, v := range rows {
		own := inverse[p]
		if s.Size != nil {
			own *= s.Size[v]
		}
		if x[p], size[p] = own*r[v], own; method == CG {
			size[p], least = math.Sqrt(inverse[p]), min(least, inverse[p])
		}
	}
	by.Left(c, x)
	for p, own := range size {
		x[p] /= own
	}
	unit := 1.0
	if method == CG {
		unit = math.Sqrt(least)
	}
	w.Norm *= unit
	w.Goal[0], w.Peak = splitMargin*unit*w.Goal[0], unit*w.Peak
	System{split: by, Size: size}.iterate(c, method, r, x, w)
	c.Run.Scale(r, size, r)
	by.Right(c, r)
	for p, v := range rows {
		x[v] = r[p]
	}
}
