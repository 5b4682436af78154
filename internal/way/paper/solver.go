package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/approx"
)

// transposedSolver solves Lᵀx = b for a strongly connected Eulerian graph, by restarted conjugate
// residuals on the default chain. Each equation is divided by the root of its degree, so that a light
// vertex counts as it does in the U-norm.
func (r *Run) transposedSolver(ctx context.Context, g adj.Lists) (approx.Operator, error) {
	const restart, tolerance, tolerable = 24, 1e-6, 1e-3
	n := g.Len()
	reversed, err := g.Transpose(ctx, nil, n)
	if err != nil {
		return nil, err
	}
	w, err := approx.Adopt(reversed)
	if err != nil {
		return nil, err
	}
	chain, err := r.host.Factor(ctx, w)
	if err != nil {
		return nil, err
	}
	root, _ := approx.Degrees(g)
	volume := floats.Sum(root)
	for v, d := range root {
		root[v] = math.Sqrt(d)
	}
	res := make([]float64, n)
	var steps, images [restart][]float64
	residual := func(x, b []float64) float64 {
		approx.Apply(res, g, x)
		floats.SubTo(res, b, res)
		excess := floats.Sum(res) / volume
		floats.Div(res, root)
		floats.AddScaled(res, -excess, root)
		return floats.Norm(res, 2)
	}
	return func(x, b []float64) error {
		clear(x)
		size := residual(x, b)
		for now := size; now > tolerance*size; {
			for j := 0; j < restart && floats.Norm(res, 2) > tolerance*size/2; j++ {
				if err := ctx.Err(); err != nil {
					return err
				}
				if steps[j] == nil {
					steps[j], images[j] = make([]float64, n), make([]float64, n)
				}
				z, q := steps[j], images[j]
				chain.Solve(z, floats.MulTo(q, res, root), 1)
				approx.Apply(q, g, z)
				floats.Div(q, root)
				for i := range j {
					c := floats.Dot(q, images[i])
					floats.AddScaled(q, -c, images[i])
					floats.AddScaled(z, -c, steps[i])
				}
				length := floats.Norm(q, 2)
				if !(length > 0) {
					break
				}
				floats.Scale(1/length, q)
				floats.Scale(1/length, z)
				c := floats.Dot(q, res)
				floats.AddScaled(x, c, z)
				floats.AddScaled(res, -c, q)
			}
			before := now
			if now = residual(x, b); !(now <= 0.9*before) {
				if now <= tolerable*size {
					break // the rounding floor
				}
				return fmt.Errorf("elim: a solve stalled at a relative residual of %.3g: %w", now/size, approx.ErrSingular)
			}
		}
		return nil
	}, nil
}
