package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

// denseLimit is the size up to which answers are also compared with dense elimination.
const denseLimit = 700

// system is L + diag(leak), or its transpose, as a plain edge list.
type system struct {
	graph
	leak      []float64
	transpose bool
}

// times returns A x with compensated sums, and |A||x|.
func (s system) times(x []float64) (sum, size []float64) {
	sum, size = make([]float64, s.n), make([]float64, s.n)
	lost := make([]float64, s.n)
	add := func(v int, a, b float64) {
		term := float64(a * b)
		total := sum[v] + term
		part := total - sum[v]
		lost[v] += (sum[v] - (total - part)) + (term - part) + math.FMA(a, b, -term)
		sum[v], size[v] = total, size[v]+math.Abs(term)
	}
	for v, w := range s.leak {
		add(v, w, x[v])
	}
	for _, e := range s.edges {
		if e.From == e.To {
			continue
		}
		if add(e.From, e.Weight, x[e.From]); s.transpose {
			add(e.From, -e.Weight, x[e.To])
		} else {
			add(e.To, -e.Weight, x[e.From])
		}
	}
	for v := range sum {
		sum[v] += lost[v]
	}
	return sum, size
}

// closedClasses returns the components that no edge or leak leaves.
func (s system) closedClasses() (classes [][]int) {
	g := simple.NewDirectedGraph()
	for v := range s.n {
		g.AddNode(simple.Node(v))
	}
	for _, e := range s.edges {
		if e.From != e.To && e.Weight > 0 {
			g.SetEdge(simple.Edge{F: simple.Node(e.From), T: simple.Node(e.To)})
		}
	}
	components, label := topo.TarjanSCC(g), make([]int, s.n)
	open := make([]bool, len(components))
	for c, nodes := range components {
		for _, v := range nodes {
			label[v.ID()] = c
			open[c] = open[c] || s.leak != nil && s.leak[v.ID()] > 0
		}
	}
	for _, e := range s.edges {
		open[label[e.From]] = open[label[e.From]] || e.Weight > 0 && label[e.From] != label[e.To]
	}
	members := make([][]int, len(components))
	for v, c := range label {
		members[c] = append(members[c], v)
	}
	for c, class := range members {
		if !open[c] {
			classes = append(classes, class)
		}
	}
	// Tarjan's order follows a map's.
	slices.SortFunc(classes, func(a, b []int) int { return a[0] - b[0] })
	return classes
}

// factors is a dense elimination, without subtraction, of a system with some vertices held at zero.
type factors struct {
	w     [][]float64
	pivot []float64 // 0 for a held vertex
}

func (s system) factor(held []int) factors {
	f := factors{make([][]float64, s.n), make([]float64, s.n)}
	leak, free := make([]float64, s.n), make([]bool, s.n)
	copy(leak, s.leak)
	for v := range f.w {
		f.w[v], free[v] = make([]float64, s.n), true
	}
	for _, v := range held {
		free[v] = false
	}
	for _, e := range s.edges {
		if !free[e.To] {
			leak[e.From] += e.Weight
		} else if free[e.From] {
			f.w[e.From][e.To] += e.Weight
		}
	}
	for v, row := range f.w {
		if !free[v] {
			continue
		}
		f.pivot[v] = leak[v]
		for _, w := range row[v+1:] {
			f.pivot[v] += w
		}
		for u := v + 1; u < s.n; u++ {
			if share := f.w[u][v] / f.pivot[v]; share > 0 {
				leak[u] += share * leak[v]
				floats.AddScaled(f.w[u][v+1:], share, row[v+1:])
			}
		}
	}
	return f
}

func (f factors) solve(b []float64, transpose bool) []float64 {
	at := func(u, v int) float64 {
		if transpose {
			u, v = v, u
		}
		return f.w[u][v]
	}
	x := make([]float64, len(b))
	for v, d := range f.pivot {
		if d > 0 {
			sum := b[v]
			for u := range v {
				sum += at(u, v) * x[u]
			}
			x[v] = sum / d
		}
	}
	for v := len(x) - 1; v >= 0; v-- {
		for u := v + 1; u < len(x) && f.pivot[v] > 0; u++ {
			x[v] += at(u, v) * x[u] / f.pivot[v]
		}
	}
	return x
}

// nullVectors returns a null vector of the system's matrix for each of the first count closed classes.
func (s system) nullVectors(classes [][]int, count int) (vectors [][]float64) {
	roots := make([]int, len(classes))
	for c, class := range classes {
		roots[c] = class[0]
	}
	f := s.factor(roots)
	for _, root := range roots[:min(len(roots), count)] {
		b := make([]float64, s.n)
		for _, e := range s.edges {
			if s.transpose && e.To == root {
				b[e.From] += e.Weight
			} else if !s.transpose && e.From == root {
				b[e.To] += e.Weight
			}
		}
		x := f.solve(b, s.transpose)
		x[root] = 1
		vectors = append(vectors, x)
	}
	return vectors
}
