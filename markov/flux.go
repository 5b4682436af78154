package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
)

// Reaction says which of the stationary walk's moves [Walk.Flux] counts. The zero value counts all.
type Reaction struct {
	// With these disjoint sets, only the moves count that are on the way from Source to Target:
	// the walk was last in Source, and will be in Target before it is there again.
	Source, Target []int
	// Net takes from each edge the flux on the opposite one, and keeps what is positive.
	Net bool
}

// Flux returns how often the stationary walk takes each edge, for each step or unit of time. With a
// source and a target it is the reactive flux of transition path theory, and rate is how often the
// walk completes the passage; otherwise rate is how often it moves at all.
//
// An edge with no flux has no entry. Each flux meets the tolerance relative to itself, and a net one
// relative to the two that it is the difference of. Several closed classes give a [*NotUniqueError].
func (k *Walk) Flux(ctx context.Context, r Reaction, req Request) (flux *csr.Matrix, rate float64, err error) {
	f, err := serve(ctx, k, req, about(flowing, own(&r.Source), own(&r.Target)), func(c *call) (flow, error) { return c.flux(r) })
	return f.flux, f.rate, err
}

type flow struct {
	flux *csr.Matrix
	rate float64
}

func (c *call) flux(r Reaction) (f flow, err error) {
	var inSource, inTarget []bool
	reactive, tolerance := r.Source != nil || r.Target != nil, c.opts.tighter(1.1)
	if reactive {
		if inSource, inTarget, err = c.disjoint(r.Source, r.Target); err != nil {
			return f, err
		}
		tolerance = c.opts.tighter(4 + 8*c.opts.Tolerance) // three answers are multiplied
	}
	behind, bound, err := c.departures(tolerance)
	if err != nil {
		return f, err
	}
	var ahead []float64
	var behindBound, aheadBound float64
	if reactive {
		if behindBound, err = c.sinceSource(behind, inSource, inTarget, tolerance); err != nil {
			return f, err
		}
		if ahead, aheadBound, err = c.forwardCommittor(inSource, inTarget, tolerance); err != nil {
			return f, err
		}
	}
	if c.prove(bound, behindBound, aheadBound, 2*c.holdError+8*roundoff); r.Net {
		c.prove(math.Inf(1)) // a difference may cancel
	}
	start, index, value := mem.Make[int](c.given+1), mem.Make[int32](len(c.out.Index))[:0], mem.Make[float64](len(c.out.Index))[:0]
	var rate total
	for u := range c.given {
		if err := poll(c.ctx, u); err != nil {
			return f, err
		}
		heads, weights := c.out.Row(u)
		for i, v := range heads {
			if int(v) == c.given || int(v) == u && (reactive || c.opts.Continuous) {
				continue
			}
			x := behind[u] * weights[i]
			if reactive {
				x *= ahead[v]
			}
			if index, value = append(index, v), append(value, x); !reactive || inSource[u] {
				rate.add(x)
			}
		}
		start[u+1] = len(index)
	}
	if f.rate = rate.sum; notFinite(f.rate) {
		return f, inputError("the total flux is beyond the range of float64")
	}
	if f.flux, err = csr.Adopt(c.given, c.given, start, index, value); err == nil && r.Net {
		f.flux, err = net(f.flux)
	}
	return f, err
}

// departures returns the stationary distribution over each vertex's hold. Times a weight, that is a flux.
func (c *call) departures(tolerance float64) (x []float64, bound float64, err error) {
	classes, err := c.lasting()
	if err != nil {
		return nil, 0, err
	}
	closed := classes.Closed()
	if len(closed) > 1 {
		return nil, 0, &NotUniqueError{len(closed), [2]int{int(classes.members(closed[0])[0]), int(classes.members(closed[1])[0])}}
	}
	logs, bound, err := c.longRun(classes, closed, accuracy{relative: tolerance})
	x = mem.Make[float64](c.n)
	for v, l := range logs {
		x[v] = math.Exp(l) / c.hold[v]
	}
	return x, bound, err
}

// sinceSource keeps, of the departures from each vertex, those of a walk that was last in the source.
// They are the visits of the walks that leave the source, so the backward committor is not needed.
func (c *call) sinceSource(departures []float64, inSource, inTarget []bool, tolerance float64) (bound float64, err error) {
	entering, longest := mem.Make[float64](c.n), 0
	for u, x := range departures {
		if heads, weights := c.out.Row(u); inSource[u] && x > 0 {
			for i, v := range heads {
				entering[v] += x * weights[i]
			}
			longest++
		}
	}
	either := c.where(func(v int) bool { return inSource[v] || inTarget[v] })
	seen := c.where(func(v int) bool { return entering[v] > 0 && !either[v] })
	if err := c.spread(&c.out, seen, either); err != nil {
		return 0, err
	}
	r, err := c.newRegion(func(v int) bool { return seen[v] })
	if err != nil {
		return 0, err
	}
	x, bound, err := r.occupy(c, accuracy{relative: tolerance}, r.gather(func(v int) float64 { return entering[v] }))
	if err != nil {
		return 0, err
	}
	for v := range departures {
		if !inSource[v] {
			departures[v] = r.at(x, v)
		}
	}
	return bound + float64(longest+1)*roundoff, nil
}

// forwardCommittor is [Committor] as a factor of an answer, with its own tolerance and bound.
func (c *call) forwardCommittor(inSource, inTarget []bool, tolerance float64) (q []float64, bound float64, err error) {
	asked, proved := c.opts, c.bound
	defer func() { c.opts, c.bound = asked, proved }()
	c.opts.Tolerance, c.opts.AbsTolerance, c.bound = tolerance, 0, 0
	in, err := c.predecessors()
	if err != nil {
		return nil, 0, err
	}
	outcome, err := c.certainties(in, inTarget, inSource)
	if err != nil {
		return nil, 0, err
	}
	q, err = c.hitProbability(outcome)
	return q, c.bound, err
}

// net returns the positive part of gross − grossᵀ.
func net(gross *csr.Matrix) (*csr.Matrix, error) {
	start, index, value := gross.Raw()
	n, left := len(start)-1, mem.Clone(value)
	for u := range n {
		for k := start[u]; k < start[u+1]; k++ {
			left[k] = max(value[k]-gross.At(int(index[k]), u), 0)
		}
	}
	return csr.Adopt(n, n, mem.Clone(start), mem.Clone(index), left)
}
