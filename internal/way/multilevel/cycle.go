package multilevel

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
)

const (
	// A round is this many sweeps forward and as many back, on the finest level and on the others.
	fineSweeps, coarseSweeps = 8, 3
	// Sweeps cost little beside the rest. So there are several rounds after each of a few folds before the
	// first cycle, and in a cycle after a slow one.
	firstFolds, firstRounds, slowRounds = 2, 3, 2
	// A cycle is slow unless its move is under this share of the one before.
	progress = 0.9
	// Around a circulation the cycles can swing. After this many without a new lowest move they no longer
	// over-correct, and after twice as many they under-correct.
	mostStuck, underCorrection = 8, -0.3
	// Under nearMove the flows have their final shape. Under settledMove only a slow
	// cycle has stale aggregates looked for.
	nearMove, settledMove = 1, 0.1
	// A level's aggregates are chosen again once mostStale of them are stale; fewStale near the balance; and
	// any after three cycles with no new lowest move. The coarse levels, which cost less, bear none in those cases or after a slow cycle.
	mostStale, fewStale = 0.5, 0.02
	// The next level is visited twice if it has at most this share of the edges, which keeps the work linear.
	coarseShare = 0.4
)

// Smooth sweeps on the finest level. That settles the shape of a first iterate for far less than
// cycles would, and so makes the first aggregates last.
func (h *Hierarchy) Smooth(c work.Call) {
	for range firstFolds {
		h.top.smooth(c, firstRounds, fineSweeps)
	}
}

// Cycle takes one accelerated cycle.
func (h *Hierarchy) Cycle(c work.Call) {
	before := h.Move
	h.Move = h.cycle(c, h.top, h.Move > settledMove || h.slow > 0)
	if h.slow++; h.Move <= progress*before {
		h.slow = 0
	}
	if h.stuck++; h.least == 0 || h.Move <= progress*h.least {
		h.least, h.stuck = h.Move, 0
	}
	h.swung = max(h.swung, h.stuck)
}

// Imbalance estimates the sum over the vertices of the relative one, as it was before the last cycle.
func (h *Hierarchy) Imbalance() (sum float64) {
	// A sample will do. Its step has no factor in common with a slice's height.
	step := 2*(h.top.n>>15) + 1
	for v := 0; v < h.top.n; v += step {
		sum += math.Abs(float64(h.top.excess[v]))
	}
	return sum * float64(step)
}

// allowedStale returns the share of a level's aggregates that may be.
func (h *Hierarchy) allowedStale(l *level) float64 {
	switch {
	case h.stuck > 2 || l != h.top && (h.slow > 0 || h.Move < nearMove):
		return 0
	case h.Move < nearMove:
		return fewStale
	}
	return mostStale
}

// cycle is one on a level, and returns its move. If review is set, it looks for stale aggregates.
func (h *Hierarchy) cycle(c work.Call, l *level, review bool) (move float64) {
	if l.n <= coarsest {
		return l.eliminate()
	}
	if l.coarse == nil || review && l.staleShare() > h.allowedStale(l) {
		l.aggregate(c, &h.pairer)
		h.top.history.known = 0
	}
	if c.Ctx.Err() != nil || !l.restrict(c) {
		return math.Inf(1)
	}
	coarse := l.coarse
	if coarse.history.known = 0; h.Move > nearMove && coarse.n > coarsest {
		coarse.smooth(c, 1, coarseSweeps)
	}
	h.cycle(c, coarse, review)
	if l.visitsTwice() {
		h.cycle(c, coarse, false)
	}
	if c.Ctx.Err() != nil {
		return math.Inf(1)
	}
	move = l.prolong(c, h.over(l))
	sweeps, rounds := coarseSweeps, 1
	if l == h.top {
		sweeps = fineSweeps
	}
	if h.slow > 0 && h.Move > nearMove {
		rounds = slowRounds
	}
	for range rounds {
		l.sweep(c, sweeps)
	}
	move += l.move()
	l.history.record(c, l, move)
	l.history.combine(c, l)
	return move
}

// over returns the share by which a level takes more than the logarithm of its correction.
func (h *Hierarchy) over(l *level) float64 {
	switch {
	case h.swung >= 2*mostStuck:
		return underCorrection
	case h.swung >= mostStuck || !l.visitsTwice():
		return 0
	}
	return overCorrection
}

// visitsTwice reports whether a cycle takes two on the next level.
func (l *level) visitsTwice() bool {
	return l.coarse.n > coarsest && float64(l.coarse.edges) <= coarseShare*float64(l.edges)
}
