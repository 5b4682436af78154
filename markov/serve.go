package markov

import (
	"context"
	"slices"
)

// kind tells the resumer which questions need the same set-up.
type kind int

const (
	preparing kind = iota
	classifying
	settling
	limiting
	absorbingInto
	absorbingFrom
	groupingInto
	groupingFrom
	reaching
	hitting
	measuring
	committing
	reversing
	rewarding
	visiting
	ranking
	pairing
	commuted
	evolving
	relaxing
	flowing
)

// topic is what it takes to ask a question again after its caller has gone.
type topic struct {
	kind kind
	// Each of these replaces one of the question's inputs by a copy.
	inputs []func()
}

func about(k kind, inputs ...func()) topic { return topic{k, inputs} }

// own is an input for a variable that the question has captured.
func own[T any](x *[]T) func() { return func() { *x = slices.Clone(*x) } }

// ownEach is own for a list of lists.
func ownEach[T any](xs *[][]T) func() {
	return func() {
		*xs = slices.Clone(*xs)
		for i := range *xs {
			own(&(*xs)[i])()
		}
	}
}

// serve answers a question to a Walk. Since one that is cut short may be retried later, the question
// must capture only the topic's inputs and plain values, and write to none of them.
func serve[T any](ctx context.Context, k *Walk, req Request, t topic, question func(*call) (T, error)) (result T, err error) {
	state, opts := k.state.Load(), k.opts.with(req)
	if state == nil {
		return ask(ctx, k.source, opts, question)
	}
	if req.Tolerance != 0 || req.AbsTolerance != 0 || req.MaxIterations != 0 {
		if err := opts.check(ctx); err != nil {
			return result, err
		}
	}
	err = k.resumer.Do(ctx, int(t.kind), func() (err error) {
		result, err = answer(ctx, state, opts, question)
		return err
	}, func() func(context.Context) {
		for _, copyInput := range t.inputs {
			copyInput()
		}
		quiet, current := opts, k.state.Load()
		quiet.Progress, quiet.Report = nil, nil
		// Only what it sets up matters. A question that needs the same will meet the same error.
		retry := func(ctx context.Context, state *walk) { _, _ = answer(ctx, state, quiet, question) }
		k.starved.Store(&retry)
		return func(ctx context.Context) { retry(ctx, current) }
	})
	return result, err
}
