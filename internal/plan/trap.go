package plan

import (
	"math"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// A walk that keeps returning to one vertex, the root, and leaves only on a rare excursion, takes too
// many steps for any residual to show the error. Time to failure is such a question. But each excursion
// is short, so with the root as a further ground the rest is an easy system. One solve there gives the
// time that an excursion spends at each vertex, and so the root's pivot as a sum: the rate of those that
// never return. The root's entry follows, and a second solve gives the others. Nothing is subtracted.

// trap is a block's root, and what solved without it.
type trap struct {
	root int // or −1 if there is none that helps
	by   *Description
}

// leastReturns is how often a walk must come back to a root before it leaves.
const leastReturns = 1e3

// findTrap takes the heaviest vertex of the block without its leaks.
func (b *Block) findTrap(c work.Call) (*trap, error) {
	if _, count, err := b.Components(c); count != 1 || err != nil {
		return &trap{root: -1}, err
	}
	q := Question{Tolerance: roughTolerance, Floor: wide.Of(1/(leastReturns*leastReturns*float64(b.N)), 0), Limit: setUpLimit, Unproven: true}
	a, err := Open(b.WithLeak(nil), b.aside()).Positive(c.Quiet(), q)
	if err != nil || !(a.Estimate <= roughTolerance) {
		return &trap{root: -1}, c.Ctx.Err()
	}
	pi := a.X.M
	a.X.Round(pi, -a.X.Top())
	root := b.Heaviest(pi)
	if leaving, _ := c.Run.Dots(pi, b.Leak); leastReturns*leaving[0] > pi[root]*b.Degree[root] {
		root = -1
	}
	return &trap{root: root}, nil
}

// aside returns settings for an attempt that is given up if it needs more than the rounds.
func (b *Block) aside() *Settings {
	s := b.Apart()
	s.roundsOnly = true
	return s
}

// aroundTrap returns an empty answer unless the block has a trap, and the answer around it a proof.
func (b *Block) aroundTrap(c work.Call, q Question) (Answer, error) {
	if q.null() || b.roundsOnly || b.Method == Paper {
		return Answer{}, nil
	}
	t, err := b.trap.Get(c.Ctx, func() (*trap, error) { return b.findTrap(c) })
	if err != nil || t.root < 0 {
		return Answer{}, err
	}
	e, err := b.excursions(t.root)
	if err != nil {
		return Answer{}, nil // a saving that does not fit in memory
	}
	a, err := e.answer(c, q)
	if err != nil || !(a.Estimate <= q.Tolerance) {
		return Answer{}, c.Ctx.Err()
	}
	b.trap.Set(&trap{t.root, new(e.rest.Describe())})
	return a, nil
}

// excursions is a block without its root.
type excursions struct {
	whole, rest *Block
	root        int
	others      []int32
	place       []int32 // of each vertex among the others
	rounding    float64 // as in lap.Part
}

func (b *Block) excursions(root int) (*excursions, error) {
	settings := b.aside()
	if err := settings.Ledger.ReserveGraph(b.N, b.Edges()); err != nil {
		return nil, err
	}
	e := &excursions{whole: b, root: root, others: mem.Make[int32](b.N)[:0], place: mem.Make[int32](b.N)}
	for v := range e.place {
		if e.place[v] = -1; v != root {
			e.place[v], e.others = int32(len(e.others)), append(e.others, int32(v))
		}
	}
	part := b.Part(e.others, e.place)
	e.rest, e.rounding = Open(lap.New(part.Out, part.Leak), settings), part.Rounding
	return e, nil
}

// spread solves on the rest for q.B, or for nothing, and the given entry at the root. Since the whole
// is strongly connected, every entry is positive.
func (e *excursions) spread(c work.Call, q Question, atRoot wide.Float) (Answer, error) {
	sources := wide.Zeros(e.rest.N)
	if !q.null() {
		for i, v := range e.others {
			sources.Set(i, q.B.At(int(v)))
		}
	}
	edges, err := e.whole.Rows(c, !q.Transpose)
	if err != nil {
		return Answer{}, err
	}
	ends, weights := edges.Row(e.root)
	for k, v := range ends {
		i := int(e.place[v])
		sources.Set(i, sources.At(i).Plus(atRoot.Times(wide.Of(weights[k], 0))))
	}
	q.B, q.Guess = sources, wide.Vector{}
	a, err := e.rest.Positive(c, q)
	a.Bound = Compound(a.Bound, e.rounding+2*vec.Roundoff)
	return a, err
}

// total returns the root's entry of x plus the others', each weighed, and the bound on its error.
func (e *excursions) total(x wide.Vector, weights Answer) (wide.Float, float64) {
	sum, terms := x.At(e.root), 2.0
	for i, v := range e.others {
		if x.M[v] > 0 {
			sum, terms = sum.Plus(x.At(int(v)).Times(weights.X.At(i))), terms+1
		}
	}
	return sum, Compound(weights.Bound, 1.01*terms*vec.Roundoff)
}

// answer has an infinite Estimate if some solve falls short.
func (e *excursions) answer(c work.Call, q Question) (a Answer, err error) {
	share := min(q.Tolerance, 0.1) / 4
	a.Estimate = math.Inf(1)
	unit := Question{Tolerance: share, Floor: wide.Zero, Limit: q.Limit, Unproven: q.Unproven}
	stays, err := e.spread(c.Quiet(), unit, wide.Of(1, 0))
	if err != nil || !(stays.Estimate <= share) {
		return a, err
	}
	// A source counts at the root as often as it is visited from there, or as likely as it is to get there.
	weights := stays
	if unit.Transpose = true; !q.Transpose && !e.whole.Symmetric {
		if weights, err = e.spread(c.Quiet(), unit, wide.Of(1, 0)); err != nil || !(weights.Estimate <= share) {
			return a, err
		}
	}
	pivot, pivotBound := e.total(wide.From(e.whole.Leak), stays)
	source, sourceBound := e.total(q.B, weights)
	atRoot := source.Over(pivot)
	q.Tolerance = share
	rest, err := e.spread(c, q, atRoot)
	if err != nil {
		return a, err
	}
	a.X = wide.Zeros(e.whole.N)
	a.X.Set(e.root, atRoot)
	for i, v := range e.others {
		a.X.Set(int(v), rest.X.At(i))
	}
	if a.Bound = math.Inf(1); pivotBound < 0.5 {
		a.Bound = Compound(rest.Bound, Compound(sourceBound, pivotBound/(1-pivotBound)))
	}
	a.Estimate = min(a.Bound, stays.Estimate+weights.Estimate+rest.Estimate)
	a.Applied = max(stays.Applied, weights.Applied, rest.Applied)
	return a, nil
}
