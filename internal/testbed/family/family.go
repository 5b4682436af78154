// Package family generates the seeded graphs that tests and benchmarks run on.
package family

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
)

// The names that Make takes. Every graph is strongly connected and has no self-loop.
var (
	Eulerian = []string{"poisson2", "poisson3", "vortex2", "torus2", "eddies2", "eddies3", "expander", "smallworld", "clusters", "hubs"}
	General  = []string{"tandem", "rough2"}
)

// edgeFunc receives the edge u → v.
type edgeFunc func(u, v int, weight float64)

// A generator emits the edges of a graph on about n vertices.
type generator struct {
	least    int // the smallest n that gives the family's shape
	vertices func(n int) int
	edges    func(vertices int, r *rand.Rand, edge edgeFunc)
}

var generators = map[string]generator{
	"poisson2":   {4, square, poisson(2)},
	"poisson3":   {4, cube, poisson(3)},
	"vortex2":    {21, square, vortex}, // a side under 5 samples only the zeros of the stream function
	"torus2":     {4, square, torus},
	"eddies2":    {4, square, eddies(2)},
	"eddies3":    {4, cube, eddies(3)},
	"expander":   {4, exactly, expander},
	"smallworld": {4, exactly, smallWorld},
	"clusters":   {4, wholeClusters, clusters},
	"hubs":       {4, square, hubs},
	"tandem":     {4, square, tandem},
	"rough2":     {4, square, rough},
}

// maxVertices keeps a size that was rounded up within an int32.
const maxVertices = 2_000_000_000

// Separate streams keep a graph, its shuffle and its right-hand side independent under one seed.
const (
	graphStream = iota
	shuffleStream
	rhsStream
)

// Make returns the named family's graph on about n vertices: a grid takes the nearest square or
// cube, and clusters takes a multiple of its cluster size.
func Make(name string, n int, seed uint64) (*csr.Matrix, error) {
	g, ok := generators[name]
	if !ok {
		names := strings.Join(slices.Concat(Eulerian, General), ", ")
		return nil, fmt.Errorf("unknown family %q, want one of %s: %w", name, names, csr.ErrInput)
	}
	if n < g.least || n > maxVertices {
		return nil, fmt.Errorf("family %s takes %d to %d vertices, not %d: %w", name, g.least, maxVertices, n, csr.ErrInput)
	}
	n = g.vertices(n)
	return build(n, func(edge edgeFunc) { g.edges(n, source(seed, graphStream), edge) }), nil
}

// Shuffle renumbers the vertices of a graph at random. It panics unless w is square.
func Shuffle(w *csr.Matrix, seed uint64) *csr.Matrix {
	n, _ := w.Dims()
	return must(w.Permute(source(seed, shuffleStream).Perm(n)))
}

// RHS returns n standard normal numbers less their mean.
func RHS(n int, seed uint64) []float64 {
	r, b, sum := source(seed, rhsStream), mem.Make[float64](n), 0.0
	for i := range b {
		b[i] = r.NormFloat64()
		sum += b[i]
	}
	for i := range b {
		b[i] -= sum / float64(n)
	}
	return b
}

// build runs edges twice, to count and then to fill, so that no edge list is ever stored.
// It drops self-loops.
func build(n int, edges func(edgeFunc)) *csr.Matrix {
	next := mem.Make[int](n + 2)
	edges(func(u, v int, _ float64) {
		if u != v {
			next[u+2]++
		}
	})
	for u := range n {
		next[u+2] += next[u+1]
	}
	m := next[n+1]
	index, value := mem.Make[int32](m), mem.Make[float64](m)
	edges(func(u, v int, weight float64) {
		if u != v {
			p := next[u+1]
			next[u+1]++
			index[p], value[p] = int32(v), weight
		}
	})
	w := must(csr.Adopt(n, n, next[:n+1], index, value))
	if w.NNZ() > m-m/8 {
		return w
	}
	// Many duplicates merged: let go of the room that they took.
	start, index, value := w.Raw()
	return must(csr.FromRaw(n, n, start, index, value))
}

func must(w *csr.Matrix, err error) *csr.Matrix {
	if err != nil {
		panic(err)
	}
	return w
}

func source(seed, stream uint64) *rand.Rand {
	s := rng.New(seed, stream)
	return rand.New(&s)
}

func uniform(r *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

// decades draws log-uniformly between 10^lo and 10^hi.
func decades(r *rand.Rand, lo, hi float64) float64 { return math.Exp(math.Ln10 * uniform(r, lo, hi)) }

func exactly(n int) int { return n }
