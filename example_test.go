package dilap_test

import (
	"context"
	"fmt"

	"github.com/dilap/dilap"
)

// Jacobi sweeps solve a small diagonally dominant system.
func ExampleRunner() {
	var r dilap.Runner
	r.Begin(0, 1)
	defer r.End()

	// A = 2I − P, where P shifts three entries round.
	a, err := r.Pack(context.Background(), dilap.Rows{
		Cols:     3,
		Start:    []int{0, 1, 2, 3},
		Index:    []int32{1, 2, 0},
		Value:    []float64{1, 1, 1},
		Diagonal: []float64{2, 2, 2},
		Negate:   true,
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	b, inverse := []float64{0, 1, 5}, []float64{0.5, 0.5, 0.5}
	x, next := make([]float64, 3), make([]float64, 3)
	for range 30 {
		r.Sweep(next, a, x, b, inverse)
		x, next = next, x
	}
	fmt.Printf("%.4f\n", x)
	// Output: [1.0000 2.0000 3.0000]
}

// At width Lanes, each operation works on eight interleaved vectors.
func ExampleRunner_Begin() {
	var r dilap.Runner
	r.Begin(1, dilap.Lanes)
	defer r.End()

	fmt.Println(r.Sum([]float64{
		1, 2, 3, 4, 5, 6, 7, 8, // entry 0 of each vector
		10, 10, 10, 10, 10, 10, 10, 10, // entry 1
	}))
	// Output: [11 12 13 14 15 16 17 18]
}

// A unit of flow enters vertex 0, crosses an edge of weight 2, and leaks from vertex 1 at rate 4.
func ExampleFactorDense() {
	f, err := dilap.FactorDense(context.Background(), 2, []float64{0, 2, 0, 0}, []float64{0, 4})
	if err != nil {
		fmt.Println(err)
		return
	}
	x := []float64{1, 0}
	new(dilap.Runner).SolveDense(x, f, false)
	fmt.Println(x)
	// Output: [0.5 0.25]
}

// With x[2] = 4 known, Relax solves the rows 2x[0] − x[1] = 0 and −x[0] + 2x[1] − x[2] = −1.
func ExampleRunner_Relax() {
	var r dilap.Runner
	pack := func(in dilap.Rows) *dilap.Matrix {
		a, err := r.Pack(context.Background(), in)
		if err != nil {
			panic(err)
		}
		return a
	}
	half := []float64{0.5, 0.5}
	x, b := []float64{0, 0, 4}, []float64{0, -1}
	r.Relax(x[:2], b, x, make([]float64, 2), dilap.Relaxation{
		Coupling: pack(dilap.Rows{Cols: 3, Start: []int{0, 0, 1}, Index: []int32{2}, Value: []float64{-1}}),
		Block:    pack(dilap.Rows{Cols: 2, Start: []int{0, 1, 2}, Index: []int32{1, 0}, Value: []float64{-1, -1}, Diagonal: []float64{2, 2}}),
		First:    half, Middle: half, Last: half, Sweeps: 30,
	})
	fmt.Printf("%.4f\n", x)
	// Output: [1.0000 2.0000 4.0000]
}
