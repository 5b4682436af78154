package markov

import (
	"errors"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/solve"
)

// region is a set of vertices that the walk is sure to leave, with a solver for the walk until
// it does. Its vectors have one entry for each of its own vertices.
type region struct {
	vertices []int32
	place    []int32 // of each vertex of the graph among vertices, or -1
	solver   *solve.Solver
	rounding float64 // as in lap.Part
}

// newRegion returns the region of some vertices. A prepared walk may have it already.
func (c *call) newRegion(inside func(v int) bool) (r *region, err error) {
	if r = c.number(inside); len(r.vertices) == 0 {
		return r, nil
	}
	if c.kept == nil {
		err = c.cut(r)
	} else {
		r, err = c.keptRegion(r)
	}
	if err != nil {
		return nil, err
	}
	c.use(r.solver)
	return r, nil
}

// number returns a region without its solver.
func (c *call) number(inside func(v int) bool) *region {
	r := &region{vertices: mem.Make[int32](c.n)[:0], place: mem.Make[int32](c.n), rounding: c.leakError}
	for v := range r.place {
		if r.place[v] = -1; inside(v) {
			r.place[v], r.vertices = int32(len(r.vertices)), append(r.vertices, int32(v))
		}
	}
	return r
}

// cut gives a region a solver that shares nothing.
func (c *call) cut(r *region) error {
	part := lap.Cut(&c.out, nil, r.vertices, r.place)
	w, err := adopt(part.Out)
	if err != nil {
		return err
	}
	r.rounding += part.Rounding
	r.solver, err = solve.NewGrounded(c.ctx, w, part.Leak, c.solverOptions())
	return err
}

func adopt(g adj.Lists) (*csr.Matrix, error) {
	return csr.Adopt(g.Len(), g.Len(), g.Start, g.Index, g.Value)
}

func (r *region) vector() []float64 { return mem.Make[float64](len(r.vertices)) }

// gather returns the vector with the entry value(v) for each vertex v.
func (r *region) gather(value func(v int) float64) []float64 {
	x := r.vector()
	for i, v := range r.vertices {
		x[i] = value(int(v))
	}
	return x
}

// at returns the entry of x for a vertex of the graph, or 0 outside the region.
func (r *region) at(x []float64, v int) float64 {
	if r.place[v] < 0 {
		return 0
	}
	return x[r.place[v]]
}

// accuracy is what a solve is asked for.
type accuracy struct{ relative, absolute float64 }

// occupy returns the time spent at each vertex, over its hold, from a distribution of starts.
// Times the weight of an edge, that is how often the edge is taken. Like expect, it also returns
// the proven bound on the relative error of each entry, or +Inf.
func (r *region) occupy(c *call, a accuracy, start []float64) ([]float64, float64, error) {
	return r.solve(c, a, start, false)
}

// expect returns what the walk collects from each start. A gain is a reward times the vertex's
// hold, or the weight of the edges that count.
func (r *region) expect(c *call, a accuracy, gain []float64) ([]float64, float64, error) {
	return r.solve(c, a, gain, true)
}

func (r *region) solve(c *call, a accuracy, b []float64, transpose bool) (x []float64, bound float64, err error) {
	if r.solver == nil {
		return nil, 0, nil
	}
	began, x := time.Now(), r.vector()
	result, err := r.solver.SolveWith(c.ctx, x, b, r.request(c, a, transpose))
	c.use(r.solver)
	if over, ok := errors.AsType[*solve.VectorError](err); ok { // b or x has overflowed
		return nil, 0, outOfRange(int(r.vertices[over.Vertex]))
	}
	if c.solved(began, result); c.tolerate(err) != nil {
		return nil, 0, err
	}
	return x, plan.Compound(boundOf(result), r.rounding), nil
}

// request leaves some of the tolerance for the rounding before and after.
func (r *region) request(c *call, a accuracy, transpose bool) solve.Request {
	return c.request(solve.Request{Entrywise: true, Transpose: transpose, Tolerance: max(0.99*a.relative-r.rounding, a.relative/2), AbsTolerance: 0.9 * a.absolute})
}

// solveWide is solve at any range, which a ratio of two answers needs.
func (r *region) solveWide(c *call, tolerance float64, b wide.Vector, transpose bool) (x wide.Vector, bound float64, err error) {
	if vec.Largest(b.M) == 0 {
		return b, 0, nil
	}
	began := time.Now()
	x, result, err := solverCalls.SolveWide(c.ctx, r.solver, b, r.request(c, accuracy{relative: tolerance}, transpose))
	c.use(r.solver)
	c.solved(began, result)
	return x, plan.Compound(boundOf(result), r.rounding), c.tolerate(err)
}

// expectWide is expect at any range. x has an entry for each vertex of the graph, and gets those of the region.
func (r *region) expectWide(c *call, tolerance float64, x wide.Vector, gain func(v int) wide.Float) (bound float64, err error) {
	b := wide.Zeros(len(r.vertices))
	for i, v := range r.vertices {
		b.Set(i, gain(int(v)))
	}
	y, bound, err := r.solveWide(c, tolerance, b, true)
	if err != nil {
		return 0, err
	}
	for i, v := range r.vertices {
		x.Set(int(v), y.At(i))
	}
	return bound, nil
}
