package plan

import (
	"errors"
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

// openOwn returns a balance for the block's scaling, which starts from the one that is kept. If rounded is not nil,
// it is that scaling but for rounding.
func (b *Block) openOwn(c work.Call, rounded []flow.Number) (*balance.Balance, error) {
	g, err := b.flows(c, b.sources())
	if err != nil {
		return nil, err
	}
	if rounded != nil {
		return balance.Of(c, g, rounded), nil
	}
	if kept := b.balances.own.Load(); kept != nil && len(kept.X) == g.Len() {
		return kept.For(c, g)
	}
	return balance.New(c, g, nil)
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
func (b *Block) scaling(c work.Call, q Question, rounded []flow.Number, distance float64) (*balance.Balance, error) {
	if kept := b.kept(); kept != nil && kept.Distance <= distance {
		return kept, nil
	}
	own, err := b.openOwn(c, rounded)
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
		err = b.finish(c, own, q, q.visitsDistance())
	}
	if err != nil {
		return false, err
	}
	b.keep(own)
	return barrier(own), nil
}

// finish takes a balance to a distance.
func (b *Block) finish(c work.Call, found *balance.Balance, q Question, distance float64) error {
	if found.Distance <= distance {
		return nil
	}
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
	if b.Counts.Cycles.Add(int64(found.Cycles - before)); err != nil {
		return err
	}
	d := Description{Used: Multilevel}
	if d.Levels, d.Bytes = found.Describe(); inner != nil {
		levels, bytes := inner.Describe()
		if d = (Description{Chain, levels, d.Bytes + bytes}); b.Method == ILU {
			d.Used = ILU
		}
	}
	b.balances.last.Store(&d)
	return nil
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

// visitsDistance returns that of the first of two balances. It counts twice, and so takes half of the whole.
func (q *Question) visitsDistance() float64 { return q.distance() / 4 }

// balanced answers by balances. If rounded is not nil, it is the answer but for rounding.
func (b *Block) balanced(c work.Call, q Question, rounded []flow.Number) (Answer, error) {
	distance := q.distance()
	if q.null() {
		own, err := b.scaling(c, q, rounded, distance)
		if err != nil {
			return Answer{}, err
		}
		return answerOf(own, b.N, new(balance.Balance)), nil
	}
	var g *flow.Graph
	var err error
	visits := new(balance.Balance)
	if q.Transpose && !b.Symmetric {
		if visits, err = b.scaling(c, q, nil, q.visitsDistance()); err == nil {
			g, err = b.reversed(c, visits.X, q.B)
		}
		distance = max(distance/2, distance-2*visits.Distance)
	} else {
		g, err = b.flows(c, q.B)
	}
	if err != nil {
		return Answer{}, err
	}
	var found *balance.Balance
	switch {
	case rounded != nil:
		found = balance.Of(c, g, rounded)
	case visits.X == nil:
		found, err = balance.New(c, g, nil)
	default:
		// A reversed walk is balanced but for its sources, and so starts from all ones.
		if found, err = balance.New(c, g, ones(g.Len())); err == nil {
			found.Smooth(c)
		}
	}
	if err == nil {
		err = b.finish(c, found, q, distance)
	}
	if err != nil {
		return Answer{}, err
	}
	return answerOf(found, b.N, visits), nil
}

// reversed returns the graph for Lᵀ h = rhs under the block's scaling.
func (b *Block) reversed(c work.Call, u []flow.Number, rhs wide.Vector) (*flow.Graph, error) {
	in, err := b.In(c)
	if err != nil {
		return nil, err
	}
	return flow.Rows(b.Laplacian, in, u, b.sources(), rhs), nil
}

// answerOf returns n entries of a balance, over that of the outside if there is one. It rests on the visits, or on an empty balance.
func answerOf(found *balance.Balance, n int, visits *balance.Balance) Answer {
	unit := flow.Number{M: 1}
	if len(found.X) > n {
		unit = found.X[n]
	}
	bound := Compound(prove.Bound(found.Distance+2*visits.Distance), answerRounding)
	return Answer{flow.Over(found.X[:n], unit), bound, bound, max(found.Applied, visits.Applied, 1)}
}
