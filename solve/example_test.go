package solve_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

func Example() {
	ctx := context.Background()
	w, err := csr.FromEdges(3, []csr.Edge{
		{From: 0, To: 1, Weight: 1},
		{From: 1, To: 2, Weight: 2},
		{From: 2, To: 0, Weight: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	s, err := solve.New(ctx, w, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	if _, err := s.Solve(ctx, x, []float64{9, 0, -9}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", x)
	// Output: [4 2 -5]
}

// triangle returns the cycle 0 → 1 → 2 → 0, with the given weight on the middle edge.
func triangle(middle float64) *csr.Matrix {
	w, err := csr.FromEdges(3, []csr.Edge{{From: 0, To: 1, Weight: 1}, {From: 1, To: 2, Weight: middle}, {From: 2, To: 0, Weight: 1}})
	if err != nil {
		log.Fatal(err)
	}
	return w
}

func triangleSolver() *solve.Solver {
	s, err := solve.New(context.Background(), triangle(2), solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return s
}

func ExampleNew() {
	// Any directed graph will do. Here vertex 0 feeds two sinks.
	w, err := csr.FromEdges(3, []csr.Edge{{From: 0, To: 1, Weight: 1}, {From: 0, To: 2, Weight: 3}})
	if err != nil {
		log.Fatal(err)
	}
	s, err := solve.New(context.Background(), w, solve.Options{Tolerance: 1e-10, Threads: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Len(), "unknowns in", s.Stats().Components, "components")
	// Output: 3 unknowns in 3 components
}

func ExampleNewGrounded() {
	// The expected time until a walk leaves by a leak that 1 + 1e-30 would lose.
	ctx := context.Background()
	s, err := solve.NewGrounded(ctx, triangle(1), []float64{0, 0, 1e-30}, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 3)
	res, err := s.SolveWith(ctx, x, []float64{1, 1, 1}, solve.Request{Transpose: true, Entrywise: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6g, proved: %v\n", x, res.Proved(1e-8))
	// Output: [3e+30 3e+30 3e+30], proved: true
}

func ExampleNewMatrix() {
	// This M-matrix is dominant neither by rows nor by columns.
	ctx := context.Background()
	a, err := csr.FromMatrix(mat.NewDense(2, 2, []float64{1, -2, -0.25, 1}))
	if err != nil {
		log.Fatal(err)
	}
	s, err := solve.NewMatrix(ctx, a, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, 2)
	if _, err := s.Solve(ctx, x, []float64{1, 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6g\n", x)
	// Output: [6 2.5]
}

func ExampleSolver_Solve() {
	s, x := triangleSolver(), make([]float64, 3)
	_, err := s.Solve(context.Background(), x, []float64{1, 1, 0})
	if outside, ok := errors.AsType[*solve.RangeError](err); ok {
		fmt.Println("b must sum to 0, and sums to", outside.Amount)
	}
	// Output: b must sum to 0, and sums to 2
}

func ExampleSolver_SolveWith() {
	// The least-squares answer, for a b that does not sum to zero.
	s, x := triangleSolver(), make([]float64, 3)
	res, err := s.SolveWith(context.Background(), x, []float64{10, 1, -8}, solve.Request{Project: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g %v\n", x, res.Converged)
	// Output: [4 2 -5] true
}

func ExampleSolver_SolveMany() {
	bs := [][]float64{{9, 0, -9}, {0, 9, -9}}
	// Each solution replaces its right-hand side.
	if _, err := triangleSolver().SolveMany(context.Background(), bs, bs, solve.Request{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", bs)
	// Output: [[4 2 -5] [-1 4 -1]]
}

func ExampleSolver_Update() {
	ctx, s, x := context.Background(), triangleSolver(), make([]float64, 3)
	if err := s.Update(ctx, triangle(1)); err != nil {
		log.Fatal(err)
	}
	if _, err := s.Solve(ctx, x, []float64{9, 0, -9}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", x)
	// Output: [3 3 -6]
}

func ExampleSolver_Prepare() {
	// A lazy solver has chosen no way yet. Prepare does, so that no request has to wait for that.
	ctx := context.Background()
	s, err := solve.New(ctx, triangle(2), solve.Options{Lazy: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := s.Prepare(ctx, solve.Request{Transpose: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready:", s.Stats().Used != "")
	// Output: ready: true
}

func ExampleSolver_Without() {
	// With vertex 2 held at zero, Lᵀx = 1 gives the expected times to reach it from 0 and 1.
	ctx := context.Background()
	rest, err := triangleSolver().Without(ctx, []int{2})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float64, rest.Len())
	if _, err := rest.SolveWith(ctx, x, []float64{1, 1}, solve.Request{Transpose: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", x)
	// Output: [1.5 0.5]
}

func ExampleResult_Proved() {
	// A plain solve bounds the residual, and proves nothing about each entry.
	ctx, x := context.Background(), make([]float64, 3)
	s, err := solve.NewGrounded(ctx, triangle(1), []float64{0, 0, 1}, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, req := range []solve.Request{{}, {Entrywise: true}} {
		res, err := s.SolveWith(ctx, x, []float64{1, 1, 1}, req)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(res.Converged, res.Proved(1e-8), res.Proved(1e-30))
	}
	// Output:
	// true false false
	// true true false
}

func ExampleMakeSingular() {
	// The normalised Laplacian of a path, with 1/√2 rounded up, is no M-matrix.
	const h = 0.707107
	ctx := context.Background()
	a, err := csr.FromMatrix(mat.NewDense(3, 3, []float64{1, -h, 0, -h, 1, -h, 0, -h, 1}))
	if err != nil {
		log.Fatal(err)
	}
	if a, err = solve.MakeSingular(ctx, a, 1e-6, solve.Options{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.7f\n", a.At(0, 0))
	// Output: 1.0000003
}

func ExampleSolver_Stats() {
	for _, level := range triangleSolver().Stats().Levels {
		fmt.Println(level.Vertices, "vertices and", level.Edges, "edges")
	}
	// Output: 3 vertices and 3 edges
}

func ExampleSolver_SolveVecTo() {
	var x mat.VecDense
	if _, err := triangleSolver().SolveVecTo(context.Background(), &x, mat.NewVecDense(3, []float64{9, 0, -9}), solve.Request{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", mat.Formatted(x.T()))
	// Output: [ 4   2  -5]
}

func ExampleSolver_SolveTo() {
	var x mat.Dense
	b := mat.NewDense(3, 2, []float64{9, 0, 0, 9, -9, -9})
	if _, err := triangleSolver().SolveTo(context.Background(), &x, b, solve.Request{}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g\n", mat.Formatted(&x))
	// Output:
	// ⎡ 4  -1⎤
	// ⎢ 2   4⎥
	// ⎣-5  -1⎦
}

func ExampleSolver_MulVecTo() {
	var b mat.VecDense
	triangleSolver().MulVecTo(&b, false, mat.NewVecDense(3, []float64{4, 2, -5}))
	fmt.Println(b.RawVector().Data)
	// Output: [9 0 -9]
}

func ExampleSolver_PreconSolve() {
	// An iteration of one's own: x += M⁻¹(b − L x).
	s, b := triangleSolver(), mat.NewVecDense(3, []float64{9, 0, -9})
	x, r := mat.NewVecDense(3, nil), mat.NewVecDense(3, nil)
	for range 3 {
		s.MulVecTo(r, false, x)
		r.SubVec(b, r)
		if err := s.PreconSolve(r, false, r); err != nil {
			log.Fatal(err)
		}
		x.AddVec(x, r)
	}
	fmt.Printf("%.3g\n", x.RawVector().Data)
	// Output: [4 2 -5]
}

func ExampleLogNullVector() {
	logs, res, _, err := solve.LogNullVector(context.Background(), triangle(1e200), solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g %.3g %.3g, proved: %v\n", math.Exp(logs[0]), math.Exp(logs[1]), math.Exp(logs[2]), res.Proved(1e-8))
	// Output: 0.5 5e-201 0.5, proved: true
}

func ExamplePerron() {
	a, err := csr.FromMatrix(mat.NewDense(2, 2, []float64{1, 1, 1, 0}))
	if err != nil {
		log.Fatal(err)
	}
	p, err := solve.Perron(context.Background(), a, solve.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f %.3f\n", p.Value, p.Vector)
	// Output: 1.618034 [0.618 0.382]
}
