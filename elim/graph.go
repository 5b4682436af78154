package elim

import (
	"math/bits"

	"github.com/dilap/dilap/internal/base/adj"
)

// graph is one level during set-up: out-edges without self-loops, in no order.
type graph struct {
	binned
	n, edges int
	root     int       // the vertex that is never eliminated
	degree   []float64 // the sum of each vertex's out-weights
	start    []int     // behind the bins' Start
	arenas   []arena   // behind the bins' entries, one for each worker
}

const (
	binEdges = 1 << 15 // keeps the work on a bin within the second-level cache
	maxBins  = 1 << 10
	// A domain is a range of bins that one thread eliminates. Their number depends on the
	// graph alone, so that the chain does not depend on the threads.
	domainEdges = 1 << 19
	maxDomains  = 32
)

// binShift sizes the bins of a matrix.
func binShift(rows, entries int) uint {
	perBin := max(16, int64(rows)*binEdges/int64(entries+rows+1), 2*int64(rows)/maxBins)
	return uint(bits.Len64(uint64(perBin)) - 1)
}

// view makes g a view of lists, which it does not change.
func (g *graph) view(lists adj.Lists) {
	g.n, g.edges = lists.Len(), len(lists.Index)
	g.binned = newBinned(g.n, binShift(g.n, g.edges))
	for b := range g.bins {
		lo, hi := g.span(b, b+1)
		g.bins[b] = adj.Of(lists.Start[lo:hi+1], lists.Index, lists.Value)
	}
}

// span returns the vertices of the bins [first, last).
func (g *graph) span(first, last int) (lo, hi int) {
	return min(first<<g.shift, g.n), min(last<<g.shift, g.n)
}

// domains returns the number of domains.
func (g *graph) domains() int {
	if len(g.bins) < 4 {
		return 1
	}
	return min(max(1<<bits.Len(uint(g.edges/domainEdges))/2, 2), maxDomains)
}

// domain returns the bins of domain d out of count.
func (g *graph) domain(d, count int) (first, last int) {
	return len(g.bins) * d / count, len(g.bins) * (d + 1) / count
}

// flat copies g into one set of arrays.
func (g *graph) flat() adj.Lists {
	flat := adj.Of(make([]int, 1, g.n+1), make([]int32, 0, g.edges), make([]float64, 0, g.edges))
	for v := range g.n {
		index, value := g.row(v)
		flat.Index, flat.Value = append(flat.Index, index...), append(flat.Value, value...)
		flat.Start = append(flat.Start, len(flat.Index))
	}
	return flat
}
