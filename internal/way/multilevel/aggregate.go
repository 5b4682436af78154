package multilevel

import (
	"cmp"
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// aggregation ties a level to the next, which has a vertex for each aggregate, and the flows between
// aggregates as its rates.
type aggregation struct {
	coarse *level    // nil until there are aggregates
	spare  *level    // the one before it, whose memory it will take
	group  []int32   // the aggregate of each vertex
	to     []int32   // the entry of the next level that each flow adds to: a spare one, within an aggregate
	spill  []int32   // the entries that the last extra sums add to
	unit   []int32   // the exponent in which those are summed, for each vertex and then for each aggregate
	chosen []float32 // the logarithm of each flow when the aggregates were chosen
	frozenLevel
}

// aggregate chooses aggregates for the present flows. If it is cancelled, the level has none.
func (l *level) aggregate(c work.Call, p *pairer) {
	l.spare = cmp.Or(l.coarse, l.spare)
	l.coarse, l.group, l.chosen = nil, mem.Make[int32](l.n), mem.Make[float32](l.n)
	l.fold(c, nil)
	rows := p.aggregates(c, l)
	order := mem.Make[int32](rows.Len())
	for g := range order {
		order[g] = int32(g)
	}
	coarse, schedule, err := newLevel(c, &rows, order, l.outside != none, l.spare)
	if err != nil {
		return
	}
	c.Ranges(l.n, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			l.group[v], l.chosen[v] = schedule.Position[l.group[v]], float32(l.flow(int32(v)).Log2())
		}
	})
	if l.direct(c, p, coarse, schedule.Vertex); c.Ctx.Err() != nil {
		return
	}
	l.coarse, l.spare = coarse, nil
	l.chooseUnits()
}

// spares is the number of sums for the flows within aggregates, in each part of a fold. Several keep each
// addition from waiting for the last, and each part has cache lines of its own.
const spares = 16

// direct sets the sum that each flow adds to. An aggregate belongs to the last part of the fold that has a member
// of it. Each flow that it gets in another part spills into a sum of its own, and is added afterwards.
func (l *level) direct(c work.Call, p *pairer, coarse *level, groupAt []int32) {
	g, entries := &p.graph, int32(len(coarse.Index))
	coarse.eachRowShared(c, func(v, k, _, stride int32) {
		for own := g.of(groupAt[v]); len(own) > 0; own, k = own[1:], k+stride {
			own[0].from = k
		}
	})
	l.to, l.spill = mem.Make[int32](len(l.Index)), nil
	owner, inner := mem.Make[uint8](coarse.n), g.firstSpare()
	_ = c.Team().For(c.Ctx, l.Parts(), func(part, _ int) {
		for _, s := range l.Part(part) {
			for k := s.Start; k < s.End; k++ {
				to := entries + int32(part)*spares + k%wavefront.Height
				if e := p.merging[k]; e < inner {
					to = g.supplies[e].from
				}
				l.to[k] = to
			}
		}
	})
	for part := range l.Parts() {
		eachRow(l.Part(part), func(v, _, _, _ int32) { owner[l.group[v]] = uint8(part) })
	}
	for part := range l.Parts() - 1 {
		eachRow(l.Part(part), func(v, k, end, stride int32) {
			for ; owner[l.group[v]] != uint8(part) && k < end; k += stride {
				if to := l.to[k]; to < entries {
					l.to[k], l.spill = entries+int32(l.Parts()*spares+len(l.spill)), append(l.spill, to)
				}
			}
		})
	}
	coarse.extra = l.Parts()*spares + len(l.spill)
	coarse.allocateRates()
}

// staleSpread is in powers of two.
const staleSpread = 3

// staleShare returns the share of the aggregates whose members' flows have drifted apart since they were chosen.
func (l *level) staleShare() float64 {
	least, most := l.coarse.change, l.coarse.excess
	for g := range least {
		least[g], most[g] = math.MaxFloat32, -math.MaxFloat32
	}
	for v, g := range l.group {
		change := float32(l.flow(int32(v)).Log2()) - l.chosen[v]
		least[g], most[g] = min(least[g], change), max(most[g], change)
	}
	stale := 0
	for g := range least {
		if most[g]-least[g] > staleSpread {
			stale++
		}
	}
	return float64(stale) / float64(len(least))
}
