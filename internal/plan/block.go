// Package plan chooses how each strongly connected component is solved, and moves on when that way
// proves slow.
//
// Exact elimination drops nothing, and suits graphs with small separators. ILU drops all fill, and suits
// those that mix fast. The rest are balanced, and solved by the hierarchy that does that, or by the chain,
// which keeps a sample of the fill. A survey predicts the costs (cost.go), and a table chooses (choose.go).
// A cheap way that may win is tried for as long as its rate says that it beats the next.
package plan

import (
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/ilu"
	"github.com/dilap/dilap/internal/way/sampled"
)

// Method is the caller's choice, and also names the way that was taken.
type Method int

// The methods, numbered as package solve has them. Jacobi cannot be asked for.
const (
	Auto Method = iota
	Chain
	Paper
	Exact
	ILU
	Multilevel
	Jacobi
)

// Settings are what the blocks of one system share.
type Settings struct {
	Method    Method
	Iteration krylov.Method // CG means: where it can be used, and otherwise BiCGSTAB
	Seed      uint64
	Paper     elim.PaperOptions
	// Lazy leaves the choice of a way, and its set-up, to the first solve.
	Lazy   bool
	Ledger *ledger.Ledger
	Counts *Counts
}

// Counts are those of the chains that have been built, and of the multilevel cycles.
type Counts struct{ Builds, Cycles atomic.Int64 }

// Apart returns settings for lazy blocks that do not outlive a call.
func (s Settings) Apart() *Settings {
	s.Lazy, s.Ledger = true, s.Ledger.Fork()
	return &s
}

// way is a preconditioner for both directions.
type way interface {
	Side(c work.Call, transpose bool) (krylov.Preconditioner, error)
	Describe() (elim.Table, int64)
}

// step is one rung of the ladder: a way, and what is known about it. It is immutable.
type step struct {
	used  Method // Auto if there is a core, or the block waits for a scaling
	way   way    // nil then
	tried choices
	core  *core // what partial elimination, renumbering or scaling leaves

	chain *sampled.Chain // if the way is, or holds, a chain
	// samples is that of the chain, or 0 if a fresh one should replace it when it gets slow.
	samples int
	// budget is the number of applications, for a reduction of the residual by 1e-8, past which the
	// next step is the cheaper.
	budget int
	// A step is on trial until it has shown that it converges, and moving on from it is then no recovery.
	onTrial bool
	// brief, if it is positive, is a shorter grace that serves a solve in norm.
	brief int
	// inherited says that the way is made of the enclosing block's.
	inherited bool
	// last says that no other way follows, however slow this is.
	last bool
}

// scaled reports whether the way is built under the block's scaling.
func (s *step) scaled() bool { return s.chain != nil || s.used == Multilevel && !s.inherited }

// solves reports whether one application of the step is a solution.
func (s *step) solves() bool { return s.used == Exact && !s.inherited }

// Block is a component. It is singular if nothing leaks from it, and must then be strongly connected.
// It is safe for concurrent use.
type Block struct {
	*lap.Laplacian
	*Settings
	// Null is the null vector of a singular block, with a largest entry of 1; nil for all ones.
	Null []float64

	step       work.Lazy[step]
	incomplete work.Lazy[ilu.Factors]
	origin     origin
	shape      shape      // set with the first step that is its own
	enclosing  *enclosing // or nil
	shared     work.Lazy[struct{}]
	balances   balances
}

// origin says what has been done to a graph already.
type origin int

const (
	given origin = iota
	reduced
	renumbered
	hubsLast // renumbered so, for ILU
)

// Open returns a block for Positive alone. Nothing is set up yet.
func Open(l *lap.Laplacian, s *Settings) *Block { return &Block{Laplacian: l, Settings: s} }

const (
	// NullTolerance is the accuracy of Null: transposed systems are in range only as far as it is right.
	NullTolerance = 1e-12
	// NullSlack is the error in it that is borne where rounding allows no better.
	NullSlack = 1e-8
	// nullFloor is the share of its sum below which its entries mean nothing to a norm.
	nullFloor = 1e-250
	// setUpLimit bounds the applications of a solve that is part of a set-up.
	setUpLimit = 5000
)

// NullError reports that Null could not be found closely enough.
type NullError struct {
	Applied  int
	Estimate float64
}

func (e *NullError) Error() string { return "plan: the null vector did not converge" }

// New prepares a block. prior is the same component under earlier weights, or nil.
func New(c work.Call, l *lap.Laplacian, s *Settings, prior *Block) (*Block, error) {
	b := Open(l, s)
	if err := b.Inherit(c, prior); err != nil {
		return nil, err
	}
	if l.Leak == nil && !l.Eulerian() {
		q := Question{Tolerance: NullTolerance, Floor: wide.Of(nullFloor, 0), Limit: setUpLimit, Unproven: true}
		if prior != nil && prior.Null != nil {
			q.Guess = wide.From(prior.Null)
		}
		found, err := b.Positive(c.As(work.Scaling), q)
		if err != nil {
			return nil, err
		}
		if !(found.Estimate <= NullSlack) {
			return nil, &NullError{found.Applied, found.Estimate}
		}
		null := mem.Make[float64](l.N)
		found.X.Round(null, -found.X.Top())
		b.setNull(null)
	}
	if s.Lazy && s.Method != Paper {
		return b, nil
	}
	return b, b.Prepare(c, false)
}

// setNull keeps a null vector, here and in the core.
func (b *Block) setNull(null []float64) {
	if null == nil || vec.Largest(null) == 0 {
		return
	}
	vec.ScaleToOne(null)
	if b.Null = null; b.step.Peek() != nil && b.step.Peek().core != nil {
		k := b.step.Peek().core
		k.block.setNull(k.restrict(null))
	}
}

// Inherit takes over a scaling to start from, a chain as it is, and an analysis if the pattern is the same. Trying a cheap
// way again costs no more than keeping it.
func (b *Block) Inherit(c work.Call, prior *Block) error {
	if prior == nil || prior.step.Peek() == nil || (prior.Leak == nil) != (b.Leak == nil) {
		return nil
	}
	old := prior.step.Peek()
	b.balances.own.Store(prior.balances.own.Load())
	if old.chain != nil {
		b.step.Set(chainStep(old.chain, old.used, 0))
		return b.Ledger.Reserve(old.chain.Bytes())
	}
	if !slices.Equal(b.Out.Start, prior.Out.Start) || !slices.Equal(b.Out.Index, prior.Out.Index) {
		return nil
	}
	if d, ok := old.way.(*direct); ok {
		b.step.Set(b.directStep(d.analysis))
	} else if old.core != nil {
		var s *step
		var err error
		if k, ok := old.core.link.(eliminated); ok {
			s, err = b.coreStep(c, k.factors.Analysis)
		} else {
			s, err = b.symmetricStep(c)
		}
		if s == nil {
			return err
		}
		s.tried = old.tried
		b.step.Set(s)
		s.core.block.origin = old.core.block.origin
		return s.core.block.Inherit(c, old.core.block)
	}
	return nil
}

// Description says what a block holds.
type Description struct {
	Used   Method
	Levels elim.Table
	Bytes  int64
}

// oneLevel describes a way that is no chain.
func (b *Block) oneLevel(bytes int64) (elim.Table, int64) {
	return elim.Table{{Vertices: b.N, Edges: b.Edges(), Block: b.N, Bytes: bytes}}, bytes
}

// Describe describes the block as it is now. Used is Auto if no way is chosen yet.
func (b *Block) Describe() Description {
	s, balanced := b.step.Peek(), b.balances.last.Load()
	switch {
	case s != nil && s.core != nil:
		return s.core.describe(b, s.core.block.Describe())
	case balanced != nil && (s == nil || s.way == nil || s.last || b.balances.needed.Load()):
		return *balanced
	case s == nil || s.way == nil:
		levels, _ := b.oneLevel(0)
		return Description{Levels: levels}
	}
	levels, bytes := s.way.Describe()
	return Description{s.used, levels, bytes}
}
