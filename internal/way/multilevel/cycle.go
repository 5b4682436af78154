package multilevel

import (
	"math"

	"github.com/dilap/dilap/internal/base/work"
)

const (
	// A round is this many sweeps forward and as many back, on the finest level and on the others.
	fineSweeps, coarseSweeps = 6, 2
	// Sweeps cost little beside the rest. So there are several rounds after each of a few folds before the
	// first cycle, and in a cycle after a slow one.
	firstFolds, firstRounds, slowRounds = 2, 3, 2
	// A cycle is slow unless its move is under this share of the one before.
	progress = 0.9
	// Under linearMove, cycles are near enough to linear for Anderson's acceleration. Under nearMove the
	// flows have their final shape, and under settledMove only a slow cycle has stale aggregates looked for.
	linearMove, nearMove, settledMove = 25.0, 1.0, 0.1
	// A level's aggregates are chosen again once mostStale of them are stale; fewStale near the balance; and
	// any after two slow cycles. The coarse levels, which cost less, bear none in those cases or after one.
	mostStale, fewStale = 0.5, 0.02
	// The next level is visited twice if it has under this share of the edges, which keeps the work linear.
	twiceBelow = 0.4
)

// Smooth sweeps on the finest level. That settles the shape of a first iterate for far less than
// cycles would, and so makes the first aggregates last.
func (h *Hierarchy) Smooth(c work.Call) {
	threaded(c, func(c call) {
		for range firstFolds {
			h.top.smooth(c, firstRounds, fineSweeps)
		}
	})
}

// Cycle takes one accelerated cycle.
func (h *Hierarchy) Cycle(c work.Call) {
	before := h.Move
	threaded(c, func(c call) { h.Move = h.cycle(c, h.top, h.Move > settledMove || h.slow > 0) })
	if h.slow++; h.Move <= progress*before {
		h.slow = 0
	}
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
	case h.slow > 1 || l != h.top && (h.slow > 0 || h.Move < nearMove):
		return 0
	case h.Move < nearMove:
		return fewStale
	}
	return mostStale
}

// cycle is one on a level, and returns its move. If review is set, it looks for stale aggregates.
func (h *Hierarchy) cycle(c call, l *level, review bool) (move float64) {
	if l.n <= coarsest {
		return l.eliminate()
	}
	if l.coarse == nil || review && l.staleShare() > h.allowedStale(l) {
		l.aggregate(c, &h.pairer)
		h.top.history.known = 0
	}
	if c.Err() != nil {
		return math.Inf(1)
	}
	l.restrict(c)
	coarse := l.coarse
	if coarse.history.known = 0; h.Move > nearMove && coarse.n > coarsest {
		coarse.smooth(c, 1, coarseSweeps)
	}
	if h.cycle(c, coarse, review); l.visitsTwice() {
		h.cycle(c, coarse, false)
	}
	move = l.prolong(c)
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
	return l.accelerate(move)
}

func (l *level) visitsTwice() bool {
	return l.coarse.n > coarsest && float64(l.coarse.edges) < twiceBelow*float64(l.edges)
}

// accelerate applies the change of a cycle, which has made some move already, and returns its whole move.
func (l *level) accelerate(made float64) (move float64) {
	if move = made + l.move(); made == 0 && move <= linearMove || l.near {
		l.history.record(&l.smoother)
		l.history.combine(l.x, &l.smoother)
	} else {
		l.multiply()
		l.history.known = 0
	}
	return move
}
