package elim

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
)

const (
	// damping keeps Jacobi–Richardson convergent on a periodic level.
	damping = 0.85
	// A level that contracts more slowly than this is cheaper to eliminate than to sweep.
	slowestRate = 0.86
	// The sweeps on a fast-mixing last level reduce its error to this.
	lastReduction = 0.05
)

// mixingSweeps returns the number of sweeps that solve the current level well enough, or 0 if
// it does not mix fast.
//
// It averages random values along the walk. Any slow mode keeps about 1/n of their variance, so
// the level passes only if the variance falls far below that at a steady rate. The variance is
// not weighted by degree, or a long one-way drift would pass.
func (b *builder) mixingSweeps() (int, error) {
	g := b.graph
	b.room, b.probe = mem.Resize(b.room, g.n), mem.Resize(b.probe, g.n)
	x, y := b.room, b.probe
	random := rng.New(b.opts.Seed, math.MaxUint64-uint64(len(b.cuts)))
	for v := range x {
		x[v] = 2*random.Float64() - 1
	}
	variance, goal := 1.0/3, 1e-2/float64(g.n)
	if b.opts.Certain {
		goal *= 1e-10
	}
	moments := make([][2]float64, len(g.bins))
	mean, rate := 0.0, 0.0
	for variance > goal {
		if err := b.team.For(b.ctx, len(g.bins), func(bin, _ int) {
			lo, hi := g.span(bin, bin+1)
			rows := &g.bins[bin]
			var sum, squares float64
			for v := lo; v < hi; v++ {
				index, value := rows.Row(v - lo)
				flow := 0.0
				for k, u := range index {
					flow += value[k] * x[u]
				}
				z := (1-damping)*x[v] + damping*flow/g.degree[v] - mean
				y[v], sum, squares = z, sum+z, squares+z*z
			}
			moments[bin] = [2]float64{sum, squares}
		}); err != nil {
			return 0, err
		}
		var sum, squares float64
		for _, m := range moments {
			sum, squares = sum+m[0], squares+m[1]
		}
		mean = sum / float64(g.n)
		next := max(squares/float64(g.n)-mean*mean, 0)
		rate = max(rate, math.Sqrt(next/variance))
		if !(rate <= slowestRate) {
			return 0, nil
		}
		x, y, variance = y, x, next
	}
	return max(2, int(math.Ceil(math.Log(lastReduction)/math.Log(rate)))), nil
}
