package plan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/paper"
	"github.com/dilap/dilap/internal/way/sampled"
)

// The chain and the frozen hierarchy precondition a graph that is nearly Eulerian, so for a solve in norm
// they are built under the block's scaling.

// scaledStep returns the step of one of those.
func (b *Block) scaledStep(c work.Call, p purpose, samples int) (*step, error) {
	scaled := b
	if b.Null != nil && !b.representable(b.Null) {
		scaled = Open(b.Rooted(b.Null), b.Settings) // which brings the scale into range
	}
	if b.Method == Multilevel {
		return &step{used: Multilevel, way: &hierarchy{Block: scaled}, samples: maxSamples, budget: hierarchyBudget}, nil
	} else if b.Method == Auto && p != inNorm {
		return &step{used: Multilevel, way: &hierarchy{Block: scaled}, budget: chainBudget}, nil
	}
	r, used := sampled.Recipe{Scale: b.Null}, Chain
	if b.Method == Paper {
		// Its samples go as the inverse square of the error that is asked for.
		finer := b.Paper
		finer.Delta = cmp.Or(finer.Delta, paper.DefaultDelta) / math.Sqrt(float64(samples))
		r.Paper, used = &finer, Paper
	}
	if scaled.Leak != nil {
		var err error
		if r.Scale, r.Sources, err = scaled.groundedScale(c); err != nil {
			return nil, err
		}
	}
	chain, err := b.build(c, scaled.Laplacian, r, samples)
	if err != nil {
		return nil, err
	}
	return chainStep(chain, used, samples), b.Ledger.Reserve(chain.Bytes())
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

// roughMove leaves a scaling as close to the balance as a preconditioner needs.
const roughMove = 0.05

// roughScaling returns a new balance for the block's scaling.
func (b *Block) roughScaling(c work.Call) (*balance.Balance, error) {
	if b.Leak == nil {
		return b.knownScaling(c)
	}
	own, err := b.openOwn(c, nil)
	if err != nil {
		return nil, err
	}
	err = own.Scale(c.As(work.Scaling), roughMove)
	b.Counts.Cycles.Add(int64(own.Cycles))
	return own, err
}

// knownScaling returns that of a singular block, which has its null vector unless it is Eulerian.
func (b *Block) knownScaling(c work.Call) (*balance.Balance, error) {
	g, err := b.flows(c, wide.Vector{})
	if err != nil {
		return nil, err
	}
	x := ones(b.N)
	if b.Null != nil {
		x = flow.Numbers(wide.From(b.Null))
	}
	own, err := balance.New(c, g, x)
	if err == nil {
		own.Get(own.X)
	}
	return own, err
}

func ones(n int) []flow.Number { return slices.Repeat([]flow.Number{{M: 1}}, n) }

// groundedScale returns a scale and sources under which the block and its ground are nearly Eulerian.
func (b *Block) groundedScale(c work.Call) (scale, sources []float64, err error) {
	// A block that is dominant by rows too needs only edges from the ground.
	sources, dominant := b.Dominant()
	if dominant {
		if vec.Largest(sources) == 0 {
			return nil, b.Leak, nil
		}
		// Each is a difference, whose rounding would leave the ground out of balance where the leaks are small.
		floats.Scale(floats.SumCompensated(b.Leak)/floats.SumCompensated(sources), sources)
		return nil, sources, nil
	}
	var visits *balance.Balance
	if b.Method == Paper {
		visits, err = b.scaling(c.As(work.Scaling), Question{Limit: setUpLimit, Unproven: true}, nil, NullTolerance)
	} else if visits = b.kept(); visits == nil {
		visits, err = b.roughScaling(c)
	}
	if err != nil {
		return nil, nil, err
	}
	found := flow.Over(visits.X[:b.N], visits.X[b.N])
	scale = mem.Make[float64](b.N)
	found.Round(scale, -found.Top())
	b.sources().Round(sources, -found.Top())
	for v, source := range sources {
		sources[v] = max(source, lap.LeastFlow)
	}
	return scale, sources, nil
}

func chainStep(chain *sampled.Chain, used Method, samples int) *step {
	s := &step{used: used, way: chain, chain: chain, samples: samples, budget: chainBudget}
	if samples == 0 {
		s.budget = staleBudget
	}
	return s
}

// build makes a chain for l, which stands for the block.
func (b *Block) build(c work.Call, l *lap.Laplacian, r sampled.Recipe, samples int) (*sampled.Chain, error) {
	r.Options = elim.Options{Samples: samples, Deep: samples > 1, Seed: b.Seed + uint64(samples-1)}
	b.Counts.Builds.Add(1)
	return sampled.Build(c, l, r, b.Ledger)
}

// hierarchy is the way of the frozen hierarchy. Each direction has its own, and is made when first needed.
type hierarchy struct {
	*Block
	sides [2]work.Lazy[frozenSide]
}

type frozenSide struct {
	krylov.Preconditioner
	Description
}

func (h *hierarchy) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return h.sides[vec.Bit(transpose)].Get(c.Ctx, func() (s *frozenSide, err error) {
		// Only the transpose can do with a scaling that is kept, since it makes a hierarchy of its own.
		found := h.kept()
		if found == nil || !transpose {
			if found, err = h.roughScaling(c); err != nil {
				return nil, err
			}
		}
		var scaling []flow.Number
		if transpose {
			// The leaks are the right-hand side whose solution is all ones.
			scaling = found.X
			g, err := h.reversed(c, scaling, wide.From(h.Leak))
			if err != nil {
				return nil, err
			}
			if found, err = balance.New(c, g, ones(g.Len())); err != nil {
				return nil, err
			}
		}
		s = new(frozenSide)
		if s.Preconditioner, err = found.Preconditioner(c, scaling); err != nil {
			return nil, err
		}
		s.Levels, s.Bytes = found.Describe()
		return s, h.Ledger.Reserve(s.Bytes)
	})
}

func (h *hierarchy) Describe() (elim.Table, int64) {
	levels, bytes := h.oneLevel(0)
	for i := range h.sides {
		if s := h.sides[i].Peek(); s != nil {
			levels, bytes = s.Levels, bytes+s.Bytes
		}
	}
	return levels, bytes
}

// sandwich is a chain with ILU on both sides, under which it needs no good scale.
type sandwich struct {
	*Block
	inner way
	sides [2]work.Lazy[krylov.Sandwich]
}

func (s *sandwich) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return s.sides[vec.Bit(transpose)].Get(c.Ctx, func() (*krylov.Sandwich, error) {
		matrix, err := s.Pack(c, transpose)
		if err != nil {
			return nil, err
		}
		f, err := s.factors(c)
		if err != nil {
			return nil, err
		}
		both := &krylov.Sandwich{Matrix: krylov.Packed{Matrix: matrix}}
		if both.Outer, err = f.Side(c, transpose); err != nil {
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
