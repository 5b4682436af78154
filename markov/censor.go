package markov

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/solve"
)

// censor takes the whole walk to censored ones that are small enough to be dense: by exact
// elimination where that is the cheaper, and otherwise by one solve for each vertex that is kept.
type censor struct {
	*call
	in    *adj.Lists
	visit pairVisitor
	// shortcut, if set, answers some links by one solve each, and returns the others.
	shortcut func(links []link) ([]link, error)
	// dear is the most solves that elimination was found to cost more than.
	dear float64
}

const (
	// mostCensored bounds the vertices of a dense graph.
	mostCensored = 1024
	// censoredBytes, for each weight of a dense graph, holds it and those that are made from it.
	censoredBytes = 96
	// shortcutSolves is the cost of a shortcut for one link, in entrywise solves.
	shortcutSolves = 0.5
	// eliminationError is about what rounding leaves in an answer.
	eliminationError = 1e-14
)

// eachPair visits every link, in no fixed order. It overwrites the links.
func (c *call) eachPair(links []link, visit pairVisitor, shortcut func([]link) ([]link, error)) error {
	in, err := c.reversed()
	if err != nil {
		return err
	}
	if c.opts.Tolerance < eliminationError {
		c.short = &solve.ConvergenceError{Tolerance: c.opts.Tolerance, Floor: true}
	}
	c.prove()
	return (&censor{call: c, in: in, visit: visit, shortcut: shortcut}).group(links)
}

// group censors to the ends of the links, or else takes them in halves.
func (c *censor) group(links []link) error {
	if len(links) == 0 {
		return nil
	}
	if set := endsOf(links, c.n); len(set) == 2 || c.affords(len(set), len(links)) {
		return c.answer(set, links)
	}
	low, high := halve(links)
	if err := c.group(low); err != nil {
		return err
	}
	return c.group(high)
}

// answer visits links whose ends are the set, the cheapest way.
func (c *censor) answer(set []int32, links []link) error {
	live, err := c.between(set)
	if err != nil {
		return err
	}
	solves := float64(len(set))
	direct := c.shortcut != nil && len(links) >= dilap.Lanes && shortcutSolves*float64(len(links)) < solves
	if direct {
		solves = shortcutSolves * float64(len(links))
	}
	var s *censored
	if method := c.opts.Method; method == solve.Exact {
		s, err = c.eliminate(set, live, math.Inf(1))
	} else if method == solve.Auto && solves > 2*c.dear {
		if s, err = c.eliminate(set, live, solves); s == nil {
			c.dear = solves
		}
	}
	switch {
	case s != nil || err != nil:
	case direct:
		rest, err := c.shortcut(links)
		if err != nil {
			return err
		}
		if 2*len(rest) > len(links) {
			c.shortcut = nil
		}
		return c.group(rest)
	default:
		s, err = c.solveEach(set, live)
	}
	if err != nil {
		return err
	}
	// An escape is divided by a degree, which is a sum.
	terms := 0
	for _, v := range set {
		terms = max(terms, c.out.Start[v+1]-c.out.Start[v])
	}
	c.prove(s.bound, s.Rounding(), c.leakError, c.holdError, float64(terms+4)*roundoff)
	renumber(links, set)
	return s.visit(c.ctx, links, c.visit)
}

// affords reports whether a dense graph on k vertices pays. Where the pairs share few vertices,
// halving them repeats little, and the dense work should not outgrow the sparse.
func (c *censor) affords(k, pairs int) bool {
	if limit := c.opts.MemoryLimit; k > mostCensored || limit > 0 && censoredBytes*int64(k*k) > limit/4 {
		return false
	}
	return pairs >= 4*k || float64(k) <= 64+2*math.Sqrt(float64(c.n))
}

// between marks the vertices on a path from the set back to it. The edges to all others leak.
func (c *censor) between(set []int32) ([]bool, error) {
	live := mem.Make[bool](c.n)
	for _, v := range set {
		live[v] = true
	}
	reached := slices.Clone(live)
	if err := cmp.Or(c.spread(c.in, live, nil), c.spread(&c.out, reached, nil)); err != nil {
		return nil, err
	}
	for v := range live {
		live[v] = live[v] && reached[v]
	}
	return live, nil
}

// eliminate censors exactly, or returns nil if that costs more than a number of solves, which may be +Inf.
func (c *censor) eliminate(set []int32, live []bool, solves float64) (*censored, error) {
	vertices, place := mem.Make[int32](c.n)[:0], mem.Make[int32](c.n)
	for v := range place {
		if place[v] = -1; live[v] {
			place[v], vertices = int32(len(vertices)), append(vertices, int32(v))
		}
	}
	keep := make([]int32, len(set))
	for i, v := range set {
		keep[i] = place[v]
	}
	part := lap.Cut(&c.out, nil, vertices, place)
	block := plan.Open(lap.New(part.Out, part.Leak), &plan.Settings{Ledger: ledger.New(c.opts.MemoryLimit), Counts: new(plan.Counts)})
	if err := block.Ledger.ReserveGraph(block.N, block.Edges()); err != nil {
		return nil, err
	}
	w := work.Call{Space: new(work.Space).Begin(c.opts.Threads), Ctx: c.ctx}
	defer w.End()
	f, err := block.Complement(w, keep, solves)
	if f == nil || err != nil {
		return nil, err
	}
	began, holds := time.Now(), wide.Zeros(block.N)
	for i, v := range vertices {
		holds.Set(i, wide.Of(c.hold[v], 0))
	}
	if holds, err = f.ReduceWide(c.ctx, holds, true); err != nil {
		return nil, err
	}
	s, g, eliminated := newCensored(len(set)), f.WideComplement, block.N-len(set)
	s.bound = plan.Compound(f.Rounding(), part.Rounding)
	for i := range set {
		row := s.Row(i)
		row.Set(exact.LeakColumn, g.Leak.At(i))
		row.Set(exact.LoadColumn, holds.At(eliminated+i))
		for e := g.Start[i]; e < g.Start[i+1]; e++ {
			row.Set(exact.FirstColumn+int(g.Index[e]), g.Weight.At(e))
		}
	}
	c.solved(began, solve.Result{Iterations: 1})
	level := elim.Table{{Vertices: block.N, Edges: block.Edges(), Block: eliminated, Bytes: f.Bytes()}}
	c.built(solve.Stats{Levels: level, ChainBytes: f.Bytes(), Components: 1, Used: solve.Exact.String()})
	return s, nil
}

// solveEach follows the excursions from each vertex of the set, on one set-up.
func (c *censor) solveEach(set []int32, live []bool) (*censored, error) {
	// An excursion ends in a column of the censored graph.
	column, ends := mem.Make[int32](c.n), c.where(func(v int) bool { return !live[v] })
	for i, v := range set {
		column[v], ends[v] = exact.FirstColumn+int32(i), true
	}
	r, err := c.newRegion(func(v int) bool { return !ends[v] })
	if err != nil {
		return nil, err
	}
	// An answer is a ratio of sums of products, each with at most one factor from each row.
	s, tolerance, rows := newCensored(len(set)), c.opts.tighter(2.5*float64(len(set))), 0.0
	for i, u := range set {
		start := wide.Zeros(len(r.vertices))
		heads, weights := c.out.Row(int(u))
		for k, v := range heads {
			if !ends[v] {
				start.Set(int(r.place[v]), wide.Of(weights[k], 0))
			}
		}
		occupied, bound, err := r.solveWide(c.call, tolerance, start, false)
		if err != nil {
			return nil, err
		}
		sums := make([]wideTotal, exact.FirstColumn+len(set))
		leave := func(v int32, x wide.Float) {
			sums[exact.LoadColumn].add(x.Times(wide.Of(c.hold[v], 0)))
			heads, weights := c.out.Row(int(v))
			for k, end := range heads {
				if ends[end] && end != u {
					sums[column[end]].add(x.Times(wide.Of(weights[k], 0)))
				}
			}
		}
		leave(u, wide.Of(1, 0))
		for j, v := range r.vertices {
			leave(v, occupied.At(j))
		}
		for j, t := range sums {
			s.Row(i).Set(j, wide.Of(t.sum, t.exponent))
		}
		rows += ofShare(bound + 4*roundoff)
	}
	s.bound = math.Expm1(rows)
	return s, nil
}

// wideTotal is a total of any range, in units of 2^exponent.
type wideTotal struct {
	total
	exponent float64
}

func (t *wideTotal) add(x wide.Float) {
	if t.sum == 0 {
		t.exponent = x.E
	} else if x.E > t.exponent {
		scale := wide.Power(t.exponent - x.E)
		t.total, t.exponent = total{t.sum * scale, t.lost * scale}, x.E
	}
	t.total.add(x.M * wide.Power(x.E-t.exponent))
}
