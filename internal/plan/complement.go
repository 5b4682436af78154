package plan

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/order"
)

const (
	// orderStepTime is that of a visit to a list entry by the ordering.
	orderStepTime = 8
	// complementEdgeBytes holds an edge of a complement in wide numbers, and the caller's copy.
	complementEdgeBytes = 32
)

// Complement eliminates all but some distinct vertices exactly, and returns factors that have the
// WideComplement on those and serve transposed reductions. Every other vertex must have a path to
// one of them or to a leak.
//
// Unless solves is +Inf, it returns nil where it is predicted to cost more than that many entrywise
// solves, or does not fit in memory.
func (b *Block) Complement(c work.Call, keep []int32, solves float64) (*exact.Factors, error) {
	if math.IsInf(solves, 1) {
		return b.complementWithin(c, keep, solves)
	}
	time := math.Inf(1)
	if b.N-len(keep) > SmallSize {
		s, err := survey(c, b.Laplacian, twoBalances)
		if err != nil {
			return nil, err
		}
		// One balance serves all the solves, and each takes another.
		size := b.size()
		time = min(solves*s.iluSteps(twoBalances)*size.iluTime(), (1+solves)*size.balanceTime())
		if time < size.exactTime(0) || s.geometric() && !math.IsInf(s.flops, 1) && size.exactTime(s.flops) > 4*time {
			return nil, nil
		}
	}
	f, err := b.complementWithin(c, keep, time)
	if overLimit(err) {
		return nil, nil
	}
	return f, err
}

// complementWithin returns nil if the elimination would take longer than the given time.
func (b *Block) complementWithin(c work.Call, keep []int32, time float64) (*exact.Factors, error) {
	g, err := b.graph(c)
	if err != nil {
		return nil, err
	}
	room := b.Ledger.Left()
	// An ordering that ends in nothing may waste only a part of the time.
	budget := order.Budget{Cost: order.Cost{Entries: float64(room) / 8, Flops: time / 2 / b.size().flopTime()}, Steps: time / 4 / orderStepTime}
	o, ok, err := order.Keeping(c.Ctx, g.Out, g.In, keep, budget)
	if err == nil && !ok && math.IsInf(time, 1) {
		err = b.Ledger.Fits(room + 1)
	}
	if err != nil || !ok {
		return nil, err
	}
	tree, err := exact.NewTree(c.Ctx, g, o)
	if err != nil || tree.Cost().Flops > budget.Flops {
		return nil, err
	}
	if err := b.Ledger.Fits(int64(8 * tree.Cost().Entries)); err != nil {
		return nil, err
	}
	a, err := exact.Analyze(c.Ctx, g, tree)
	if err != nil {
		return nil, err
	}
	opts, result := exact.Options{Strict: true, NullOnly: true, WideCore: true}, complementEdgeBytes*int64(a.CoreEdges(g))
	peak, _ := a.Need(g, opts)
	if err := b.Ledger.Fits(peak + result); err != nil {
		return nil, err
	}
	if err := b.Ledger.Reserve(result); err != nil {
		return nil, err
	}
	return b.factor(c, a, g, opts)
}
