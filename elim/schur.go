package elim

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/sparsify"
)

// pending is a sampled edge that waits at the end which is eliminated first.
type pending struct {
	next   int32 // 0 ends a list
	other  int32 // the key of the far end
	weight float64
}

// waiting holds the pending edges of one domain. Slot 0 is not used.
type waiting struct {
	edges []pending
	free  int32
	_     [64]byte // domains run on different threads
}

// eliminator removes vertices of a block one at a time, each replaced by a sampled biclique.
type eliminator struct {
	*builder
	*worker
	level   *cut
	fill    []box
	outward *box
}

// Lists longer than this are not searched for duplicates, which do no harm but take room.
const mergeLimit = 48

// eliminate mails the edges that removing the block adds to the rest. Each domain first removes
// the vertices whose neighbours in the block are all its own; the borders follow on one thread.
func (b *builder) eliminate(level *cut) error {
	g := b.graph
	rest := g.n - level.Block
	b.fill.open(b.domains, rest, binShift(rest, g.edges))
	b.heads = mem.Zeros(b.heads, 2*level.Block)
	for len(b.queues) < b.domains {
		b.queues = append(b.queues, waiting{})
	}
	run := func(d, worker int, border uint8) {
		e := eliminator{b, b.workers[worker], level, b.fill.outbox(d), &level.outward[d]}
		e.sampler.Exact, e.sampler.Thrifty = b.exact, b.thrifty
		e.sampler.Seed(b.opts.Seed, uint64(len(b.cuts)*maxDomains+d)<<1|uint64(border))
		first, last := g.domain(d, b.domains)
		for bin := first; bin < last && b.ctx.Err() == nil; bin++ {
			for p := b.before[bin]; p < b.before[bin+1]; p++ {
				if b.place[p]&onBorder == border {
					e.remove(int32(p))
				}
			}
		}
	}
	if err := b.team.For(b.ctx, b.domains, func(d, worker int) {
		b.queues[d].edges, b.queues[d].free = append(b.queues[d].edges[:0], pending{}), 0
		run(d, worker, 0)
	}); err != nil {
		return err
	}
	for d := range b.domains {
		run(d, 0, onBorder)
	}
	return b.ctx.Err()
}

// turn orders keys by when their vertices are eliminated.
func (e *eliminator) turn(key int32) uint32 {
	if key >= 0 {
		return math.MaxUint32
	}
	return uint32(^key) | uint32(e.place[^key]&onBorder)<<31
}

// remove eliminates the vertex at position p of the block.
func (e *eliminator) remove(p int32) {
	now, key := e.turn(^p), e.level.key
	in, out := e.in[:0], e.out[:0]
	index, value := e.level.inward.row(int(p))
	for k, u := range index {
		in = append(in, sparsify.Arc{Vertex: u, Weight: value[k]})
	}
	index, value = e.level.inner.row(int(p))
	for k, u := range index {
		if e.turn(^u) > now {
			in = append(in, sparsify.Arc{Vertex: ^u, Weight: value[k]})
		}
	}
	index, value = e.graph.row(int(e.vertex[p]))
	for k, u := range index {
		head := key[u]
		if head >= 0 {
			e.outward.add(e.store, entry{head, p, value[k]})
		} else if e.turn(head) < now {
			continue
		}
		out = append(out, sparsify.Arc{Vertex: head, Weight: value[k]})
	}
	queue := &e.queues[e.place[p]>>1]
	e.in, e.out = queue.drain(in, e.heads[2*p]), queue.drain(out, e.heads[2*p+1])

	e.links = e.sampler.SampleBiclique(e.links[:0], e.in, e.out)
	fill, shift := e.fill, e.builder.fill.shift&31
	for _, l := range e.links {
		switch {
		case l.From == l.To || !(l.Weight > 0):
			// Dropping self-loops, and summing degrees afresh, keeps subtraction out of the pivots.
		case l.From|l.To >= 0:
			fill[l.From>>shift].add(e.store, entry{l.From, l.To, l.Weight})
		case e.turn(l.From) < e.turn(l.To):
			e.queues[e.place[^l.From]>>1].push(&e.heads[2*^l.From+1], l.To, l.Weight)
		default:
			e.queues[e.place[^l.To]>>1].push(&e.heads[2*^l.To], l.From, l.Weight)
		}
	}
}

func (q *waiting) push(head *int32, other int32, weight float64) {
	slot := q.free
	if slot == 0 {
		slot = int32(len(q.edges))
		q.edges = append(q.edges, pending{})
	} else {
		q.free = q.edges[slot].next
	}
	q.edges[slot] = pending{*head, other, weight}
	*head = slot
}

// drain adds the list that starts at slot to arcs, and frees it.
func (q *waiting) drain(arcs []sparsify.Arc, slot int32) []sparsify.Arc {
	for slot != 0 {
		edge := q.edges[slot]
		q.edges[slot].next, q.free, slot = q.free, slot, edge.next
		twin := len(arcs)
		if len(arcs) <= mergeLimit {
			for k := range arcs {
				if arcs[k].Vertex == edge.other {
					twin = k
				}
			}
		}
		arcs = append(arcs, sparsify.Arc{Vertex: edge.other})
		arcs[twin].Weight += edge.weight
		arcs = arcs[:len(arcs)-int(bit(twin < len(arcs)-1))]
	}
	return arcs
}
