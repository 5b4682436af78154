package multilevel

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// Aggregates are made by pairing the vertices, then the pairs, and then those (Notay). A group pairs with
// one that feeds it by a fair share of its flow, where that counts the flow within the group too. So a
// group that has filled a well takes no partner across the rim, and no aggregate straddles a barrier.

const (
	// After the passes, up to morePasses follow while over a third of the vertices are left, at half the fair share.
	passes, morePasses = 3, 5
	// A partner must supply fairShare of a group's flow, or less where its vertices have no large supplier,
	// and a quarter of what the best one does.
	fairShare = 0.05
	// A group without a partner joins one that supplies this share.
	hostShare = 0.25
	// Shares within this factor count as equal, so that the aggregates of a regular mesh are regular.
	alike = 1.05
	// No share is under this, since subnormal numbers are slow.
	slight = 1e-15
)

// supply is the share of a group's flow that comes from another.
type supply struct {
	from  int32
	share float32
}

// groups is a graph of groups of vertices. Its last supply is a spare one.
type groups struct {
	start    []int32
	supplies []supply
	flow     []wide.Binary // the sum over the members
	fair     []float32     // the share that each asks of a partner
	outside  int32         // or none. A grounded system holds its group at zero, so only what it feeds well may join.
}

func (g *groups) reset(count, supplies int) {
	g.start, g.fair = mem.Resize(g.start, count+1), mem.Resize(g.fair, count)
	g.supplies, g.flow = mem.Reuse(g.supplies, supplies), mem.Reuse(g.flow, count)
	g.start[0] = 0
}

// pairer is the scratch for choosing aggregates.
type pairer struct {
	graph, merged           groups
	pair, head, next, place []int32
	merging                 []int32 // the supply that each entry of the level is part of
}

func (p *pairer) release() {
	mem.Release(p.graph.supplies)
	mem.Release(p.merged.supplies)
	mem.Release(p.merging)
}

// aggregates sets the aggregate of each vertex, on a level that is folded. It returns the suppliers of each
// aggregate. An entry within one is then merging into no place among those.
func (p *pairer) aggregates(ctx context.Context, l *level) adj.Lists {
	group := l.group
	p.fromLevel(l)
	count := p.match(1)
	copy(group, p.pair)
	for pass := 2; count > coarsest/2 && ctx.Err() == nil && (pass <= passes || count > l.n/3 && pass <= passes+morePasses); pass++ {
		p.merge(count)
		strictness := float32(1)
		if pass > passes {
			strictness = 0.5
		}
		count = p.match(strictness)
		for v, g := range group {
			group[v] = p.pair[g]
		}
	}
	if ctx.Err() != nil {
		return adj.Lists{Start: []int{0}}
	}
	p.merge(count)
	g := &p.graph
	rows := adj.Lists{Start: mem.Make[int](count + 1), Index: mem.Make[int32](int(g.start[count]))}
	for i := range rows.Start {
		rows.Start[i] = int(g.start[i])
	}
	for k := range rows.Index {
		rows.Index[k] = g.supplies[k].from
	}
	return rows
}

// fromLevel makes each vertex a group.
func (p *pairer) fromLevel(l *level) {
	g := &p.graph
	g.reset(l.n, l.edges+1)
	g.outside, p.merging = l.outside, mem.Reuse(p.merging, len(l.Index))
	index, shares, merging, end := l.Index, l.shares, p.merging, int32(0)
	for _, s := range l.Slices {
		for v := s.Row; v <= s.Last(); v++ {
			begin, inflow, best := end, float32(0), uint32(0)
			for k := s.First(v); k < s.End; k += s.Stride() {
				merging[k] = int32(l.edges)
				if u := index[k]; u != v {
					share := shares[k] + slight
					if share > 1/slight {
						share = 1 / slight
					}
					merging[k] = end
					g.supplies[end], inflow, best = supply{u, share}, inflow+share, max(best, math.Float32bits(share))
					end++
				}
			}
			whole := 1 / (inflow + slight)
			for k := begin; k < end; k++ {
				g.supplies[k].share *= whole
			}
			fair := whole * math.Float32frombits(best) / 4
			if fair > fairShare {
				fair = fairShare
			}
			g.start[v+1], g.fair[v], g.flow[v] = end, fair, l.flow(v)
		}
	}
}

// match pairs the groups, and returns how many are left. The later ones, which tend to be lighter, choose first.
func (p *pairer) match(strictness float32) int {
	const free = -1
	g, count := &p.graph, int32(0)
	p.pair = mem.Resize(p.pair, len(g.flow))
	pair := p.pair
	for v := range pair {
		pair[v] = free
	}
	if g.outside != none {
		pair[g.outside], count = 0, 1
	}
	for v := len(pair) - 1; v >= 0; v-- {
		if pair[v] != free {
			continue
		}
		var partner, host supply
		for _, s := range g.supplies[g.start[v]:g.start[v+1]] {
			if pair[s.from] != free {
				if s.share > host.share {
					host = s
				}
			} else if s.share > alike*partner.share || alike*s.share > partner.share && s.from > partner.from {
				partner = s
			}
		}
		switch {
		case 4*partner.share > host.share && partner.share >= strictness*g.fair[v]:
			pair[partner.from] = count
		case host.share >= hostShare:
			pair[v] = pair[host.from]
			continue
		}
		pair[v] = count
		count++
	}
	for v, i := range pair {
		pair[v] = count - 1 - i
	}
	return int(count)
}

// merge replaces the graph by that of the pairs.
func (p *pairer) merge(count int) {
	g, m := &p.graph, &p.merged
	n := len(g.flow)
	m.reset(count, int(g.start[n])+2)
	p.head, p.next, p.place = mem.Resize(p.head, count), mem.Resize(p.next, n), mem.Zeros(p.place, count)
	pair, place, out := p.pair, p.place, m.supplies
	if m.outside = g.outside; g.outside != none {
		m.outside = pair[g.outside]
	}
	for i := range count {
		p.head[i], m.flow[i], m.fair[i] = none, wide.None, 0
	}
	for v, i := range pair {
		p.next[v], p.head[i], m.flow[i], m.fair[i] = p.head[i], int32(v), m.flow[i].Plus(g.flow[v]), max(m.fair[i], g.fair[v])
	}
	// Whether a supplier is new to a pair cannot be predicted, so masks stand for the branches. The share
	// of a pair in itself goes to a spare entry.
	start, supplies, next, spare := g.start, g.supplies, p.next, int32(len(out)-1)
	end := int32(0)
	for i := range int32(count) {
		begin := end
		place[i] = spare + 1
		for v := p.head[i]; v != none; v = next[v] {
			part := float32(g.flow[v].Over(m.flow[i]).Within(0) + slight)
			own := supplies[start[v]:start[v+1]]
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
		m.start[i+1], place[i] = end, 0
	}
	// Each old supply now names the new one that it is part of.
	supplies[len(supplies)-1].from = spare
	for k, e := range p.merging {
		p.merging[k] = supplies[e].from
	}
	p.graph, p.merged = p.merged, p.graph
}
