//go:build netlib

package cblas_test

import (
	"fmt"

	"github.com/dilap/dilap/cblas"
)

func ExampleMul() {
	a := cblas.Matrix{Rows: 2, Cols: 2, Stride: 2, Data: []float64{1, 2, 3, 4}}
	x := cblas.Matrix{Rows: 2, Cols: 1, Stride: 1, Data: []float64{1, 1}}
	y := cblas.Matrix{Rows: 2, Cols: 1, Stride: 1, Data: make([]float64, 2)}
	cblas.Mul(y, 1, a, false, x, 0)
	fmt.Println(y.Data)
	// Output: [3 7]
}

func ExampleSolve() {
	// L = [2 0; 1 4] and U = [1 3; 0 1].
	lu := cblas.Matrix{Rows: 2, Cols: 2, Stride: 2, Data: []float64{2, 3, 1, 4}}
	x := cblas.Matrix{Rows: 2, Cols: 1, Stride: 1, Data: []float64{14, 15}}
	cblas.Solve(x, lu, false)
	fmt.Println(x.Data)
	// Output: [1 2]
}
