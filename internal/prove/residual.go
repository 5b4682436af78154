package prove

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// The inverse of A has no negative entry, so the error of x is at most A⁻¹|r|, where r is the residual.
// Take any y for which A y is at least some positive cover. If |r| ≤ ρ·cover in every entry, the error is
// then at most ρ·y in every entry. Such a y comes from a rough solve; and where B is positive, the solution
// itself serves. A null vector is held fixed at one vertex, the root, which leaves a nonsingular system.
//
// Both inequalities are checked with their rounding errors added. The error in r is multiplied by y/x,
// which is about the number of steps that a walk takes to the ground. Where that matters, r is summed in
// twice the precision, and the last correction is checked apart from x.

// underflow bounds what that can lose in one operation.
const underflow = 0x1p-1020

// System is A x = B, where A is L or Lᵀ and B ≥ 0, or L x = 0 if B is nil.
type System struct {
	L    *lap.Laplacian
	Rows *adj.Lists // those of L for the direction
	B    []float64
}

// Terms bounds the roundings in row v of a product, those of its degree included.
func (s *System) Terms(v int) float64 {
	return float64(s.Rows.Start[v+1] - s.Rows.Start[v] + s.L.Out.Start[v+1] - s.L.Out.Start[v] + 4)
}

// row returns row v of A x, and the sum of the magnitudes of its terms.
func (s *System) row(v int, x []float64) (sum, size float64) {
	others, weights := s.Rows.Row(v)
	sum = s.L.Degree[v] * x[v]
	size = math.Abs(sum)
	for k, u := range others {
		term := weights[k] * x[u]
		sum, size = sum-term, size+math.Abs(term)
	}
	return sum, size
}

// Residual sets r = b − A x, for any b, which may be nil.
func (s *System) Residual(c work.Call, r, x, b []float64) {
	c.Ranges(s.L.N, func(lo, hi int) {
		start, index, value := s.Rows.Start, s.Rows.Index, s.Rows.Value[:len(s.Rows.Index)]
		for v := lo; v < hi; v++ {
			sum := -s.L.Degree[v] * x[v]
			for k, end := start[v], start[v+1]; k < end; k++ {
				sum += value[k] * x[index[k]]
			}
			if r[v] = sum; b != nil {
				r[v] += b[v]
			}
		}
	})
}

// noise bounds the rounding error of a sum in row v whose terms have that size.
func (s *System) noise(v int, size float64) float64 {
	return s.Terms(v) * (1.01*vec.Roundoff*size + underflow)
}

// Witness is a y, with a cover that A y is sure to reach at every vertex but the root.
type Witness struct {
	Y     []float64 // nil if the solution serves
	Cover []float64
	Root  int // or −1
}

// Sources returns the witness that needs no solve.
func (s *System) Sources() *Witness { return &Witness{Cover: s.B, Root: -1} }

// Check sets the cover of a witness whose Y is set, and is zero at its root.
func (s *System) Check(c work.Call, w *Witness) {
	c.Ranges(len(w.Cover), func(lo, hi int) {
		for v := lo; v < hi; v++ {
			sum, size := s.row(v, w.Y)
			w.Cover[v] = sum - s.noise(v, size)
		}
	})
	if c.Ctx.Err() != nil {
		clear(w.Cover)
	}
}

// Claim is an answer X + Change, where X ≥ 0 and Change may be nil.
type Claim struct {
	X, Change []float64
	Floor     float64 // an error is relative to the entry plus this
	Precise   bool    // sum the residual of X in twice the precision
}

// Bound returns the relative error of every entry of the answer, once that is rounded, or +Inf.
func (s *System) Bound(c work.Call, a Claim, w *Witness) float64 {
	share, gain := s.share(c, a, w), 1.0
	if w.Y != nil {
		gain = w.Gain(c, a)
	}
	if bound := slack * share * gain; bound < 0.5 {
		return bound/(1-bound) + slack*vec.Roundoff
	}
	return math.Inf(1)
}

// share returns ρ.
func (s *System) share(c work.Call, a Claim, w *Witness) float64 {
	defer c.Release(c.Mark())
	var precise []float64
	if a.Precise {
		precise = c.Take(s.L.N)
		s.L.PreciseResidual(c, s.Rows, precise, a.X, s.B)
	}
	return c.Most(s.L.N, func(lo, hi int) float64 { return s.shareOf(lo, hi, a, w, precise) })
}

// shareOf returns that of some rows.
func (s *System) shareOf(lo, hi int, a Claim, w *Witness, precise []float64) (share float64) {
	for v := lo; v < hi; v++ {
		cover := w.Cover[v]
		product, size := s.row(v, a.X)
		residual := -product
		if s.B != nil {
			residual, size = residual+s.B[v], size+s.B[v]
		}
		if a.Precise {
			// What is left is the rounding of the roundings, and that of the result.
			residual, size = precise[v], 2*s.Terms(v)*vec.Roundoff*size+math.Abs(precise[v])
		}
		if a.Change != nil {
			made, more := s.row(v, a.Change)
			residual, size = residual-made, size+more
		}
		if left := math.Abs(residual) + s.noise(v, size); v != w.Root && !(left <= share*cover) {
			if share = left / cover; !(share > 0) {
				return math.Inf(1)
			}
		}
	}
	return share
}

// Gain returns the largest entry of Y over that of the answer.
func (w *Witness) Gain(c work.Call, a Claim) float64 {
	return c.Most(len(w.Y), func(lo, hi int) float64 { return w.gainOf(lo, hi, a) })
}

func (w *Witness) gainOf(lo, hi int, a Claim) (gain float64) {
	for v := lo; v < hi; v++ {
		x, y := a.X[v]+a.Floor, w.Y[v]
		if a.Change != nil {
			x += a.Change[v]
		}
		if !(math.Abs(y) <= gain*x) {
			if gain = math.Abs(y) / x; !(gain > 0) {
				return math.Inf(1)
			}
		}
	}
	return gain
}
