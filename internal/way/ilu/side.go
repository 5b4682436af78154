package ilu

import (
	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
	"github.com/dilap/dilap/internal/krylov"
)

// side solves one way round, with P·F·B. P holds the pivots, and the rows of the triangles F and B are divided by those.
type side struct {
	*wavefront.Triangles
	inverse []float64 // of the pivots, by position
	split   *split    // if the weights are unchanged
}

// Side returns the preconditioner for L, or for Lᵀ.
func (f *Factors) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	s, err := f.sides[f.l.Side(transpose)].Get(c.Ctx, func() (s *side, err error) {
		rows := &f.l.Out
		if f.weights != nil {
			rows = new(adj.Of(rows.Start, rows.Index, f.weights))
		}
		switch {
		case transpose || f.l.Symmetric:
		case f.weights == nil:
			rows, err = f.l.In(c)
		default:
			*rows, err = rows.Transpose(c.Ctx, c.Team(), f.l.N)
			defer rows.Release()
		}
		if err != nil {
			return nil, err
		}
		return f.newSide(c, rows)
	})
	if err == nil && s.split != nil {
		return s.split, nil
	}
	return s, err
}

func (f *Factors) newSide(c work.Call, rows *adj.Lists) (*side, error) {
	triangles, err := wavefront.NewTriangles(c.Ctx, c.Team(), rows, f.inverse)
	if err != nil {
		return nil, err
	}
	s := &side{Triangles: triangles, inverse: mem.Make[float64](f.l.N)}
	if f.weights == nil {
		s.split = &split{s, mem.Make[float64](f.l.N)}
	}
	return s, c.Team().Ranges(c.Ctx, f.l.N, adj.Grain, func(lo, hi, _ int) {
		for p := lo; p < hi; p++ {
			v := s.Vertex[p]
			if s.inverse[p] = f.inverse[v]; s.split != nil {
				s.split.excess[p] = f.l.Degree[v]*f.inverse[v] - 2
			}
		}
	})
}

// Apply implements krylov.Preconditioner.
func (s *side) Apply(c work.Call, dst, r []float64) {
	const lanes = dilap.Lanes
	defer c.Release(c.Mark())
	x, wide := c.Take(len(s.Vertex)), c.Width() > 1
	for p, v := range s.Vertex {
		if !wide {
			x[p] = s.inverse[p] * r[v]
			continue
		}
		for lane, value := range r[int(v)*lanes:][:lanes] {
			x[p*lanes+lane] = s.inverse[p] * value
		}
	}
	s.Left(c, x)
	s.Right(c, x)
	for p, v := range s.Vertex {
		if wide {
			*(*[lanes]float64)(dst[int(v)*lanes:]) = [lanes]float64(x[p*lanes:])
		} else {
			dst[v] = x[p]
		}
	}
}

// Left implements krylov.Split.
func (s *side) Left(c work.Call, r []float64) { s.Solve(c.Team(), wavefront.Forward, r) }

// Right implements krylov.Split.
func (s *side) Right(c work.Call, x []float64) { s.Solve(c.Team(), wavefront.Backward, x) }

// Where the factors differ from the matrix only on the diagonal, a step of an iteration needs no
// product with the matrix (Eisenstat). That is P·(F + B + E), where E = D/P − 2 is diagonal. So
//
//	F⁻¹·P⁻¹·A·B⁻¹·r = y + F⁻¹·(r + E·y), with y = B⁻¹·r,
//
// which takes one solve with each triangle.

// split is a side of such factors.
type split struct {
	*side
	excess []float64 // E
}

var _ krylov.Split = (*split)(nil)

// Rows implements krylov.Split.
func (s *split) Rows() []int32 { return s.Vertex }

// Inverse implements krylov.Split.
func (s *split) Inverse() []float64 { return s.inverse }

// Step implements krylov.Split.
func (s *split) Step(c work.Call, v, r, size []float64) {
	defer c.Release(c.Mark())
	s.SplitStep(c.Team(), v, c.Take(len(v)), r, size, s.excess)
}
