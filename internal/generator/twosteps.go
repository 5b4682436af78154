package generator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
)

// A walk that seldom stays put may alternate, as on any bipartite graph. Its eigenvalues near −1 then
// keep every Krylov step short. The walk that takes two steps at once has them near 1 instead.

// suitsTwoSteps reports whether a time is long, and the square of the matrix needed and still sparse.
func (g *Chain) suitsTwoSteps(c *Call, end float64) bool {
	const long, fill = 20_000, 8
	if !g.discrete() || g.fastest < 0.9 || end < long {
		return false
	}
	start, heads, _ := g.rates.Raw()
	paths := 0
	for _, v := range heads {
		paths += start[v+1] - start[v]
	}
	return float64(paths) <= min(fill*g.productCost(), c.room()/16)
}

// twoSteps returns the chain whose step is two of these.
func (g *Chain) twoSteps(c *Call) (*Chain, error) {
	return g.doubled.Get(c.Ctx, func() (*Chain, error) {
		rates, loop, row := adj.Lists{Start: make([]int, 1, g.n+1)}, mem.Make[float64](g.n), mem.Make[float64](g.n)
		var reached []int32
		add := func(v int32, p float64) {
			if row[v] == 0 && p > 0 {
				reached = append(reached, v)
			}
			row[v] += p
		}
		steps := func(u int32, share float64, visit func(int32, float64)) {
			visit(u, share*g.loop[u])
			heads, weights := g.rates.Row(int(u))
			for k, v := range heads {
				visit(v, share*weights[k])
			}
		}
		for u := range int32(g.n) {
			if u%adj.Grain == 0 && c.Ctx.Err() != nil {
				return nil, c.Ctx.Err()
			}
			steps(u, 1, func(v int32, p float64) { steps(v, p, add) })
			for _, v := range reached {
				if v == u {
					loop[u] = row[v]
				} else if row[v] >= 0x1p-1022 { // in 2⁵³ steps a smaller one moves less than leastSum
					rates.Index, rates.Value = append(rates.Index, v), append(rates.Value, row[v])
				}
				row[v] = 0
			}
			rates.Start, reached = append(rates.Start, len(rates.Index)), reached[:0]
		}
		doubled, err := New(rates, g.leak, loop)
		if err != nil {
			return nil, err
		}
		doubled.terms += 2 * g.terms
		return doubled, nil
	})
}

// evolveInPairs answers for the even times from the start, and for the odd ones from a step later.
func (g *Chain) evolveInPairs(c *Call, q Question) (Answer, error) {
	doubled, err := g.twoSteps(c)
	if err != nil {
		return Answer{}, err
	}
	after := [3][]float64{q.Start}
	for k := range 2 {
		after[k+1] = mem.Clone(after[k])
		if _, _, err := g.uniformise(c, after[k+1], nil, 1, 0, func(float64) {}); err != nil {
			return Answer{}, err
		}
	}
	all := Answer{Vectors: make([][]float64, len(q.Times)), Sums: make([]float64, len(q.Times)), Norm: Accuracy{Proved: true}, Sum: Accuracy{Proved: true}}
	for odd := range 2 {
		half := Question{Start: after[odd], Cumulative: q.Cumulative, Value: q.Value}
		var places []int
		for i, t := range q.Times {
			if math.Mod(t, 2) == float64(odd) {
				half.Times, places = append(half.Times, math.Floor(t/2)), append(places, i)
			}
		}
		if places == nil {
			continue
		}
		// The time spent counts both steps of each pair, and before them the odd one.
		times, first := 1.0, 0.0
		if q.Cumulative {
			half.Start = floats.AddTo(mem.Make[float64](g.n), after[odd], after[odd+1])
			floats.Scale(0.5, half.Start)
			times, first = 2, float64(odd)
		}
		a, err := doubled.evolve(c, half)
		if err != nil {
			return Answer{}, err
		}
		for k, x := range a.Vectors {
			floats.Scale(times, x)
			floats.AddScaled(x, first, q.Start)
			all.Vectors[places[k]] = x
		}
		atStart, _ := weigh(q.Value, q.Start)
		for k, sum := range a.Sums {
			all.Sums[places[k]] = times*sum + first*atStart
		}
		rounding := 2 * g.terms * vec.Epsilon
		all.Norm.join(a.Norm, rounding)
		all.Sum.join(a.Sum, rounding)
	}
	return all, nil
}

// join takes in the accuracy of a part, with some more rounding.
func (a *Accuracy) join(part Accuracy, rounding float64) {
	a.Error, a.Proved = max(a.Error, part.Error+rounding*float64(vec.Bit(part.Proved))), a.Proved && part.Proved
}
