package solve

import (
	"context"
	"errors"
	"slices"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// Prepare pays ahead for the set-up that solves like req would otherwise do when they first need it:
// the choice of a way, the other direction, or a new chain after an Update. It costs a solve besides.
// With Entrywise it also readies what [Solver.Without] reuses, and the system may be singular.
func (s *Solver) Prepare(ctx context.Context, req Request) error {
	req, err := req.withDefaults(&s.opts)
	if err != nil {
		return err
	}
	return s.resumer.Do(ctx, 0, func() error {
		c := s.begin(ctx, req.Progress)
		defer s.spaces.Put(c.Space)
		return s.problem.Load().prepare(c, req)
	}, nil)
}

// prepare solves a system of its own making, so that a way that would be slow is found out.
func (p *problem) prepare(c work.Call, req Request) error {
	defer c.Release(c.Mark())
	x, b, transpose := c.Take(p.N), c.Take(p.N), req.Transpose != p.flipped
	_, singular := p.Trapped()
	if req.Guess = false; req.Entrywise {
		if err := p.PrepareShared(c); err != nil || singular {
			return public(err)
		}
		if vec.Fill(b, 1); p.turnsB(req.Transpose) {
			p.turn(b)
		}
	} else {
		if err := p.Prepare(c, transpose); err != nil {
			return public(err)
		}
		copy(b, c.Noise(p.N))
		slices.Reverse(b) // the iteration has its own use for the noise
		req.Project = true
	}
	_, err := p.solve(c, x, b, nil, &req, 0)
	if _, missed := errors.AsType[*ConvergenceError](err); missed {
		return nil // that is for a caller's own system to show
	}
	return err
}

// kind numbers the requests that need different set-ups.
func (r *Request) kind() int { return vec.Bit(r.Transpose) + 2*vec.Bit(r.Entrywise) }

func requestOf(kind int) Request { return Request{Transpose: kind&1 != 0, Entrywise: kind&2 != 0} }

// retry returns a copy of a solve for a work.Resumer.
func (p *problem) retry(b []float64, req Request, threads int, lanes bool) func(context.Context) {
	b, req.Guess, req.Progress = slices.Clone(b), false, nil
	return func(ctx context.Context) {
		c := work.Call{Space: new(work.Space).Begin(threads), Ctx: ctx}
		defer c.End()
		// Only what it sets up matters. A call that needs the same will meet the same error.
		if !lanes || p.Prepare(c, req.Transpose != p.flipped) == nil {
			_, _ = p.solve(c, b, b, nil, &req, 0)
		}
	}
}
