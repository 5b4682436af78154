package markov

import (
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// reversed returns the graph with its edges turned round, which must not be changed.
func (c *call) reversed() (*adj.Lists, error) {
	build := func() (*adj.Lists, error) {
		in, err := c.out.Transpose(c.ctx, nil, c.n)
		return &in, err
	}
	if c.kept == nil {
		return build()
	}
	return c.kept.reversed.Get(c.ctx, build)
}

// predecessors is reversed for a search, and may have no weights.
func (c *call) predecessors() (*adj.Lists, error) {
	if c.kept != nil {
		return c.reversed()
	}
	in, err := c.out.Reversed(c.ctx)
	return &in, err
}

// spread marks all that g leads to from the marked vertices, without entering a barred one.
// barred may be nil.
func (c *call) spread(g *adj.Lists, marked, barred []bool) error {
	queue := mem.Make[int32](c.n)[:0]
	for v, m := range marked {
		if m {
			queue = append(queue, int32(v))
		}
	}
	left := c.n // the search is over once every vertex is marked or barred
	for v, b := range barred {
		if b && !marked[v] {
			left--
		}
	}
	for i := 0; i < len(queue) && len(queue) < left; i++ {
		if err := poll(c.ctx, i); err != nil {
			return err
		}
		for _, v := range g.Heads(int(queue[i])) {
			if !marked[v] && (barred == nil || !barred[v]) {
				marked[v], queue = true, append(queue, v)
			}
		}
	}
	return nil
}

// open is the outcome of a vertex from which the walk can end in more than one way.
const open = -1

// decide takes the outcomes, from 0 up, at which the walk stops, and gives one to each open vertex
// that can reach no other. in is the reversed graph. Every vertex must reach some outcome.
func (c *call) decide(in *adj.Lists, outcome []int32) error {
	const unseen = -2
	stops := c.where(func(v int) bool { return outcome[v] != open })
	var queue []int32
	for v, stop := range stops {
		if stop {
			queue = append(queue, int32(v))
		} else {
			outcome[v] = unseen
		}
	}
	// A vertex is queued at most twice: for its first outcome, and for a second.
	for i := 0; i < len(queue); i++ {
		if err := poll(c.ctx, i); err != nil {
			return err
		}
		o := outcome[queue[i]]
		for _, u := range in.Heads(int(queue[i])) {
			switch {
			case stops[u] || outcome[u] == o || outcome[u] == open:
			case outcome[u] == unseen:
				outcome[u], queue = o, append(queue, u)
			default:
				outcome[u], queue = open, append(queue, u)
			}
		}
	}
	return nil
}
