package multilevel

import (
	"context"
	"math"
)

const (
	// These count sweeps forward and back: before the first cycle, and in each on the finest level and on
	// the others. Sweeps cost little beside the rest, so a cycle after a slow one takes several times as many.
	firstSweeps, fineSweeps, coarseSweeps, slowSweeps = 24, 4, 2, 4
	// A cycle is slow unless its move is under this share of the one before.
	progress = 0.9
	// Under linearMove, cycles are near enough to linear for Anderson's acceleration. Under nearMove the
	// flows have their final shape, and under settledMove only a slow cycle has stale aggregates looked for.
	linearMove, nearMove, settledMove = 3, 1, 0.1
	// A level's aggregates are chosen again once mostStale of them are stale; fewStale near the balance; and
	// any after two slow cycles. The coarse levels, which cost less, bear none in those cases or after one.
	mostStale, fewStale = 0.5, 0.02
	// The next level is visited twice if it has under this share of the edges, which keeps the work linear.
	twiceBelow = 0.4
)

// Smooth sweeps on the finest level. That settles the shape of a first iterate for far less than
// cycles would, and so makes the first aggregates last.
func (h *Hierarchy) Smooth(ctx context.Context) {
	for i := 1; i <= firstSweeps && ctx.Err() == nil; i++ {
		if h.top.smooth(); i%fineSweeps == 0 {
			h.top.keepInRange()
		}
	}
}

// Cycle takes one accelerated cycle.
func (h *Hierarchy) Cycle(ctx context.Context) {
	if h.top.history.known == 0 {
		h.top.beginHistory()
	}
	h.rebuilt = false
	if h.cycle(ctx, h.top, h.Move > settledMove || h.slow > 0); h.rebuilt {
		h.top.history.known = 0
	}
	before := h.Move
	h.Move = h.top.accelerate()
	if h.slow++; h.Move <= progress*before {
		h.slow = 0
	}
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

// cycle is one on a level. If review is set, it looks for stale aggregates.
func (h *Hierarchy) cycle(ctx context.Context, l *level, review bool) {
	if l.n <= coarsest {
		l.eliminate()
		return
	}
	sweeps := fineSweeps
	if l != h.top {
		sweeps = coarseSweeps
		l.smooth()
	}
	if h.slow > 0 && h.Move > nearMove {
		sweeps *= slowSweeps
	}
	if l.coarse == nil || review && l.staleShare() > h.allowedStale(l) {
		l.aggregate(ctx, &h.pairer)
		h.rebuilt = true
	}
	if ctx.Err() != nil {
		return
	}
	l.sumFlows()
	l.coarse.fold()
	if coarse := l.coarse; l.visitsTwice() {
		coarse.beginHistory()
		h.cycle(ctx, coarse, review)
		coarse.accelerate()
		h.cycle(ctx, coarse, false)
		coarse.accelerate()
	} else {
		h.cycle(ctx, coarse, review)
	}
	l.prolong()
	for i := 0; i < sweeps && ctx.Err() == nil; i++ {
		l.smooth()
	}
}

func (l *level) visitsTwice() bool {
	return l.coarse.n > coarsest && float64(l.coarse.edges) < twiceBelow*float64(l.edges)
}

func (l *level) beginHistory() {
	l.history.restart(l.x)
	l.refolded = false
}

// accelerate follows a cycle, and returns its move.
func (l *level) accelerate() (move float64) {
	if move = math.Inf(1); !l.refolded {
		move = l.history.record(l.x)
	}
	if move <= linearMove {
		l.history.combine(l.x)
	} else {
		l.beginHistory()
	}
	return move
}
