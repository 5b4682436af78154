package solve

import (
	"context"
	"errors"
	"fmt"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
)

// minLanes is the fewest right-hand sides for which the multi-vector kernels are the faster.
const minLanes = 4

// SolveMany solves for each bs[i] into xs[i], eight at a time on multi-vector kernels. Each answer
// is checked as by SolveWith, though its bits may differ from a single solve's. Where some do not
// converge, the others are still solved, and the error wraps the first *ConvergenceError. With any other
// error xs is unchanged, for which the call holds a second copy of it.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64, req Request) ([]Result, error) {
	p := s.problem.Load()
	req, err := req.withDefaults(&s.opts)
	if err != nil {
		return nil, err
	}
	if len(xs) != len(bs) {
		return nil, &csr.ShapeError{Name: "xs", Got: len(xs), Want: len(bs)}
	}
	for i, b := range bs {
		if err = p.check(xs[i], b, &req); err == nil && !vec.Finite(vec.Largest(b)) {
			err = checkVector("b", b, true)
		}
		if err != nil {
			return nil, named(i, err)
		}
	}
	if len(bs) == 0 {
		return []Result{}, nil
	}
	results := make([]Result, len(bs))
	return results, s.resumer.Do(ctx, req.kind(), func() error {
		c := s.begin(ctx, req.Progress)
		defer s.spaces.Put(c.Space)
		// The answers wait apart, since an error must leave xs unchanged.
		answers := make([][]float64, len(bs))
		err := p.solveMany(c, answers, xs, bs, results, &req)
		if _, missed := errors.AsType[*ConvergenceError](err); err == nil || missed {
			for i, x := range answers {
				copy(xs[i], x)
			}
		}
		return err
	}, func() func(context.Context) {
		return p.retry(bs[0], req, s.opts.Threads, len(bs) >= minLanes && p.takesLanes(&req))
	})
}

func named(i int, err error) error { return fmt.Errorf("right-hand side %d: %w", i, err) }

// solveMany makes the answers. It reads starts only if they are guesses.
func (p *problem) solveMany(c work.Call, answers, starts, bs [][]float64, results []Result, req *Request) (missed error) {
	for first := 0; first < len(bs); first += dilap.Lanes {
		c.Release(0)
		group := bs[first:min(first+dilap.Lanes, len(bs))]
		var guesses [dilap.Lanes][]float64
		var err error
		spent := 0
		if req.Guess {
			copy(guesses[:], starts[first:])
		} else if len(group) >= minLanes && p.takesLanes(req) {
			if spent, err = p.solveLanes(c, &guesses, group, req); err != nil {
				return public(err)
			}
		}
		for lane, b := range group {
			i := first + lane
			// The last group is never released, so scratch serves.
			if first+dilap.Lanes >= len(bs) {
				answers[i] = c.Take(p.N)
			} else {
				answers[i] = mem.Make[float64](p.N)
			}
			results[i], err = p.solve(c, answers[i], b, guesses[lane], req, spent)
			if _, ok := errors.AsType[*ConvergenceError](err); err != nil && !ok {
				return named(i, err)
			} else if ok && missed == nil {
				missed = named(i, err)
			}
		}
	}
	return missed
}

// laneBytes is the scratch, for each vertex, of eight solves at once.
const laneBytes = 14 * 8 * dilap.Lanes

func (p *problem) takesLanes(req *Request) bool {
	_, singular := p.Trapped()
	return !req.Entrywise && p.settings.Iteration <= krylov.CG && (!req.Project || p.Whole() != nil || !singular) &&
		p.settings.Ledger.Fits(laneBytes*int64(p.N)) == nil
}

// solveLanes makes one pass on all of bs at once. Its results are only guesses: the single solve
// that follows recomputes each residual, and goes on where it must.
func (p *problem) solveLanes(c work.Call, guesses *[dilap.Lanes][]float64, bs [][]float64, req *Request) (applied int, err error) {
	const k = dilap.Lanes
	task := plan.Task{Transpose: req.Transpose != p.flipped, Iteration: p.settings.Iteration, Reduction: min(0.1, req.Tolerance), Limit: req.MaxIterations}
	var exponents [k]int
	for lane, b := range bs {
		guesses[lane] = c.Take(p.N)
		if exponents[lane], err = p.load(guesses[lane], b, task.Transpose); err != nil {
			return 0, err
		}
		task.Goal[lane] = 0.9 * req.Tolerance * c.Norm(guesses[lane])
	}
	task.Norm = task.Goal[0] / req.Tolerance
	// Set-up works on single vectors, so whatever of it is left comes first.
	if err := p.Prepare(c, task.Transpose); err != nil {
		return 0, err
	}
	c.SetWidth(k)
	x, r := c.Take(p.N), c.Take(p.N)
	for v := range p.N {
		row := (*[k]float64)(r[v*k:])
		*row = [k]float64{}
		for lane := range bs {
			row[lane] = guesses[lane][v]
		}
	}
	tally, err := p.Pass(c, x, r, system.Sweep{Task: task})
	c.SetWidth(1)
	for v := range p.N {
		for lane := range bs {
			guesses[lane][v] = x[v*k+lane]
		}
	}
	for lane := range bs {
		p.convert(guesses[lane], guesses[lane], exponents[lane], task.Transpose, false)
	}
	return tally.Applied, err
}
