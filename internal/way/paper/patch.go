package paper

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/approx"
)

// patch returns the paper's R, a star on the first vertex that is left. A vertex lacks the walks
// that stay in the block for a second step; adding those up avoids a subtraction.
func (p *partialState) patch(rest []int, product adj.Lists) (*csr.Matrix, error) {
	g := approx.Lists(p.graph)
	stays, stayed := insideWeights(g, p.member)
	out, in := make([]float64, g.Len()), make([]float64, g.Len())
	for u := range out {
		index, value := g.Row(u)
		for k, v := range index {
			if p.member[v] && !p.member[u] {
				out[u] += value[k] * (stays[v] / p.pivot[v])
			} else if p.member[u] && !p.member[v] {
				in[v] += value[k] * (stayed[u] / p.pivot[u])
			}
		}
	}
	degree, _ := approx.Degrees(product)
	var star []csr.Edge
	for i, v := range rest {
		// An edge under the rounding of both its degrees would restore nothing.
		if max(out[v], in[v]) > 0x1p-53*min(degree[i], degree[0]) {
			star = append(star, csr.Edge{From: i, Weight: out[v]}, csr.Edge{To: i, Weight: in[v]})
		}
	}
	return csr.FromEdges(len(rest), star)
}

// reroute replaces the lightest edges u→v, up to the given weight in all, by u→centre→v, as the
// patch would. Squaring makes edges of vanishing weight that reach far, where samplers find no short
// cycle, and that would multiply in every round.
func reroute(ctx context.Context, w *csr.Matrix, centre int, spare float64) (*csr.Matrix, error) {
	g := approx.Lists(w)
	var weight [2048]float64 // by exponent
	var count [2048]int
	for _, x := range g.Value {
		e := math.Float64bits(x) >> 52
		weight[e] += x
		count[e]++
	}
	e, light := 0, 0
	for ; e < len(weight)-1 && weight[e] <= spare; e++ {
		spare -= weight[e]
		light += count[e]
	}
	if light <= 3*g.Len() {
		return w, nil
	}
	cutoff := math.Float64frombits(uint64(e) << 52)
	size := len(g.Index) - light + 3*g.Len()
	kept := adj.Of(make([]int, 1, g.Len()+1), make([]int32, 0, size), make([]float64, 0, size))
	taken := make([]float64, g.Len())
	for u := range taken {
		index, value := g.Row(u)
		for k, v := range index {
			if value[k] < cutoff {
				taken[v] += value[k]
			}
		}
	}
	for u := range taken {
		if u%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		index, value := g.Row(u)
		given, first := 0.0, len(kept.Index)
		for k, v := range index {
			if value[k] < cutoff || int(v) == centre {
				given += value[k]
			} else {
				kept.Index, kept.Value = append(kept.Index, v), append(kept.Value, value[k])
			}
		}
		if u != centre {
			at, _ := slices.BinarySearch(kept.Index[first:], int32(centre))
			kept.Index, kept.Value = slices.Insert(kept.Index, first+at, int32(centre)), slices.Insert(kept.Value, first+at, given)
		} else {
			for v, x := range taken {
				if v != centre {
					kept.Index, kept.Value = append(kept.Index, int32(v)), append(kept.Value, x)
				}
			}
		}
		kept.Start = append(kept.Start, len(kept.Index))
	}
	return approx.Adopt(kept)
}

// resistanceBound bounds the effective resistance between any two vertices in U, by their shortest
// paths from vertex 0. No resistance is larger in the U of a Schur complement.
func resistanceBound(ctx context.Context, g adj.Lists) (float64, error) {
	length := slices.Repeat([]float64{math.Inf(1)}, g.Len())
	length[0] = 0
	queue := &pathQueue{{0, 0}}
	for step := 0; queue.Len() > 0; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		end := heap.Pop(queue).(pathEnd)
		if end.length > length[end.vertex] {
			continue
		}
		index, value := g.Row(int(end.vertex))
		for k, v := range index {
			if l := end.length + 2/value[k]; l < length[v] {
				length[v] = l
				heap.Push(queue, pathEnd{l, v})
			}
		}
	}
	return 2 * slices.Max(length), nil
}

type pathEnd struct {
	length float64
	vertex int32
}

// pathQueue is a heap.Interface.
type pathQueue []pathEnd

func (q pathQueue) Len() int           { return len(q) }
func (q pathQueue) Less(i, j int) bool { return q[i].length < q[j].length }
func (q pathQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *pathQueue) Push(x any)        { *q = append(*q, x.(pathEnd)) }

func (q *pathQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
