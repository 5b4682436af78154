package plan

import (
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/prove"
)

// An elimination counts its roundings, which on a large graph add up to more than the tolerance. Its answer is
// far better than that, and the proof by a tree shows so.

// leastProved is a tolerance under which no proof is likely to hold.
const leastProved = 2e-15

// wantsProof reports whether a better one is worth a try.
func (q *Question) wantsProof(a Answer) bool {
	return !(a.Bound <= q.Tolerance) && !q.Unproven && q.Tolerance >= leastProved
}

// proved takes an answer that is right but for rounding. If its own bound misses the tolerance, it tries the
// proof by a tree, and then a balance from that answer. Without room for that the answer stands as it is.
func (b *Block) proved(c work.Call, q Question, a Answer, err error) (Answer, error) {
	if err != nil || !q.wantsProof(a) {
		return a, err
	}
	guess := b.asBalance(a.X)
	if q.null() && guess != nil {
		if a.Bound = min(a.Bound, prove.Bound(prove.Distance(c, &flow.Rates{Lists: b.Out}, guess))); a.Bound <= q.Tolerance {
			return a, nil
		}
	}
	better, err := b.balanced(c.Quiet(), q, guess)
	if overLimit(err) || err == nil && !(better.Bound < a.Bound) {
		return a, nil
	}
	better.Applied, better.Estimate = min(better.Applied+a.Applied, q.Limit), min(better.Estimate, a.Estimate)
	return better, err
}

// asBalance returns x with an entry for the outside, if there is one. It returns nil unless x is positive.
func (b *Block) asBalance(x wide.Vector) []flow.Number {
	if slices.Contains(x.M, 0) {
		return nil
	}
	if b.Leak == nil {
		return flow.Numbers(x)
	}
	return append(flow.Numbers(x), flow.Number{M: 1})
}

// keepVisits solves for the block's scaling, on which the proof for Lᵀ h = b rests. Without room it does nothing.
func (d *direct) keepVisits(c work.Call, q Question) error {
	if d.kept() != nil {
		return nil
	}
	_, u, err := d.solution(c, Question{B: d.sources()})
	if err == nil {
		_, err = d.scaling(c.Quiet(), q, d.asBalance(u), q.visitsDistance())
	}
	if overLimit(err) {
		return nil
	}
	return err
}
