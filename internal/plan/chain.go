package plan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/internal/way/sampled"
)

// nothing is the way of a step that waits for its chain.
type nothing struct{ *Block }

func (n nothing) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	f, err := n.factors(c)
	if err != nil {
		return nil, err
	}
	return f.Side(c, transpose)
}

func (n nothing) Describe() (elim.Table, int64) { return n.oneLevel(0) }

// sandwich is a chain with ILU on both sides, under which it needs no good scale.
type sandwich struct {
	*Block
	inner way
	sides [2]work.Lazy[krylov.Sandwich]
}

func (s *sandwich) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return s.sides[vec.Bit(transpose)].Get(c.Ctx, func() (both *krylov.Sandwich, err error) {
		both = new(krylov.Sandwich)
		if both.Matrix, err = s.Pack(c, transpose); err != nil {
			return nil, err
		}
		if both.Outer, err = (nothing{s.Block}).Side(c, transpose); err != nil {
			return nil, err
		}
		both.Inner, err = s.inner.Side(c, transpose)
		return both, err
	})
}

func (s *sandwich) Describe() (elim.Table, int64) {
	levels, bytes := s.inner.Describe()
	if f := s.incomplete.Peek(); f != nil {
		_, more := f.Describe()
		bytes += more
	}
	return levels, bytes
}

func (b *Block) chainStep(chain *sampled.Chain, used Method, samples int, withILU bool) *step {
	s := &step{used: used, way: chain, chain: chain, samples: samples, budget: chainBudget}
	if samples == 0 {
		s.budget = staleBudget
	}
	if withILU {
		s.way = &sandwich{Block: b, inner: chain}
	}
	return s
}

// build makes a chain for l, which is the block or the block with a root.
func (b *Block) build(c work.Call, l *lap.Laplacian, r sampled.Recipe, samples int) (*sampled.Chain, error) {
	r.Options = elim.Options{Samples: samples, Deep: samples > 1, Seed: b.Seed + uint64(samples-1)}
	b.Builds.Add(1)
	return sampled.Build(c, l, r, b.Ledger)
}

// eulerianChain returns the step whose chain is built on a scale under which the block is Eulerian.
func (b *Block) eulerianChain(c work.Call, samples int) (*step, error) {
	l, r, used := b.Laplacian, sampled.Recipe{Scale: b.Null}, Chain
	if b.Method == Paper {
		// Its samples go as the inverse square of the error that is asked for.
		finer := b.Paper
		finer.Delta = cmp.Or(finer.Delta, paper.DefaultDelta) / math.Sqrt(float64(samples))
		r.Paper, used = &finer, Paper
	}
	if b.Null != nil && !b.representable(b.Null) {
		l = b.Rooted(b.Null) // which brings the scale into range
	}
	if l.Leak != nil {
		var err error
		if r.Scale, r.Sources, err = b.groundedScale(c, l); err != nil {
			return nil, err
		}
	}
	chain, err := b.build(c, l, r, samples)
	if err != nil {
		return nil, err
	}
	return b.chainStep(chain, used, samples, false), b.Ledger.Reserve(chain.Bytes())
}

// representable reports whether flows under a scale leave room for the solver's own arithmetic.
func (b *Block) representable(scale []float64) bool {
	for v, s := range scale {
		if min(s, s*b.Degree[v]) < 1e-100 {
			return false
		}
	}
	return true
}

// roughTolerance is as close to a solution as a scale need be.
const roughTolerance = 0.3

// groundedScale returns a scale and sources under which l and its ground are nearly Eulerian.
func (b *Block) groundedScale(c work.Call, l *lap.Laplacian) (scale, sources []float64, err error) {
	// A block that is dominant by rows too needs only edges from the ground.
	sources, dominant := l.Dominant()
	if dominant {
		if vec.Largest(sources) == 0 {
			return nil, l.Leak, nil
		}
		// Each is a difference, whose rounding would leave the ground out of balance where the leaks are small.
		floats.Scale(floats.SumCompensated(l.Leak)/floats.SumCompensated(sources), sources)
		return nil, sources, nil
	}
	vec.Fill(sources, 1)
	settings, q := b.Apart(), Question{B: wide.From(sources), Tolerance: roughTolerance, Limit: setUpLimit, Unproven: true}
	if settings.Method = Chain; b.Method == Paper {
		q.Tolerance = NullTolerance
	}
	other := Open(l, settings)
	if l == b.Laplacian {
		other.incomplete.Set(b.incomplete.Peek())
	}
	found, err := other.Positive(c.As(work.Scaling), q)
	if err != nil {
		return nil, nil, err
	}
	scale = mem.Make[float64](l.N)
	found.X.Round(scale, -found.X.Top())
	vec.Fill(sources, max(wide.Power(-found.X.Top()), lap.LeastFlow))
	return scale, sources, nil
}

// chainFor returns a step for the rounds, with a chain that is built on their iterate. A transposed
// solution says nothing of the flows, so its first chain is of the graph as it is.
func (b *Block) chainFor(c work.Call, r *rounds, built int) (*step, error) {
	samples := max(1, built-1)
	if b.Method == Paper && r.B != nil {
		return b.eulerianChain(c, 1<<min(built, 2))
	}
	recipe := sampled.Recipe{Scale: r.X, Sources: r.B}
	if r.B != nil && (r.Transpose || b.Symmetric) {
		if built > 0 {
			s, err := b.eulerianChain(c, samples)
			if err != nil {
				return nil, err
			}
			return b.chainStep(s.chain, s.used, s.samples, true), nil
		}
		recipe.Scale = nil
		if recipe.Sources, _ = b.Dominant(); !slices.ContainsFunc(recipe.Sources, func(s float64) bool { return s > 0 }) {
			recipe.Sources = b.Leak
		}
	}
	chain, err := b.build(c, b.Laplacian, recipe, samples)
	return b.chainStep(chain, Chain, 0, true), err
}
