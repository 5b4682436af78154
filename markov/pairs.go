package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
)

// Pairs gives escape probabilities and commute times between any two vertices from one set-up. It
// is safe for concurrent use. Where the pairs are known beforehand, [Commutes] is much the cheaper.
//
// A pair takes one or two ordinary solves, whose residuals bound the error of its answer. Where that
// bound misses the tolerance, as it does across a barrier, the pair gets a set-up of its own.
type Pairs struct {
	view
	classes *Classes
	logNull []float64 // the stationary distribution of each closed class, over hold
	region  *region   // all but the busiest vertex of each closed class
}

// spare is how much more accurate than the answers the null vector is, since it enters a difference.
const spare = 1e3

// NewPairs prepares the walk on w.
func NewPairs(ctx context.Context, w *csr.Matrix, opts Options) (*Pairs, error) {
	return ask(ctx, w, opts, (*call).newPairs)
}

func (c *call) newPairs() (p *Pairs, err error) {
	p, c.eager = new(Pairs), true
	if p.classes, err = classify(c.ctx, &c.out); err != nil {
		return nil, err
	}
	closed := p.classes.Closed()
	if p.logNull, _, err = c.equilibria(p.classes, closed, accuracy{relative: c.opts.tighter(spare)}); err != nil {
		return nil, err
	}
	root := make([]bool, c.n)
	for _, class := range closed {
		members := p.classes.members(class)
		busiest, most := members[0], math.Inf(-1)
		for _, v := range members {
			p.logNull[v] -= math.Log(c.hold[v])
			if flow := p.logNull[v] + math.Log(c.degree[v]); flow > most {
				busiest, most = v, flow
			}
		}
		root[busiest] = true
	}
	p.region, err = c.newRegion(func(v int) bool { return !root[v] })
	p.view = c.view()
	return p, err
}

// Escape returns the probability that the walk from u reaches another vertex v before it is back at
// u. In discrete time, a step along a self-loop at u is a return.
func (p *Pairs) Escape(ctx context.Context, u, v int) (float64, error) {
	return askView(ctx, p.view, func(c *call) (float64, error) {
		if err := c.checkPair(u, v); err != nil {
			return 0, err
		}
		if u == v {
			return 0, &VertexError{pairName, u, "is both its ends"}
		}
		can, must, err := p.escapes(c, u, v)
		switch {
		case err != nil || !can:
			return 0, err
		case must:
			return 1, nil
		}
		reach, occupation, err := p.passage(c, u, v)
		return min(reach/occupation/c.degree[u], 1), err
	})
}

// Commute returns the expected number of steps, or time, to go from u to v and back. It is 0 if they
// are the same vertex, and otherwise +Inf unless they share a closed class.
func (p *Pairs) Commute(ctx context.Context, u, v int) (float64, error) {
	return askView(ctx, p.view, func(c *call) (float64, error) {
		if err := c.checkPair(u, v); err != nil || u == v {
			return 0, err
		}
		if !p.commutes(u, v) {
			return math.Inf(1), nil
		}
		_, occupation, err := p.passage(c, u, v)
		time := p.commuteTime(u, occupation)
		if err == nil && notFinite(time) {
			err = outOfRange(u)
		}
		return time, err
	})
}

// commutes reports whether u and v share a closed class.
func (p *Pairs) commutes(u, v int) bool {
	return p.classes.label[u] == p.classes.label[v] && p.classes.recurrent(u)
}

// commuteTime follows from the occupation of u: a commute is a cycle of the walk, so u has its stationary
// share of the time.
func (p *Pairs) commuteTime(u int, occupation float64) float64 {
	return math.Exp(math.Log(occupation) - p.logNull[u])
}

const pairName = "the pair"

func (k *walk) checkPair(u, v int) error {
	if err := k.checkVertex(pairName, u); err != nil {
		return err
	}
	return k.checkVertex(pairName, v)
}

// before marks the vertices at which the walk from u can be before it reaches v.
func (c *call) before(u, v int) ([]bool, error) {
	seen, barred := make([]bool, c.n), make([]bool, c.n)
	seen[u], barred[v] = true, true
	return seen, c.spread(&c.out, seen, barred)
}

// escapes tells from the structure whether the walk can, and whether it must, escape from u to v.
func (p *Pairs) escapes(c *call, u, v int) (can, must bool, err error) {
	seen, err := c.before(u, v)
	if err != nil {
		return false, false, err
	}
	fails := false
	for a := range c.n {
		if !seen[a] {
			continue
		}
		fails = fails || p.trapped(a, v)
		heads, _ := c.out.Row(a)
		for _, b := range heads {
			can = can || int(b) == v
			fails = fails || int(b) == u && (a != u || !c.opts.Continuous)
		}
	}
	return can, !fails, nil
}

// trapped reports whether a is in a closed class other than that of v.
func (p *Pairs) trapped(a, v int) bool {
	return p.classes.recurrent(a) && p.classes.label[a] != p.classes.label[v]
}
