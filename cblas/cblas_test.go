//go:build netlib

package cblas

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/mat"
)

// random returns two views of one matrix, whose stride is more than its width.
func random(rng *rand.Rand, rows, cols int) (Matrix, *mat.Dense) {
	data := make([]float64, rows*(cols+2))
	for i := range data {
		data[i] = rng.Float64()
	}
	var view mat.Dense
	view.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols + 2, Data: data})
	return Matrix{rows, cols, cols + 2, data}, &view
}

func TestMul(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int{1, 8} {
		a, aView := random(rng, 9, 5)
		for transpose, op := range map[bool]mat.Matrix{false: aView, true: aView.T()} {
			rows, inner := op.Dims()
			b, bView := random(rng, inner, width)
			c, got := random(rng, rows, width)
			var want mat.Dense
			want.Mul(op, bView)
			want.Sub(got, &want)
			Mul(c, -1, a, transpose, b, 1)
			if !mat.EqualApprox(got, &want, 1e-14) {
				t.Errorf("width %d, transpose %t: got\n%v, want\n%v", width, transpose, mat.Formatted(got), mat.Formatted(&want))
			}
		}
	}
}

func TestSolve(t *testing.T) {
	const n = 6
	rng := rand.New(rand.NewPCG(2, 1))
	lu, view := random(rng, n, n)
	l, u := mat.NewTriDense(n, mat.Lower, nil), mat.NewTriDense(n, mat.Upper, nil)
	for i := range n {
		view.Set(i, i, float64(2+i))
	}
	l.Copy(view)
	u.Copy(view)
	for i := range n {
		u.SetTri(i, i, 1)
	}
	var a mat.Dense
	a.Mul(l, u)
	for _, width := range []int{1, 8} {
		for transpose, op := range map[bool]mat.Matrix{false: &a, true: a.T()} {
			x, solution := random(rng, n, width)
			b := mat.DenseCopyOf(solution)
			Solve(x, lu, transpose)
			var got mat.Dense
			if got.Mul(op, solution); !mat.EqualApprox(&got, b, 1e-13) {
				t.Errorf("width %d, transpose %t: A x is not b", width, transpose)
			}
		}
	}
}

func TestGonumKeepsItsBLAS(t *testing.T) {
	if _, ok := blas64.Implementation().(gonum.Implementation); !ok {
		t.Errorf("gonum's BLAS is %T", blas64.Implementation())
	}
}

// Only an OpenMP build of OpenBLAS can fail this.
func TestOneThreadOnEveryThread(t *testing.T) {
	const n = 300 // large enough for OpenBLAS to share the work
	rng := rand.New(rand.NewPCG(3, 1))
	a, _ := random(rng, n, n)
	c, _ := random(rng, n, n)
	for name, work := range map[string]func(){"Mul": func() { Mul(c, 1, a, false, a, 0) }, "Solve": func() { Solve(c, a, false) }} {
		for range 3 {
			got := make(chan int)
			go func() {
				runtime.LockOSThread() // the thread ends with the goroutine, so the next is another
				work()
				got <- threads()
			}()
			if count := <-got; count != 1 {
				t.Fatalf("%s left OpenBLAS with %d threads", name, count)
			}
		}
	}
}
