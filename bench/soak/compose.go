package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/solve"
)

// graph is an edge list, with the story of how it was made.
type graph struct {
	n     int
	edges []csr.Edge
	story string
}

func (g *graph) add(u, v int, w float64) {
	g.edges = append(g.edges, csr.Edge{From: u, To: v, Weight: w})
}

func fromMatrix(w *csr.Matrix, story string) graph {
	g := graph{story: story}
	g.n, _ = w.Dims()
	for u := range g.n {
		heads, weights := w.Row(u)
		for k, v := range heads {
			g.add(u, int(v), weights[k])
		}
	}
	return g
}

// composer draws graphs. While eulerian is set, every step keeps in-degrees equal to out-degrees;
// only while reducible is set may a step break strong connectivity.
type composer struct {
	*rand.Rand
	eulerian, reducible bool
}

// spread returns a weight that is log-uniform over the given decades.
func (c composer) spread(decades float64) float64 { return math.Pow(10, decades*(c.Float64()-0.5)) }

func pick[T int | float64 | string | solve.Method](c composer, from ...T) T {
	return from[c.IntN(len(from))]
}

func (c composer) base(n int) graph {
	n = max(n, 2)
	name := pick(c, "path", "cycle", "star", "complete", "cycles", "family", "family", "family", "drift", "random")
	g := graph{n: n, story: fmt.Sprint(name, n)}
	switch {
	case name == "path":
		return fromMatrix(family.Path(n), g.story)
	case name == "star":
		return fromMatrix(family.Star(n), g.story)
	case name == "complete" && n <= 300:
		return fromMatrix(family.Complete(n), g.story)
	case name == "family":
		names := family.Eulerian
		if !c.eulerian {
			names = slices.Concat(names, family.General, family.General)
		}
		name = pick(c, names...)
		if w, err := family.Make(name, n, c.Uint64()); err == nil && w.NNZ() > 0 {
			return fromMatrix(w, fmt.Sprint(name, ":", n))
		}
	case name == "drift" && !c.eulerian:
		back := math.Pow(10, -c.Float64()*min(1, 60/float64(n)))
		for v := 1; v < n; v++ {
			g.add(v-1, v, 1)
			g.add(v, v-1, back)
		}
		return g
	case name == "random" && !c.eulerian:
		for range n * pick(c, 1, 2, 5) {
			g.add(c.IntN(n), int(float64(n)*math.Pow(c.Float64(), 3)), c.spread(2))
		}
		if c.reducible {
			return g
		}
	case name == "cycles":
		decades := pick(c, 0.0, 3, 10)
		for range 1 + c.IntN(4) {
			g.cycle(c.Perm(n)[:2+c.IntN(n-1)], c.spread(decades))
		}
	}
	g.cycle(c.Perm(n), 1)
	return g
}

func (g *graph) cycle(vertices []int, w float64) {
	for i, u := range vertices {
		g.add(u, vertices[(i+1)%len(vertices)], w)
	}
}

// draw returns a graph of about n vertices.
func (c composer) draw(n, depth int) graph {
	if depth == 0 || n < 6 {
		return c.base(n)
	}
	switch c.IntN(6) {
	case 0:
		k := max(2, int(math.Pow(float64(n), 0.1+0.4*c.Float64())))
		return c.product(c.draw(k, depth-1), c.draw(n/k, depth-1))
	case 1:
		k := 1 + c.IntN(n-1)
		return c.join(c.draw(k, depth-1), c.draw(n-k, depth-1))
	case 2:
		k := 2 + c.IntN(3)
		return c.thicken(c.draw(n/k, depth-1), k)
	case 3:
		return c.subdivide(c.draw(n/2, depth-1), n/2)
	case 4:
		return c.reweight(c.draw(n, depth-1))
	}
	return c.shuffle(c.draw(n, depth-1))
}

func (c composer) product(a, b graph) graph {
	scale := c.spread(pick(c, 0.0, 4, 8))
	g := graph{n: a.n * b.n, story: fmt.Sprintf("product(%s, %s × %.0e)", a.story, b.story, scale)}
	for _, e := range a.edges {
		for v := range b.n {
			g.add(e.From*b.n+v, e.To*b.n+v, e.Weight)
		}
	}
	for _, e := range b.edges {
		for u := range a.n {
			g.add(u*b.n+e.From, u*b.n+e.To, scale*e.Weight)
		}
	}
	return g
}

func (c composer) join(a, b graph) graph {
	there := math.Pow(10, -pick(c, 0.0, 0, 2, 4, 8, 20)*c.Float64())
	back := there
	if c.reducible && c.IntN(3) > 0 {
		there, back = there*float64(min(c.IntN(4), 1)), 0
	} else if !c.eulerian {
		back *= c.spread(4)
	}
	g := graph{a.n + b.n, a.edges, fmt.Sprintf("join(%s, %s, %.0e, %.0e)", a.story, b.story, there, back)}
	for _, e := range b.edges {
		g.add(a.n+e.From, a.n+e.To, e.Weight)
	}
	for range pick(c, 1, 1, 3, 1+g.n/10) {
		u, v := c.IntN(a.n), a.n+c.IntN(b.n)
		g.add(u, v, there)
		g.add(v, u, back)
	}
	return g
}

// thicken turns each vertex into a cycle of k, and each edge into a matching between two of them.
func (c composer) thicken(a graph, k int) graph {
	inner := c.spread(pick(c, 0.0, 6))
	g := graph{n: a.n * k, story: fmt.Sprintf("thicken(%s, %d, %.0e)", a.story, k, inner)}
	for v := range g.n {
		g.add(v, v-v%k+(v+1)%k, inner)
	}
	for _, e := range a.edges {
		for i, j := range c.Perm(k) {
			g.add(e.From*k+i, e.To*k+j, e.Weight)
		}
	}
	return g
}

// subdivide puts new vertices on random edges.
func (c composer) subdivide(g graph, count int) graph {
	g.story = fmt.Sprintf("subdivide(%s)", g.story)
	for range count {
		if e := c.IntN(len(g.edges)); g.edges[e].Weight > 0 {
			g.add(g.n, g.edges[e].To, g.edges[e].Weight)
			g.edges[e].To = g.n
			g.n++
		}
	}
	return g
}

func (c composer) reweight(g graph) graph {
	how, decades := pick(c, "symmetric", "rows", "edges", "drop"), pick(c, 1.0, 2, 4, 8)
	rows := make([]float64, g.n)
	for v := range rows {
		rows[v] = c.spread(decades)
	}
	if c.eulerian || how == "drop" && !c.reducible {
		how = "symmetric"
	}
	for k, e := range g.edges {
		switch w := c.spread(decades); {
		case how == "symmetric":
			g.add(e.From, e.To, e.Weight*w)
			g.add(e.To, e.From, e.Weight*w)
		case how == "rows":
			g.edges[k].Weight *= rows[e.From]
		case how == "edges":
			g.edges[k].Weight *= w
		case c.IntN(4) == 0:
			g.edges[k].Weight = 0
		}
	}
	g.story = fmt.Sprintf("%s%g(%s)", how, decades, g.story)
	return g
}

func (c composer) shuffle(g graph) graph {
	g.rename(c.Perm(g.n))
	return g
}

func (g *graph) rename(name []int) {
	for k, e := range g.edges {
		g.edges[k].From, g.edges[k].To = name[e.From], name[e.To]
	}
	g.story = fmt.Sprintf("shuffle(%s)", g.story)
}
