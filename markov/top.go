package markov

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// Weighted is a vertex with its weight as a seed, or with its rank.
type Weighted struct {
	Vertex int
	Weight float64
}

// TopRanks returns the count vertices with the highest [PageRank] for a personalisation that is given
// by its seeds, in decreasing order and with ties by vertex. The seeds' weights are normalised, and
// those of a repeated vertex add.
//
// A repeated call allocates nothing that grows with the graph, unless the damping is too near 1 for
// Report.ErrorBound.
func (k *Walk) TopRanks(ctx context.Context, damping float64, seeds []Weighted, count int, req Request) ([]Weighted, error) {
	tops, err := k.TopRanksMany(ctx, damping, [][]Weighted{seeds}, count, req)
	if tops == nil {
		return nil, err
	}
	return tops[0], err
}

// TopRanksMany is TopRanks for several lists of seeds, eight at a time on multi-vector kernels.
func (k *Walk) TopRanksMany(ctx context.Context, damping float64, seeds [][]Weighted, count int, req Request) ([][]Weighted, error) {
	return serve(ctx, k, req, about(ranking, ownEach(&seeds)), func(c *call) ([][]Weighted, error) {
		if count < 1 {
			return nil, inputError(fmt.Sprintf("the number of top ranks is %d, want 1 or more", count))
		}
		for i, some := range seeds {
			if err := c.checkSeeds(nameAmong(i, len(seeds)), some); err != nil {
				return nil, err
			}
		}
		r, err := c.ranker(damping)
		if err != nil {
			return nil, err
		}
		c.space = c.kept.spaces.Get(1)
		defer c.kept.spaces.Put(c.space)
		tops := make([][]Weighted, 0, len(seeds))
		for group := range slices.Chunk(seeds, batch) {
			c.space.Release(0)
			ps := make([][]float64, len(group))
			for i, some := range group {
				ps[i] = c.seeded(some)
			}
			ranks, err := r.rank(c, ps)
			if err != nil {
				return nil, err
			}
			for _, rank := range ranks {
				tops = append(tops, highest(rank, min(count, len(rank))))
			}
		}
		return tops, nil
	})
}

func (k *walk) checkSeeds(name string, seeds []Weighted) error {
	for _, s := range seeds {
		if err := k.checkVertex(name, s.Vertex); err != nil {
			return err
		}
		if s.Weight < 0 || notFinite(s.Weight) {
			return &VertexError{name, s.Vertex, fmt.Sprintf("has the value %g, which is negative or not finite", s.Weight)}
		}
	}
	if !slices.ContainsFunc(seeds, func(s Weighted) bool { return s.Weight > 0 }) {
		return &EmptyError{name}
	}
	return nil
}

// seeded returns the distribution that some seeds give.
func (c *call) seeded(seeds []Weighted) []float64 {
	p, top := c.zeros(), 0.0
	for _, s := range seeds {
		top = max(top, s.Weight)
	}
	for _, s := range seeds {
		p[s.Vertex] += s.Weight / top // so that the sum cannot overflow
	}
	normalize(p)
	return p
}

// highest selects in one pass. Entries above the lowest that is kept so far gather in a buffer of
// twice the count, which is sorted and halved when it is full.
func highest(x []float64, count int) []Weighted {
	best, bar := make([]Weighted, 0, min(2*count, len(x))), -1.0
	prune := func() {
		slices.SortFunc(best, func(a, b Weighted) int { return cmp.Or(cmp.Compare(b.Weight, a.Weight), a.Vertex-b.Vertex) })
		best = best[:min(count, len(best))]
	}
	for v, value := range x {
		if value > bar {
			if best = append(best, Weighted{v, value}); len(best) == 2*count {
				prune()
				bar = best[count-1].Weight
			}
		}
	}
	prune()
	return best
}
