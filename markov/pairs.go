package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

// Pairs gives escape probabilities and commute times between any two vertices from one set-up. It
// is safe for concurrent use.
//
// A pair takes two solves and a difference. Where the difference would lose the digits that the
// tolerance asks for, as between close vertices behind a barrier, the pair gets a set-up of its own.
type Pairs struct {
	walk    *walk
	stats   solve.Stats
	short   *solve.ConvergenceError // of the set-up, which every answer inherits
	classes *Classes
	logNull []float64 // the stationary distribution of each closed class, over hold
	region  *region   // all but the busiest vertex of each closed class
}

// spare is how much more accurate than the answer the terms of a difference are asked to be.
const spare = 1e3

// NewPairs prepares the walk on w.
func NewPairs(ctx context.Context, w *csr.Matrix, opts Options) (*Pairs, error) {
	return ask(ctx, w, opts, func(c *call) (p *Pairs, err error) {
		p = &Pairs{walk: c.walk}
		if p.classes, err = classify(ctx, &c.out); err != nil {
			return nil, err
		}
		closed := p.classes.Closed()
		if p.logNull, err = c.equilibria(p.classes, closed, c.opts.tighter(8)); err != nil {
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
		p.stats, p.short = c.report.Stats, c.short
		return p, err
	})
}

// Escape returns the probability that the walk from u reaches another vertex v before it is back at
// u. In discrete time, a step along a self-loop at u is a return.
func (p *Pairs) Escape(ctx context.Context, u, v int) (float64, error) {
	return askAgain(ctx, p.walk, p.stats, func(c *call) (float64, error) {
		if err := p.begin(c, u, v); err != nil {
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
		reach, stay, err := p.passage(c, u, v)
		return min(reach/stay/c.degree[u], 1), err
	})
}

// Commute returns the expected number of steps, or time, to go from u to v and back. It is 0 if they
// are the same vertex, and otherwise +Inf unless they share a closed class.
func (p *Pairs) Commute(ctx context.Context, u, v int) (float64, error) {
	return askAgain(ctx, p.walk, p.stats, func(c *call) (float64, error) {
		if err := p.begin(c, u, v); err != nil || u == v {
			return 0, err
		}
		if p.classes.label[u] != p.classes.label[v] || !p.classes.recurrent(u) {
			return math.Inf(1), nil
		}
		// A commute is a cycle of the walk, so u has its stationary share of the time.
		_, stay, err := p.passage(c, u, v)
		time := math.Exp(math.Log(stay) - p.logNull[u])
		if err == nil && notFinite(time) {
			err = outOfRange(u)
		}
		return time, err
	})
}

const pairName = "the pair"

func (p *Pairs) begin(c *call, u, v int) error {
	c.short = p.short
	if err := c.checkVertex(pairName, u); err != nil {
		return err
	}
	return c.checkVertex(pairName, v)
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

// passage returns the probability that the walk from u reaches v, which must not be 0, and the time
// that it spends at u until then, over hold.
func (p *Pairs) passage(c *call, u, v int) (reach, stay float64, err error) {
	r, inner := p.region, c.opts.tighter(spare)
	xs, err := r.occupy(c, inner, r.unit(u), r.unit(v))
	if err != nil {
		if c.ctx.Err() != nil {
			return 0, 0, err
		}
		// Times until the root may be out of range while those until v are not.
		return p.passageAlone(c, u, v)
	}
	uu, uv, vu, vv := r.at(xs[0], u), r.at(xs[0], v), r.at(xs[1], u), r.at(xs[1], v)
	var size float64 // of the terms of stay
	switch {
	case p.classes.recurrent(u):
		// xs[0] − xs[1] solves L x = e_u − e_v, and a multiple of the null vector makes it 0 at v.
		ratio := math.Exp(p.logNull[u] - p.logNull[v])
		reach, stay, size = 1, (uu-vu)+(vv-uv)*ratio, uu+vu+(vv+uv)*ratio
	case p.classes.recurrent(v):
		reach = r.flow(c, xs[0], func(a, b int) bool { return !p.classes.recurrent(a) && p.classes.label[b] == p.classes.label[v] })
		stay, size = uu, 2*uu
	default:
		// Take off the time at u that comes after v.
		reach = uv / vv
		stay, size = uu-reach*vu, 3*(uu+reach*vu)
	}
	if c.short == p.short && stay > 0 && size*inner <= stay*c.opts.Tolerance/2 {
		return reach, stay, nil
	}
	return p.passageAlone(c, u, v)
}

// passageAlone is passage without a subtraction, on a set-up in which the walk stops at v.
func (p *Pairs) passageAlone(c *call, u, v int) (reach, stay float64, err error) {
	c.short = p.short
	seen, err := c.before(u, v)
	if err != nil {
		return 0, 0, err
	}
	r, err := c.newRegion(func(a int) bool { return seen[a] && !p.trapped(a, v) })
	if err != nil {
		return 0, 0, err
	}
	xs, err := r.occupy(c, c.opts.tighter(2), r.unit(u))
	if err != nil {
		return 0, 0, err
	}
	return r.flow(c, xs[0], func(_, b int) bool { return b == v }), r.at(xs[0], u), nil
}

// unit returns the start at v, which is zero if v is outside the region.
func (r *region) unit(v int) []float64 {
	x := r.vector()
	if r.place[v] >= 0 {
		x[r.place[v]] = 1
	}
	return x
}

// flow returns how often the walk takes the edges that count, given what occupy returned.
func (r *region) flow(c *call, occupied []float64, counts func(tail, head int) bool) (sum float64) {
	for i, a := range r.vertices {
		heads, weights := c.out.Row(int(a))
		for k, b := range heads {
			if counts(int(a), int(b)) {
				sum += occupied[i] * weights[k]
			}
		}
	}
	return sum
}
