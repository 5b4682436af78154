package plan

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/prove"
	"github.com/dilap/dilap/internal/way/ilu"
	"github.com/dilap/dilap/internal/way/sampled"
)

// A null vector is one balance, and so is L x = b. Lᵀ h = b is two: first the visits u from a source at
// every vertex, which serve every b, and then the walk reversed in time under those (package flow).
// The first is exact for a nearby graph, and h is that graph's, so its distance counts twice.

// balances is what a block keeps of them. A balance that is stored here no longer changes.
type balances struct {
	// own is the block's scaling: its null vector, or else its visits. It may be that of earlier weights.
	own    atomic.Pointer[scaling]
	last   atomic.Pointer[Description] // of the latest that gave an answer
	needed atomic.Bool                 // the rounds of the block's last way have failed
}

// scaling is a balance, from which one for other weights can start.
type scaling struct {
	*balance.Balance
	of *lap.Laplacian
}

// sources returns those of the block's visits.
func (b *Block) sources() wide.Vector { return wide.From(b.Degree) }

// flows returns the graph for L x = sources, or for the null vector.
func (b *Block) flows(c work.Call, sources wide.Vector) (*flow.Graph, error) {
	in, err := b.In(c)
	if err != nil {
		return nil, err
	}
	if err := b.Ledger.Fits(balance.Need(b.N, b.Edges())); err != nil {
		return nil, err
	}
	if b.Leak == nil {
		return flow.Closed(b.Laplacian, in), nil
	}
	return flow.Columns(b.Laplacian, in, sources), nil
}

// openOwn returns a balance for the block's scaling, which starts from the guess or from the one that is kept.
func (b *Block) openOwn(c work.Call, guess []flow.Number) (*balance.Balance, error) {
	g, err := b.flows(c, b.sources())
	if err != nil {
		return nil, err
	}
	if kept := b.balances.own.Load(); kept != nil && guess == nil && len(kept.X) == g.Len() {
		return kept.For(c, g)
	}
	return balance.New(c, g, guess)
}

// kept returns the block's scaling if it has one for these weights, and otherwise nil.
func (b *Block) kept() *balance.Balance {
	if kept := b.balances.own.Load(); kept != nil && kept.of == b.Laplacian {
		return kept.Balance
	}
	return nil
}

// keep stores the block's scaling. Only a null vector is asked for again, and so keeps its hierarchy.
func (b *Block) keep(own *balance.Balance) {
	own.Keep(b.Leak == nil)
	b.balances.own.Store(&scaling{own, b.Laplacian})
}

// scaling returns the block's, within a distance if it can.
func (b *Block) scaling(c work.Call, q Question, guess []flow.Number, distance float64) (*balance.Balance, error) {
	if kept := b.kept(); kept != nil && kept.Distance <= distance {
		return kept, nil
	}
	own, err := b.openOwn(c, guess)
	if err == nil {
		err = b.finish(c, own, q, distance)
	}
	if err == nil {
		b.keep(own)
	}
	return own, err
}

// behindBarrier finds the visits roughly, and reports whether the walk takes too many steps for the rounds.
// Only then is Lᵀ h = b worth two whole balances, so it finishes the first while its hierarchy is at hand.
func (b *Block) behindBarrier(c work.Call, q Question) (bool, error) {
	own, barrier := b.kept(), func(own *balance.Balance) bool {
		sources := b.sources()
		steps := flow.Over(own.X[:b.N], own.X[b.N]).Dot(sources).Over(wide.Of(c.Run.Sum(b.Degree)[0], 0))
		return steps.Float64() > mostSteps
	}
	if own != nil {
		return barrier(own), nil
	}
	own, err := b.roughScaling(c)
	if err == nil && barrier(own) {
		err = b.finish(c, own, q, q.distance()/4)
	}
	if err != nil {
		return false, err
	}
	b.keep(own)
	return barrier(own), nil
}

// finish takes a balance to a distance.
func (b *Block) finish(c work.Call, found *balance.Balance, q Question, distance float64) error {
	goal := balance.Goal{Distance: distance, Limit: q.Limit, Eager: (b.Method == Chain || b.Method == ILU) && !q.Unproven}
	var inner way
	if b.Method != Multilevel {
		goal.Inner = func(l *lap.Laplacian) (krylov.Preconditioner, error) {
			built, err := b.innerWay(c, l)
			if overLimit(err) {
				return nil, nil
			} else if err != nil {
				return nil, err
			}
			inner = built
			return inner.Side(c, false)
		}
	}
	before := found.Cycles
	err := found.Finish(c, goal)
	b.Counts.Cycles.Add(int64(found.Cycles - before))
	d := Description{Used: Multilevel}
	if d.Levels, d.Bytes = found.Describe(); inner != nil {
		levels, bytes := inner.Describe()
		if d = (Description{Chain, levels, d.Bytes + bytes}); b.Method == ILU {
			d.Used = ILU
		}
	}
	b.balances.last.Store(&d)
	return err
}

func (b *Block) innerWay(c work.Call, l *lap.Laplacian) (way, error) {
	if b.Method == ILU {
		return ilu.Factor(c, l, 0)
	}
	return b.build(c, l, sampled.Recipe{Sources: l.Leak}, 1)
}

func overLimit(err error) bool {
	_, over := errors.AsType[*elim.MemoryError](err)
	return over
}

// answerRounding is what making an answer of a balance adds to its error.
const answerRounding = 4 * vec.Roundoff

// distance returns that at which a balance meets the tolerance.
func (q *Question) distance() float64 {
	return prove.Within(max(q.Tolerance-2*answerRounding, q.Tolerance/4))
}

// balanced answers by balances. The guess, which may be nil, has an entry for the outside.
func (b *Block) balanced(c work.Call, q Question, guess []flow.Number) (Answer, error) {
	distance := q.distance()
	if q.null() {
		own, err := b.scaling(c, q, guess, distance)
		if err != nil {
			return Answer{}, err
		}
		return answerOf(own, flow.Number{M: 1}, new(balance.Balance)), nil
	}
	var g *flow.Graph
	var err error
	visits := new(balance.Balance)
	if q.Transpose && !b.Symmetric {
		if visits, err = b.scaling(c, q, nil, distance/4); err == nil {
			g, err = b.reversed(c, visits.X, q.B)
		}
		distance /= 2
	} else {
		g, err = b.flows(c, q.B)
	}
	if err != nil {
		return Answer{}, err
	}
	// A reversed walk is balanced but for its sources, and so starts from all ones.
	flat := guess == nil && visits.X != nil
	if flat {
		guess = ones(g.Len())
	}
	found, err := balance.New(c, g, guess)
	if err == nil && flat {
		found.Smooth(c)
	}
	if err == nil {
		err = b.finish(c, found, q, distance)
	}
	if err != nil {
		return Answer{}, err
	}
	a := answerOf(found, found.X[b.N], visits)
	a.X = a.X.Slice(0, b.N)
	return a, nil
}

// reversed returns the graph for Lᵀ h = rhs under the block's scaling.
func (b *Block) reversed(c work.Call, u []flow.Number, rhs wide.Vector) (*flow.Graph, error) {
	in, err := b.In(c)
	if err != nil {
		return nil, err
	}
	return flow.Rows(b.Laplacian, in, u, b.sources(), rhs), nil
}

// answerOf returns a balance over a unit. It rests on the visits, or on an empty balance.
func answerOf(found *balance.Balance, unit flow.Number, visits *balance.Balance) Answer {
	bound := Compound(prove.Bound(found.Distance+2*visits.Distance), answerRounding)
	return Answer{flow.Over(found.X, unit), bound, bound, max(found.Applied, visits.Applied, 1)}
}

// proved takes an answer that is right but for rounding. If its own bound misses the tolerance, it tries the
// proof by a tree, and then a balance from that answer. Without room for that the answer stands as it is.
func (b *Block) proved(c work.Call, q Question, a Answer, err error) (Answer, error) {
	if err != nil || a.Bound <= q.Tolerance || q.Unproven || q.Tolerance < leastProved {
		return a, err
	}
	guess := flow.Numbers(a.X)
	if q.null() {
		if a.Bound = min(a.Bound, prove.Bound(prove.Distance(c, &flow.Rates{Lists: b.Out}, guess))); a.Bound <= q.Tolerance {
			return a, nil
		}
	} else {
		guess = append(guess, flow.Number{M: 1})
	}
	if slices.ContainsFunc(guess, func(x flow.Number) bool { return x.M == 0 }) {
		guess = nil
	}
	better, err := b.balanced(c.Quiet(), q, guess)
	if overLimit(err) || err == nil && !(better.Bound < a.Bound) {
		return a, nil
	}
	better.Applied, better.Estimate = min(better.Applied+a.Applied, q.Limit), min(better.Estimate, a.Estimate)
	return better, err
}

// leastProved is a tolerance under which no proof is likely to hold.
const leastProved = 2e-15
