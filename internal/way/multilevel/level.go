package multilevel

import (
	"cmp"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Each entry of a level's iterate is x[v]·2^power[v]. The powers are folded into a copy of the rates,
// with each row divided by its own flow, so that sweeps run in float64 at any range. An edge may
// underflow there, where it is negligible. It does not in a coarse rate, where it may be all that
// crosses a barrier, since those are summed from the true rates.

const (
	// Sweeps keep x within 2^±reach, and it is folded again once it passes 2^±drift.
	reach, drift = 256, 128
	// A folded rate is kept within 2^±largestFolded, or is zero.
	largestFolded = 700
)

var sweepBounds = wavefront.Bounds{Least: wide.Two(-reach), Most: wide.Two(reach)}

// none is no vertex.
const none = -1

// level is a graph and an iterate, with its vertices numbered by fronts.
type level struct {
	n, edges int
	outside  int32             // or none
	rows     *wavefront.Matrix // the edges by their heads, folded
	rate     []wide.Binary     // of each entry of rows; its M is 0 in the padding
	degree   []wide.Binary

	x        []float64
	power    []int
	history  anderson
	refolded bool // the powers have changed since the history began

	aggregation
	dense *elimination // on the coarsest level
}

// newLevel lays out a pattern, whose rows are the heads, as wavefront.Pack does. It has no rates yet.
// It takes over the memory of a level that is no longer used, which may be nil.
func newLevel(pattern *adj.Lists, old *level) (l *level, schedule *wavefront.Schedule, source []int32) {
	schedule = wavefront.NewSchedule(pattern)
	l = &level{n: pattern.Len(), edges: len(pattern.Index), outside: none}
	l.rows, source = schedule.Pack(pattern)
	if old != nil {
		l.rows.Value, l.rate, l.degree, l.x, l.power, l.history = old.rows.Value, old.rate, old.degree, old.x, old.power, old.history
		l.cut, l.spare = old.cut[:0], cmp.Or(old.coarse, old.spare)
	}
	l.allocate()
	return l, schedule, source
}

func (l *level) allocate() {
	entries := len(l.rows.Index)
	l.rows.Value, l.rate, l.degree = mem.Reuse(l.rows.Value, entries), mem.Reuse(l.rate, entries), mem.Reuse(l.degree, l.n)
	l.x, l.power = mem.Reuse(l.x, l.n), mem.Reuse(l.power, l.n)
}

// blank returns levels that share the patterns and the aggregates, and have no rates.
func (l *level) blank() *level {
	rows := *l.rows
	rows.Value = nil
	other := &level{n: l.n, edges: l.edges, outside: l.outside, rows: &rows}
	if other.allocate(); l.coarse != nil {
		other.aggregation = aggregation{coarse: l.coarse.blank(), group: l.group, cut: slices.Clone(l.cut), chosen: l.chosen}
	}
	return other
}

func (l *level) eachEdge(visit func(tail, head int32, rate wide.Binary)) {
	for _, s := range l.rows.Slices {
		for k := s.Start; k < s.End; k++ {
			if l.rate[k].M > 0 {
				visit(l.rows.Index[k], s.Row+(k-s.Start)&s.Mask, l.rate[k])
			}
		}
	}
}

// unit returns what would leave v if its x were 1.
func (l *level) unit(v int32) wide.Binary {
	return wide.Binary{M: l.degree[v].M, E: l.degree[v].E + l.power[v]}
}

func (l *level) at(v int32) wide.Binary { return wide.Binary{M: l.x[v], E: l.power[v]} }

// flow returns what leaves v.
func (l *level) flow(v int32) wide.Binary { return l.at(v).Times(l.degree[v]) }

func clearSums(sums []wide.Binary) {
	for i := range sums {
		sums[i] = wide.None
	}
}

// sumDegrees follows a change of the rates.
func (l *level) sumDegrees() {
	clearSums(l.degree)
	for k, u := range l.rows.Index {
		if r := l.rate[k]; r.M > 0 {
			r = wide.Split(r.M, r.E)
			l.rate[k], l.degree[u] = r, l.degree[u].Plus(r)
		}
	}
	l.copyRates()
}

// fold sets rows from the rates and the powers.
func (l *level) fold() {
	var own [wavefront.Height]wide.Binary
	index, value, rate, power := l.rows.Index, l.rows.Value, l.rate, l.power
	for _, s := range l.rows.Slices {
		for lane := range s.Mask + 1 {
			d := l.degree[s.Row+lane]
			own[lane] = wide.Binary{M: 1 / d.M, E: -d.E - power[s.Row+lane]}
		}
		for k := s.Start; k < s.End; k++ {
			a := rate[k].Times(own[(k-s.Start)&s.Mask&(wavefront.Height-1)])
			if a.E += power[index[k]]; a.E < -largestFolded {
				a.M = 0
			}
			value[k] = a.Within(largestFolded)
		}
	}
}

// refold moves the exponents of x into the powers.
func (l *level) refold() {
	for v, x := range l.x {
		a := wide.Split(x, l.power[v])
		l.x[v], l.power[v] = a.M, a.E
	}
	l.fold()
	l.refolded = true
}

// keepInRange folds again if x has drifted.
func (l *level) keepInRange() {
	if slices.ContainsFunc(l.x, drifted) {
		l.refold()
	}
}

func drifted(x float64) bool { return x < 1.0/(1<<drift) || x > 1<<drift }

// smooth sweeps forward and back.
func (l *level) smooth() {
	l.rows.Sweep(l.x, nil, wavefront.Forward, sweepBounds)
	l.rows.Sweep(l.x, nil, wavefront.Backward, sweepBounds)
}

func (l *level) bytes() int64 {
	return l.rows.Bytes() + 16*int64(len(l.rate)) + 32*int64(l.n) + 8*int64(len(l.group)+len(l.weight)) + 24*int64(len(l.cut))
}
