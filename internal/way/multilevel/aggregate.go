package multilevel

import (
	"cmp"
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// aggregation ties a level to the next, which has a vertex for each aggregate, and the flows between
// aggregates as its rates.
type aggregation struct {
	coarse *level    // nil until there are aggregates
	spare  *level    // the one before it, whose memory it will take
	group  []int32   // the aggregate of each vertex
	cut    []cutEdge // the edges between aggregates
	chosen []float32 // the logarithm of each flow when the aggregates were chosen
	weight []float64 // see damp
}

// cutEdge is entry from of a level's rows, which adds to entry to of the next. It has a copy of its rate.
type cutEdge struct {
	m                 float64
	e, tail, from, to int32
}

// aggregate chooses aggregates for the present flows. If it is cancelled, the level has none.
func (l *level) aggregate(ctx context.Context, p *pairer) {
	l.spare = cmp.Or(l.coarse, l.spare)
	l.coarse, l.group, l.chosen = nil, mem.Make[int32](l.n), mem.Make[float32](l.n)
	count := p.aggregates(ctx, l)
	if ctx.Err() != nil {
		return
	}
	pattern := l.link(count)
	if ctx.Err() != nil {
		return
	}
	coarse, schedule, source := newLevel(&pattern, l.spare)
	// Until now, an edge of the next level was known by its place in the pattern.
	entry := pattern.Index
	for k, e := range source {
		if e != wavefront.Padding {
			entry[e] = int32(k)
		}
	}
	for i := range l.cut {
		l.cut[i].to = entry[l.cut[i].to]
	}
	for v, g := range l.group {
		l.group[v], l.chosen[v] = schedule.Position[g], float32(l.flow(int32(v)).Log2())
	}
	if l.coarse, l.spare = coarse, nil; l.outside != none {
		coarse.outside = l.group[l.outside]
	}
	l.copyRates()
}

// differ returns −1 if two numbers that are not negative do, and otherwise 0. It saves a branch that cannot be predicted.
func differ(a, b int32) int32 { return -(a ^ b) >> 31 }

// link lists the cut edges, and returns the pattern of the next level.
func (l *level) link(count int) adj.Lists {
	index, group := l.rows.Index, l.group
	// Counting sort by the aggregate of the head. The padding is never cut.
	start := mem.Make[int32](count + 2)
	for _, s := range l.rows.Slices {
		for lane := range s.Mask + 1 {
			g, cut := group[s.Row+lane], int32(0)
			for k := s.Start + lane; k < s.End; k += s.Mask + 1 {
				cut -= differ(group[index[k]], g)
			}
			start[g+2] += cut
		}
	}
	for g := range count {
		start[g+2] += start[g+1]
	}
	// Inner edges go to a spare entry at the end.
	spare := start[count+1]
	cut := mem.Reuse(l.cut, int(spare)+1)
	l.cut = cut[:spare]
	for _, s := range l.rows.Slices {
		for lane := range s.Mask + 1 {
			g := group[s.Row+lane]
			next := start[g+1]
			for k := s.Start + lane; k < s.End; k += s.Mask + 1 {
				u := index[k]
				mask := differ(group[u], g)
				c := &cut[next&mask|spare&^mask]
				c.tail, c.from, c.to = u, k, group[u]
				next -= mask
			}
			start[g+1] = next
		}
	}
	pattern := adj.Lists{Start: mem.Make[int](count + 1), Index: mem.Make[int32](len(l.cut) + 1)}
	latest, end := mem.Make[int32](count), int32(0) // one more than the place of the latest edge from each aggregate
	for g := range count {
		begin := end
		for i := start[g]; i < start[g+1]; i++ {
			tail := cut[i].to
			place := latest[tail]
			fresh := (place - begin - 1) >> 31
			pattern.Index[end] = tail
			place, end = place&^fresh|(end+1)&fresh, end-fresh
			latest[tail], cut[i].to = place, place-1
		}
		pattern.Start[g+1] = int(end)
	}
	pattern.Index = pattern.Index[:end]
	return pattern
}

// copyRates brings the cut edges up to date with the level's rates.
func (l *level) copyRates() {
	for i := range l.cut {
		c := &l.cut[i]
		c.m, c.e = l.rate[c.from].M, int32(l.rate[c.from].E)
	}
}

// sumFlows gives the next level the flows between the aggregates, and an iterate of all ones. It is not folded yet.
func (l *level) sumFlows() {
	sums, x, power := l.coarse.rate, l.x, l.power[:len(l.x)]
	clearSums(sums)
	for i := range l.cut {
		c := &l.cut[i]
		sums[c.to] = sums[c.to].Plus(wide.Binary{M: c.m * x[c.tail], E: int(c.e) + power[c.tail]})
	}
	l.coarse.sumDegrees()
	vec.Fill(l.coarse.x, 1)
	clear(l.coarse.power)
}

// A factor that is constant on each aggregate corrects a smooth error by about half. So it is raised to the
// power 1 + overCorrection, as far as it is near 1.
const overCorrection = 0.5

// prolong multiplies each entry by the factor that the next level has found for its aggregate.
func (l *level) prolong() {
	coarse := l.coarse
	factor, far := coarse.x, false
	for g, c := range factor {
		if coarse.power[g] != 0 {
			far = true
			continue
		}
		t := overCorrection * (c - 1) / (c + 1)
		factor[g] = c * (1 + t) / (1 - t)
	}
	refold := far
	for v, g := range l.group {
		x := l.x[v] * factor[g]
		if l.x[v] = x; drifted(x) {
			refold = true
		}
	}
	if far {
		for v, g := range l.group {
			l.power[v] += coarse.power[g]
		}
	}
	if refold {
		l.refold()
	}
}

// staleSpread is in powers of two.
const staleSpread = 3

// staleShare returns the share of the aggregates whose members' flows have drifted apart since they were chosen.
func (l *level) staleShare() float64 {
	type span struct{ least, most float32 }
	spans := make([]span, l.coarse.n)
	for g := range spans {
		spans[g] = span{math.MaxFloat32, -math.MaxFloat32}
	}
	for v, g := range l.group {
		change, s := float32(l.flow(int32(v)).Log2())-l.chosen[v], &spans[g]
		s.least, s.most = min(s.least, change), max(s.most, change)
	}
	stale := 0
	for _, s := range spans {
		if s.most-s.least > staleSpread {
			stale++
		}
	}
	return float64(stale) / float64(len(spans))
}
