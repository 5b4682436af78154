package markov

import (
	"cmp"
	"context"

	"github.com/dilap/dilap/solve"
)

// setUp is what a set-up passes on to the report of each question that uses it.
type setUp struct {
	stats      solve.Stats
	short      *solve.ConvergenceError
	errorBound float64
}

// setUp describes what the call has done so far.
func (c *call) setUp() setUp { return setUp{c.report.Stats, c.short, c.report.ErrorBound} }

// inherit adds a set-up to the call's report.
func (c *call) inherit(s setUp) {
	c.built(s.stats)
	c.short, c.report.ErrorBound = cmp.Or(c.short, s.short), max(c.report.ErrorBound, s.errorBound)
}

// view is a walk with the one set-up that a Ranker, an Absorber or Pairs holds. They run the same
// questions as a Walk, but keep nothing else, and do nothing between calls.
type view struct {
	walk  *walk
	setUp setUp
}

func (c *call) view() view { return view{c.walk, c.setUp()} }

// askView answers a question to a view.
func askView[T any](ctx context.Context, v view, question func(*call) (T, error)) (T, error) {
	return answer(ctx, v.walk, v.walk.opts, func(c *call) (T, error) {
		c.inherit(v.setUp)
		return question(c)
	})
}
