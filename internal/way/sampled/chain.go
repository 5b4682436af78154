// Package sampled makes a preconditioner of the chain of sampled Schur complements.
package sampled

import (
	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// Chain preconditions L by the chain of L·diag(Scale). The nearer that is to Eulerian, the better.
type Chain struct {
	*elim.Chain
	Scale     []float64  // nil for 1
	penalties *penalties // or nil
	sides     [2]work.Lazy[side]
}

// Recipe says how to make a chain.
type Recipe struct {
	// Scale is a null vector, or the solution for Sources, or near that; nil means 1.
	Scale []float64
	// Sources are the weights from the ground, which a Laplacian with leaks needs.
	Sources []float64
	Options elim.Options       // the seed, the samples, and the like
	Paper   *elim.PaperOptions // if the paper's chain is wanted
}

// leastScale keeps the chain's pivots from underflow.
const leastScale = 1e-280

// Build returns a chain within what is left of the ledger. It does not count it there.
func Build(c work.Call, l *lap.Laplacian, r Recipe, ledger *ledger.Ledger) (*Chain, error) {
	ledger = ledger.Fork()
	chain, w := new(Chain), l.Graph
	if r.Scale != nil {
		chain.Scale, r.Sources = normalize(l, r.Scale, r.Sources)
	}
	var err error
	switch {
	case r.Scale != nil || l.Leak != nil:
		if err = ledger.Reserve(12*int64(l.Edges()) + 48*int64(l.N)); err == nil {
			w, err = lap.AsMatrix(l.Flows(chain.Scale, r.Sources, l.Leak))
		}
	case w == nil:
		w, err = lap.AsMatrix(l.Out)
	}
	if err != nil {
		return nil, err
	}
	if r.Options.Grounded = l.Leak != nil; r.Paper != nil {
		chain.penalties = findPenalties(l)
	}
	chain.Chain, err = r.build(c, w, ledger)
	return chain, ledger.Restate(err)
}

// normalize returns copies under which the largest flow is near 1, and none is too small.
func normalize(l *lap.Laplacian, scale, sources []float64) (_, _ []float64) {
	top := l.Heaviest(scale)
	e := -vec.Exponent(scale[top]) - vec.Exponent(l.Degree[top])
	scale = mem.Clone(scale)
	vec.Shifted(scale, scale, e)
	for v, d := range l.Degree {
		scale[v] = max(scale[v], leastScale/min(d, 1e10))
	}
	if sources != nil {
		sources = mem.Clone(sources)
		vec.Shifted(sources, sources, e)
	}
	return scale, sources
}

func (r Recipe) build(c work.Call, w *csr.Matrix, ledger *ledger.Ledger) (chain *elim.Chain, err error) {
	err = c.Lend(func() (err error) {
		if r.Paper != nil {
			opts := *r.Paper
			opts.Seed, opts.Threads, opts.MemoryLimit = r.Options.Seed, c.Threads(), ledger.Allowance()
			chain, err = elim.BuildPaper(c.Ctx, w, opts)
			return err
		}
		opts := r.Options
		opts.Threads, opts.Unchecked, opts.MemoryLimit = c.Threads(), true, ledger.Allowance()
		if observe := c.Observe; observe != nil {
			opts.Progress = func(done float64) { observe(work.Progress{Stage: work.Building, Done: done}) }
		}
		chain, err = elim.Build(c.Ctx, w, opts)
		return err
	})
	return chain, err
}

// side applies a chain one way round.
type side struct {
	chain         *elim.Chain
	before, after []float64 // scales, or nil
	penalties     *penalties
	index         int // 1 for the transpose
}

// Side returns the preconditioner for L, or for Lᵀ.
func (h *Chain) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return h.sides[vec.Bit(transpose)].Get(c.Ctx, func() (*side, error) {
		if !transpose {
			return &side{chain: h.Chain, after: h.Scale, penalties: h.penalties}, nil
		}
		chain, err := h.Transpose(c.Ctx, &c.Run)
		return &side{chain: chain, before: h.Scale, penalties: h.penalties, index: 1}, err
	})
}

func (s *side) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	if s.penalties != nil {
		own := c.Take(len(s.penalties.vertex))
		copy(dst, r)
		r = dst
		s.penalties.reduce(r, own, s.index, c.Width())
		defer s.penalties.expand(dst, own, s.index, c.Width())
	}
	if s.before != nil {
		c.Run.Scale(dst, s.before, r)
		r = dst
	}
	scratch, width := c.Take(s.chain.WorkLen()), c.Width()
	if n := len(r); n == s.chain.Len()*width {
		s.chain.Apply(&c.Run, dst, r, scratch)
	} else {
		// The paper's chain treats the ground as an ordinary vertex.
		whole, sum := c.Take(s.chain.Len()), c.Run.Sum(r)
		var ground dilap.Scalars
		copy(whole, r)
		for lane := range width {
			whole[n+lane] = -sum[lane]
		}
		s.chain.Apply(&c.Run, whole, whole, scratch)
		copy(dst, whole)
		copy(ground[:], whole[n:])
		c.Run.Shift(dst, vec.Times(-1, ground))
	}
	if s.after != nil {
		c.Run.Scale(dst, s.after, dst)
	}
}

// Describe returns the levels and the memory.
func (h *Chain) Describe() (elim.Table, int64) {
	bytes := h.Bytes() + 8*int64(len(h.Scale))
	if t := h.sides[1].Peek(); t != nil {
		bytes += t.chain.Bytes()
	}
	return h.Levels(), bytes
}
