package plan

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/ilu"
	"github.com/dilap/dilap/internal/way/order"
)

// current returns the block's step, and chooses the first if need be.
func (b *Block) current(c work.Call, p purpose) (*step, error) {
	return b.step.Get(c.Ctx, func() (*step, error) {
		if b.loan != nil {
			if s, err := b.borrowedStep(c); s != nil || err != nil {
				return s, err
			}
		}
		if b.N > SmallSize && !b.Symmetric && b.origin == given && (b.Method == Auto && !b.LeaksAmply() || b.Method == Exact || b.Method == ILU) {
			if s, err := b.symmetricStep(c); s != nil || err != nil {
				return s, err
			}
		}
		return b.first(c, p)
	})
}

// first chooses from the survey alone.
func (b *Block) first(c work.Call, p purpose) (s *step, err error) {
	switch {
	case b.N <= tinySize || b.Method == Exact || b.Method == Auto && b.N <= SmallSize:
		return b.forcedExact(c)
	case b.Method == Chain || b.Method == Paper:
		return &step{used: Auto, way: nothing{b}}, nil
	case b.Method == Auto && b.LeaksAmply():
		return b.jacobiStep(false), nil
	}
	if b.shape, err = survey(c, b.Laplacian, p); err != nil {
		return nil, err
	}
	byILU, byChain := b.shape.iluSteps(p)*iluTime(b.Laplacian), chainTime(b.Laplacian, p)
	ordering := b.Method == Auto && b.shape.forward < flowShare && min(exactTime(b.Laplacian, b.shape.flops), byChain) < byILU
	if b.origin < renumbered && b.shape.poorlyNumbered(b.N) && (!ordering || b.N > cachedSize) {
		if s, err := b.renumber(c); s != nil || err != nil {
			return s, err
		}
	}
	switch {
	case ordering:
		return b.beyondILU(c, p)
	case b.Method == Auto && b.origin != hubsLast && b.shape.likeExpander() && ilu.Triangular(b.Laplacian) < manyTriangles:
		return b.jacobiStep(true), nil
	}
	return b.iluStep(c, p)
}

// next returns the step after a slow one that is no chain. A step that has nothing as its way
// asks for a chain, which the caller builds on the best scale that it has.
func (b *Block) next(c work.Call, s *step, p purpose) (*step, error) {
	return b.step.Replace(c.Ctx, s, func() (*step, error) {
		if s.borrowed {
			return b.first(c, p)
		} else if s.used == Jacobi {
			return b.iluStep(c, p)
		}
		return b.beyondILU(c, p)
	})
}

func (b *Block) jacobiStep(onTrial bool) *step {
	return &step{used: Jacobi, way: ilu.NewJacobi(b.Laplacian), budget: jacobiBudget, onTrial: onTrial}
}

// factors returns the block's ILU.
func (b *Block) factors(c work.Call) (*ilu.Factors, error) {
	return b.incomplete.Get(c.Ctx, func() (*ilu.Factors, error) {
		if err := b.Ledger.Reserve(ilu.Need(b.Laplacian)); err != nil {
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

func (b *Block) iluStep(c work.Call, p purpose) (*step, error) {
	if b.origin < renumbered && b.N >= renumberFrom && b.shape.backward > hubsFirst && b.shape.forward < flowShare {
		if s, err := b.reduce(c, order.HubsLast(&b.Out)); s != nil || err != nil {
			if err == nil {
				s.core.block.origin = hubsLast
			}
			return s, err
		}
	}
	var f *ilu.Factors
	var err error
	if kept := b.shape.relaxation(); b.Method == ILU || kept == 0 {
		f, err = b.factors(c)
	} else if err = b.Ledger.Fits(ilu.Need(b.Laplacian)); err == nil {
		f, err = b.incompletely(c, kept)
	}
	if b.Method == ILU {
		return &step{used: ILU, way: f, budget: math.MaxInt32 / 8}, err
	}
	other, brief := chainTime(b.Laplacian, p), b.shape.brief()
	if p == inNorm && b.Leak != nil && !b.Symmetric {
		if _, dominant := b.Dominant(); !dominant {
			brief = 0 // giving up too soon is dear, since the chain would first need a scale
		}
	}
	if b.shape.flops > 0 {
		other = min(other, exactTime(b.Laplacian, b.shape.flops))
	}
	return &step{used: ILU, way: f, budget: int(other / iluTime(b.Laplacian) / float64(p)), onTrial: true, brief: brief}, err
}

// beyondILU orders the graph for as long as elimination may beat a chain. If it does not, the
// ordering has still found the vertices that are cheap to eliminate.
func (b *Block) beyondILU(c work.Call, p purpose) (*step, error) {
	n, m := size(b.Laplacian)
	toChain, byChain := &step{used: Auto, way: nothing{b}}, chainTime(b.Laplacian, p)
	budget := order.Budget{Cost: b.affordable(byChain), Steps: float64(p) * (30*n + 8*m)}
	if b.origin == reduced {
		return toChain, nil
	}
	if b.shape.geometric() && exactTime(b.Laplacian, b.shape.flops) > 4*byChain {
		// On a mesh with too much fill, look for no more than paths and trees.
		if budget.Flops = 20 * (n + m); b.shape.thin < 2*leastReduced {
			return toChain, nil
		}
	}
	g, tree, o, err := b.ordered(c, budget)
	if err != nil {
		return nil, err
	}
	if o.Complete() && tree.Cost().Flops <= budget.Flops {
		a, err := exact.Analyze(c.Ctx, g, tree)
		if err != nil {
			return nil, err
		}
		if peak, _ := a.Need(g, exact.Options{}); b.Ledger.Fits(peak) == nil && peak <= mem.Installed()/2 {
			return b.directStep(a), nil
		}
	}
	if cheap := tree.Cheap(g); !cheap.Complete() && float64(cheap.Eliminated()) >= leastReduced*n {
		if s, err := b.reduce(c, cheap); s != nil || err != nil {
			return s, err
		}
	}
	return toChain, nil
}

// affordable returns the cost of an elimination that takes the given time, or fills the memory.
func (b *Block) affordable(time float64) order.Cost {
	flops := time / flopTime()
	if b.Symmetric {
		flops /= 0.6
	}
	return order.Cost{Entries: float64(min(b.Ledger.Left(), mem.Installed())) / 8, Flops: flops}
}

// renumber returns the step that solves on a copy whose numbering follows the flow, or nil.
func (b *Block) renumber(c work.Call) (*step, error) {
	o, err := order.AlongFlow(c.Ctx, &b.Out, b.Degree, b.shape.far)
	if err != nil {
		return nil, err
	}
	return b.reduce(c, o)
}
