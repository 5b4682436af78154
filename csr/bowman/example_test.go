package bowman_test

import (
	"fmt"
	"log"

	"github.com/james-bowman/sparse"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/csr/bowman"
)

// Every james-bowman/sparse type comes in through csr.FromMatrix.
func Example() {
	coo := sparse.NewCOO(2, 2, []int{0, 1, 0}, []int{1, 0, 1}, []float64{1, 5, 2})
	w, err := csr.FromMatrix(coo)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.NNZ(), bowman.ToCSR(w).At(0, 1))
	// Output: 2 3
}

func fork() *csr.Matrix {
	w, err := csr.FromEdges(3, []csr.Edge{{From: 0, To: 1, Weight: 4}, {From: 0, To: 2, Weight: 5}})
	if err != nil {
		log.Fatal(err)
	}
	return w
}

func ExampleToCSR() {
	raw := bowman.ToCSR(fork()).RawMatrix()
	fmt.Println(raw.Indptr, raw.Ind, raw.Data)
	// Output: [0 2 2 2] [1 2] [4 5]
}

func ExampleToCSC() {
	raw := bowman.ToCSC(fork()).RawMatrix()
	fmt.Println(raw.Indptr, raw.Ind, raw.Data)
	// Output: [0 0 1 2] [0 0] [4 5]
}

func ExampleToCOO() {
	bowman.ToCOO(fork()).DoNonZero(func(i, j int, v float64) { fmt.Println(i, j, v) })
	// Output:
	// 0 1 4
	// 0 2 5
}

func ExampleToDOK() {
	d := bowman.ToDOK(fork())
	d.Set(2, 0, 6)
	fmt.Println(d.NNZ(), d.At(0, 2))
	// Output: 3 5
}
