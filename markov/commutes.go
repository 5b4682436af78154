package markov

import (
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/wide"
)

// Commute is what [Commutes] finds for a pair of vertices u and v.
type Commute struct {
	// Escape is the probability that the walk from u reaches v before it is back at u. In discrete
	// time, a step along a self-loop at u is a return.
	Escape float64
	// Time is the expected number of steps, or time, to go from u to v and back. It is +Inf unless
	// they share a closed class.
	Time float64
	// Resistance is 1/(out-weight of u · Escape), the effective resistance if the graph is undirected.
	// It is +Inf if u cannot reach v, or if it is beyond float64.
	Resistance float64
}

// Commutes answers for many pairs of distinct vertices at once, each number to the tolerance relative
// to itself. The pairs share one exact elimination, or where that is too dear, one set-up and a solve
// for each of their vertices, or for each pair if that is cheaper.
// [Pairs] suits pairs that come one at a time.
func Commutes(ctx context.Context, w *csr.Matrix, pairs [][2]int, opts Options) ([]Commute, error) {
	return once(w, opts).Commutes(ctx, pairs, Request{})
}

// Commutes is [Commutes] on the prepared walk. Its elimination depends on the pairs, and is not kept.
func (k *Walk) Commutes(ctx context.Context, pairs [][2]int, req Request) ([]Commute, error) {
	w := k.source
	return serve(ctx, k, req, about(commuted, own(&pairs)), func(c *call) ([]Commute, error) {
		links, answers := make([]link, len(pairs)), make([]Commute, len(pairs))
		for k, p := range pairs {
			if err := c.checkPair(p[0], p[1]); err != nil {
				return nil, err
			}
			if p[0] == p[1] {
				return nil, &VertexError{pairName, p[0], "is both its ends"}
			}
			links[k] = link{[2]int32{int32(p[0]), int32(p[1])}, k}
		}
		q := commuting{call: c, source: w, pairs: pairs, answers: answers}
		if c.kept != nil {
			q.source = c.kept.source
		}
		return answers, c.eachPair(links, q.visit, q.shortcut)
	})
}

// commuting is a call of Commutes.
type commuting struct {
	*call
	source  *csr.Matrix // the caller's graph, whose rows the walk may have rescaled
	pairs   [][2]int
	answers []Commute
	shared  *Pairs // made for the first shortcut
}

func (q *commuting) visit(k int, there, back leg) error {
	time := math.Inf(1)
	if there.sure() && back.sure() {
		if time = there.time().Plus(back.time()).Float64(); notFinite(time) {
			return outOfRange(q.pairs[k][0])
		}
	}
	return q.record(k, there, time)
}

// record needs only the weight and the leak of the leg.
func (q *commuting) record(k int, there leg, time float64) (err error) {
	u, v, a := q.pairs[k][0], q.pairs[k][1], &q.answers[k]
	if *a = (Commute{0, time, math.Inf(1)}); there.weight.M == 0 {
		return nil
	}
	escape := there.weight.Over(wide.Of(q.degree[u], 0))
	a.Resistance = q.rowScale(u).Over(there.weight).Float64()
	if a.Escape = min(escape.Float64(), 1); there.sure() && a.Escape < 1 && a.Escape > 1-2*q.opts.Tolerance-1e-9 {
		a.Escape, err = q.snapEscape(u, v, a.Escape)
	}
	return err
}

// shortcut answers as [Pairs] does, eight links at a time, wherever a residual proves that it may.
func (q *commuting) shortcut(links []link) (rest []link, err error) {
	if short := q.short; q.shared == nil {
		q.shared, err = q.newPairs()
		if q.eager = false; err != nil || q.short != short {
			q.short = short // censoring needs no null vector
			return links, q.ctx.Err()
		}
	}
	var tried []link
	for _, l := range links {
		if q.shared.commutes(int(l.ends[0]), int(l.ends[1])) {
			tried = append(tried, l)
		} else {
			rest = append(rest, l)
		}
	}
	for answered, missed := 0, 0; len(tried) > 0 && missed <= answered; {
		batch, before := tried[:min(len(tried), dilap.Lanes)], q.report.Result
		occupations, relative, err := q.shared.occupations(q.call, batch)
		if err != nil { // the times until its roots can be out of range
			return append(rest, tried...), q.ctx.Err()
		}
		for i, l := range batch {
			time := q.shared.commuteTime(int(l.ends[0]), occupations[i])
			if !(occupations[i] > 0 && relative[i] <= q.opts.Tolerance/2) || notFinite(time) {
				rest, missed = append(rest, l), missed+1
				before.Iterations = q.report.Result.Iterations
				q.report.Result = before
				continue
			}
			if err := q.record(l.place, leg{weight: wide.Of(1, 0).Over(wide.Of(occupations[i], 0))}, time); err != nil {
				return nil, err
			}
			q.prove(math.Inf(1)) // it is a difference, and rests on a null vector that may have no proof
			answered++
		}
		tried = tried[len(batch):]
	}
	return append(rest, tried...), nil
}

// rowScale is the power of two by which the walk has multiplied the weights out of u, which has some.
func (q *commuting) rowScale(u int) wide.Float {
	heads, weights := q.source.Row(u)
	k := slices.IndexFunc(heads, func(v int32) bool { return int(v) != u })
	return wide.Of(q.graph.At(u, int(heads[k])), 0).Over(wide.Of(weights[k], 0))
}

// snapEscape returns 1 in place of an escape that is near it, if the walk cannot be back at u before v.
func (c *call) snapEscape(u, v int, escape float64) (float64, error) {
	seen, err := c.before(u, v)
	for a, is := range seen {
		if heads, _ := c.out.Row(a); is && (a != u || !c.opts.Continuous) && slices.Contains(heads, int32(u)) {
			return escape, err
		}
	}
	return 1, err
}
