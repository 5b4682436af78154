package paper

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/approx"
)

// transposed is Lᵀ for a strongly connected Eulerian graph, with the default chain as its preconditioner.
// Each equation is divided by the root of its degree, so that a light vertex counts as it does in the U-norm.
type transposed struct {
	graph  adj.Lists
	chain  approx.Preconditioner
	root   []float64
	volume float64
}

// divide does that to a right-hand side, and takes away what is outside the range.
func (t *transposed) divide(b []float64) {
	excess := floats.Sum(b) / t.volume
	floats.Div(b, t.root)
	floats.AddScaled(b, -excess, t.root)
}

func (t *transposed) MulVec(_ work.Call, dst, x []float64) {
	approx.Apply(dst, t.graph, x)
	t.divide(dst)
}

func (t *transposed) residual(dst, x, b []float64) {
	approx.Apply(dst, t.graph, x)
	t.divide(floats.SubTo(dst, b, dst))
}

func (t *transposed) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	t.chain.Solve(dst, floats.MulTo(c.Take(len(r)), r, t.root), 1)
}

// solve runs GMRES on the recomputed residual for as long as that falls.
func (t *transposed) solve(c work.Call, x, b []float64) error {
	const restart, tolerance, tolerable = 24, 1e-6, 1e-3
	r, step := c.Take(len(t.root)), c.Take(len(t.root))
	clear(x)
	t.residual(r, x, b)
	size := c.Norm(r)
	for now := size; now > tolerance*size; {
		w := krylov.Watch{Goal: vec.Each(tolerance * size / 2), Limit: restart, Patience: restart, Basis: restart}
		krylov.System{Matrix: t, By: t}.Solve(c, krylov.GMRES, step, r, &w)
		if err := c.Ctx.Err(); err != nil {
			return err
		}
		floats.Add(x, step)
		t.residual(r, x, b)
		before := now
		if now = c.Norm(r); !(now <= 0.9*before) {
			if now <= tolerable*size {
				break // the rounding floor
			}
			return fmt.Errorf("elim: a solve stalled at a relative residual of %.3g: %w", now/size, approx.ErrSingular)
		}
	}
	return nil
}

// transposedSolver solves Lᵀx = b for such a graph.
func (r *Run) transposedSolver(ctx context.Context, g adj.Lists) (approx.Operator, error) {
	reversed, err := g.Transpose(ctx, nil, g.Len())
	if err != nil {
		return nil, err
	}
	w, err := approx.Adopt(reversed)
	if err != nil {
		return nil, err
	}
	t := &transposed{graph: g}
	if t.chain, err = r.host.Factor(ctx, w); err != nil {
		return nil, err
	}
	t.root, _ = approx.Degrees(g)
	t.volume = floats.Sum(t.root)
	for v, d := range t.root {
		t.root[v] = math.Sqrt(d)
	}
	space := new(work.Space)
	return func(x, b []float64) error {
		defer space.End()
		return t.solve(work.Call{Space: space.Begin(1), Ctx: ctx}, x, b)
	}, nil
}
