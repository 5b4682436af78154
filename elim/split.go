package elim

import (
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// cut is what set-up keeps of a level for the chain: its block F, and the edges at F.
//
// Vertices go by their key: one outside F has its number in the next level, and the vertex at
// position p of F has ^p, which is negative.
type cut struct {
	Level
	key    []int32
	degree []float64 // of F
	inward binned    // row p: the edges into vertex p of F from outside F
	inner  binned    // row p: the edges into vertex p of F from F, by position
	// The edges that leave F, as (key of the head, position of the tail), a box for each domain.
	outward []box
	// For each worker, the slabs that earlier cuts had begun.
	earlierSlabs []int
}

// numbering maps the keys of a level back to its vertices.
type numbering struct {
	vertex []int32 // of F by position, then of the rest by key
	place  []uint8 // by position: twice the domain, plus onBorder
	before []int   // for each bin, the members of F in earlier bins
}

// number gives each vertex of the current level its key.
func (b *builder) number() (*cut, error) {
	g, c, num := b.graph, &b.chooser, &b.numbering
	num.before = mem.Zeros(num.before, len(g.bins)+1)
	if err := b.team.For(b.ctx, len(g.bins), func(bin, _ int) {
		lo, hi := g.span(bin, bin+1)
		count := 0
		for v := lo; v < hi; v++ {
			c.member[v] &= bit(c.mark[v] < dropped)
			count += int(c.member[v])
		}
		num.before[bin+1] = count
	}); err != nil {
		return nil, err
	}
	for bin := range g.bins {
		num.before[bin+1] += num.before[bin]
	}
	size := num.before[len(g.bins)]
	level := &cut{
		Level: Level{Vertices: g.n, Edges: g.edges, Block: size},
		key:   mem.Make[int32](g.n), degree: mem.Make[float64](size), outward: make([]box, b.domains),
	}
	num.vertex, num.place = mem.Resize(num.vertex, g.n), mem.Resize(num.place, size)
	return level, b.team.For(b.ctx, len(g.bins), func(bin, _ int) {
		lo, hi := g.span(bin, bin+1)
		p := int32(num.before[bin])
		for v := int32(lo); v < int32(hi); v++ {
			in := -int32(c.member[v])
			level.key[v] = ^p&in | (v-p)&^in
			num.vertex[p&in|(int32(size)+v-p)&^in] = v
			p -= in
		}
		domain := uint8(((bin+1)*b.domains - 1) / len(g.bins))
		for p := num.before[bin]; p < num.before[bin+1]; p++ {
			v := num.vertex[p]
			level.degree[p], num.place[p] = g.degree[v], domain<<1|c.mark[v]&onBorder
		}
	})
}

// split numbers the level and gathers the in-edges of its block.
func (b *builder) split() (*cut, error) {
	level, err := b.number()
	if err != nil || level.Block == 0 {
		return level, err
	}
	g, size := b.graph, level.Block
	shift := binShift(size, int(int64(g.edges)*int64(size)/int64(g.n)))
	b.inward.open(b.domains, size, shift)
	b.inner.open(b.domains, size, shift)
	if err := b.team.For(b.ctx, b.domains, func(d, worker int) {
		first, last := g.domain(d, b.domains)
		for bin := first; bin < last && b.ctx.Err() == nil; bin++ {
			b.sendInEdges(b.workers[worker], d, bin, level.key)
		}
	}); err != nil {
		return nil, err
	}
	level.inward, level.inner = newBinned(size, shift), newBinned(size, shift)
	for _, w := range b.workers {
		level.earlierSlabs = append(level.earlierSlabs, len(w.kept.slabs))
	}
	bins := len(level.inward.bins)
	start := mem.Make[int](2 * (size + bins))
	b.kept += 8*int64(len(start)) + 4*int64(g.n) + 8*int64(size)
	return level, b.team.For(b.ctx, bins, func(bin, worker int) {
		rows, kept := min(1<<shift, size-bin<<shift), &b.workers[worker].kept
		keep := func(m *mail, start []int) adj.Lists {
			index, value := kept.reserve(b.store, m.count(bin))
			kept.commit(len(index))
			lists := adj.Of(start[bin<<shift+bin:][:rows+1], index, value)
			m.collect(bin, lists, 0)
			m.free(b.store, bin)
			return lists
		}
		level.inward.bins[bin] = keep(&b.inward, start)
		level.inner.bins[bin] = keep(&b.inner, start[size+bins:])
	})
}

// sendInEdges mails each edge of a bin that enters the block to its head.
func (b *builder) sendInEdges(w *worker, domain, bin int, key []int32) {
	rows := &b.graph.bins[bin]
	first, end := rows.Start[0], rows.Start[rows.Len()]
	index, value := rows.Index[first:end], rows.Value[first:end]
	// Loops over short rows mispredict at every end, so these run over all the entries at once:
	// ends marks where rows end, and the filter has no branch.
	w.ends = mem.Zeros(w.ends, len(index)+1)
	ends := w.ends
	for _, p := range rows.Start[1:] {
		ends[p-first]++
	}
	boxes := [2][]box{b.inward.outbox(domain), b.inner.outbox(domain)}
	shift, tail := b.inward.shift&31, int32(bin<<b.graph.shift)
	var found page
	for lo := 0; lo < len(index); lo += pageLen {
		count := 0
		part := index[lo:min(lo+pageLen, len(index))]
		ends, value := ends[lo:][:len(part)], value[lo:][:len(part)]
		for k, u := range part {
			tail += ends[k]
			head := key[u]
			found[count&(pageLen-1)] = entry{^head, tail, value[k]}
			count += int(uint32(head) >> 31)
		}
		for _, e := range found[:count] {
			from := key[e.col]
			e.col = from ^ from>>31
			boxes[uint32(from)>>31][e.row>>shift].add(b.store, e)
		}
	}
}
