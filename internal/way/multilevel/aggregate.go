package multilevel

import (
	"cmp"
	"math"
	"sync/atomic"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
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

// restrict folds the level. That gives the next one the flows between the aggregates, and an iterate of all ones.
// It reports whether it has, which it does unless it is cancelled.
func (l *level) restrict(c work.Call) bool {
	coarse := l.coarse
	sums := coarse.rate.M
	c.Ranges(len(sums), func(lo, hi int) { clear(sums[lo:hi]) })
	if l.fold(c, sums); c.Ctx.Err() != nil {
		return false
	}
	for i, to := range l.spill {
		sums[to] += sums[len(sums)-len(l.spill)+i]
	}
	var lost atomic.Bool
	if c.Team().Ranges(c.Ctx, len(coarse.Slices), sliceGrain, func(lo, hi, _ int) {
		if !l.widenSums(coarse.Slices[lo:hi]) {
			lost.Store(true)
		}
	}) != nil {
		return false
	}
	if lost.Load() {
		l.sumWide()
		l.chooseUnits()
	}
	coarse.sumDegrees()
	fill(coarse.x, wide.Binary{M: 1})
	return true
}

// chooseUnits gives the members of each aggregate the exponent of its heaviest flow.
func (l *level) chooseUnits() {
	l.unit = mem.Reuse(l.unit, l.n+l.coarse.n)
	units := l.unit[l.n:]
	for g := range units {
		units[g] = noExponent
	}
	for v, g := range l.group {
		units[g] = max(units[g], int32(l.flow(int32(v)).E))
	}
	for v, g := range l.group {
		l.unit[v] = units[g]
	}
}

// widenSums makes some the rates of the next level. It reports whether float64 has held them all.
func (l *level) widenSums(slices []wavefront.Slice) (held bool) {
	coarse, units := l.coarse, l.unit[l.n:]
	index, m, e := coarse.Index, coarse.rate.M, coarse.rate.E
	for _, s := range slices {
		for k := s.Start; k < s.End; k++ {
			g := s.Row + (k-s.Start)&s.Mask
			if sum := m[k]; sum > wavefront.LeastSum && sum < wavefront.MostSum {
				a := wide.Split(sum, int(units[g]))
				m[k], e[k] = a.M, int32(a.E)
			} else if e[k] = noExponent; index[k] != g {
				return false
			}
		}
	}
	return true
}

// sumWide is the slow way to those rates, at any range.
func (l *level) sumWide() {
	sums := &l.coarse.rate
	for k := range sums.M {
		sums.M[k], sums.E[k] = 0, noExponent
	}
	for k, to := range l.to {
		if i := int(to) - len(sums.M) + len(l.spill); i >= 0 {
			to = l.spill[i]
		}
		if l.rate.M[k] > 0 {
			sum := sums.at(to).Plus(l.rate.at(int32(k)).Times(l.x[l.Index[k]]))
			sums.set(to, wide.Split(sum.M, sum.E))
		}
	}
}

// A factor that is constant on each aggregate corrects a smooth error by about half. So it is raised to the
// power 1 + overCorrection. The weight of a well needs none, and level upon level that would make it swing,
// so it is only done where a second visit to the next level makes up for the first.
const overCorrection = 0.5

// prolong makes the factor that the next level has found for each aggregate the change of its members.
// Factors that float32 does not hold are applied at once, and it returns the move that they make.
func (l *level) prolong(c work.Call, over float64) (move float64) {
	factors, each := l.coarse.x, l.coarse.change
	c.Ranges(len(factors), func(lo, hi int) {
		for g := lo; g < hi; g++ {
			log := float64(logarithm(factors[g]))
			factors[g], each[g] = factors[g].Times(exponential(over*log)), float32((1+over)*log)
		}
	})
	least, most := wavefront.Extremes(each)
	span := ratios{math.Exp(least), math.Exp(most)}
	if l.applied = !span.within(farRatio) || !l.balance.within(farRatio); l.applied {
		c.Ranges(l.n, func(lo, hi int) {
			for v := lo; v < hi; v++ {
				factor := factors[l.group[v]]
				l.x[v] = wide.Split(l.x[v].M*factor.M, l.x[v].E+factor.E)
			}
		})
		l.foldWithinRange(c)
		return most - least
	}
	l.near = span.within(nearRatio) && l.balance.within(nearRatio)
	for g, factor := range factors {
		each[g] = float32(factor.Within(64) - float64(vec.Bit(l.near)))
	}
	c.Ranges(l.n, func(lo, hi int) { wavefront.Prolong(l.change[lo:hi], each, l.group[lo:hi]) })
	return 0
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
