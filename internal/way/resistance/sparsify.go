package resistance

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/rng"
)

// Leverage returns the weight times resistance that a sampled edge may have, for an error of eps.
// A graph then keeps about 2/Leverage edges a vertex. The constant is set by measurement.
func Leverage(eps float64) float64 { return 0.2 * eps * eps }

// An edge is light under this share of its limit. The margin keeps a rounded edge from being
// rounded again whenever its resistance changes a little.
const lightShare = 0.75

// Sampling describes one call of Sparsify.
type Sampling struct {
	Leverage float64
	// Member marks a block, whose own degrees are kept too. It may be nil.
	Member []bool
	// BlockOnly leaves the edges alone that have no end in the block.
	BlockOnly bool
	Seed      uint64
	Threads   int
}

// Sparsify rounds each light edge of g to 0 or to the weight at which it has the given leverage.
// It shifts weight round alternating cycles, as Chu, Gao, Peng, Sachdeva, Sawlani and Wang do, so
// it keeps in-degrees, out-degrees, self-loops and the mean, and needs no patch. An edge across a
// bottleneck has a large resistance, so it is not light. The cycles are not short, as their proof
// asks, but a long one has some edge with little room, so it shifts little. The result is g if few
// edges are light.
func (m *Metric) Sparsify(ctx context.Context, g adj.Lists, s Sampling) (adj.Lists, error) {
	team := par.Start(s.Threads)
	defer team.End()
	limit, light, err := m.limits(ctx, team, g, s)
	if err != nil || light <= max(g.Len(), len(g.Index)/32) {
		return g, err
	}
	n, weight := g.Len(), mem.Clone(g.Value)
	// A cycle stays within one of the four blocks of the matrix.
	if err := team.For(ctx, 4, func(part, _ int) {
		var f *forest
		random := rng.New(s.Seed, uint64(part))
		for u := 0; u < n && (u%64 != 0 || ctx.Err() == nil); u++ {
			if s.side(u) != part/2 {
				continue
			}
			for e := g.Start[u]; e < g.Start[u+1]; e++ {
				if v := g.Index[e]; limit[e] > 0 && s.side(int(v)) == part%2 {
					if f == nil {
						f = newForest(2*n, weight)
					}
					f.add(int32(1+u), int32(1+n)+v, e, limit[e], &random)
				}
			}
		}
		if f != nil {
			f.finish()
		}
	}); err != nil {
		return adj.Lists{}, err
	}
	return withWeights(g, weight), nil
}

func (s *Sampling) side(v int) int {
	if s.Member != nil && s.Member[v] {
		return 1
	}
	return 0
}

// limits returns the weight that each light edge may reach, 0 for the others, and how many are light.
func (m *Metric) limits(ctx context.Context, team *par.Team, g adj.Lists, s Sampling) (limit []float64, light int, err error) {
	limit = mem.Make[float64](len(g.Index))
	err = team.Ranges(ctx, g.Len(), 1024, func(lo, hi, _ int) {
		for u := int32(lo); u < int32(hi); u++ {
			for e := g.Start[u]; e < g.Start[u+1]; e++ {
				v, w := g.Index[e], g.Value[e]
				if v == u || s.BlockOnly && !s.Member[u] && !s.Member[v] || !(w*m.atLeast(u, v) < lightShare*s.Leverage) {
					continue
				}
				if most := s.Leverage / m.Guarded(u, v); w < lightShare*most && most <= math.MaxFloat64 {
					limit[e] = most
				}
			}
		}
	})
	for _, most := range limit {
		if most > 0 {
			light++
		}
	}
	return limit, light, err
}

// withWeights returns the edges of g whose new weight is not 0.
func withWeights(g adj.Lists, weight []float64) adj.Lists {
	edges := 0
	for _, w := range weight {
		if w > 0 {
			edges++
		}
	}
	kept := adj.Of(make([]int, g.Len()+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0])
	for u := range g.Len() {
		for e := g.Start[u]; e < g.Start[u+1]; e++ {
			if weight[e] > 0 {
				kept.Index, kept.Value = append(kept.Index, g.Index[e]), append(kept.Value, weight[e])
			}
		}
		kept.Start[u+1] = len(kept.Index)
	}
	return kept
}
