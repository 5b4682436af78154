package multilevel

import (
	"math"
	"sync/atomic"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Flows go down to the next level, and factors come back from it.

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
const overCorrection = 0.7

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
