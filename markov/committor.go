package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
)

// Committor returns, from each vertex, the probability of being in the target set before the source
// set. It is 0 on the source and 1 on the target. A walk that reaches neither counts as a failure.
func Committor(ctx context.Context, w *csr.Matrix, source, target []int, opts Options) ([]float64, error) {
	return once(w, opts).Committor(ctx, source, target, Request{})
}

// Committor is [Committor] on the prepared walk.
func (k *Walk) Committor(ctx context.Context, source, target []int, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(committing, own(&source), own(&target)), func(c *call) ([]float64, error) {
		inSource, inTarget, err := c.disjoint(source, target)
		if err != nil {
			return nil, err
		}
		in, err := c.predecessors()
		if err != nil {
			return nil, err
		}
		outcome, err := c.certainties(in, inTarget, inSource)
		if err != nil {
			return nil, err
		}
		return c.hitProbability(outcome)
	})
}

// BackwardCommittor returns, at each vertex, the probability that the stationary walk was in the
// source set more recently than in the target set. It is 1 on the source and 0 on the target.
// The stationary walk is never at a transient vertex, so a graph that has one is an error.
func BackwardCommittor(ctx context.Context, w *csr.Matrix, source, target []int, opts Options) ([]float64, error) {
	return once(w, opts).BackwardCommittor(ctx, source, target, Request{})
}

// BackwardCommittor is [BackwardCommittor] on the prepared walk.
func (k *Walk) BackwardCommittor(ctx context.Context, source, target []int, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(reversing, own(&source), own(&target)), func(c *call) ([]float64, error) {
		inSource, inTarget, err := c.disjoint(source, target)
		if err != nil {
			return nil, err
		}
		if c.leaks() {
			return nil, inputError("the walk leaks, so it has no stationary past and the backward committor is not defined")
		}
		// Errors in the reversed weights add up along every path, so no useful bound follows.
		c.prove(math.Inf(1))
		forward := c.walk
		if c.walk, err = keep(c, func(k *kept) *cache[*walk] { return &k.reversals }, c.effort(), (*call).timeReversal); err != nil {
			return nil, err
		}
		outcome, err := c.certainties(&forward.out, inSource, inTarget)
		if err != nil {
			return nil, err
		}
		return c.hitProbability(outcome)
	})
}

func (k *walk) disjoint(source, target []int) (inSource, inTarget []bool, err error) {
	if inSource, err = k.set(sourceName, source); err != nil {
		return nil, nil, err
	}
	if inTarget, err = k.set(targetName, target); err != nil {
		return nil, nil, err
	}
	for _, v := range target {
		if inSource[v] {
			return nil, nil, &VertexError{targetName, v, "is in " + sourceName + " too"}
		}
	}
	return inSource, inTarget, nil
}

// timeReversal returns the stationary walk run backwards, without its clock. With ν the null vector
// of L, the edge u → v turns round and its weight is multiplied by ν[u]/ν[v], which keeps degrees.
func (c *call) timeReversal() (*walk, error) {
	classes, err := c.classes()
	if err != nil {
		return nil, err
	}
	for v := range c.n {
		if !classes.recurrent(v) {
			return nil, &VertexError{"the graph", v, "is transient, so the stationary walk has no past there and the backward committor is not defined"}
		}
	}
	// Errors in the weights add up along a path, so ν needs digits to spare.
	logs, _, err := c.equilibria(classes, classes.Closed(), accuracy{relative: c.opts.tighter(1e3)})
	if err != nil {
		return nil, err
	}
	for v := range logs {
		logs[v] -= math.Log(c.hold[v])
	}
	in, err := c.out.Transpose(c.ctx, nil, c.n) // a copy of its own, to be changed
	if err != nil {
		return nil, err
	}
	for v := range c.n {
		if err := poll(c.ctx, v); err != nil {
			return nil, err
		}
		tails, weights := in.Row(v)
		for k, u := range tails {
			// In two halves, since the ratio alone may be out of range.
			half := math.Exp((logs[u] - logs[v]) / 2)
			if weights[k] = weights[k] * half * half; weights[k] < leastNormal && int(u) != v {
				return nil, &VertexError{"the graph", v, "is entered along an edge whose share of the stationary flow is too small for float64"}
			}
		}
	}
	w, err := csr.Adopt(c.n, c.n, in.Start, in.Index, in.Value)
	if err != nil {
		return nil, err
	}
	back := &walk{opts: c.walk.opts, n: c.n, given: c.n, graph: w, out: adj.Of(w.Raw()), classified: c.classified}
	if c.kept != nil {
		back.kept = new(kept)
	}
	return back, nil
}
