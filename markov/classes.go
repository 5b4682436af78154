package markov

import (
	"context"
	"slices"
	"sync"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// Classes are the communicating classes of a graph, that is, its strongly connected components.
// They count from 0 in the order of their lowest vertices. Methods panic on a class or a vertex
// that does not exist.
type Classes struct {
	label        []int32
	start, order []int32 // class i is order[start[i]:start[i+1]]
	closed       []bool
	periods      func() []int32 // found when they are first asked for
}

// Classify finds the classes of w and their periods, in linear time.
func Classify(ctx context.Context, w *csr.Matrix) (*Classes, error) {
	if err := w.CheckGraph(); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	out := adj.Of(w.Raw())
	s, err := classify(ctx, &out)
	if err != nil {
		return nil, err
	}
	periods, err := s.findPeriods(ctx, &out)
	if err != nil {
		return nil, err
	}
	s.periods = func() []int32 { return periods }
	return s, nil
}

// Len returns the number of classes.
func (s *Classes) Len() int { return len(s.closed) }

// Of returns the class of a vertex.
func (s *Classes) Of(vertex int) int { return int(s.label[vertex]) }

// Size returns the number of vertices in a class.
func (s *Classes) Size(class int) int { return len(s.members(class)) }

// Members returns the vertices of a class in increasing order, in a new slice.
func (s *Classes) Members(class int) []int {
	vertices := make([]int, s.Size(class))
	for i, v := range s.members(class) {
		vertices[i] = int(v)
	}
	return vertices
}

// IsClosed reports whether no edge leaves a class. The vertices of other classes are transient.
func (s *Classes) IsClosed(class int) bool { return s.closed[class] }

// Closed returns the closed classes in increasing order, in a new slice.
func (s *Classes) Closed() []int {
	var closed []int
	for class, is := range s.closed {
		if is {
			closed = append(closed, class)
		}
	}
	return closed
}

// Period returns the greatest common divisor of the lengths of a class's cycles, which matters in
// discrete time only. It is 1 for a vertex with no out-edge, and 0 for any other that is on no cycle.
func (s *Classes) Period(class int) int { return int(s.periods()[class]) }

func (s *Classes) members(class int) []int32 { return s.order[s.start[class]:s.start[class+1]] }

func (s *Classes) recurrent(v int) bool { return s.closed[s.label[v]] }

// classes returns the classes of the walk, the outside's included.
func (c *call) classes() (*Classes, error) {
	return c.classified.Get(c.ctx, func() (*Classes, error) { return classify(c.ctx, &c.out) })
}

// classify leaves the periods for later, and so keeps g.
func classify(ctx context.Context, g *adj.Lists) (_ *Classes, err error) {
	label, count := mem.Make[int32](g.Len()), 1
	if !g.SurelyConnected(ctx) && !g.SearchesConnect(ctx) {
		if label, count, err = g.Components(ctx); err != nil {
			return nil, err
		}
	}
	renamed, next := mem.Make[int32](count), int32(0)
	for v, old := range label {
		if renamed[old] == 0 {
			next++
			renamed[old] = next
		}
		label[v] = renamed[old] - 1
	}
	s := &Classes{label: label, closed: slices.Repeat([]bool{true}, count)}
	s.start, s.order = adj.Group(label, count)
	lists := *g
	s.periods = sync.OnceValue(func() []int32 {
		periods, _ := s.findPeriods(context.Background(), &lists) // fails only when cancelled
		return periods
	})
	if count == 1 {
		return s, nil
	}
	for u, class := range label {
		if err := poll(ctx, u); err != nil {
			return nil, err
		}
		heads, _ := g.Row(u)
		s.closed[class] = s.closed[class] && !slices.ContainsFunc(heads, func(v int32) bool { return label[v] != class })
	}
	return s, nil
}

// findPeriods searches each class breadth first. Its period divides the amount by which
// any edge fails to go one level down.
func (s *Classes) findPeriods(ctx context.Context, g *adj.Lists) ([]int32, error) {
	periods := mem.Make[int32](s.Len())
	level, queue, done := mem.Make[int32](g.Len()), mem.Make[int32](g.Len())[:0], 0
	for class := range s.Len() {
		root, period := s.members(class)[0], int32(0)
		level[root] = 1
		for queue = append(queue, root); done < len(queue); done++ {
			if err := poll(ctx, done); err != nil {
				return nil, err
			}
			u := queue[done]
			heads, _ := g.Row(int(u))
			for _, v := range heads {
				switch {
				case int(s.label[v]) != class:
				case level[v] == 0:
					level[v], queue = level[u]+1, append(queue, v)
				case period != 1:
					period = gcd(period, level[u]+1-level[v])
				}
			}
		}
		if period == 0 && s.closed[class] {
			period = 1
		}
		periods[class] = period
	}
	return periods, nil
}

func gcd(a, b int32) int32 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
