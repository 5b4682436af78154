package generator

import (
	"errors"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/solve"
)

const (
	// keptShifts bounds the solvers that a chain holds.
	keptShifts = 4
	// A solve is asked for a tolerance between these.
	finest, roughest = 1e-13, 1e-6
)

type shiftedSolver struct {
	shift  float64
	solver work.Lazy[solve.Solver]
}

// solver returns that of A + shift·I.
func (g *Chain) solver(c *Call, shift float64) (*solve.Solver, error) {
	g.mu.Lock()
	found := &shiftedSolver{shift: shift}
	if i := slices.IndexFunc(g.shifted, func(s *shiftedSolver) bool { return s.shift == shift }); i >= 0 {
		found = g.shifted[i]
		g.shifted = slices.Delete(g.shifted, i, i+1)
	} else if len(g.shifted) == keptShifts {
		g.shifted = slices.Delete(g.shifted, 0, 1)
	}
	g.shifted = append(g.shifted, found)
	g.mu.Unlock()
	return found.solver.Get(c.Ctx, func() (*solve.Solver, error) {
		leak, opts := mem.Clone(g.leak), c.Options
		floats.AddConst(shift, leak)
		// The solver outlives the call, and each request brings its own limits.
		opts.Lazy, opts.Progress, opts.MaxIterations = true, nil, 0
		return solve.NewGrounded(c.Ctx, g.rates, leak, opts)
	})
}

// resolvent applies B = σ (A + σI)⁻¹, which takes a distribution to the one at a random time with
// mean 1/σ, and an eigenvalue λ of A to σ/(σ + λ).
//
// A plain solve cannot bring its residual below the rounding of A x, which is large beside σ x if
// the chain is stiff. The positive and negative parts of the vector are then solved for apart,
// entry by entry, which no stiffness harms.
type resolvent struct {
	*Call
	chain  *Chain
	solver *solve.Solver
	shift  float64
	// transpose applies Bᵀ, which takes values to their means at that time.
	transpose bool

	// residual is what a plain solve must reach, and 0 once solves are entrywise.
	residual float64
	// relative and absolute are the errors allowed in each entry of an entrywise one.
	relative, absolute float64
	// slack multiplies all three.
	slack float64
	// The largest errors so far, of each kind of solve.
	plainError, entryError float64
}

// newResolvent takes the three tolerances.
func (g *Chain) newResolvent(c *Call, shift, residual, relative, absolute float64) (*resolvent, error) {
	s, err := g.solver(c, shift)
	if residual < finest || vec.Epsilon*g.fastest/shift > 100*residual {
		residual = 0
	}
	return &resolvent{Call: c, chain: g, solver: s, shift: shift, residual: residual, relative: max(relative, finest), absolute: absolute, slack: 1}, err
}

// apply sets dst = B x.
func (b *resolvent) apply(dst, x []float64) error {
	residual, relative := min(b.residual*b.slack, roughest), min(b.relative*b.slack, roughest)
	if residual > 0 {
		result, missed, err := b.solve(dst, x, solve.Request{Tolerance: residual})
		if err != nil {
			return err
		}
		if missed == nil || result.Residual <= 4*residual {
			b.plainError = max(b.plainError, result.Residual)
			floats.Scale(b.shift, dst)
			return nil
		}
		b.residual = 0
	}
	defer b.Release(b.Mark())
	part := b.Take(len(x))
	clear(dst)
	for _, sign := range []float64{1, -1} {
		for v, value := range x {
			part[v] = max(sign*value, 0)
		}
		if vec.Largest(part) == 0 {
			continue
		}
		result, missed, err := b.solve(part, part, solve.Request{Entrywise: true, Tolerance: relative, AbsTolerance: b.absolute * b.slack / b.shift})
		switch {
		case err != nil:
			return err
		case missed == nil && result.EntryBound > 0:
			b.entryError = max(b.entryError, result.EntryBound)
		case missed == nil:
			b.entryError = max(b.entryError, relative)
		case missed.Floor:
			b.entryError = max(b.entryError, 10*relative)
		default:
			return missed
		}
		floats.AddScaled(dst, sign*b.shift, part)
	}
	return nil
}

// solve sets a tolerance that was missed apart from other errors.
func (b *resolvent) solve(x, rhs []float64, req solve.Request) (result solve.Result, missed *solve.ConvergenceError, err error) {
	began := time.Now()
	req.MaxIterations, req.Transpose = b.Options.MaxIterations, req.Transpose || b.transpose
	err = b.Lend(func() (err error) {
		result, err = b.solver.SolveWith(b.Ctx, x, rhs, req)
		return err
	})
	b.Stats = b.solver.Stats()
	// Besides its iterations, a solve costs a few products, and a call for each component.
	const entryBytes, overhead, componentCost = 12, 4, 1000
	b.cost += componentCost * float64(b.Stats.Components)
	b.cost += float64(result.Iterations)*float64(b.Stats.ChainBytes)/entryBytes + float64(result.Iterations+overhead)*b.chain.productCost()
	b.record(began, result)
	if missed, ok := errors.AsType[*solve.ConvergenceError](err); ok {
		return result, missed, nil
	}
	return result, nil, err
}
