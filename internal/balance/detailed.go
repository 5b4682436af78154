package balance

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// Rounding builds up along a search's paths, and a mismatch this small is put down to it.
const slack = 1e-12

// Detailed returns the null vector of a reversible walk, and otherwise an empty one. Each edge then
// fixes the ratio of its ends, so a search finds them all. It gives up too at an entry that is more than
// span powers of two from the first.
//
// The bound on each entry's error is proven. Changing each vertex's weights by their mismatch makes
// the balance exact, and by the matrix-tree theorem that changes an entry by at most twice as much.
func Detailed(c work.Call, l *lap.Laplacian, span float64) (pi wide.Vector, bound float64, err error) {
	if !l.Symmetric && !mayBeReversible(&l.Out) {
		return pi, 0, nil
	}
	in, err := l.In(c)
	if err != nil || !slices.Equal(in.Start, l.Out.Start) || !slices.Equal(in.Index, l.Out.Index) {
		return pi, 0, err
	}
	pi = wide.Vector{M: mem.Make[float64](l.N), E: mem.Make[float64](l.N)}
	if l.Symmetric {
		vec.Fill(pi.M, 1)
		return pi, vec.Roundoff, nil
	}
	pi.M[0] = 1
	queue := mem.Make[int32](l.N)[:1]
	for i := 0; i < len(queue); i++ {
		if i%(adj.Grain/8) == 0 && c.Ctx.Err() != nil {
			return wide.Vector{}, 0, c.Ctx.Err()
		}
		u, mismatch := int(queue[i]), 0.0
		if math.Abs(pi.E[u]) > span {
			return wide.Vector{}, 0, nil
		}
		for k := in.Start[u]; k < in.Start[u+1]; k++ {
			v := int(in.Index[k])
			there, back := wide.Of(l.Out.Value[k], 0), wide.Of(in.Value[k], 0)
			implied := wide.Of(pi.M[u]*there.M/back.M, pi.E[u]+there.E-back.E)
			if pi.M[v] == 0 {
				pi.Set(v, implied)
				queue = append(queue, int32(v))
			} else if mismatch = max(mismatch, math.Abs(implied.Over(pi.At(v)).Float64()-1)); mismatch > slack {
				return wide.Vector{}, 0, nil
			}
		}
		bound += 2 * (mismatch + 3*vec.Roundoff)
	}
	if len(queue) < l.N {
		return wide.Vector{}, 0, nil
	}
	return pi, math.Expm1(1.001 * bound), nil
}

// mayBeReversible rules most graphs out before they are transposed. From a few vertices, each path of
// two edges must have its reverse, and all those to one vertex must agree on its mass.
func mayBeReversible(g *adj.Lists) bool {
	const few = 6
	// ratio returns π[v]/π[u] by edge k of u, or false if it has no reverse.
	ratio := func(u int32, k int) (wide.Float, bool) {
		heads, weights := g.Row(int(u))
		back, backWeights := g.Row(int(heads[k]))
		at, found := slices.BinarySearch(back, u)
		if !found {
			return wide.Zero, false
		}
		return wide.Of(weights[k], 0).Over(wide.Of(backWeights[at], 0)), true
	}
	var ends [few * few]int32
	var masses [few * few]wide.Float
	for u := 0; u < g.Len(); u += g.Len()/32 + 1 {
		heads, _ := g.Row(u)
		met := 0
		for k, v := range heads[:min(len(heads), few)] {
			first, ok := ratio(int32(u), k)
			onward, _ := g.Row(int(v))
			for j := 0; ok && j < min(len(onward), few); j++ {
				var second wide.Float
				second, ok = ratio(v, j)
				ends[met], masses[met] = onward[j], first.Times(second)
				if i := slices.Index(ends[:met], onward[j]); ok && i >= 0 {
					ok = math.Abs(masses[met].Over(masses[i]).Float64()-1) <= 8*slack
				}
				met++
			}
			if !ok {
				return false
			}
		}
	}
	return true
}
