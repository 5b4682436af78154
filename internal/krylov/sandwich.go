package krylov

import (
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// Sandwich applies Outer, then Inner to the residual that is left, and then Outer again.
type Sandwich struct {
	Matrix       Matrix
	Outer, Inner Preconditioner
}

// Apply implements Preconditioner.
func (s *Sandwich) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	rows := len(r) / c.Width()
	x, left := c.Take(rows), c.Take(rows)
	s.Outer.Apply(c, x, r)
	s.Matrix.Residual(c, left, x, r)
	s.Inner.Apply(c, left, left)
	c.Run.Update(x, x, vec.Each(1), left, nil)
	s.Matrix.Residual(c, left, x, r)
	s.Outer.Apply(c, left, left)
	c.Run.Update(dst, x, vec.Each(1), left, nil)
}
