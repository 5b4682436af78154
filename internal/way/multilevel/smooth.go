package multilevel

import (
	"math"

	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Sweeps find the factor y by which each entry should change, from y = Σ share·y over its suppliers. They
// run in float32. Near the balance they find y − 1, from the excess of each inflow, which the fold has
// summed in float64; their rounding is then a share of the change, however small that is. Far from it,
// where float32 does not hold the factors, a slow sweep on the rates themselves stands in.

const (
	// An imbalance or a factor is near within this ratio, and beyond float32 outside the next.
	nearRatio, farRatio = 1.2, 0x1p20
	// Sweeps keep y within this ratio, so that no product with a share is subnormal.
	widestRatio = 0x1p45
)

// smoother is a level's state for the sweeps.
type smoother struct {
	shares  []float32
	excess  []float32 // of each inflow over the outflow, less 1
	balance ratios    // of inflow to outflow
	change  []float32 // y, or y − 1 if near, which the iterate has yet to be multiplied by
	applied bool      // the next level's factors are not part of that, and its change has their logarithms
	near    bool
}

// ratios are the least and the greatest of some.
type ratios struct{ least, most float64 }

func (r ratios) within(ratio float64) bool { return r.most < ratio && r.least > 1/ratio }

// fold brings the smoother up to date with the iterate. Unless sums is nil, it adds the flows to those.
func (l *level) fold(c work.Call, sums []float64) {
	l.Fold(c.Ctx, c.Team(), &wavefront.Fold{M: l.rate.M, E: l.rate.E, X: l.x, Degree: l.degree, Shares: l.shares, Excess: l.excess, Sums: sums, To: l.to, Unit: l.unit})
	least, most := wavefront.Extremes(l.excess)
	l.balance = ratios{1 + least, 1 + most}
}

// foldWithinRange does, after slow sweeps if need be. It leaves no change.
func (l *level) foldWithinRange(c work.Call) {
	if l.fold(c, nil); !l.balance.within(farRatio) {
		l.sweepRates(wavefront.Forward)
		l.sweepRates(wavefront.Backward)
		l.fold(c, nil)
	}
	l.near = false
	for v := range l.change {
		l.change[v] = 1
	}
}

// sweepRates is the slow sweep.
func (l *level) sweepRates(d wavefront.Direction) {
	for i := range l.Slices {
		if d == wavefront.Backward {
			i = len(l.Slices) - 1 - i
		}
		s := l.Slices[i]
		for v := s.Row; v <= s.Last(); v++ {
			inflow := wide.None
			for k := s.First(v); k < s.End; k += s.Stride() {
				inflow = inflow.Plus(l.rate.at(k).Times(l.x[l.Index[k]]))
			}
			inflow = inflow.Over(l.degree[v])
			l.x[v] = wide.Split(inflow.M, inflow.E)
		}
	}
}

// sweep improves the change by some sweeps forward, and as many back.
func (l *level) sweep(c work.Call, times int) {
	if !(l.balance.most < widestRatio) {
		return
	}
	m, excess, bounds := wavefront.Matrix[float32]{Pattern: l.Pattern, Value: l.shares}, l.excess, wavefront.Bounds{Least: 1/farRatio - 1, Most: widestRatio}
	if !l.near {
		excess, bounds.Least = nil, 1/widestRatio
	}
	m.Sweep(c.Ctx, c.Team(), l.change, excess, wavefront.Forward, times, bounds)
	m.Sweep(c.Ctx, c.Team(), l.change, excess, wavefront.Backward, times, bounds)
}

// smooth sweeps the iterate itself.
func (l *level) smooth(c work.Call, rounds, times int) {
	l.foldWithinRange(c)
	for range rounds {
		l.sweep(c, times)
	}
	c.Ranges(l.n, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			l.x[v] = wide.Split(l.x[v].M*float64(l.change[v]), l.x[v].E)
		}
	})
}

// move returns the greatest less the least logarithm of the change.
func (l *level) move() float64 {
	least, most := wavefront.Extremes(l.change)
	if l.near {
		return math.Log1p(most) - math.Log1p(least)
	}
	return math.Log(most / least)
}
