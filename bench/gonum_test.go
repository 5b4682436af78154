package bench

import (
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/network"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/dilap/dilap/csr"
)

// rankError is the 1-norm error that PageRank must reach.
const rankError = 1e-9

// rankErrorBound bounds the 1-norm error of x, since a step of the walk shrinks that error by the damping.
func rankErrorBound(w *csr.Matrix, damping float64, x []float64) float64 {
	step, jump := make([]float64, len(x)), 1-damping
	for u := range x {
		heads, weights := w.Row(u)
		if len(heads) == 0 {
			jump += damping * x[u]
		}
		out := floats.Sum(weights)
		for k, v := range heads {
			step[v] += damping * x[u] * weights[k] / out
		}
	}
	floats.AddConst(jump/float64(len(x)), step)
	return floats.Distance(step, x, 1) / (1 - damping)
}

// gonumPageRank times network.PageRankSparse, and ends the process at the limit. That routine stops
// on a step of rankError in the 2-norm, which is looser than what dilap is held to.
func gonumPageRank(j job) (map[string]float64, error) {
	w, err := j.Input.make()
	if err != nil {
		return nil, err
	}
	g := gonumGraph{w: w}
	limit := time.AfterFunc(j.Limit, func() { finish(map[string]float64{"ns/op": float64(j.Limit), "stopped": 1}, nil) })
	began := time.Now()
	ranks := network.PageRankSparse(g, j.Damping, rankError)
	elapsed := time.Since(began)
	if !limit.Stop() {
		select {} // the timer is ending the process
	}
	x := make([]float64, vertices(w))
	for id, rank := range ranks {
		x[id] = rank
	}
	return map[string]float64{"ns/op": float64(elapsed), "error-digits": digits(rankErrorBound(w, j.Damping, x))}, nil
}

// gonumGraph has the methods that PageRankSparse calls. It is quicker to read than gonum's own
// graphs of maps, and unlike the simple ones it keeps self-loops.
type gonumGraph struct {
	graph.WeightedDirected
	w *csr.Matrix
}

func (g gonumGraph) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, vertices(g.w), func(id int) graph.Node { return simple.Node(id) })
}

func (g gonumGraph) From(u int64) graph.Nodes {
	heads, _ := g.w.Row(int(u))
	nodes := make([]graph.Node, 0, len(heads))
	for _, v := range heads {
		nodes = append(nodes, simple.Node(v))
	}
	return iterator.NewOrderedNodes(nodes)
}

func (g gonumGraph) Weight(u, v int64) (float64, bool) {
	weight := g.w.At(int(u), int(v))
	return weight, weight != 0
}
