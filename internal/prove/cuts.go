package prove

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// The net flow across a cut is the sum of the subtree's imbalances. A well's inner flows dwarf what
// crosses its rim, so they must cancel exactly. Each flow is therefore written in base 2³², and each digit
// is added at the head and taken from the tail, in an integer and without carries. Then every place of
// that base is conserved on its own.
//
// A cut needs only the place of its tree edge and the next three. Higher places sum to exactly zero there,
// since no such flow crosses it. Lower ones are passed on, to the next cut above that has a use for them.

const (
	digitBits = 32
	base      = 1 << digitBits
	digits    = 4
)

// cut is the net flow into a subtree.
type cut struct {
	sums   [digits]int64 // of the places from its own down
	place  int32         // that of the tree edge's first digit; at the root, below all others
	weaker int32         // the nearest ancestor with a lower place
}

type cuts []cut

// add adds a digit to the subtree of v.
func (c cuts) add(v, place int32, digit int64) {
	for c[v].place-digits >= place {
		v = c[v].weaker
	}
	if i := c[v].place - place; i >= 0 {
		c[v].sums[i] += digit
	}
}

// addAll adds the digits from a place down, times a sign.
func (c cuts) addAll(v, place int32, d *[digits]int64, sign int64) {
	if own := &c[v]; own.place == place {
		own.sums[0] += sign * d[0]
		own.sums[1] += sign * d[1]
		own.sums[2] += sign * d[2]
		own.sums[3] += sign * d[3]
		return
	}
	for i, digit := range d {
		c.add(v, place-int32(i), sign*digit)
	}
}

func placeOf(exponent int32) int32 { return exponent >> 5 }

// split sets the digits of a flow, and returns the place of the first.
func split(d *[digits]int64, x, rate flow.Number) (place int32) {
	place = placeOf(exponent(x, rate))
	high, low := flow.Product(x, rate)
	scale := wide.Two(int(x.E + rate.E - digitBits*place))
	rest := high * scale
	first := int64(rest)
	rest = (rest - float64(first)) * base
	second := int64(rest)
	rest = rest - float64(second) + low*scale*base
	carried := int64(rest)
	rest = (rest - float64(carried)) * base
	third := int64(rest)
	*d = [digits]int64{first, second + carried, third, int64((rest - float64(third)) * base)}
	return place
}

// magnitude returns that of a cut's sum, in units of its own place. It is right to a few roundings.
func (c *cut) magnitude() float64 {
	s := c.sums
	// With digits of either sign and under half the base, no sum below cancels.
	for i := digits - 1; i > 0; i-- {
		carry := (s[i] + base/2) >> digitBits
		s[i-1], s[i] = s[i-1]+carry, s[i]-carry*base
	}
	return math.Abs(float64(s[0]) + (float64(s[1])+(float64(s[2])+float64(s[3])/base)/base)/base)
}

// changes returns the sum over the tree's edges of each one's relative change.
func (t *tree) changes(call work.Call, out *flow.Rates, x []flow.Number) (sum float64) {
	c := cuts(mem.Records[cut](len(x)))
	c[t.root].place = math.MinInt32 / 2
	for i := len(t.order) - 1; i >= 0; i-- {
		v := t.order[i]
		place, above := placeOf(t.weight[v]), t.parent[v]
		for c[above].place >= place {
			above = c[above].weaker
		}
		c[v].place, c[v].weaker = place, above
	}
	all := []cuts{c}
	for len(all) < shares(call, x) {
		all = append(all, slices.Clone(c))
	}
	if !eachShare(call, x, func(share, lo, hi int) {
		var d [digits]int64
		for u, own := lo, all[share]; u < hi; u++ {
			for k := out.Start[u]; k < out.Start[u+1]; k++ {
				place := split(&d, x[u], out.At(k))
				own.addAll(int32(u), place, &d, -1)
				own.addAll(out.Index[k], place, &d, 1)
			}
		}
	}) {
		return math.Inf(1)
	}
	for _, other := range all[1:] {
		for v := range other {
			c.addAll(int32(v), other[v].place, &other[v].sums, 1)
		}
	}
	for _, v := range t.order {
		sum += c[v].magnitude() * wide.Two(int(digitBits*c[v].place-t.weight[v]))
		c.addAll(t.parent[v], c[v].place, &c[v].sums, 1)
	}
	// What the digits leave out of each edge: of its own flow, and beside each cut that it may cross.
	unseen := 0x1p-74 + 0x1p-94*float64(len(x))
	return (sum + unseen*float64(len(out.Index))) * slack
}

// slack covers the rounding of the bounds themselves.
const slack = 1 + 0x1p-20
