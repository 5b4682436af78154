// Package approxtest gives the tests of sparsify and elim graphs that are dense enough to lose
// edges, and a measure of error that shares no code with the library's.
package approxtest

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// DenseKinds lists the graphs of Dense.
var DenseKinds = []string{"dense", "joined", "decades", "scales"}

// Dense returns an Eulerian graph made of random cycles, with n vertices in each cluster:
//
//	dense    n Hamiltonian cycles, of weights between 1 and 2
//	joined   two of those, joined by one cycle of weight 1e-6
//	decades  n Hamiltonian cycles, of weights over six decades
//	scales   n²/3 triangles among vertices whose degrees span six decades
func Dense(kind string, n int, seed uint64) *csr.Matrix {
	random := rand.New(rand.NewPCG(seed, 0))
	var edges []csr.Edge
	cycle := func(vertices []int, offset int, weight float64) {
		for i, u := range vertices {
			edges = append(edges, csr.Edge{From: offset + u, To: offset + vertices[(i+1)%len(vertices)], Weight: weight})
		}
	}
	for range n {
		switch kind {
		case "joined":
			cycle(random.Perm(n), n, 1+random.Float64())
			fallthrough
		case "dense":
			cycle(random.Perm(n), 0, 1+random.Float64())
		case "decades":
			cycle(random.Perm(n), 0, math.Pow(10, 6*random.Float64()))
		case "scales":
			for t, p := 0, random.Perm(n); t+3 <= n; t += 3 {
				cycle(p[t:t+3], 0, math.Pow(10, 6*float64(min(p[t], p[t+1], p[t+2]))/float64(n)))
			}
		}
	}
	if kind == "joined" {
		cycle([]int{0, n, 1, n + 1}, 0, 1e-6)
		n *= 2
	}
	return Must(csr.FromEdges(n, edges))
}

// Faint returns two dense clusters, of n even and n odd vertices, joined by many light edges. Each is
// negligible, but together they are the bottleneck, so a sampler that is biased gets the cut wrong.
func Faint(n int, seed uint64) *csr.Matrix {
	random := rand.New(rand.NewPCG(seed, 0))
	var edges []csr.Edge
	for range n {
		for _, c := range []struct {
			first, step int
			weight      float64
		}{{0, 2, 1}, {1, 2, 1}, {0, 1, 0.05}} {
			order, weight := random.Perm(2*n/c.step), c.weight*(1+random.Float64())
			for i, u := range order {
				edges = append(edges, csr.Edge{From: c.first + c.step*u, To: c.first + c.step*order[(i+1)%len(order)], Weight: weight})
			}
		}
	}
	return Must(csr.FromEdges(2*n, edges))
}

// Factor is an approx.Factor that inverts densely, with the last vertex grounded.
func Factor(_ context.Context, w *csr.Matrix) (approx.Preconditioner, error) {
	n, _ := w.Dims()
	var inverse groundedLU
	inverse.Factorize(ref.Laplacian(w).Slice(0, n-1, 0, n-1))
	return &inverse, nil
}

type groundedLU struct{ mat.LU }

func (lu *groundedLU) Solve(x, b []float64, width int) {
	n := len(b)/width - 1
	clear(x)
	// The error only warns of the condition number.
	_ = lu.SolveTo(mat.NewDense(n, width, x[:n*width]), false, mat.NewDense(n, width, b[:n*width]))
}

// Undirectification returns the paper's U_G[L], which for an Eulerian L is its symmetric part.
func Undirectification(l mat.Matrix) *mat.SymDense {
	n, _ := l.Dims()
	u := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			x := (l.At(i, j) + l.At(j, i)) / 2
			u.SetSym(i, j, x)
			u.SetSym(i, i, u.At(i, i)-x)
			u.SetSym(j, j, u.At(j, j)-x)
		}
	}
	return u
}

func groundedFactor(b mat.Matrix) *mat.Cholesky {
	n, _ := b.Dims()
	var factor mat.Cholesky
	if !factor.Factorize(Undirectification(b).SliceSym(0, n-1)) {
		panic("approxtest: the graph is not connected")
	}
	return &factor
}

// Relative returns the Laplacian a − b in a basis in which the undirectification of the connected
// b is the identity.
func Relative(a, b mat.Matrix) *mat.Dense {
	n, _ := b.Dims()
	var r, inverse mat.TriDense
	groundedFactor(b).UTo(&r)
	_ = inverse.InverseTri(&r) // the error only warns of the condition number
	var e, half, m mat.Dense
	e.Sub(a, b)
	half.Mul(e.Slice(0, n-1, 0, n-1), &inverse)
	m.Mul(inverse.T(), &half)
	return &m
}

// TrueError returns ‖U^{+/2}(a − b)U^{+/2}‖ for Laplacians whose difference has zero row and column
// sums. Beyond 600 vertices, where singular values take too long, it runs 100 steps of the power method.
func TrueError(a, b mat.Matrix) float64 {
	n, _ := b.Dims()
	if n <= 600 {
		var svd mat.SVD
		if !svd.Factorize(Relative(a, b), mat.SVDNone) {
			panic("approxtest: no singular values")
		}
		return svd.Values(nil)[0]
	}
	var r mat.TriDense
	groundedFactor(b).UTo(&r)
	var diff mat.Dense
	diff.Sub(a, b)
	e := diff.Slice(0, n-1, 0, n-1).(*mat.Dense).RawMatrix()
	x, y := mat.NewVecDense(n-1, nil).RawVector(), mat.NewVecDense(n-1, nil).RawVector()
	random := rand.New(rand.NewPCG(1, 1))
	for i := range x.Data {
		x.Data[i] = random.NormFloat64()
	}
	for step := range 100 {
		blas64.Scal(1/blas64.Nrm2(x), x)
		blas64.Trsv(blas.NoTrans, r.RawTriangular(), x)
		blas64.Gemv([]blas.Transpose{blas.NoTrans, blas.Trans}[step%2], 1, e, x, 0, y)
		blas64.Trsv(blas.Trans, r.RawTriangular(), y)
		x, y = y, x
	}
	return blas64.Nrm2(x)
}
