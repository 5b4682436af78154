package multilevel

import (
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// merge replaces the graph by that of the pairs.
func (p *pairer) merge(c work.Call, count int) {
	g, m := &p.graph, &p.merged
	shares := min(c.Team().Size(), mostShares, 1+count/adj.Grain)
	each := (count + shares - 1) / shares
	p.head, p.next = mem.Resize(p.head, count), mem.Resize(p.next, len(g.flow))
	for i := range p.head {
		p.head[i] = none
	}
	// Each share of the pairs has room for all the supplies of their members, and for one more.
	var room [mostShares + 1]int32
	for v, i := range p.pair {
		p.next[v], p.head[i] = p.head[i], int32(v)
		room[1+uint32(i)/uint32(each)] += g.end[v] - g.start[v]
	}
	for s := range shares {
		room[s+1] += room[s] + 1
	}
	m.reset(count, int(room[shares]))
	if m.outside = g.outside; g.outside != none {
		m.outside = p.pair[g.outside]
	}
	if c.Team().For(c.Ctx, shares, func(s, _ int) {
		p.place[s] = mem.Zeros(p.place[s], count)
		p.mergeSome(int32(s*each), int32(min(count, (s+1)*each)), p.place[s], room[s], m.firstSpare()+int32(s)*spares)
	}) != nil {
		return
	}
	// Each old supply now names the new one that it is part of.
	for e := g.firstSpare(); int(e) < len(g.supplies); e++ {
		g.supplies[e].from = m.firstSpare()
	}
	c.Ranges(len(p.merging), func(lo, hi int) {
		merging, supplies := p.merging[lo:hi], g.supplies
		for k, e := range merging {
			merging[k] = supplies[e].from
		}
	})
	p.graph, p.merged = p.merged, p.graph
}

// mergeSome makes the pairs from lo up to hi, whose supplies go from end on. Whether a supplier is new to a
// pair cannot be predicted, so masks stand for the branches.
func (p *pairer) mergeSome(lo, hi int32, place []int32, end, spare int32) {
	g, m := &p.graph, &p.merged
	pair, next, out := p.pair, p.next, m.supplies
	for i := lo; i < hi; i++ {
		begin, flow, fair := end, wide.None, float32(0)
		for v := p.head[i]; v != none; v = next[v] {
			if flow = flow.Plus(g.flow[v]); g.fair[v] > fair {
				fair = g.fair[v]
			}
		}
		place[i] = spare + 1
		for v := p.head[i]; v != none; v = next[v] {
			part, own := float32(g.flow[v].Over(flow).Within(0)+slight), g.of(v)
			for k, s := range own {
				j := pair[s.from]
				out[end] = supply{j, slight}
				at := place[j]
				fresh := (at - begin - 1) >> 31
				at, end = at&^fresh|(end+1)&fresh, end-fresh
				out[at-1].share += s.share * part
				place[j], own[k].from = at, at-1
			}
		}
		m.start[i], m.end[i], m.flow[i], m.fair[i], place[i] = begin, end, flow, fair, 0
	}
}
