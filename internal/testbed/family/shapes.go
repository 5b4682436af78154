package family

import "github.com/dilap/dilap/csr"

// Path returns the path on n ≥ 0 vertices, with a unit edge each way between neighbours.
func Path(n int) *csr.Matrix {
	return build(n, func(edge edgeFunc) {
		for u := 1; u < n; u++ {
			edge(u-1, u, 1)
			edge(u, u-1, 1)
		}
	})
}

// Cycle returns the directed cycle 0 → 1 → … → 0 on n ≥ 0 vertices, with unit weights.
func Cycle(n int) *csr.Matrix {
	return build(n, func(edge edgeFunc) {
		for u := range n {
			edge(u, (u+1)%n, 1)
		}
	})
}

// Star returns the star on n ≥ 0 vertices, with a unit edge each way between vertex 0 and each other.
func Star(n int) *csr.Matrix {
	return build(n, func(edge edgeFunc) {
		for u := 1; u < n; u++ {
			edge(0, u, 1)
			edge(u, 0, 1)
		}
	})
}

// Complete returns the graph on n ≥ 0 vertices with a unit edge from each vertex to each other.
func Complete(n int) *csr.Matrix {
	return build(n, func(edge edgeFunc) {
		for u := range n {
			for v := range n {
				edge(u, v, 1)
			}
		}
	})
}
