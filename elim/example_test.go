package elim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
)

func ExampleBuild() {
	// A directed cycle is Eulerian.
	w, err := csr.FromEdges(4, []csr.Edge{
		{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: 1}, {From: 2, To: 3, Weight: 1}, {From: 3, To: 0, Weight: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	chain, err := elim.Build(context.Background(), w, elim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, chain.Len())
	if err := chain.Precondition(x, []float64{1, 0, -1, 0}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d level, x = %.2f\n", len(chain.Levels()), x)
	// Output: 1 level, x = [0.50 0.50 -0.50 -0.50]
}

// With the last vertex as the ground, the system is nonsingular and one shorter.
func ExampleChain_Apply() {
	chain, err := elim.Build(context.Background(), twoWayRing(3), elim.Options{Grounded: true})
	if err != nil {
		log.Fatal(err)
	}
	var r dilap.Runner
	x, work := make([]float64, chain.Len()), make([]float64, chain.WorkLen())
	chain.Apply(&r, x, []float64{7, 0}, work)
	fmt.Printf("%.2f\n", x)
	// Output: [3.00 2.00]
}

func ExampleChain_Transpose() {
	ctx := context.Background()
	chain, err := elim.Build(ctx, twoWayRing(3), elim.Options{Grounded: true})
	if err != nil {
		log.Fatal(err)
	}
	transposed, err := chain.Transpose(ctx, new(dilap.Runner))
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, transposed.Len())
	if err := transposed.Precondition(x, []float64{7, 0}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", x)
	// Output: [3.00 1.00]
}

// The null vector of an Eulerian Laplacian is constant.
func ExampleChain_NullVector() {
	chain, err := elim.Build(context.Background(), twoWayRing(3), elim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	z := make([]float64, chain.Len())
	chain.NullVector(new(dilap.Runner), z, make([]float64, chain.WorkLen()), 1e10)
	fmt.Printf("%.2f\n", z)
	// Output: [1.00 1.00 1.00]
}
