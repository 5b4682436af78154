package multilevel

import (
	"cmp"
	"math"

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
	unit   []int32   // the exponent in which those are summed, for each vertex and then for each aggregate
	chosen []float32 // the logarithm of each flow when the aggregates were chosen
	frozenLevel
}

// aggregate chooses aggregates for the present flows. If it is cancelled, the level has none.
func (l *level) aggregate(c work.Call, p *pairer) {
	l.spare = cmp.Or(l.coarse, l.spare)
	l.coarse, l.group, l.chosen = nil, mem.Make[int32](l.n), mem.Make[float32](l.n)
	l.fold(c, nil)
	rows := p.aggregates(c.Ctx, l)
	order := mem.Make[int32](rows.Len())
	for g := range order {
		order[g] = int32(g)
	}
	coarse, schedule, err := newLevel(c, &rows, order, l.outside != none, l.spare)
	if err != nil {
		return
	}
	// Until now, an edge of the next level was known by its place in the rows.
	entry := rows.Index
	coarse.eachRow(func(g, k, _, stride int32) {
		row := schedule.Vertex[g]
		for e := rows.Start[row]; e < rows.Start[row+1]; e++ {
			entry[e], k = k, k+stride
		}
	})
	l.to = mem.Make[int32](len(l.Index))
	for k, e := range p.merging {
		// Several spare entries keep each addition from waiting for the last.
		to := int32(len(coarse.Index) + k%wavefront.Height)
		if int(e) < len(entry) {
			to = entry[e]
		}
		l.to[k] = to
	}
	for v, g := range l.group {
		l.group[v], l.chosen[v] = schedule.Position[g], float32(l.flow(int32(v)).Log2())
	}
	l.coarse, l.spare = coarse, nil
	l.chooseUnits()
}

// restrict folds the level. That gives the next one the flows between the aggregates, and an iterate of all ones.
// It reports whether it has, which it does unless it is cancelled.
func (l *level) restrict(c work.Call) bool {
	coarse := l.coarse
	clear(coarse.rate.M)
	if l.fold(c, coarse.rate.M); c.Ctx.Err() != nil {
		return false
	}
	if !l.widenSums() {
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

// widenSums makes them the rates of the next level. It reports whether float64 has held them all.
func (l *level) widenSums() (held bool) {
	coarse, units := l.coarse, l.unit[l.n:]
	index, m, e := coarse.Index, coarse.rate.M, coarse.rate.E
	for _, s := range coarse.Slices {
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
func (l *level) prolong(c work.Call) (move float64) {
	factors, each, over := l.coarse.x, l.coarse.change, overCorrection*float64(vec.Bit(l.visits() > 1))
	for g, factor := range factors {
		log := float64(logarithm(factor))
		factors[g], each[g] = factor.Times(exponential(over*log)), float32((1+over)*log)
	}
	least, most := extremes(each)
	span := ratios{math.Exp(least), math.Exp(most)}
	if l.applied = !span.within(farRatio) || !l.balance.within(farRatio); l.applied {
		for v, g := range l.group {
			l.x[v] = wide.Split(l.x[v].M*factors[g].M, l.x[v].E+factors[g].E)
		}
		l.foldWithinRange(c)
		return most - least
	}
	l.near = span.within(nearRatio) && l.balance.within(nearRatio)
	for g, factor := range factors {
		each[g] = float32(factor.Within(64) - float64(vec.Bit(l.near)))
	}
	for v, g := range l.group {
		l.change[v] = each[g]
	}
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
