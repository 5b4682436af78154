package sparsify_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/sparsify"
)

// circulant joins each of n vertices to the next few, which makes an Eulerian graph.
func circulant(n, reach int, weight float64) *csr.Matrix {
	var edges []csr.Edge
	for u := range n {
		for k := 1; k <= reach; k++ {
			edges = append(edges, csr.Edge{From: u, To: (u + k) % n, Weight: weight})
		}
	}
	w, err := csr.FromEdges(n, edges)
	if err != nil {
		log.Fatal(err)
	}
	return w
}

func ExampleGraph() {
	w := circulant(400, 300, 1)
	s, err := sparsify.Graph(context.Background(), w, 0.5, sparsify.Options{Oracle: sparsify.Expanders{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Graph.NNZ() < w.NNZ()/4, s.Error <= 0.5)
	// Output: true true
}

func ExampleGraphBlocks() {
	w := circulant(400, 300, 1)
	s, err := sparsify.GraphBlocks(context.Background(), w, []int{0, 1}, 0.5, sparsify.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.NNZ() < w.NNZ()/2, s.At(0, 1))
	// Output: true 1
}

func ExampleProduct() {
	ones := slices.Repeat([]float64{1}, 1000)
	s, err := sparsify.Product(context.Background(), ones, ones, 0.5, 1)
	if err != nil {
		log.Fatal(err)
	}
	_, row := s.Row(0)
	sum := 0.0
	for _, x := range row {
		sum += x
	}
	fmt.Printf("%t %.6f\n", len(row) < 200, sum)
	// Output: true 1000.000000
}

func ExampleProductBlocks() {
	ones := slices.Repeat([]float64{1}, 1000)
	s, err := sparsify.ProductBlocks(context.Background(), ones, ones, []int{3}, []int{7}, 0.5, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.At(3, 7))
	// Output: 1
}

func ExampleDistance() {
	e, err := sparsify.Distance(context.Background(), circulant(9, 8, 1.25), circulant(9, 8, 1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", e)
	// Output: 0.2500
}

// An oracle on its own samples once, and does not measure its error.
func ExampleOracle() {
	w := circulant(400, 300, 1)
	for _, oracle := range []sparsify.Oracle{sparsify.ShortCycles{}, sparsify.Expanders{}} {
		s, err := oracle.Sparsify(context.Background(), w, 0.5, 1)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(s.NNZ() < w.NNZ()/2)
	}
	// Output:
	// true
	// true
}
