package solve

import (
	"context"
	"errors"
	"fmt"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
)

// minLanes is the fewest right-hand sides for which the multi-vector kernels are the faster.
const minLanes = 4

// SolveMany solves for each bs[i] into xs[i], eight at a time on multi-vector kernels. Each answer
// is checked as by SolveWith, though its bits may differ from a single solve's. Where some do not
// converge, the others are still solved, and the error wraps the first *ConvergenceError.
func (s *Solver) SolveMany(ctx context.Context, xs, bs [][]float64, req Request) ([]Result, error) {
	p := s.problem.Load()
	req, err := req.withDefaults(&s.opts)
	if err != nil {
		return nil, err
	}
	if len(xs) != len(bs) {
		return nil, &csr.ShapeError{Name: "xs", Got: len(xs), Want: len(bs)}
	}
	name := func(i int, err error) error { return fmt.Errorf("right-hand side %d: %w", i, err) }
	for i, b := range bs {
		if err = p.check(xs[i], b, &req); err == nil && !finite(largest(b)) {
			err = checkVector("b", b, true)
		}
		if err != nil {
			return nil, name(i, err)
		}
	}
	j := s.jobs.get().begin(ctx, &s.opts, 1)
	defer s.jobs.put(j)
	results := make([]Result, len(bs))
	var missed error
	for first := 0; first < len(bs); first += dilap.Lanes {
		j.release(0)
		group := bs[first:min(first+dilap.Lanes, len(bs))]
		var guesses [dilap.Lanes][]float64
		spent := 0
		if req.Guess {
			copy(guesses[:], xs[first:])
		} else if len(group) >= minLanes && p.takesLanes(j, &req) {
			if spent, err = p.solveLanes(j, &guesses, group, &req); err != nil {
				return results, err
			}
		}
		for lane, b := range group {
			i := first + lane
			results[i], err = p.solve(j, xs[i], b, guesses[lane], &req, spent)
			if _, ok := errors.AsType[*ConvergenceError](err); err != nil && !ok {
				return results, name(i, err)
			} else if ok && missed == nil {
				missed = name(i, err)
			}
		}
	}
	return results, missed
}

// laneBytes is the scratch, for each vertex, of eight solves at once.
const laneBytes = 14 * 8 * dilap.Lanes

func (p *problem) takesLanes(j *job, req *Request) bool {
	limit := j.opts.MemoryLimit
	return !req.Entrywise && j.opts.Iteration == BiCGSTAB && (!req.Project || p.only != nil) &&
		(limit == 0 || p.reserved+laneBytes*int64(p.n) <= limit)
}

// solveLanes makes one pass on all of bs at once. Its results are only guesses: the single solve
// that follows recomputes each residual, and goes on where it must.
func (p *problem) solveLanes(j *job, guesses *[dilap.Lanes][]float64, bs [][]float64, req *Request) (applied int, err error) {
	const k = dilap.Lanes
	j.transpose, j.progress = req.Transpose != p.flipped, req.Progress
	var how sweep
	var exponents [k]int
	for lane, b := range bs {
		guesses[lane] = j.take(p.n)
		if exponents[lane], err = p.load(j, guesses[lane], b); err != nil {
			return 0, err
		}
		how.goal[lane] = 0.9 * req.Tolerance * j.norm2(guesses[lane])
	}
	j.setWidth(k)
	x, r := j.take(p.n), j.take(p.n)
	for v := range p.n {
		row := (*[k]float64)(r[v*k:])
		*row = [k]float64{}
		for lane := range bs {
			row[lane] = guesses[lane][v]
		}
	}
	j.stage, j.before, j.norm, j.tolerance = Iterating, 0, how.goal[0]/req.Tolerance, min(0.1, req.Tolerance)
	j.limit, j.applied, j.stalled = req.MaxIterations, 1, j.stalled[:0]
	err = p.pass(j, x, r, how)
	j.setWidth(1)
	for v := range p.n {
		for lane := range bs {
			guesses[lane][v] = x[v*k+lane]
		}
	}
	for lane := range bs {
		p.convert(j, guesses[lane], guesses[lane], exponents[lane], false)
	}
	return j.applied, err
}

func (j *job) setWidth(width int) {
	j.run.End()
	j.width = width
	j.run.Begin(j.opts.Threads, width)
}
