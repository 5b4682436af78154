package plan

import (
	"slices"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/exact"
)

// A block that is most of another need not be set up from nothing. Where few vertices are missing,
// it solves with the other's factors or chain (pinned.go); where many are, it factors on the other's
// analysis. Either is only a preconditioner, on trial like a cheap way, so that the answer and its
// proof owe nothing to the outer block.

// enclosing is a larger block, and the place in it of each vertex of this one.
type enclosing struct {
	outer  *Block
	places []int32
}

// SetEnclosing lets a block that is not set up yet draw on one of which it is a principal submatrix.
func (b *Block) SetEnclosing(outer *Block, places []int32) {
	if 2*b.N >= outer.N && b.N > SmallSize && (b.Method == Auto || b.Method == Chain || b.Method == Exact) {
		b.enclosing = &enclosing{outer, places}
	}
}

// PrepareShared does the set-up that submatrices draw on. Since many will, elimination may cost more than
// one answer by iteration does.
func (b *Block) PrepareShared(c work.Call) error {
	_, err := b.shared.Get(c.Ctx, func() (*struct{}, error) {
		inner := b
		s, err := inner.current(c, twoBalances)
		for ; err == nil && s.core != nil; s, err = inner.current(c, twoBalances) {
			inner = s.core.block
		}
		if err != nil {
			return nil, err
		}
		if inner.Method == Auto && s.used != Exact && inner.shape.flops > 0 {
			size := inner.size()
			worth := sharers * min(inner.shape.iluSteps(twoBalances)*size.iluTime(), twoBalances.effort()*size.chainTime())
			if size.exactTime(inner.shape.flops) < worth {
				if s, err = inner.exactIn(c, worth); err != nil {
					return nil, err
				} else if s != nil {
					inner.step.Set(s)
				}
			}
		}
		return new(struct{}), b.Prepare(c, true)
	})
	return err
}

// exactIn returns the exact step, or nil if that would take longer than the given time, or not fit.
func (b *Block) exactIn(c work.Call, time float64) (*step, error) {
	s, _, err := b.exactWithin(c, b.affordable(time))
	if s == nil || err != nil {
		return nil, err
	}
	g, err := b.graph(c)
	if peak, _ := s.way.(*direct).analysis.Need(g, exact.Options{Strict: true}); b.Ledger.Fits(2*peak) != nil {
		return nil, err
	}
	return s, err
}

// inheritedStep returns nil if the outer block has nothing that is dear to make.
func (b *Block) inheritedStep(c work.Call) (*step, error) {
	outer := b.enclosing.outer
	if err := outer.PrepareShared(c); err != nil {
		return nil, err
	}
	s := &step{used: outer.Describe().Used, budget: inheritedBudget, onTrial: true, inherited: true}
	d, isDirect := outer.step.Peek().way.(*direct)
	switch pins := b.enclosing.pins(); {
	case s.used != Exact && s.used != Chain:
		return nil, nil
	case len(pins) <= maxPins:
		if s.way = (&pinned{Block: b, pins: pins}); s.used == Chain {
			s.way, s.budget = &sandwich{Block: b, inner: s.way}, staleBudget/2
		}
	case isDirect:
		g := b.padded()
		in, err := g.In(c)
		if err != nil {
			return nil, err
		}
		f, err := b.factor(c, d.analysis, exact.Graph{Out: &g.Out, In: in, Leak: g.Leak, Degree: g.Degree}, exact.Options{})
		if err != nil {
			return nil, err
		}
		s.way = &refactored{b, [2]paddedSolver{{b.enclosing, solver{f, false}}, {b.enclosing, solver{f, true}}}}
	default:
		return nil, nil
	}
	return s, nil
}

// pins returns the outer block's other vertices to which the block has an edge. Once those are held at
// zero, the rest has no bearing on the block.
func (l *enclosing) pins() (pins []int32) {
	inside := make([]bool, l.outer.N)
	for _, v := range l.places {
		inside[v] = true
	}
	for _, u := range l.places {
		heads, _ := l.outer.Out.Row(int(u))
		for _, v := range heads {
			if !inside[v] {
				pins = append(pins, v)
			}
		}
	}
	slices.Sort(pins)
	return slices.Compact(pins)
}

// spread returns x on the outer block's vertices, in scratch.
func (l *enclosing) spread(c work.Call, x []float64) []float64 {
	whole, width := c.Take(l.outer.N), c.Width()
	clear(whole)
	for i, v := range l.places {
		if width == 1 {
			whole[v] = x[i]
		} else {
			copy(whole[int(v)*width:], x[i*width:][:width])
		}
	}
	return whole
}

// gather is the reverse of spread.
func (l *enclosing) gather(c work.Call, x, whole []float64) {
	width := c.Width()
	for i, v := range l.places {
		if width == 1 {
			x[i] = whole[v]
		} else {
			copy(x[i*width:][:width], whole[int(v)*width:])
		}
	}
}

// padded returns the block on the outer block's vertices, of which the others only leak.
func (b *Block) padded() *lap.Laplacian {
	n, places := b.enclosing.outer.N, b.enclosing.places
	out, leak := adj.Of(mem.Make[int](n+1), mem.Make[int32](b.Edges()), b.Out.Value), mem.Make[float64](n)
	vec.Fill(leak, vec.Largest(b.Degree))
	for k, v := range b.Out.Index {
		out.Index[k] = places[v]
	}
	for i, v := range places {
		out.Start[v+1], leak[v] = b.Out.Start[i+1], b.Leak[i]
	}
	for v := range n {
		out.Start[v+1] = max(out.Start[v+1], out.Start[v])
	}
	return lap.New(out, leak)
}

// refactored is the way of the padded block's factors.
type refactored struct {
	*Block
	sides [2]paddedSolver
}

func (r *refactored) Side(_ work.Call, transpose bool) (krylov.Preconditioner, error) {
	return &r.sides[vec.Bit(transpose)], nil
}

func (r *refactored) Describe() (elim.Table, int64) { return r.oneLevel(r.sides[0].by.Bytes()) }

type paddedSolver struct {
	*enclosing
	by solver
}

func (s *paddedSolver) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	whole := s.spread(c, r)
	s.by.Apply(c, whole, whole)
	s.gather(c, dst, whole)
}
