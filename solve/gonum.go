package solve

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
)

// SolveVecTo is SolveWith on gonum vectors. An empty dst is given the right length, and dst may be b.
func (s *Solver) SolveVecTo(ctx context.Context, dst *mat.VecDense, b mat.Vector, req Request) (Result, error) {
	n := s.Len()
	if err := checkVecs(n, dst, b); err != nil {
		return Result{}, err
	}
	x, rhs := make([]float64, n), make([]float64, n)
	readVec(x, dst)
	readVec(rhs, b)
	res, err := s.SolveWith(ctx, x, rhs, req)
	if answered(err) {
		writeVec(dst, x)
	}
	return res, err
}

// SolveTo is SolveMany on the columns of b. An empty dst is given the shape of b, and dst may be b.
// With an error other than a *ConvergenceError, dst is unchanged.
func (s *Solver) SolveTo(ctx context.Context, dst *mat.Dense, b mat.Matrix, req Request) ([]Result, error) {
	if dst == nil || b == nil {
		return nil, inputError("a matrix is nil")
	}
	n, k := b.Dims()
	if n != s.Len() {
		return nil, &csr.ShapeError{Name: "a column of b", Got: n, Want: s.Len()}
	}
	if rows, cols := dst.Dims(); !dst.IsEmpty() && (rows != n || cols != k) {
		return nil, inputError("dst is %d×%d, and b is %d×%d", rows, cols, n, k)
	}
	xs, bs := make([][]float64, k), make([][]float64, k)
	for c := range k {
		xs[c], bs[c] = make([]float64, n), mat.Col(nil, c, b)
		if req.Guess && !dst.IsEmpty() {
			mat.Col(xs[c], c, dst)
		}
	}
	results, err := s.SolveMany(ctx, xs, bs, req)
	if answered(err) && n > 0 && k > 0 {
		if dst.IsEmpty() {
			dst.ReuseAs(n, k)
		}
		for c, x := range xs {
			dst.SetCol(c, x)
		}
	}
	return results, err
}

// MulVecTo sets dst = L x, or Lᵀ x, which makes a Solver an operator for gonum's linsolve package.
// An empty dst is given the right length, and dst may be x. That interface has no error, so like
// gonum it panics with mat.ErrShape on a wrong length.
func (s *Solver) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	p := s.problem.Load()
	if checkVecs(p.N, dst, x) != nil {
		panic(mat.ErrShape)
	}
	c := s.begin(context.Background(), nil)
	defer s.spaces.Put(c.Space)
	transpose := trans != p.flipped
	in, out, zero := c.Take(p.N), c.Take(p.N), c.Take(p.N)
	readVec(in, x)
	clear(zero)
	if !p.turnsB(trans) {
		p.turn(in)
	}
	if transpose {
		p.unweigh(in)
	}
	if s.opts.MemoryLimit == 0 {
		// Without a packed matrix the product is only slower.
		_, _ = p.Pack(c, transpose)
	}
	p.Residual(c, out, in, zero, transpose)
	if !transpose {
		p.unweigh(out)
	}
	if vec.Shifted(out, out, p.exponent); !p.negated {
		negate(out)
	}
	if p.turnsB(trans) {
		p.turn(out)
	}
	writeVec(dst, out)
}

func (p *problem) unweigh(x []float64) {
	for v, w := range p.weight {
		x[v] /= w
	}
}

// PreconSolve sets dst to a rough solution of L x = rhs, or of Lᵀ x = rhs, by one application of
// each component's preconditioner. It has the shape of linsolve's Settings.PreconSolve. An empty dst
// is given the right length, and dst may be rhs.
//
// It is a fixed linear map until Update, or a solve that rebuilds a chain, replaces it. The Auto
// method may settle for Jacobi or ILU; the Chain method gives the strong preconditioner.
func (s *Solver) PreconSolve(dst *mat.VecDense, trans bool, rhs mat.Vector) error {
	p := s.problem.Load()
	if err := checkVecs(p.N, dst, rhs); err != nil {
		return err
	}
	c := s.begin(context.Background(), nil)
	defer s.spaces.Put(c.Space)
	transpose := trans != p.flipped
	x, r := c.Take(p.N), c.Take(p.N)
	readVec(x, rhs)
	e, err := p.load(r, x, transpose)
	if err != nil {
		return err
	}
	if _, err := p.Pass(c, x, r, system.Sweep{Task: plan.Task{Transpose: transpose, Once: true}}); err != nil {
		return public(err)
	}
	if p.convert(x, x, e, transpose, false); !vec.Finite(vec.Largest(x)) {
		return lap.ErrRange
	}
	writeVec(dst, x)
	return nil
}

// answered reports whether a solve that returned err has set its solution.
func answered(err error) bool {
	_, missed := errors.AsType[*ConvergenceError](err)
	return err == nil || missed
}

func checkVecs(n int, dst *mat.VecDense, src mat.Vector) error {
	switch {
	case dst == nil || src == nil:
		return inputError("a vector is nil")
	case src.Len() != n:
		return &csr.ShapeError{Name: "b", Got: src.Len(), Want: n}
	case !dst.IsEmpty() && dst.Len() != n:
		return &csr.ShapeError{Name: "dst", Got: dst.Len(), Want: n}
	}
	return nil
}

func readVec(dst []float64, src mat.Vector) {
	if v, ok := src.(*mat.VecDense); ok && v.RawVector().Inc == 1 {
		copy(dst, v.RawVector().Data[:v.Len()])
		return
	}
	for i := range src.Len() {
		dst[i] = src.AtVec(i)
	}
}

func writeVec(dst *mat.VecDense, src []float64) {
	if dst.IsEmpty() && len(src) > 0 {
		dst.ReuseAsVec(len(src))
	}
	raw := dst.RawVector()
	for i, value := range src {
		raw.Data[i*raw.Inc] = value
	}
}
