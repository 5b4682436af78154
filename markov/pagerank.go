package markov

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

// PageRank returns the stationary distribution of the walk that follows an edge with probability
// damping, and otherwise jumps to a vertex drawn from the personalisation, which is uniform if nil.
// From a vertex with no out-edge, following an edge means a jump by [Options.Dangling], and so
// does leaking.
//
// The damping may be anything in [0, 1]; at 1 the answer is the limit of those below. The tolerance
// bounds the error in the 1-norm. No entry is negative, and they sum to 1.
func PageRank(ctx context.Context, w *csr.Matrix, damping float64, personalization []float64, opts Options) ([]float64, error) {
	return once(w, opts).PageRank(ctx, damping, personalization, Request{})
}

// PageRank is [PageRank] on the prepared walk.
func (k *Walk) PageRank(ctx context.Context, damping float64, personalization []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(ranking, own(&personalization)), func(c *call) ([]float64, error) {
		p, err := c.personalization(personalizationName, personalization)
		if err != nil {
			return nil, err
		}
		r, err := c.ranker(damping)
		if err != nil {
			return nil, err
		}
		return first(r.rank(c, [][]float64{p}))
	})
}

// PageRankMany is [Ranker.RankMany] on the prepared walk.
func (k *Walk) PageRankMany(ctx context.Context, damping float64, personalizations [][]float64, req Request) ([][]float64, error) {
	return serve(ctx, k, req, about(ranking, ownEach(&personalizations)), func(c *call) ([][]float64, error) {
		r, err := c.ranker(damping)
		if err != nil {
			return nil, err
		}
		return r.rankMany(c, personalizations)
	})
}

// NetworkPageRank takes and returns what PageRank and PageRankSparse of gonum's graph/network do,
// plus an error: the ranks are keyed by node ID, and a weighted graph's weights count. Here tol
// bounds the error itself, in the 1-norm, and 0 means the default.
func NetworkPageRank(g graph.Directed, damp, tol float64) (map[int64]float64, error) {
	w, ids, err := csr.FromGraph(g)
	if err != nil {
		return nil, err
	}
	rank, err := PageRank(context.Background(), w, damp, nil, Options{Tolerance: tol})
	if rank == nil {
		return nil, err
	}
	byID := make(map[int64]float64, len(ids))
	for v, id := range ids {
		byID[id] = rank[v]
	}
	return byID, err
}

// Ranker gives [PageRank] for many personalisations from one set-up. It is safe for concurrent use.
type Ranker struct {
	view
	damping float64
	solver  pageRankSolver // nil if the damping is too small to matter
	// afterDangling is the rank for Options.Dangling as the personalisation, or nil.
	afterDangling []float64
}

// pageRankSolver finds PageRank for one kind of damping.
type pageRankSolver interface {
	// circuits returns a circuit for each personalisation.
	circuits(c *call, personalizations [][]float64) ([]circuit, error)
}

// circuit is the PageRank under which dangling vertices follow the personalisation. If they follow
// another distribution, the answer mixes the two ranks in the proportion of kept to dangled.
type circuit struct {
	rank          []float64
	kept, dangled float64
}

const (
	personalizationName = "the personalisation"
	// batch is the number of personalisations whose scratch is held at once.
	batch = 8
	// A damping below this moves less mass than rounding does.
	negligible = 0x1p-60
)

// NewRanker prepares PageRank on w with the given damping.
func NewRanker(ctx context.Context, w *csr.Matrix, damping float64, opts Options) (*Ranker, error) {
	return ask(ctx, w, opts, func(c *call) (*Ranker, error) {
		c.eager = true
		return c.ranker(damping)
	})
}

// Rank returns PageRank for a personalisation, which is uniform if nil.
func (r *Ranker) Rank(ctx context.Context, personalization []float64) ([]float64, error) {
	return first(r.RankMany(ctx, [][]float64{personalization}))
}

// RankMany is Rank for several personalisations, and faster than one call for each.
func (r *Ranker) RankMany(ctx context.Context, personalizations [][]float64) ([][]float64, error) {
	return askView(ctx, r.view, func(c *call) ([][]float64, error) { return r.rankMany(c, personalizations) })
}

func (r *Ranker) rankMany(c *call, personalizations [][]float64) (ps [][]float64, err error) {
	ps = make([][]float64, len(personalizations))
	for k, p := range personalizations {
		if ps[k], err = c.personalization(nameAmong(k, len(ps)), p); err != nil {
			return nil, err
		}
	}
	return r.rank(c, ps)
}

// nameAmong is what errors call personalisation k of some number.
func nameAmong(k, count int) string {
	if count == 1 {
		return personalizationName
	}
	return fmt.Sprintf("personalisation %d", k)
}

func first(vectors [][]float64, err error) ([]float64, error) {
	if vectors == nil {
		return nil, err
	}
	return vectors[0], err
}

func (k *walk) personalization(name string, weights []float64) ([]float64, error) {
	if weights == nil {
		p := mem.Make[float64](k.n)
		vec.Fill(k.shown(p), 1/float64(k.given))
		return p, nil
	}
	return k.distribution(name, weights)
}

// ranker returns the set-up for a damping.
func (c *call) ranker(damping float64) (*Ranker, error) {
	if !(damping >= 0 && damping <= 1) {
		return nil, &DampingError{damping}
	}
	if c.opts.Continuous {
		return nil, inputError("PageRank is defined in discrete time only")
	}
	var e effort
	if damping == 1 || c.opts.Dangling != nil { // only then does the set-up hold answers
		e = c.effort()
	}
	e.damping = damping
	return keep(c, func(k *kept) *cache[*Ranker] { return &k.rankers }, e, func(c *call) (*Ranker, error) {
		c.eager = c.eager || c.kept != nil
		return c.newRanker(damping)
	})
}

func (c *call) newRanker(damping float64) (r *Ranker, err error) {
	var dangling []float64
	if c.opts.Dangling != nil {
		if dangling, err = c.distribution("the dangling distribution", c.opts.Dangling); err != nil {
			return nil, err
		}
	}
	r = &Ranker{view: c.view(), damping: damping}
	switch {
	case damping < negligible || c.n == 0:
		return r, nil
	case damping == 1:
		r.solver, err = c.newUndamped()
	default:
		r.solver, err = c.newDamped(damping)
	}
	if err != nil {
		return nil, err
	}
	if dangling != nil && slices.Contains(c.degree, 0) {
		circuits, err := r.solver.circuits(c, [][]float64{dangling})
		if err != nil {
			return nil, err
		}
		r.afterDangling = circuits[0].rank
	}
	r.view = c.view()
	return r, nil
}

// rank replaces each personalisation by its PageRank.
func (r *Ranker) rank(c *call, ps [][]float64) ([][]float64, error) {
	if r.solver == nil {
		c.report.ErrorBound = 2*r.damping + 4*roundoff
		for k, p := range ps {
			ps[k] = c.shown(p)
		}
		return ps, nil
	}
	for some := range slices.Chunk(ps, batch) {
		circuits, err := r.solver.circuits(c, some)
		if err != nil {
			return nil, err
		}
		for k, l := range circuits {
			if some[k] = c.shown(l.rank); r.afterDangling == nil || l.dangled == 0 {
				continue
			}
			// The residual of the mixture is the mixture of the residuals, so the bound holds for it too.
			for v, after := range r.afterDangling {
				l.rank[v] = l.kept*l.rank[v] + l.dangled*after
			}
			normalize(some[k])
		}
	}
	return ps, nil
}
