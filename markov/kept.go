package markov

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/generator"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/solve"
)

// kept is the set-up that a Walk holds for one set of weights. Each part is made when first needed.
type kept struct {
	source    *csr.Matrix
	reversed  work.Lazy[adj.Lists]
	absorbing work.Lazy[race]
	whole     work.Lazy[sharedSolver]
	earlier   atomic.Pointer[solve.Solver] // the whole solver of earlier weights, until whole is made
	spaces    work.Pool
	// nulls are the blocks of the latest stationary distributions, which may be those of earlier weights.
	nulls atomic.Pointer[nullBlocks]

	regions    recent[[]int32, region]
	chains     recent[subchain, generator.Chain]
	equilibria cache[settled]
	rankers    cache[*Ranker]
	reversals  cache[*walk]
	pairs      cache[*Pairs]
}

// nullBlocks has the scaling and the hierarchy, or else the ordering, of each large closed class.
type nullBlocks map[classKey]*plan.Block

// classKey tells a class well enough to choose a start.
type classKey struct{ lowest, size int }

// sharedSolver holds the solver of the whole graph, whose set-up regions reuse, or nil if it cannot be made.
type sharedSolver struct{ solver *solve.Solver }

func newKeptWalk(ctx context.Context, w *csr.Matrix, opts Options) (*walk, error) {
	k, err := newWalk(ctx, w, opts)
	if err != nil {
		return nil, err
	}
	k.kept = &kept{source: w}
	return k, nil
}

func (k *kept) inherit(old *kept) {
	k.nulls.Store(old.nulls.Load())
	k.earlier.Store(old.earlier.Load())
	if whole := old.whole.Peek(); whole != nil {
		k.earlier.Store(whole.solver)
	}
}

// wholeSolver returns nil where the whole graph is too large or too hard, since a region may not be.
func (c *call) wholeSolver() (*solve.Solver, error) {
	whole, err := c.kept.whole.Get(c.ctx, func() (*sharedSolver, error) {
		s, err := c.updated(c.kept.earlier.Load())
		if s == nil || err != nil {
			opts := c.solverOptions()
			opts.Lazy = true
			if s, err = solve.New(c.ctx, c.graph, opts); err != nil && c.ctx.Err() != nil {
				return nil, c.ctx.Err()
			}
		}
		c.kept.earlier.Store(nil)
		return &sharedSolver{s}, nil
	})
	if err != nil {
		return nil, err
	}
	return whole.solver, nil
}

// updated takes a solver of earlier weights, if there is one that fits, to this walk's. It updates a
// copy, since questions under way still use the original.
func (c *call) updated(earlier *solve.Solver) (*solve.Solver, error) {
	if earlier == nil || earlier.Len() != c.n {
		return nil, nil
	}
	s, err := earlier.Without(c.ctx, nil)
	if err != nil {
		return nil, err
	}
	return s, s.Update(c.ctx, c.graph)
}

// keptRegion returns a recent region with the vertices of r, or else r with a solver.
func (c *call) keptRegion(r *region) (*region, error) {
	same := func(vertices []int32, _ *region) bool { return slices.Equal(vertices, r.vertices) }
	return c.kept.regions.find(r.vertices, same).Get(c.ctx, func() (*region, error) {
		// A small region is not worth the set-up of the whole.
		if 2*len(r.vertices) < c.n && c.kept.whole.Peek() == nil {
			return r, c.cut(r)
		}
		whole, err := c.wholeSolver()
		if err != nil {
			return nil, err
		}
		if whole != nil {
			outside := make([]int, 0, c.n-len(r.vertices))
			for v, place := range r.place {
				if place < 0 {
					outside = append(outside, v)
				}
			}
			if r.solver, err = whole.Without(c.ctx, outside); err == nil || c.ctx.Err() != nil {
				return r, err
			}
		}
		return r, c.cut(r)
	})
}

// cacheSize bounds the set-ups of one kind that are kept.
const cacheSize = 4

// recent holds the few values that were last asked for.
type recent[K, V any] struct {
	mu      sync.Mutex
	entries []*entry[K, V] // the latest first
}

type entry[K, V any] struct {
	key   K
	value work.Lazy[V]
}

// find returns the place of a value that suits, or else a new one. suits gets nil for one not yet made.
func (r *recent[K, V]) find(key K, suits func(K, *V) bool) *work.Lazy[V] {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(r.entries, func(e *entry[K, V]) bool { return suits(e.key, e.value.Peek()) })
	if i < 0 {
		i = min(len(r.entries), cacheSize-1)
		r.entries = append(r.entries[:i], &entry[K, V]{key: key})
	}
	found := r.entries[i]
	copy(r.entries[1:], r.entries[:i])
	r.entries[0] = found
	return &found.value
}

// effort is what a set-up that holds answers depends on, besides the graph.
type effort struct {
	accuracy
	limit   int // on iterations
	damping float64
}

func (c *call) effort() effort {
	return effort{accuracy: accuracy{relative: c.opts.Tolerance}, limit: c.opts.MaxIterations}
}

// made is a set-up, with what each question that uses it inherits.
type made[V any] struct {
	value V
	setUp
}

type cache[V any] = recent[effort, made[V]]

// keep returns what build makes. A prepared walk caches that, and uses it again for the same effort,
// or for a smaller one if it converged.
func keep[V any](c *call, where func(*kept) *cache[V], e effort, build func(*call) (V, error)) (none V, err error) {
	if c.kept == nil {
		return build(c)
	}
	suits := func(had effort, m *made[V]) bool {
		return had == e || m != nil && m.short == nil && had.damping == e.damping && had.relative <= e.relative && had.absolute <= e.absolute
	}
	m, err := where(c.kept).find(e, suits).Get(c.ctx, func() (*made[V], error) {
		part := &call{walk: c.walk, opts: c.opts, ctx: c.ctx}
		value, err := build(part)
		c.solved(time.Now().Add(-part.report.SolveTime), part.report.Result)
		for _, s := range part.solvers {
			c.use(s)
		}
		return &made[V]{value, part.setUp()}, err
	})
	if err != nil {
		return none, err
	}
	c.inherit(m.setUp)
	return m.value, nil
}
