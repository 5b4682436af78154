package multilevel

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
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

// groups is a graph of groups of vertices. Threads fill its supplies, which leaves gaps between them.
type groups struct {
	start, end []int32
	supplies   []supply      // the last few are spare, and stand for what a group supplies to itself
	flow       []wide.Binary // the sum over the members
	fair       []float32     // the share that each asks of a partner
	outside    int32         // or none. A grounded system holds its group at zero, so only what it feeds well may join.
}

// At most this many threads merge, since each needs a place for every pair.
const mostShares = 4

func (g *groups) reset(count, supplies int) {
	g.start, g.end, g.fair = mem.Resize(g.start, count), mem.Resize(g.end, count), mem.Resize(g.fair, count)
	g.supplies, g.flow = mem.Reuse(g.supplies, supplies+mostShares*spares), mem.Reuse(g.flow, count)
}

func (g *groups) of(v int32) []supply { return g.supplies[g.start[v]:g.end[v]] }

func (g *groups) firstSpare() int32 { return int32(len(g.supplies) - mostShares*spares) }

// pairer is the scratch for choosing aggregates.
type pairer struct {
	graph, merged    groups
	pair, head, next []int32
	place            [mostShares][]int32
	merging          []int32 // the supply that each entry of the level is part of
}

func (p *pairer) release() {
	for _, g := range []*groups{&p.graph, &p.merged} {
		mem.Release(g.supplies)
		mem.Release(g.flow)
	}
	mem.Release(p.merging)
}

// aggregates sets the aggregate of each vertex, on a level that is folded. It returns the suppliers of each
// aggregate, which are those of the graph too.
func (p *pairer) aggregates(c work.Call, l *level) adj.Lists {
	group := l.group
	if p.fromLevel(c, l); c.Ctx.Err() != nil {
		return adj.Lists{Start: []int{0}}
	}
	count := p.match(1, hostShare)
	copy(group, p.pair)
	for pass := 2; ; pass++ {
		if p.merge(c, count); c.Ctx.Err() != nil {
			return adj.Lists{Start: []int{0}}
		}
		if count <= coarsest/2 || pass > passes && (count <= l.n/3 || pass > passes+morePasses) {
			return p.graph.lists()
		}
		switch {
		case pass <= passes:
			count = p.match(1, hostShare)
		case 4*count <= 3*l.n:
			count = p.match(0.5, hostShare)
		default:
			// Most have a hub for their best supplier, and yet too small a one. The levels must shrink.
			count = p.match(0.5, 0)
		}
		for v, g := range group {
			group[v] = p.pair[g]
		}
	}
}

func (g *groups) lists() adj.Lists {
	rows := adj.Lists{Start: mem.Make[int](len(g.flow) + 1)}
	for v := range g.flow {
		rows.Start[v+1] = rows.Start[v] + int(g.end[v]-g.start[v])
	}
	rows.Index = mem.Make[int32](rows.Start[len(g.flow)])[:0]
	for v := range int32(len(g.flow)) {
		for _, s := range g.of(v) {
			rows.Index = append(rows.Index, s.from)
		}
	}
	return rows
}

// fromLevel makes each vertex a group.
func (p *pairer) fromLevel(c work.Call, l *level) {
	g := &p.graph
	g.reset(l.n, len(l.Index))
	g.outside, p.merging = l.outside, mem.Reuse(p.merging, len(l.Index))
	index, shares, merging, spare := l.Index, l.shares, p.merging, g.firstSpare()
	_ = c.Team().Ranges(c.Ctx, len(l.Slices), sliceGrain, func(lo, hi, _ int) {
		end := l.Slices[lo].Start
		for _, s := range l.Slices[lo:hi] {
			for v := s.Row; v <= s.Last(); v++ {
				begin, inflow, best := end, float32(0), uint32(0)
				for k := s.First(v); k < s.End; k += s.Stride() {
					merging[k] = spare
					if u := index[k]; u != v {
						share := shares[k] + slight
						if !(share <= 1/slight) {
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
				g.start[v], g.end[v], g.fair[v], g.flow[v] = begin, end, fair, l.flow(v)
			}
		}
	})
}

// match pairs the groups, and returns how many are left. The later ones, which tend to be lighter, choose first.
func (p *pairer) match(strictness, hosting float32) int {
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
		for _, s := range g.of(int32(v)) {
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
		case host.share >= max(hosting, strictness*g.fair[v]):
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
