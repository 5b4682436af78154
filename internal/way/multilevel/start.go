package multilevel

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
)

// In a steep tail nearly all of a vertex's inflow comes from heavier ones. So the vertices are visited
// downhill from a heavy one, as Dijkstra's algorithm would, except that each sums what the earlier ones
// send it. That is a good first iterate. And where the caller's numbering is scattered, that order takes its
// place, so that sweeps stay in cache and carry a correction down the whole tail.

// shares sets the share of u's degree that each of its edges has, and returns the degree.
func shares(out *flow.Rates, u int32, scratch []wide.Binary) (each []wide.Binary, degree wide.Binary) {
	each, degree = scratch[:0], wide.None
	for k := out.Start[u]; k < out.Start[u+1]; k++ {
		rate := out.At(k).Binary()
		each, degree = append(each, rate), degree.Plus(rate)
	}
	inverse := wide.Binary{M: 1}.Over(degree)
	for i := range each {
		each[i] = each[i].Times(inverse)
	}
	return each, degree
}

// heavyVertex returns where a random walk ends that is long enough to cross a small graph, and
// costs little beside the search of a large one.
func heavyVertex(g *flow.Graph) (v int32) {
	random := rng.New(0, 0)
	var each []wide.Binary
	for work := 0; work < min(2*g.Edges(), 1<<15)+g.Edges()/32; work += len(each) {
		each, _ = shares(&g.Out, v, each)
		taken, left := 0, random.Float64()
		for ; taken < len(each)-1 && left >= each[taken].Within(0); taken++ {
			left -= each[taken].Within(0)
		}
		v = g.Out.Heads(int(v))[taken]
	}
	return v
}

// descent is the search's state. A vertex waits in the queue for the exponent of its inflow so far, and
// leaves its earlier entries behind. The queues are a ring that turns as the exponent falls.
type descent struct {
	inflow []wide.Binary // once a vertex is placed, its entry negated, which saves a cache miss for a flag
	queues [1 << 10][]int32
	level  int // the exponent whose queue is being served
}

func (d *descent) queue(exponent int) *[]int32 { return &d.queues[exponent&(len(d.queues)-1)] }

// wait queues v by its exponent, or as near to that as the ring reaches.
func (d *descent) wait(v int32) {
	queue := d.queue(max(min(d.inflow[v].E, d.level), d.level-len(d.queues)+1))
	*queue = append(*queue, v)
}

// downhill returns the vertices in that order, and the first iterate.
func downhill(ctx context.Context, g *flow.Graph) (order []int32, x []wide.Binary, err error) {
	const batch = 64
	n, root := g.Len(), heavyVertex(g)
	d := &descent{inflow: mem.Records[wide.Binary](n)}
	fill(d.inflow, wide.None)
	d.inflow[root] = wide.Binary{M: 1}
	d.wait(root)
	order = mem.Make[int32](n)[:0]
	var each []wide.Binary
	for idle := 0; idle < len(d.queues); d.level-- {
		queue := d.queue(d.level)
		if idle++; len(*queue) > 0 {
			idle = 0
		}
		for next := 0; next < len(*queue); next++ {
			if next%batch == 0 {
				if err := ctx.Err(); err != nil {
					return nil, nil, err
				}
				d.touch(&g.Out, (*queue)[next:min(next+batch, len(*queue))])
			}
			u := (*queue)[next]
			own := d.inflow[u]
			if own.M < 0 {
				continue
			} else if own.E < d.level {
				d.wait(u)
				continue
			}
			var degree wide.Binary
			each, degree = shares(&g.Out, u, each)
			order, d.inflow[u] = append(order, u), wide.Binary{M: -own.M, E: own.E}.Over(degree)
			for i, v := range g.Out.Heads(int(u)) {
				if before := d.inflow[v]; before.M >= 0 {
					sum := before.Plus(own.Times(each[i]))
					if d.inflow[v] = wide.Split(sum.M, sum.E); d.inflow[v].E > before.E && before.E < d.level {
						d.wait(v)
					}
				}
			}
		}
		*queue = (*queue)[:0]
	}
	for v := range d.inflow {
		d.inflow[v].M = math.Abs(d.inflow[v].M)
	}
	return order, d.inflow, nil
}

// touch reads what placing some vertices will, so that their cache misses overlap.
//
//go:noinline
func (d *descent) touch(out *flow.Rates, vertices []int32) (sum int) {
	for _, u := range vertices {
		sum += out.Start[u] + d.inflow[u].E
	}
	for _, u := range vertices {
		first, last := out.Start[u], out.Start[u+1]-1
		sum += int(out.Index[first] + out.At(first).E + out.At(last).E)
	}
	for _, u := range vertices {
		for _, v := range out.Heads(int(u)) {
			sum += d.inflow[v].E
		}
	}
	return sum
}

// wellNumbered reports whether the edges of a sample of the vertices stay near them. A caller's numbering
// of that kind is more regular than the descent's, which makes for fewer coarse edges and for runs.
func wellNumbered(g *flow.Graph) bool {
	const samples, farShare = 1021, 0.1
	n, stretch, edges := g.Len()-vec.Bit(g.Open), 0.0, 0.0
	for u := 0; u < n; u += n/samples + 1 {
		heads := g.Out.Heads(u)
		for _, v := range heads[:min(len(heads), samples)] {
			if int(v) < n {
				stretch, edges = stretch+math.Abs(float64(int(v)-u)), edges+1
			}
		}
	}
	return stretch <= farShare*edges*float64(n)
}
