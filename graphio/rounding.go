package graphio

import (
	"math"
	"slices"
)

// clipDust zeroes the entries that have the wrong sign only by rounding, and returns the signs that
// are left. Either all the entries of a sign are dust, or none is.
func (p *parser) clipDust(s signs) signs {
	as := p.opts.As
	wantsGraph := as == Weights || p.negative.err != nil || p.negativeLoop.err != nil
	if s.mixed() || wantsGraph && s.negative.value < 0 {
		var least, most float64
		for e := range p.entries.all() {
			if e.row != e.col {
				least, most = min(least, e.value), max(most, e.value)
			}
		}
		sign, share := -1.0, 256*epsilon
		if !wantsGraph && most < -least {
			sign = 1
		}
		if saved := p.precision(false); saved.single && saved.place < 0 && p.longSingles() {
			share = 2 * singleEpsilon
		}
		size := p.sums(false, sizeOf)
		s = p.clip(s, "off the diagonal",
			func(e entry) bool { return e.row != e.col && sign*e.value > 0 },
			func(e entry) float64 { return share * size.at(e.row) })
	}
	if s.diagonal.value < 0 && s.negative.value == 0 && as != System && as != Laplacian {
		// A rate matrix has half of each row on the diagonal. Probabilities may have there what
		// is left of 1 after six digits.
		rest := p.sums(false, func(e entry) float64 { return max(e.value, 0) })
		largest := slices.Max(rest.values)
		s = p.clip(s, "on the diagonal",
			func(e entry) bool { return e.row == e.col && e.value < 0 },
			func(e entry) float64 { return max(1e-5*rest.at(e.row), 4*epsilon*largest) })
	}
	return s
}

// longSingles reports whether a value of ordinary size has the digits of a float32. Short values
// beside one long speck are no sign of that type.
func (g *Graph) longSingles() bool {
	for e := range g.entries.all() {
		if scaled := e.value * 1e6; math.Abs(e.value) > 1e-3 && math.Abs(scaled-math.Round(scaled)) > 1e-4 {
			return true
		}
	}
	return false
}

// clip zeroes the suspects if none is above its bound.
func (p *parser) clip(s signs, where string, suspect func(entry) bool, bound func(entry) float64) signs {
	var worst entry
	count := 0
	for e := range p.entries.all() {
		if !suspect(e) {
			continue
		}
		if limit := bound(e); sizeOf(e) > limit || !finite(limit) {
			return s
		}
		if count++; sizeOf(e) > sizeOf(worst) {
			worst = e
		}
	}
	p.entries.revalue(func(e entry) float64 {
		if suspect(e) {
			return 0
		}
		return e.value
	})
	p.note("rounding dust %s was set to 0 (%d in all): the largest is %s", where, count, p.describe(worst))
	return p.signs()
}
