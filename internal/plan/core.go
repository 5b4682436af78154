package plan

import (
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/order"
)

// core is a block that stands for another.
type core struct {
	link
	block *Block
}

// link takes questions to a core, and its answers back.
type link interface {
	// restrict returns the core's null vector, given that of the whole, or nil.
	restrict(null []float64) []float64
	// serves reports whether the core is close enough for a question.
	serves(q Question) bool
	describe(whole *Block, inner Description) Description
	solve(c work.Call, inner *Block, x, r []float64, t Task) (Outcome, error)
	positive(c work.Call, inner *Block, q Question) (Answer, error)
}

// eliminated is the link to a core whose other vertices are eliminated exactly. There may be none of
// those: the core is then the same graph in another order.
type eliminated struct{ factors *exact.Factors }

// graphFor leaves out the transpose where no vertex is eliminated, since nothing then reads it.
func (b *Block) graphFor(c work.Call, gone int) (exact.Graph, error) {
	if gone == 0 {
		return exact.Graph{Out: &b.Out, Leak: b.Leak, Degree: b.Degree}, nil
	}
	return b.graph(c)
}

// reduce returns the step that eliminates part of the block, or nil as coreStep does.
func (b *Block) reduce(c work.Call, o order.Order) (*step, error) {
	g, err := b.graphFor(c, o.Eliminated())
	if err != nil {
		return nil, err
	}
	tree, err := exact.NewTree(c.Ctx, g, o)
	if err != nil {
		return nil, err
	}
	a, err := exact.Analyze(c.Ctx, g, tree)
	if err != nil {
		return nil, err
	}
	return b.coreStep(c, a)
}

// coreStep returns nil if the core does not fit in memory, or its weights in float64.
func (b *Block) coreStep(c work.Call, a *exact.Analysis) (*step, error) {
	g, err := b.graphFor(c, a.Len()-len(a.Core()))
	if err != nil {
		return nil, err
	}
	n := len(a.Core())
	if !b.roomForCore() {
		return nil, nil
	}
	f, err := b.factor(c.Quiet(), a, g, exact.Options{Strict: true, NoComplement: n == b.N})
	if overLimit(err) || err == nil && (f.Wide() || !f.Whole) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	k := &core{link: eliminated{f}}
	if k.block, err = b.coreBlock(c, f); err != nil {
		return nil, err
	}
	k.block.setNull(k.restrict(b.Null))
	return &step{core: k}, b.Ledger.ReserveGraph(n, k.block.Edges())
}

// roomForCore reports whether a core, which is only a saving, would leave the dearest way room.
func (b *Block) roomForCore() bool { return b.Ledger.Fork().ReserveGraph(6*b.N, 6*b.Edges()) == nil }

func (b *Block) coreBlock(c work.Call, f *exact.Factors) (*Block, error) {
	n := len(f.Core())
	if n == b.N {
		l, err := b.Renumbered(c, f.Core(), f.Positions())
		return &Block{Laplacian: l, Settings: b.Settings, origin: renumbered}, err
	}
	w, err := csr.Adopt(n, n, f.Complement.Start, f.Complement.Index, f.Complement.Value)
	if err != nil {
		return nil, err
	}
	l := lap.New(adj.Of(w.Raw()), f.Leak)
	l.Graph = w
	return &Block{Laplacian: l, Settings: b.Settings, origin: reduced}, nil
}

// restrict returns the core's entries of x, which may be nil.
func (k eliminated) restrict(x []float64) []float64 {
	if x == nil {
		return nil
	}
	part := mem.Make[float64](len(k.factors.Core()))
	for i, v := range k.factors.Core() {
		part[i] = x[v]
	}
	return part
}

func (eliminated) serves(Question) bool { return true }

// describe puts a level for the eliminated vertices before the core's.
func (k eliminated) describe(whole *Block, d Description) Description {
	if gone := whole.N - len(k.factors.Core()); gone > 0 {
		d.Levels = append(elim.Table{{Vertices: whole.N, Edges: whole.Edges(), Block: gone, Bytes: k.factors.Bytes()}}, d.Levels...)
		d.Bytes += k.factors.Bytes()
	}
	return d
}

// solve leaves the whole with the core's residual.
func (k eliminated) solve(c work.Call, block *Block, x, r []float64, t Task) (Outcome, error) {
	defer c.Release(c.Mark())
	scratch, rhs := c.Take(k.factors.WorkLen()), c.Take(block.N)
	part := k.factors.Reduce(c.Ctx, &c.Run, r, scratch, t.Transpose)
	copy(rhs, part)
	outcome, err := block.Solve(c, part, rhs, &t)
	k.factors.Expand(c.Ctx, &c.Run, x, scratch, t.Transpose)
	return outcome, err
}

// positive answers on the core. The other entries are positive sums of its entries, and no less accurate.
func (k eliminated) positive(c work.Call, block *Block, q Question) (a Answer, err error) {
	f, inner := k.factors, q
	n, first := f.Len(), f.Len()-block.N
	var y wide.Vector
	if q.null() {
		y = wide.Zeros(n)
	} else if y, err = f.ReduceWide(c.Ctx, q.B, q.Transpose); err != nil {
		return a, err
	} else {
		inner.B = y.Slice(first, n)
	}
	if q.Guess.Len() > 0 {
		inner.Guess = wide.Vector{M: k.restrict(q.Guess.M), E: k.restrict(q.Guess.E)}
	}
	if q.Floor.M > 0 && !q.Transpose && first > 0 {
		// An error that is allowed in every entry of the core may grow on its way out.
		ones := wide.Zeros(n)
		for i := first; i < n; i++ {
			ones.Set(i, wide.Of(1, 0))
		}
		if ones, err = f.ExpandWide(c.Ctx, ones, false); err != nil {
			return a, err
		}
		inner.Floor.E -= ones.Top() + 1
	}
	inner.Tolerance = max(q.Tolerance/2, 0.99*q.Tolerance-f.Rounding())
	if a, err = block.Positive(c, inner); err != nil {
		return a, err
	}
	copy(y.M[first:], a.X.M)
	copy(y.E[first:], a.X.E)
	a.Bound = Compound(a.Bound, f.Rounding())
	a.X, err = f.ExpandWide(c.Ctx, y, q.Transpose)
	return a, err
}
