package csr_test

import (
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
)

// lasso is the graph 0 → 1 ⇄ 2.
func lasso() *csr.Matrix {
	w, err := csr.FromEdges(3, []csr.Edge{{From: 0, To: 1, Weight: 4}, {From: 1, To: 2, Weight: 5}, {From: 2, To: 1, Weight: 6}})
	if err != nil {
		log.Fatal(err)
	}
	return w
}

func printEntry(i, j int, v float64) { fmt.Println(i, j, v) }

func ExampleFromEdges() {
	w, err := csr.FromEdges(2, []csr.Edge{
		{From: 0, To: 1, Weight: 1},
		{From: 1, To: 0, Weight: 5},
		{From: 0, To: 1, Weight: 2}, // duplicates add
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.NNZ(), w.At(0, 1))
	// Output: 2 3
}

func ExampleFromTriplets() {
	a, err := csr.FromTriplets(2, 3, []int32{1, 0}, []int32{2, 0}, []float64{-1, 7})
	if err != nil {
		log.Fatal(err)
	}
	a.DoNonZero(printEntry)
	// Output:
	// 0 0 7
	// 1 2 -1
}

func ExampleFromRaw() {
	a, err := csr.FromRaw(2, 3, []int{0, 3, 4}, []int32{2, 0, 2, 1}, []float64{1, 2, 3, 9})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Raw())
	// Output: [0 2 3] [0 2 1] [2 4 9]
}

func ExampleAdopt() {
	a, err := csr.Adopt(1, 3, []int{0, 2}, []int32{2, 0}, []float64{1, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.Row(0))
	// Output: [0 2] [2 1]
}

func ExampleFromMatrix() {
	w, err := csr.FromMatrix(mat.NewDense(2, 2, []float64{0, 3, 5, 0}))
	if err != nil {
		log.Fatal(err)
	}
	w.DoNonZero(printEntry)
	// Output:
	// 0 1 3
	// 1 0 5
}

func ExampleFromGraph() {
	g := simple.NewWeightedDirectedGraph(0, 0)
	g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(700), simple.Node(12), 2.5))
	g.SetWeightedEdge(g.NewWeightedEdge(simple.Node(12), simple.Node(40), 1))
	w, ids, err := csr.FromGraph(g)
	if err != nil {
		log.Fatal(err)
	}
	w.DoNonZero(func(u, v int, weight float64) { fmt.Println(ids[u], "→", ids[v], weight) })
	// Output:
	// 12 → 40 1
	// 700 → 12 2.5
}

func ExampleEntryError() {
	_, err := csr.FromEdges(2, []csr.Edge{{From: 0, To: 1, Weight: -3}})
	fmt.Println(err)
	fmt.Println(errors.Is(err, csr.ErrInput))
	// Output:
	// entry (0, 1) = -3 is negative
	// true
}

// A Matrix goes wherever gonum takes a mat.Matrix.
func ExampleMatrix_T() {
	var inWeight mat.VecDense
	inWeight.MulVec(lasso().T(), mat.NewVecDense(3, []float64{1, 1, 1}))
	fmt.Println(inWeight.RawVector().Data)
	// Output: [0 10 5]
}

func ExampleMatrix_DoNonZero() {
	lasso().DoNonZero(printEntry)
	// Output:
	// 0 1 4
	// 1 2 5
	// 2 1 6
}

func ExampleMatrix_DoRowNonZero() {
	lasso().DoRowNonZero(1, printEntry)
	// Output: 1 2 5
}

func ExampleMatrix_DoColNonZero() {
	lasso().DoColNonZero(1, printEntry)
	// Output:
	// 0 1 4
	// 2 1 6
}

func ExampleMatrix_Transpose() {
	fmt.Println(lasso().Transpose().Row(1))
	// Output: [0 2] [4 6]
}

func ExampleMatrix_Permute() {
	w, err := lasso().Permute([]int{1, 2, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.Row(2)) // once vertex 0
	// Output: [0] [4]
}

func ExampleMatrix_Subgraph() {
	w, err := lasso().Subgraph([]int{1, 2})
	if err != nil {
		log.Fatal(err)
	}
	w.DoNonZero(printEntry)
	// Output:
	// 0 1 5
	// 1 0 6
}

func ExampleMatrix_Components() {
	label, count, err := lasso().Components()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(label, count)
	// Output: [0 1 1] 2
}
