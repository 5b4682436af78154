package flow

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
)

// In a steep tail nearly all of a vertex's inflow comes from heavier ones. So the vertices are visited
// downhill from a heavy one, as Dijkstra's algorithm would, except that each sums what the earlier ones
// send it. That is a good first iterate, and the first vertices in that order are the likely ones.

// shares sets the share of u's degree that each of its edges has, and returns the degree.
func shares(out *Rates, u int32, scratch []wide.Binary) (each []wide.Binary, degree wide.Binary) {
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

// Heavy returns the vertex that a random walk visits most, once it has settled. The walk is long enough to
// cross a small graph, and costs little beside a search of a large one.
func (r *Rates) Heavy() (heavy int32) {
	random, visits, length := rng.New(0, 0), mem.Make[uint16](r.Len()), min(2*len(r.Index), 1<<15)+len(r.Index)/128
	var each []wide.Binary
	for v, work := int32(0), 0; work < length && visits[heavy] < math.MaxUint16; work += len(each) {
		each, _ = shares(r, v, each)
		taken, left := 0, random.Float64()
		for ; taken < len(each)-1 && left >= each[taken].Within(0); taken++ {
			left -= each[taken].Within(0)
		}
		v = r.Heads(int(v))[taken]
		if visits[v] += uint16(vec.Bit(2*work > length)); visits[v] >= visits[heavy] {
			heavy = v
		}
	}
	return heavy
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

// pass sends on the flow of a vertex that is placed, given the shares of its edges.
func (d *descent) pass(heads []int32, each []wide.Binary, own wide.Binary) {
	for i, v := range heads {
		if before := d.inflow[v]; before.M >= 0 {
			sum := before.Plus(own.Times(each[i]))
			if d.inflow[v] = wide.Split(sum.M, sum.E); d.inflow[v].E > before.E && before.E < d.level {
				d.wait(v)
			}
		}
	}
}

// Downhill goes on from some vertices, whose entries are given, until it has count of them or there are no more.
// It returns them in that order, and a vector that has their entries.
func (r *Rates) Downhill(ctx context.Context, from []int32, entries []wide.Binary, count int) (order []int32, x []wide.Binary, err error) {
	const batch = 64
	d := &descent{inflow: mem.Records[wide.Binary](r.Len()), level: wide.None.E}
	for v := range d.inflow {
		d.inflow[v] = wide.None
	}
	for i, u := range from {
		d.inflow[u], d.level = wide.Binary{M: -entries[i].M, E: entries[i].E}, max(d.level, entries[i].E+r.Sum(int(u)).E)
	}
	var each []wide.Binary
	var degree wide.Binary
	for i, u := range from {
		each, degree = shares(r, u, each)
		d.pass(r.Heads(int(u)), each, entries[i].Times(degree))
	}
	order = append(mem.Make[int32](count)[:0], from...)
	for idle := 0; idle < len(d.queues) && len(order) < count; d.level-- {
		queue := d.queue(d.level)
		if idle++; len(*queue) > 0 {
			idle = 0
		}
		for next := 0; next < len(*queue) && len(order) < count; next++ {
			if next%batch == 0 {
				if err := ctx.Err(); err != nil {
					return nil, nil, err
				}
				d.touch(r, (*queue)[next:min(next+batch, len(*queue))])
			}
			u := (*queue)[next]
			own := d.inflow[u]
			if own.M < 0 {
				continue
			} else if own.E < d.level {
				d.wait(u)
				continue
			}
			each, degree = shares(r, u, each)
			order, d.inflow[u] = append(order, u), wide.Binary{M: -own.M, E: own.E}.Over(degree)
			d.pass(r.Heads(int(u)), each, own)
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
func (d *descent) touch(out *Rates, vertices []int32) (sum int) {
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
