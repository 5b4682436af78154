package markov

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// A walk that leaks is an ordinary one on a graph with one more vertex, the outside, which comes
// last and has no out-edge. Questions are answered there, and the outside is left out of the answers.

// excess is the share by which a row may be too heavy, as one that was saved with six digits is.
const excess = 1e-5

// addOutside leads what each row lacks to the outside, if any row lacks something, and drops a
// generator's diagonal.
func (k *walk) addOutside(ctx context.Context) error {
	// Only a generator's diagonal may be negative, which is checked once that is dropped.
	if err := k.graph.CheckGraph(); err != nil {
		if _, entry := errors.AsType[*csr.EntryError](err); !entry || !k.opts.Continuous {
			return err
		}
	}
	g := adj.Of(k.graph.Raw())
	n, room := g.Len(), len(g.Index)+g.Len()
	start, index, value, size := mem.Make[int](n+2), mem.Make[int32](room)[:0], mem.Make[float64](room)[:0], n
	for u := range n {
		if err := poll(ctx, u); err != nil {
			return err
		}
		heads, weights := g.Row(u)
		for i, v := range heads {
			if !k.opts.Continuous || int(v) != u {
				index, value = append(index, v), append(value, weights[i])
			}
		}
		leak, err := k.leakOf(u, weights)
		if err != nil {
			return err
		}
		if leak > 0 {
			index, value, size = append(index, int32(n)), append(value, leak), n+1
		}
		start[u+1] = len(index)
	}
	start[n+1] = len(index)
	var err error
	k.graph, err = csr.Adopt(size, size, start[:size+1], index, value)
	return err
}

// leakOf returns what a row lacks, or 0 if rounding its entries explains that. The sum is carried
// in twice the precision, since a small leak is all that is left of it.
func (k *walk) leakOf(u int, weights []float64) (float64, error) {
	full := 1.0
	if k.opts.Continuous {
		full = 0
	}
	lack, size, low, lows := full, full, 0.0, 0.0
	add := func(x float64) (lost float64) {
		next := lack + x
		part := next - lack
		lost, lack = (lack-(next-part))+(x-part), next
		return lost
	}
	for _, w := range weights {
		lost := add(-w)
		size, low, lows = max(size, -w), low+lost, lows+math.Abs(lost)
	}
	lost, terms := math.Abs(add(low)), float64(len(weights))
	switch {
	case !(lack >= -excess*size) && k.opts.Continuous:
		return 0, &VertexError{"the graph", u, fmt.Sprintf("has a row that sums to %.9g, but that of a generator, with its negative diagonal, sums to at most 0", -lack)}
	case !(lack >= -excess*size):
		return 0, &VertexError{"the graph", u, fmt.Sprintf("has a row that sums to %.9g, but that of a substochastic matrix sums to at most 1", 1-lack)}
	case lack <= (terms+2)*roundoff*size:
		return 0, nil
	}
	// As in lap.Part, and twice over, since the leak is part of the hold too.
	k.leakError += 4 * (lost + terms*roundoff*lows) / lack
	return lack, nil
}

func (k *walk) leaks() bool { return k.n > k.given }

// shown returns a vector, which may be nil, without its entry for the outside.
func (k *walk) shown(x []float64) []float64 { return x[:min(len(x), k.given)] }

// shownClasses returns the classes without that of the outside, which is the last.
func (c *call) shownClasses() (*Classes, error) {
	all, err := c.classes()
	if err != nil || !c.leaks() {
		return all, err
	}
	count := all.Len() - 1
	return &Classes{label: all.label[:c.given], start: all.start[:count+1], order: all.order, closed: all.closed[:count], periods: all.periods}, nil
}

// lasting is shownClasses for the questions about the long run, which need a closed class.
func (c *call) lasting() (*Classes, error) {
	classes, err := c.shownClasses()
	if err == nil && c.leaks() && !slices.Contains(classes.closed, true) {
		return nil, inputError("every walk leaks out of the graph in the end, so there is no closed class and no stationary distribution; ask for visits, rewards or hitting probabilities")
	}
	return classes, err
}
