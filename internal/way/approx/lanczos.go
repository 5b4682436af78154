package approx

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/rng"
)

// Operator sets dst to a linear function of x. The two do not overlap.
type Operator func(dst, x []float64) error

// Pencil is an error E beside the undirected Laplacian U that it is measured in, both known by
// their action alone.
type Pencil struct {
	Graph      adj.Lists // of U
	Solve      Operator  // by U
	E, Adjoint Operator
	Seed       uint64
}

// Norm estimates ‖U^{+/2} E U^{+/2}‖ from below.
func (p Pencil) Norm(ctx context.Context) (float64, error) {
	y := make([]float64, p.Graph.Len())
	_, hi, err := p.extremes(ctx, false, func(dst, x []float64) error {
		if err := p.E(dst, x); err != nil {
			return err
		}
		if err := p.Solve(y, dst); err != nil {
			return err
		}
		return p.Adjoint(dst, y)
	})
	return math.Sqrt(max(hi, 0)), err
}

// Range estimates, from inside, the least and greatest values of xᵀEx / xᵀUx.
func (p Pencil) Range(ctx context.Context) (lo, hi float64, err error) {
	y := make([]float64, p.Graph.Len())
	return p.extremes(ctx, true, func(dst, x []float64) error {
		if err := p.E(dst, x); err != nil {
			return err
		}
		if err := p.Adjoint(y, x); err != nil {
			return err
		}
		floats.Add(dst, y)
		floats.Scale(0.5, dst)
		return nil
	})
}

const (
	minLanczos, maxLanczos = 12, 60
	settled                = 1e-3 // relative change of an extreme eigenvalue over three steps
)

// extremes runs Lanczos on U⁺K in the inner product of U, until the greatest eigenvalue, and with
// both the least too, has settled.
func (p Pencil) extremes(ctx context.Context, both bool, k Operator) (lo, hi float64, err error) {
	n := p.Graph.Len()
	r, q, last, v := p.whiteNoise(), make([]float64, n), make([]float64, n), make([]float64, n)
	span, err := NewSpan(ctx, p.Graph)
	if err != nil {
		return 0, 0, err
	}
	var alphas, betas, los, his []float64
	for step := range min(maxLanczos, n-1) {
		if err := ctx.Err(); err != nil {
			return 0, 0, err
		}
		span.Project(r) // the recurrence would magnify what rounding leaves outside
		if err := p.Solve(v, r); err != nil {
			return 0, 0, err
		}
		beta := math.Sqrt(max(floats.Dot(v, r), 0))
		if math.IsNaN(beta) || math.IsInf(beta, 0) {
			return 0, 0, ErrSingular
		}
		if beta <= 1e-7*max(-lo, hi) {
			break
		}
		floats.Scale(1/beta, v)
		floats.Scale(1/beta, r)
		last, q, r = q, r, last // q = Uv
		if err := k(r, v); err != nil {
			return 0, 0, err
		}
		floats.AddScaled(r, -beta, last)
		alpha := floats.Dot(r, v)
		floats.AddScaled(r, -alpha, q)
		alphas, betas = append(alphas, alpha), append(betas, beta)
		if lo, hi, err = eigenRange(tridiagonal(alphas, betas[1:])); err != nil {
			return 0, 0, err
		}
		los, his = append(los, lo), append(his, hi)
		if limit := settled * max(-lo, hi); step >= minLanczos && hi-his[step-3] <= limit && (!both || los[step-3]-lo <= limit) {
			break
		}
	}
	return lo, hi, nil
}

// whiteNoise returns a vector of covariance U, which favours no direction of the pencil.
func (p Pencil) whiteNoise() []float64 {
	random := rng.New(p.Seed, 0)
	r := make([]float64, p.Graph.Len())
	for u := range r {
		index, value := p.Graph.Row(u)
		for k, v := range index {
			if int(v) > u {
				x := (random.Float64() - 0.5) * math.Sqrt(value[k])
				r[u] += x
				r[v] -= x
			}
		}
	}
	return r
}

func tridiagonal(diagonal, beside []float64) *mat.SymDense {
	t := mat.NewSymDense(len(diagonal), nil)
	for i, a := range diagonal {
		t.SetSym(i, i, a)
	}
	for i, b := range beside {
		t.SetSym(i, i+1, b)
	}
	return t
}

// Span is the range of an undirected Laplacian: the vectors that sum to zero on each component.
type Span struct {
	Label          []int32
	Degree         []float64
	volume, excess []float64 // of each component
}

// NewSpan returns the range of the Laplacian of the undirected graph u.
func NewSpan(ctx context.Context, u adj.Lists) (*Span, error) {
	label, count, err := u.Components(ctx)
	if err != nil {
		return nil, err
	}
	s := &Span{Label: label, volume: make([]float64, count), excess: make([]float64, count)}
	s.Degree, _ = Degrees(u)
	for v, d := range s.Degree {
		s.volume[label[v]] += d
	}
	return s, nil
}

// Project takes each component's sum off r, in proportion to degree.
func (s *Span) Project(r []float64) {
	clear(s.excess)
	for v, x := range r {
		s.excess[s.Label[v]] += x
	}
	for v, d := range s.Degree {
		if l := s.Label[v]; d > 0 {
			r[v] -= s.excess[l] * (d / s.volume[l])
		}
	}
}
