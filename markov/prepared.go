package markov

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/solve"
)

// Walk is a prepared walk, for many questions about one graph. It keeps the classes, the stationary
// distributions and the solvers that its questions need, so that a new target set, start or reward
// does not begin from nothing. It is safe for concurrent use, and stays usable after any error.
//
// Set-up is done by the first question that needs it, or ahead of time by [Walk.Prepare]. Where
// deadlines keep cutting it short, later questions resume it.
type Walk struct {
	opts    Options
	state   atomic.Pointer[walk] // nil for a walk that answers one question, and keeps nothing
	source  *csr.Matrix          // of such a walk
	resumer work.Resumer
	// These are what Update repeats: what Prepare was asked for, and the last question that starved.
	needs   atomic.Pointer[Needs]
	starved atomic.Pointer[func(context.Context, *walk)]
}

// Needs names the questions for which [Walk.Prepare] pays.
type Needs struct {
	// Targets is for those with a set: hitting, committors, rewards, visits and groups.
	Targets bool
	// LongRun is for stationary distributions, limits and absorption into closed classes.
	LongRun bool
	// Dampings is for PageRank, with at most four dampings.
	Dampings []float64
}

// NewWalk checks w, and keeps it: it must not be changed. Nothing is set up yet.
func NewWalk(ctx context.Context, w *csr.Matrix, opts Options) (*Walk, error) {
	opts.Dangling = slices.Clone(opts.Dangling)
	state, err := newKeptWalk(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	k := &Walk{opts: state.opts}
	k.state.Store(state)
	return k, nil
}

// once returns a walk for one question, which sets up only what that needs.
func once(w *csr.Matrix, opts Options) *Walk { return &Walk{opts: opts, source: w} }

// Prepare pays for set-up now, and has each later Update do the same for its weights.
func (k *Walk) Prepare(ctx context.Context, needs Needs) error {
	if len(needs.Dampings) > cacheSize {
		return inputError(fmt.Sprintf("%d dampings cannot be prepared: a walk keeps %d", len(needs.Dampings), cacheSize))
	}
	needs.Dampings = slices.Clone(needs.Dampings)
	_, err := serve(ctx, k, Request{}, about(preparing), needs.prepare)
	if err == nil {
		k.needs.Store(&needs)
	}
	return err
}

func (needs Needs) prepare(c *call) (none struct{}, err error) {
	for _, damping := range needs.Dampings {
		if _, err := c.ranker(damping); err != nil {
			return none, err
		}
	}
	if needs.Targets {
		if err := c.prepareTargets(); err != nil {
			return none, err
		}
	}
	if needs.LongRun {
		return none, c.prepareLongRun()
	}
	return none, nil
}

func (c *call) prepareTargets() error {
	if _, err := c.classes(); err != nil {
		return err
	}
	if _, err := c.reversed(); err != nil {
		return err
	}
	whole, err := c.wholeSolver()
	if err != nil {
		return err
	}
	return c.prepareSolver(whole)
}

func (c *call) prepareLongRun() error {
	classes, err := c.shownClasses()
	if err != nil {
		return err
	}
	if _, _, err := c.longRun(classes, nil, c.limitAccuracy()); err != nil {
		return err
	}
	r, err := c.absorbing()
	if err != nil {
		return err
	}
	return c.prepareSolver(r.solver)
}

// prepareSolver readies a solver, which may be nil, for entrywise solves in both directions.
func (c *call) prepareSolver(s *solve.Solver) error {
	if s == nil {
		return nil
	}
	c.use(s)
	if err := s.Prepare(c.ctx, c.request(solve.Request{Entrywise: true, Transpose: true})); err != nil {
		return err
	}
	return s.Prepare(c.ctx, c.request(solve.Request{Entrywise: true}))
}

// Update replaces the graph by one on the same vertices, typically with drifted weights. The solver
// for sets keeps its chain or its ordering, as in [solve.Solver.Update], and stationary distributions start
// from their old scaling and hierarchy. Questions go on with the old graph until Update returns,
// those under way finish on it, and after an error it stays.
func (k *Walk) Update(ctx context.Context, w *csr.Matrix) error {
	if k.state.Load() == nil {
		return inputError("the walk has no graph to replace: make it with NewWalk")
	}
	return k.resumer.Do(ctx, int(preparing), func() error {
		state, err := newKeptWalk(ctx, w, k.opts)
		if err != nil {
			return err
		}
		old := k.state.Load()
		if state.given != old.given {
			return inputError(fmt.Sprintf("the new graph has %d vertices, and the walk %d", state.given, old.given))
		}
		state.kept.inherit(old.kept)
		if needs := k.needs.Load(); needs != nil {
			if _, err := answer(ctx, state, state.opts, needs.prepare); err != nil {
				return err
			}
		}
		// Or frequent updates would keep a set-up from ever being finished.
		if _, starving := k.resumer.Starving(); starving {
			(*k.starved.Load())(ctx, state)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		k.state.Store(state)
		k.resumer.Reset()
		return nil
	}, nil)
}

// Classes returns the classes of the graph.
func (k *Walk) Classes(ctx context.Context) (*Classes, error) {
	return serve(ctx, k, Request{Report: func(Report) {}}, about(classifying), (*call).shownClasses)
}

// Pairs is [NewPairs] from a set-up that the walk keeps. The request holds for every question to the
// result, which stays with the present weights after an Update.
func (k *Walk) Pairs(ctx context.Context, req Request) (*Pairs, error) {
	return serve(ctx, k, req, about(pairing), func(c *call) (*Pairs, error) {
		shared, err := keep(c, func(k *kept) *cache[*Pairs] { return &k.pairs }, c.effort(), func(c *call) (*Pairs, error) {
			opts := c.opts
			opts.Progress, opts.Report = nil, func(r Report) { c.report = r }
			p, err := NewPairs(c.ctx, c.kept.source, opts)
			if p == nil {
				return nil, err
			}
			p.walk.opts.Report = nil
			return p, c.tolerate(err)
		})
		if err != nil {
			return nil, err
		}
		p, state := *shared, *shared.walk
		p.walk, state.opts = &state, c.opts
		return &p, nil
	})
}
