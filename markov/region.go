package markov

import (
	"slices"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/mem"
	"github.com/dilap/dilap/solve"
)

// region is a set of vertices that the walk is sure to leave, with a solver for the walk until
// it does. Its vectors have one entry for each of its own vertices.
type region struct {
	vertices []int32
	place    []int32 // of each vertex of the graph among vertices, or -1
	solver   *solve.Solver
}

func (c *call) newRegion(inside func(v int) bool) (*region, error) {
	r := &region{place: mem.Make[int32](c.n)}
	for v := range r.place {
		if r.place[v] = -1; inside(v) {
			r.place[v], r.vertices = int32(len(r.vertices)), append(r.vertices, int32(v))
		}
	}
	if len(r.vertices) == 0 {
		return r, nil
	}
	leak := r.vector()
	w, err := c.subgraph(r.vertices, r.place, leak)
	if err != nil {
		return nil, err
	}
	if r.solver, err = solve.NewGrounded(c.ctx, w, leak, c.opts.solver()); err != nil {
		return nil, err
	}
	c.built(r.solver.Stats())
	return r, nil
}

// subgraph returns the loop-free graph on some vertices, in time that depends on them alone.
// The weight of the edges to vertices with a negative place is added to leak.
func (c *call) subgraph(vertices, place []int32, leak []float64) (*csr.Matrix, error) {
	edges := 0
	for _, u := range vertices {
		edges += c.out.Start[u+1] - c.out.Start[u]
	}
	start, index, value := mem.Make[int](len(vertices)+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0]
	for i, u := range vertices {
		if err := poll(c.ctx, i); err != nil {
			return nil, err
		}
		heads, weights := c.out.Row(int(u))
		for k, v := range heads {
			if place[v] < 0 {
				leak[i] += weights[k]
			} else if v != u {
				index, value = append(index, place[v]), append(value, weights[k])
			}
		}
		start[i+1] = len(index)
	}
	return csr.Adopt(len(vertices), len(vertices), start, index, value)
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

// occupy returns the time spent at each vertex, over its hold, from a distribution of starts.
// Times the weight of an edge, that is how often the edge is taken.
func (r *region) occupy(c *call, tolerance float64, start []float64) ([]float64, error) {
	return r.solve(c, start, solve.Request{Entrywise: true, Tolerance: tolerance})
}

// expect returns what the walk collects from each start. A gain is a reward times the vertex's
// hold, or the weight of the edges that count.
func (r *region) expect(c *call, tolerance float64, gain []float64) ([]float64, error) {
	return r.solve(c, gain, solve.Request{Entrywise: true, Transpose: true, Tolerance: tolerance})
}

func (r *region) solve(c *call, b []float64, req solve.Request) ([]float64, error) {
	if r.solver == nil {
		return nil, nil
	}
	if i := slices.IndexFunc(b, notFinite); i >= 0 {
		return nil, outOfRange(int(r.vertices[i]))
	}
	began, x := time.Now(), r.vector()
	result, err := r.solver.SolveWith(c.ctx, x, b, req)
	if c.solved(began, result); c.tolerate(err) != nil {
		return nil, err
	}
	if i := slices.IndexFunc(x, notFinite); i >= 0 {
		return nil, outOfRange(int(r.vertices[i]))
	}
	return x, nil
}
