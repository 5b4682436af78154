package sparsify

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/approx"
)

// Distance measures how well the graph a approximates the graph b. It returns the least ε for
// which a is an ε-asymmetric approximation of b, ‖U^{+/2}(A − B)U^{+/2}‖, where A and B are the
// Laplacians and U is the Laplacian of b with the directions forgotten and the weights halved.
// That is +Inf if a joins parts that b leaves apart, or if the out-degree less the in-degree of
// a vertex differs between the two.
//
// Up to 500 vertices the result is exact. Beyond, it is a Lanczos estimate, which approaches the
// norm from below and is usually within 1% of it.
func Distance(ctx context.Context, a, b *csr.Matrix) (float64, error) {
	for _, w := range []*csr.Matrix{a, b} {
		if err := approx.CheckGraph(w); err != nil {
			return 0, fmt.Errorf("sparsify: %w", err)
		}
	}
	ga, gb := approx.Lists(a), approx.Lists(b)
	if ga.Len() != gb.Len() {
		return 0, fmt.Errorf("sparsify: the graphs have %d and %d vertices: %w", ga.Len(), gb.Len(), csr.ErrInput)
	}
	return distance(ctx, ga, gb, gb.Len() <= approx.DenseLimit)
}

func distance(ctx context.Context, a, b adj.Lists, dense bool) (float64, error) {
	diff, err := approx.Sum(ctx, 1, a, -1, b)
	if err != nil || len(diff.Index) == 0 {
		return 0, err
	}
	u, err := approx.Undirected(ctx, b)
	if err != nil {
		return 0, err
	}
	cg, err := newConjugate(ctx, u)
	if err != nil {
		return 0, err
	}
	if !sharesKernel(diff, cg.Label, cg.Degree) {
		return math.Inf(1), nil
	}
	if dense {
		m, err := approx.Whiten(ctx, diff, u)
		if err != nil {
			return 0, err
		}
		return approx.Norm(m)
	}
	reversed, err := diff.Transpose(ctx, nil, diff.Len())
	if err != nil {
		return 0, err
	}
	return approx.Pencil{
		Graph:   u,
		Solve:   func(x, b []float64) error { return cg.solve(ctx, x, b) },
		E:       func(dst, x []float64) error { approx.Apply(dst, reversed, x); return nil },
		Adjoint: func(dst, x []float64) error { approx.Apply(dst, diff, x); return nil },
	}.Norm(ctx)
}

// sharesKernel reports whether the Laplacian of diff, and its transpose, vanish on each component.
func sharesKernel(diff adj.Lists, label []int32, degree []float64) bool {
	out, in := approx.Degrees(diff)
	for u := range out {
		if math.Abs(out[u]-in[u]) > 4*approx.Balance*degree[u] {
			return false
		}
		index, _ := diff.Row(u)
		for _, v := range index {
			if label[v] != label[u] {
				return false
			}
		}
	}
	return true
}

// conjugate solves in an undirected Laplacian by conjugate gradients, scaled by the degrees.
type conjugate struct {
	*approx.Span
	graph      adj.Lists
	r, z, p, q []float64
}

func newConjugate(ctx context.Context, u adj.Lists) (*conjugate, error) {
	span, err := approx.NewSpan(ctx, u)
	vector := func() []float64 { return make([]float64, u.Len()) }
	return &conjugate{span, u, vector(), vector(), vector(), vector()}, err
}

// precondition clears r of what rounding has put outside the range, sets z to D⁻¹r and returns r·z.
func (c *conjugate) precondition() float64 {
	c.Project(c.r)
	for v, d := range c.Degree {
		if d > 0 {
			c.z[v] = c.r[v] / d
		}
	}
	return floats.Dot(c.r, c.z)
}

func (c *conjugate) solve(ctx context.Context, x, b []float64) error {
	// The residual is small beside the error across a light cut, hence so tight a tolerance.
	const tolerance = 1e-10
	clear(x)
	copy(c.r, b)
	rz := c.precondition()
	goal := tolerance * tolerance * rz
	copy(c.p, c.z)
	for range 1000 + 50*int64(len(x)) {
		if err := ctx.Err(); err != nil || rz <= goal {
			return err
		}
		approx.Apply(c.q, c.graph, c.p)
		step := rz / floats.Dot(c.p, c.q)
		if !(step > 0) {
			break
		}
		floats.AddScaled(x, step, c.p)
		floats.AddScaled(c.r, -step, c.q)
		next := c.precondition()
		floats.AddScaledTo(c.p, c.z, next/rz, c.p)
		rz = next
	}
	return approx.ErrSingular
}
