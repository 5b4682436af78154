package plan

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/ilu"
	"github.com/dilap/dilap/internal/way/order"
)

// current returns the block's step, and chooses the first if need be.
func (b *Block) current(c work.Call, p purpose) (*step, error) {
	return b.step.Get(c.Ctx, func() (*step, error) { return b.after(c, 0, p) })
}

// next returns the step after one that has failed, unless another call has already moved on.
func (b *Block) next(c work.Call, s *step, p purpose) (*step, error) {
	return b.step.Replace(c.Ctx, s, func() (*step, error) { return b.after(c, s.tried, p) })
}

// after carries out choices until one yields a step.
func (b *Block) after(c work.Call, tried choices, p purpose) (*step, error) {
	now := situation{size: b.size(), method: b.Method, purpose: p, origin: b.origin, canInherit: b.enclosing != nil, leaksAmply: b.LeaksAmply(), tried: tried}
	for {
		now.shape, now.room = b.shape, b.Ledger.Left()
		next := choose(&now)
		now.tried = now.tried.with(next)
		s, err := b.carryOut(c, next, &now)
		if err != nil {
			return nil, err
		} else if s != nil {
			s.tried = now.tried
			return s, nil
		}
	}
}

// carryOut returns nil if a choice comes to nothing.
func (b *Block) carryOut(c work.Call, next choice, now *situation) (s *step, err error) {
	switch next {
	case inheritWay:
		return b.inheritedStep(c)
	case symmetrize:
		return b.symmetricStep(c)
	case renumber:
		o, err := order.AlongFlow(c.Ctx, &b.Out, b.Degree, b.shape.far)
		if err != nil {
			return nil, err
		}
		return b.reduce(c, o)
	case moveHubs:
		if s, err = b.reduce(c, order.HubsLast(&b.Out)); s != nil && err == nil {
			s.core.block.origin = hubsLast
		}
		return s, err
	case takeSurvey:
		return nil, b.surveyFor(c, now.purpose)
	case forceExact:
		return b.forcedExact(c)
	case tryJacobi:
		return &step{used: Jacobi, way: ilu.NewJacobi(b.Laplacian), budget: jacobiBudget, onTrial: !now.leaksAmply}, nil
	case tryILU:
		return b.iluTrial(c, now)
	case tryExact:
		return b.exactTrial(c, now)
	case rescale:
		return &step{used: Auto}, nil
	}
	f, err := b.factors(c)
	return &step{used: ILU, way: f, budget: math.MaxInt32 / 8, last: true}, err
}

// factors returns the block's ILU.
func (b *Block) factors(c work.Call) (*ilu.Factors, error) {
	return b.incomplete.Get(c.Ctx, func() (*ilu.Factors, error) {
		if err := b.Ledger.Reserve(ilu.Need(b.N, b.Edges())); err != nil {
			return nil, err
		}
		return b.incompletely(c, 0)
	})
}

// incompletely changes only the diagonal, unless ILU(0) is asked for or would keep much more.
func (b *Block) incompletely(c work.Call, kept float64) (*ilu.Factors, error) {
	if b.Method == ILU || ilu.Triangular(b.Laplacian) > manyTriangles {
		return ilu.Factor(c, b.Laplacian, kept)
	}
	return ilu.Diagonal(c, b.Laplacian, kept)
}

// iluTrial returns ILU, with as many applications as the next way would cost.
func (b *Block) iluTrial(c work.Call, now *situation) (s *step, err error) {
	s = &step{used: ILU, budget: int(now.rivalTime() / now.iluTime() / now.purpose.effort()), onTrial: true, brief: now.brief()}
	if now.purpose != inNorm && !now.predictsILU() {
		s.budget = min(s.budget, exactSteps)
	}
	if now.purpose == inNorm && b.Leak != nil && !b.Symmetric {
		if _, dominant := b.Dominant(); !dominant {
			s.brief = 0 // giving up too soon is dear, since the chain would first need a scale
		}
	}
	if kept := now.relaxation(); kept == 0 {
		s.way, err = b.factors(c)
	} else {
		s.way, err = b.incompletely(c, kept)
	}
	return s, err
}

// exactTrial orders the graph for as long as elimination may beat a scaled way. If it does not, the
// ordering has still found the vertices that are cheap to eliminate.
func (b *Block) exactTrial(c work.Call, now *situation) (*step, error) {
	budget := order.Budget{Cost: b.affordable(now.scaledTime(now.purpose)), Steps: now.purpose.effort() * (30*now.n + 8*now.m)}
	budget.Flops /= now.rangeCost(now.n)
	if budget.Entries = min(budget.Entries, now.mostEntries()); now.tooMuchFill() {
		budget.Flops = 20 * (now.n + now.m) // no more than paths and trees
	}
	g, tree, o, err := b.ordered(c, budget)
	if err != nil {
		return nil, err
	}
	if o.Complete() && tree.Cost().Flops <= budget.Flops && tree.Cost().Entries <= budget.Entries {
		a, err := exact.Analyze(c.Ctx, g, tree)
		if err != nil {
			return nil, err
		}
		// Where only the machine sets the limit, the caller needs some of it too.
		if peak, _ := a.Need(g, exact.Options{}); peak <= now.room/2 || b.Ledger.Limited() && peak <= now.room {
			return b.directStep(a), nil
		}
	}
	if cheap := tree.Cheap(g); !cheap.Complete() && float64(cheap.Eliminated()) >= leastReduced*now.n {
		return b.reduce(c, cheap)
	}
	return nil, nil
}

// affordable returns the cost of an elimination that takes the given time, or fills the memory.
func (b *Block) affordable(time float64) order.Cost {
	return order.Cost{Entries: float64(b.Ledger.Left()) / 8, Flops: time / b.size().flopTime()}
}
