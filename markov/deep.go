package markov

import (
	"math"

	"github.com/dilap/dilap/internal/base/wide"
)

// expectDeep is expect for gains and answers of any range, which a ratio of two of them needs.
// Vectors here have an entry for each vertex of the graph, and x gets those of the region.
//
// One solve gives the entries within float64's range of the largest. They are then boundary values
// for the rest, which is solved again at its own scale. Only a first solve that does it all has a bound.
func (r *region) expectDeep(c *call, tolerance float64, x wide.Vector, gain func(v int) wide.Float) (bound float64, err error) {
	for first := true; ; first = false {
		b, top, least := wide.Zeros(len(r.vertices)), wide.Zero.E, 1.0
		for i, u := range r.vertices {
			sum := gain(int(u))
			if !first {
				heads, weights := c.out.Row(int(u))
				for k, v := range heads {
					sum = sum.Plus(x.At(int(v)).Times(wide.Of(weights[k], 0)))
				}
			}
			if b.Set(i, sum); sum.M > 0 {
				top = max(top, sum.E-wide.Of(c.degree[u], 0).E)
			}
			least = min(least, c.degree[u])
		}
		if top == wide.Zero.E {
			return bound, nil
		}
		if r.solver == nil {
			if err := c.cut(r); err != nil {
				return 0, err
			}
		}
		scaled := r.vector()
		b.Round(scaled, -top)
		y, own, err := r.expect(c, accuracy{relative: tolerance}, scaled)
		if err != nil {
			return 0, err
		}
		// Above the floor, what underflowed in the gains is far below rounding.
		floor, left := 0x1p-800/least, 0
		for i, v := range r.vertices {
			if y[i] >= floor {
				x.Set(int(v), wide.Of(y[i], top))
			} else {
				left++
			}
			if !first || scaled[i] < leastNormal && b.M[i] > 0 {
				own = math.Inf(1)
			}
		}
		// No entry is settled only by a solve that fell short, which the call reports.
		if bound = own; left == 0 || left == len(y) {
			return bound, nil
		}
		place := r.place
		r = c.number(func(v int) bool { return place[v] >= 0 && x.M[v] == 0 })
	}
}
