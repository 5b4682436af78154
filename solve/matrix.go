package solve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// NewMatrix prepares to solve systems in an M-matrix, whose rows, or else columns, may each have
// either sign. Unless it is diagonally dominant by rows or by columns, a scaling that makes it so is
// found. It may be singular, as a Laplacian or a normalised Laplacian is. Any other matrix gets a
// *csr.EntryError for an entry of the wrong sign, or a *DominanceError.
func NewMatrix(ctx context.Context, a *csr.Matrix, opts Options) (*Solver, error) {
	return newSolver(ctx, a, opts, func(ctx context.Context, a *csr.Matrix) (*problem, error) { return matrixProblem(ctx, a, opts) })
}

// Margin says how near to singular a matrix D − N is that NewMatrix had to scale: it is a lower bound
// on 1 − ρ(D⁻¹N) over the blocks that are not singular. For every other solver it is 1.
func (s *Solver) Margin() float64 {
	if p := s.problem.Load(); p.weight != nil {
		return p.margin
	}
	return 1
}

// DominanceError reports a matrix D − N, with D diagonal and N ≥ 0, whose signs are those of an
// M-matrix but which no scaling makes dominant.
type DominanceError struct {
	// Vertex is a row of the irreducible diagonal block that is at fault.
	Vertex int
	// Radius is a lower bound on the spectral radius of D⁻¹N there, which must be at most 1.
	Radius float64
}

func (e *DominanceError) Error() string {
	if e.Radius <= 1+singularMargin {
		return fmt.Sprintf("solve: the block around row %d is singular, and is tied to the rest so that no scaling of the rows or of the columns makes the matrix dominant", e.Vertex)
	}
	return fmt.Sprintf("solve: not a nonsingular M-matrix, nor a singular one: around row %d the off-diagonal part over the diagonal has spectral radius at least %.12g, and it must be at most 1", e.Vertex, e.Radius)
}

// Unwrap returns csr.ErrInput.
func (e *DominanceError) Unwrap() error { return csr.ErrInput }

// dominanceSlack is the share of a diagonal entry that rounding in a sum explains.
const dominanceSlack = 32 * vec.Epsilon

func matrixProblem(ctx context.Context, a *csr.Matrix, opts Options) (*problem, error) {
	diagonal, byRow, signs, err := splitSigns(a)
	if err != nil {
		return nil, err
	}
	// Column u of a Laplacian holds the out-edges of u.
	out, err := byRow.Transpose(ctx, nil, len(diagonal))
	if err != nil {
		return nil, err
	}
	s, flipped := dominance{leak: leaks(out, diagonal)}, false
	if s.leak == nil {
		s.leak = leaks(byRow, diagonal)
		if flipped = s.leak != nil; flipped {
			out = byRow
		}
	}
	if s.leak == nil {
		s, err = scaleToDominance(ctx, out, diagonal, opts)
		if e, ok := errors.AsType[*DominanceError](err); ok && e.Radius <= 1+singularMargin {
			out, flipped = byRow, true
			s, err = scaleToDominance(ctx, out, diagonal, opts)
		}
		if err != nil {
			return nil, err
		}
	}
	w, err := lap.AsMatrix(out)
	if err != nil {
		return nil, err
	}
	p, err := graphProblem(w, s.leak)
	if err != nil {
		return nil, err
	}
	p.matrix, p.signs, p.flipped, p.weight, p.margin = a, signs, flipped, s.weight, s.margin
	p.rounding = diagonalRounding(out, diagonal, s.leak, s.weight)
	p.size = math.Ldexp(vec.Largest(diagonal), -p.exponent)
	return p, nil
}

// leaks returns what each diagonal entry has over the sum of its list, or nil if one falls short.
func leaks(out adj.Lists, diagonal []float64) []float64 {
	leak := mem.Make[float64](len(diagonal))
	out.Degrees(leak, 0)
	for v, d := range diagonal {
		slack := dominanceSlack * math.Sqrt(float64(out.Start[v+1]-out.Start[v])) * d
		if leak[v] = d - leak[v]; !(leak[v] >= -slack) {
			return nil
		} else if leak[v] <= slack {
			leak[v] = 0
		}
	}
	return leak
}

// diagonalRounding bounds the effect, on an entry of a positive solution, of taking the leaks for the
// diagonal. By the matrix-tree theorem it is twice the sum of their relative errors. It is +Inf where
// rounding hides whether a row leaks at all.
func diagonalRounding(out adj.Lists, diagonal, leak, weight []float64) (sum float64) {
	for v, d := range diagonal {
		var total lap.Sum
		_, values := out.Row(v)
		for _, w := range values {
			total.Add(w)
		}
		total.Add(leak[v])
		wrong := total.Error() * total.Value
		if weight != nil {
			d *= weight[v]
			sum, wrong = sum+2*vec.Roundoff, wrong+3*vec.Roundoff*d
		}
		if wrong += math.Abs(total.Value - d); wrong > 0 {
			sum += 2.1 * wrong / leak[v]
		}
	}
	return sum
}

// recheck returns the relative residual of x on the caller's own matrix, which differs from the
// Laplacian by rounding.
func (p *problem) recheck(c work.Call, x, b []float64, transpose bool) float64 {
	defer c.Release(c.Mark())
	r := c.Take(p.N)
	copy(r, b)
	for i := range p.N {
		cols, values := p.matrix.Row(i)
		for k, j := range cols {
			if transpose {
				r[j] -= values[k] * x[i]
			} else {
				r[i] -= values[k] * x[j]
			}
		}
	}
	return c.Norm(r) / c.Norm(b)
}
