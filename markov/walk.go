package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/solve"
)

// walk is a checked graph and its clock. Weights are not normalised, which would round them and
// spoil an Eulerian graph: a solution x of L x = b is turned into time by hold instead.
type walk struct {
	opts   Options
	n      int
	graph  *csr.Matrix
	out    adj.Lists // the arrays of graph
	degree []float64 // the out-weight, with the self-loop in discrete time only
	hold   []float64 // x[v]·hold[v] is the steps, or the time, spent at v
	// holdError bounds the relative rounding error of each hold.
	holdError float64
	// given counts the caller's vertices. A walk that leaks has one more, the outside.
	given int
	// leakError bounds the relative error that rounding the leaks leaves in a positive solution.
	leakError  float64
	classified *work.Lazy[Classes]
	kept       *kept // nil if there is only one question
}

const (
	// A row whose degree is beyond extreme, or its inverse, is rescaled by that much and some more.
	extreme = 0x1p500
	rescale = 0x1p600
	// leastNormal is the least float64 with full precision.
	leastNormal = 0x1p-1022
)

func newWalk(ctx context.Context, w *csr.Matrix, opts Options) (*walk, error) {
	if err := opts.check(ctx); err != nil {
		return nil, err
	}
	if opts.Tolerance == 0 {
		opts.Tolerance = solve.DefaultTolerance
	}
	k := &walk{opts: opts, graph: w, classified: new(work.Lazy[Classes])}
	if opts.Substochastic {
		if err := k.addOutside(ctx); err != nil {
			return nil, err
		}
	}
	if err := k.graph.CheckGraph(); err != nil {
		return nil, err
	}
	k.out = adj.Of(k.graph.Raw())
	k.n = k.out.Len()
	k.given, _ = w.Dims()
	k.degree, k.hold = mem.Make[float64](k.n), mem.Make[float64](k.n)
	var rescaled []float64
	for v := range k.n {
		if err := poll(ctx, v); err != nil {
			return nil, err
		}
		heads, weights := k.out.Row(v)
		d, factor := k.outWeight(v, heads, weights), 1.0
		if d > extreme || d > 0 && d < 1/extreme {
			if factor = rescale; d > extreme {
				factor = 1 / rescale
			}
			if rescaled == nil {
				rescaled = mem.Clone(k.out.Value)
			}
			weights = rescaled[k.out.Start[v]:k.out.Start[v+1]]
			if err := k.scaleRow(v, heads, weights, factor); err != nil {
				return nil, err
			}
			d = k.outWeight(v, heads, weights)
		}
		if k.degree[v], k.hold[v] = d, d; opts.Continuous || d == 0 {
			k.hold[v] = factor
		} else {
			k.holdError = max(k.holdError, float64(len(heads))*roundoff)
		}
	}
	if rescaled != nil {
		var err error
		if k.graph, err = csr.Adopt(k.n, k.n, mem.Clone(k.out.Start), mem.Clone(k.out.Index), rescaled); err != nil {
			return nil, err
		}
		k.out = adj.Of(k.graph.Raw())
	}
	return k, nil
}

func (k *walk) outWeight(v int, heads []int32, weights []float64) (sum float64) {
	for i, w := range weights {
		if !k.opts.Continuous || int(heads[i]) != v {
			sum += w
		}
	}
	return sum
}

// scaleRow multiplies the weights out of v by a power of two, which rounds nothing.
func (k *walk) scaleRow(v int, heads []int32, weights []float64, factor float64) error {
	for i, w := range weights {
		if k.opts.Continuous && int(heads[i]) == v {
			continue
		}
		if weights[i] *= factor; weights[i] < leastNormal {
			return &csr.EntryError{Row: v, Col: int(heads[i]), Value: w, Reason: "is too small for float64 beside the rest of its row"}
		}
	}
	return nil
}

// poll checks for cancellation once in a while, on the given step of a loop.
func poll(ctx context.Context, step int) error {
	if step%adj.Grain != 0 {
		return nil
	}
	return ctx.Err()
}

func (k *walk) checkVertex(name string, v int) error {
	if uint(v) >= uint(k.given) {
		return &VertexError{name, v, fmt.Sprintf("is not among the graph's %d vertices", k.given)}
	}
	return nil
}

// set checks a set and marks its vertices.
func (k *walk) set(name string, vertices []int) ([]bool, error) {
	if len(vertices) == 0 {
		return nil, &EmptyError{name}
	}
	in := mem.Make[bool](k.n)
	for _, v := range vertices {
		if err := k.checkVertex(name, v); err != nil {
			return nil, err
		}
		in[v] = true
	}
	return in, nil
}

// where marks the vertices that pass a test.
func (k *walk) where(test func(v int) bool) []bool {
	marked := mem.Make[bool](k.n)
	for v := range marked {
		marked[v] = test(v)
	}
	return marked
}

// checkVector accepts one finite number for each vertex.
func (k *walk) checkVector(name string, x []float64) error {
	if len(x) != k.given {
		return &csr.ShapeError{Name: name, Got: len(x), Want: k.given}
	}
	if v := slices.IndexFunc(x, notFinite); v >= 0 {
		return &VertexError{name, v, fmt.Sprintf("has the value %g, which is not finite", x[v])}
	}
	return nil
}

// distribution checks weights and returns a copy that sums to 1, with an entry for the outside if there is one.
func (k *walk) distribution(name string, weights []float64) ([]float64, error) {
	if err := k.checkVector(name, weights); err != nil {
		return nil, err
	}
	top := 0.0
	for v, w := range weights {
		if w < 0 {
			return nil, &VertexError{name, v, fmt.Sprintf("has the value %g, which is negative", w)}
		}
		top = max(top, w)
	}
	if top == 0 {
		return nil, &EmptyError{name}
	}
	p := mem.Make[float64](k.n)
	for v, w := range weights {
		p[v] = w / top // so that the sum cannot overflow
	}
	normalize(p)
	return p, nil
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }

// total is a compensated sum, whose error does not grow with the number of terms.
type total struct{ sum, lost float64 }

func (t *total) add(x float64) {
	x -= t.lost
	next := t.sum + x
	t.sum, t.lost = next, (next-t.sum)-x
}

// normalize divides a non-negative x by its sum, unless that is zero, and returns the sum.
func normalize(x []float64) float64 {
	var t total
	for _, v := range x {
		t.add(v)
	}
	if t.sum > 0 {
		for i := range x {
			x[i] = min(x[i]/t.sum, 1)
		}
	}
	return t.sum
}
