package system

import (
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// Positive solves for q.B ≥ 0 with each entry accurate relative to itself. Closed classes stay at zero.
//
// A component's solution is a positive sum of its right-hand side, so it inherits the worst relative
// error in that, and adds its own.
func (s *System) Positive(c work.Call, q plan.Question) (a plan.Answer, err error) {
	if s, err = s.connected(c); err != nil {
		return a, err
	}
	if s.only != nil {
		return s.only.positive(c, q)
	}
	// The components that may iterate share the tolerance, since a walk may pass through them all.
	sharing := 0
	for _, b := range s.blocks {
		sharing += vec.Bit(b.N > plan.SmallSize || b.Method != plan.Auto && b.Method != plan.Exact)
	}
	q.Tolerance, q.Floor.E = 0.9*q.Tolerance/float64(max(sharing, 1)), q.Floor.E-wide.Of(float64(2*sharing+1), 0).E
	x, bound, estimate := wide.Zeros(s.N), mem.Make[float64](s.N), mem.Make[float64](s.N)
	for p, v := range s.vertex {
		x.Set(p, q.B.At(int(v)))
	}
	err = s.inOrder(c, q.Transpose, func(to, from int, weight float64) {
		if x.M[from] > 0 {
			x.Set(to, x.At(to).Plus(x.At(from).Times(wide.Of(weight, 0))))
			bound[to], estimate[to] = max(bound[to], bound[from])+2*vec.Roundoff, max(estimate[to], estimate[from])
		}
	}, func(b *block, lo, hi int) error {
		if b == nil {
			if s.pivot[lo] == 0 {
				x.Set(lo, wide.Zero)
			} else if x.M[lo] > 0 {
				x.Set(lo, x.At(lo).Over(wide.Of(s.pivot[lo], 0)))
				bound[lo] += float64(s.cross.Start[hi]-s.cross.Start[lo]+2) * vec.Roundoff
			}
			return nil
		}
		own := q
		// An absolute error could grow in a later component. Transposed, it is only averaged there.
		if own.B = x.Slice(lo, hi); !q.Transpose && s.cross.Start[hi] > s.cross.Start[lo] {
			own.Floor = wide.Zero
		}
		part, err := b.positive(c, own)
		if err != nil {
			return err
		}
		copy(own.B.M, part.X.M)
		copy(own.B.E, part.X.E)
		vec.Fill(bound[lo:hi], plan.Compound(slices.Max(bound[lo:hi]), part.Bound))
		vec.Fill(estimate[lo:hi], max(slices.Max(estimate[lo:hi]), part.Estimate))
		a.Applied = max(a.Applied, part.Applied)
		return nil
	})
	a.X = wide.Zeros(s.N)
	for v, p := range s.position {
		a.X.Set(v, x.At(int(p)))
	}
	a.Bound, a.Estimate, a.Applied = 1.001*vec.Largest(bound), vec.Largest(estimate), max(a.Applied, 1)
	return a, err
}

func (b *block) positive(c work.Call, q plan.Question) (plan.Answer, error) {
	if b.Leak == nil || vec.Largest(q.B.M) == 0 {
		return plan.Answer{X: wide.Zeros(b.N)}, nil
	}
	a, err := b.Positive(c, q)
	a.Bound = plan.Compound(a.Bound, b.rounding)
	return a, err
}

// signed solves for the positive and the negative part of b apart, so that only their difference subtracts.
func (s *System) signed(c work.Call, x, b []float64, transpose bool) error {
	defer c.Release(c.Mark())
	part := c.Take(s.N)
	clear(x)
	for _, sign := range [...]float64{1, -1} {
		for v, value := range b {
			part[v] = max(sign*value, 0)
		}
		q := plan.Question{B: wide.From(part), Transpose: transpose, Tolerance: plan.NullTolerance, Floor: wide.Zero, Limit: setUpLimit, Unproven: true}
		a, err := s.Positive(c, q)
		if err != nil {
			return err
		}
		if !(a.Estimate <= plan.NullSlack) {
			return &plan.NullError{Applied: a.Applied, Estimate: a.Estimate}
		}
		a.X.Round(part, 0)
		c.Run.Update(x, x, vec.Each(sign), part, nil)
	}
	return nil
}
