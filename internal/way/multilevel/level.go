package multilevel

import (
	"cmp"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// A level keeps its rates and its iterate as numbers of any range. One pass over them, the fold, finds the
// flow along each edge. It adds that to a rate of the next level, where it may be all that crosses a barrier.
// And it stores it as a share of what leaves the edge's head, for which float32 will do: see smooth.go.

// none is no vertex.
const none = -1

// rates are M·2^E, with M near 1, or 0 in the padding.
type rates struct {
	M []float64
	E []int32
}

func (r *rates) at(k int32) wide.Binary { return wide.Binary{M: r.M[k], E: int(r.E[k])} }

func (r *rates) set(k int32, a wide.Binary) { r.M[k], r.E[k] = a.M, int32(a.E) }

// noExponent is below that of any flow.
const noExponent = math.MinInt32 / 2

// level is a graph and an iterate, with its vertices numbered by fronts.
type level struct {
	n, edges int
	outside  int32 // the last vertex, or none
	*wavefront.Pattern
	rate      rates // of each edge by its head, and then the extra ones
	extra     int   // sums that the level before needs for its fold
	x, degree []wide.Binary

	smoother
	history anderson
	aggregation
	dense *elimination // on the coarsest level
}

// newLevel lays out a pattern, whose rows are the heads, as wavefront.Lay does. It has no rates yet.
// It takes over the memory of a level that is no longer used, which may be nil.
func newLevel(c work.Call, rows *adj.Lists, order []int32, open bool, old *level) (*level, wavefront.Schedule, error) {
	pattern, schedule, err := wavefront.Lay(c.Ctx, c.Team(), rows, order, open)
	if err != nil {
		return nil, schedule, err
	}
	l := &level{n: rows.Len(), edges: len(rows.Index), outside: none, Pattern: pattern}
	if open {
		l.outside = int32(l.n - 1)
	}
	if old != nil {
		l.rate, l.x, l.degree, l.smoother, l.history, l.spare = old.rate, old.x, old.degree, old.smoother, old.history, cmp.Or(old.coarse, old.spare)
		l.unit = old.unit
	}
	l.allocate()
	return l, schedule, nil
}

func (l *level) allocate() {
	l.allocateRates()
	l.x, l.degree = mem.Reuse(l.x, l.n), mem.Reuse(l.degree, l.n)
	l.shares, l.excess, l.change = mem.Reuse(l.shares, len(l.Index)), mem.Reuse(l.excess, l.n), mem.Reuse(l.change, l.n)
}

func (l *level) allocateRates() {
	entries := len(l.Index) + l.extra
	l.rate = rates{mem.Reuse(l.rate.M, entries), mem.Reuse(l.rate.E, entries)}
}

// clone returns levels that share the patterns and the aggregates.
func (l *level) clone() *level {
	other := &level{n: l.n, edges: l.edges, outside: l.outside, Pattern: l.Pattern, extra: l.extra}
	if other.allocate(); l.coarse != nil {
		other.aggregation = aggregation{coarse: l.coarse.clone(), group: l.group, to: l.to, spill: l.spill, chosen: l.chosen, unit: slices.Clone(l.unit)}
	}
	copy(other.x, l.x)
	return other
}

// eachRow visits the rows, with the first of their entries, the end of those, and the distance between them.
func (l *level) eachRow(visit func(v, first, end, stride int32)) { eachRow(l.Slices, visit) }

// eachRowShared does so on the threads.
func (l *level) eachRowShared(c work.Call, visit func(v, first, end, stride int32)) {
	_ = c.Team().Ranges(c.Ctx, len(l.Slices), sliceGrain, func(lo, hi, _ int) { eachRow(l.Slices[lo:hi], visit) })
}

const sliceGrain = 1 << 9

func eachRow(slices []wavefront.Slice, visit func(v, first, end, stride int32)) {
	for _, s := range slices {
		for v := s.Row; v <= s.Last(); v++ {
			visit(v, s.First(v), s.End, s.Stride())
		}
	}
}

func (l *level) eachEdge(visit func(tail, head int32, rate wide.Binary)) {
	l.eachRow(func(v, first, end, stride int32) {
		for k := first; k < end && l.Index[k] != v; k += stride {
			visit(l.Index[k], v, l.rate.at(k))
		}
	})
}

// flow returns what leaves v.
func (l *level) flow(v int32) wide.Binary { return l.x[v].Times(l.degree[v]) }

func fill(x []wide.Binary, with wide.Binary) {
	for i := range x {
		x[i] = with
	}
}

// sumDegrees follows a change of the rates.
func (l *level) sumDegrees() {
	degree, m, e := l.degree, l.rate.M[:len(l.Index)], l.rate.E[:len(l.Index)]
	fill(degree, wide.None)
	for k, u := range l.Index {
		degree[u] = degree[u].Plus(wide.Binary{M: m[k], E: int(e[k])})
	}
}

func (l *level) bytes() int64 {
	return l.Bytes() + 16*int64(len(l.Index)) + 40*int64(l.n) + 4*int64(len(l.to)+3*len(l.group)) + 8*int64(len(l.frozen.Value)+len(l.weight))
}
