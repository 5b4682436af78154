package csr

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph"
)

// FromGraph builds the weight matrix of a gonum graph. Vertex i is the node with ID ids[i], and ids
// is sorted. A [graph.Weighted] gives the weights, which must be finite and not negative; in any
// other graph each neighbour has weight 1. An undirected edge becomes an edge each way.
func FromGraph(g graph.Graph) (w *Matrix, ids []int64, err error) {
	if g == nil {
		return nil, nil, fmt.Errorf("csr: the graph is nil: %w", ErrInput)
	}
	for nodes := g.Nodes(); nodes.Next(); {
		ids = append(ids, nodes.Node().ID())
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	weighted, _ := g.(graph.Weighted)
	start := make([]int, len(ids)+1)
	var index []int32
	var value []float64
	for u, from := range ids {
		for heads := g.From(from); heads.Next(); {
			to, weight := heads.Node().ID(), 1.0
			v, known := slices.BinarySearch(ids, to)
			if !known {
				return nil, nil, fmt.Errorf("csr: node %d has an edge to %d, which is not a node: %w", from, to, ErrInput)
			}
			if weighted != nil {
				weight, _ = weighted.Weight(from, to)
			}
			if weight < 0 || !finite(weight) {
				return nil, nil, fmt.Errorf("csr: the edge from node %d to node %d has weight %g, which is negative or not finite: %w", from, to, weight, ErrInput)
			}
			index, value = append(index, int32(v)), append(value, weight)
		}
		start[u+1] = len(index)
	}
	if w, err = Adopt(len(ids), len(ids), start, index, value); err != nil {
		return nil, nil, err
	}
	return w, ids, nil
}
