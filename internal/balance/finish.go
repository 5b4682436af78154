package balance

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/prove"
	"github.com/dilap/dilap/internal/way/multilevel"
)

// Goal says how far Finish goes, and by what.
type Goal struct {
	Distance float64
	Limit    int // on Applied
	// Inner, unless it is nil, builds another preconditioner to go inside the hierarchy.
	Inner Builder
	// Eager does that at once, and not only if the hierarchy alone is slow.
	Eager bool
}

const (
	// Past this gain a well is deep: rounding in a residual hides too much of the error in its weight.
	deepGain = 1e9
	// A distance is seldom more than this many times the last move, or than √n times the imbalance's norm.
	distancePerMove, distancePerImbalance = 300, 5
	// One round lowers the imbalance by no more than this, since its recurrences drift from the truth.
	deepestReduction = 1e-12
	// A round is slow if it would need more than this many further applications, which a chain repays.
	horizon, grace = 150, 16
	// A correction that changes a ratio by this leaves too few digits to go on without cycles.
	farFactor = 1e3
	// The work ends after this many rounds in a row that do not halve the imbalance. From the second on,
	// the aggregates are made smaller.
	idleRounds = 6
)

// finish is the state of the rounds.
type finish struct {
	*Balance
	Goal
	inner *inner
	// best is the iterate with the least distance that has fallen short, since later ones may do worse.
	best  []flow.Number
	least float64

	move      float64 // that the cycles are to reach before the next round, or +Inf
	imbalance float64 // the norm that a round aims at
	change    float64 // the relative one that the last correction made, or +Inf
	slow      bool    // the last correction was
	wells     float64 // the move to which cycles have weighed the deep wells, or +Inf
}

// Finish goes on until the distance is proven, or rounding or the limit ends it.
func (b *Balance) Finish(c work.Call, g Goal) (err error) {
	f := finish{Balance: b, Goal: g, least: math.Inf(1), move: 1, change: math.Inf(1), wells: math.Inf(1)}
	f.imbalance = g.Distance / distancePerImbalance / math.Sqrt(float64(len(b.X)))
	lowest := math.Inf(1)
	for idle := 0; !(b.Distance <= g.Distance) && idle < idleRounds && b.Applied < g.Limit && err == nil; idle++ {
		var left float64
		if left, err = f.round(c); left < lowest/2 || math.IsInf(left, 1) {
			lowest, idle = left, 0
		} else if idle > 1 {
			f.Refine()
			f.move = min(f.wells, 1)
		}
	}
	if f.best != nil && f.least < b.Distance {
		b.X, b.Distance = f.best, f.least
	}
	return err
}

// round cycles if that is due, corrects once, and tries the proof if it is likely to hold. It returns the
// norm of the imbalance that it began with, or +Inf if what it has found makes that no measure of progress.
func (f *finish) round(c work.Call) (float64, error) {
	if vec.Finite(f.move) {
		if err := f.Scale(c, f.move); err != nil {
			return 0, err
		}
		if f.move = math.Inf(1); vec.Finite(f.wells) {
			if f.prove(c) {
				return 0, nil
			}
		}
	}
	frozen, err := f.Freeze(c.Ctx, multilevel.System{Strict: f.slow})
	if err != nil {
		return 0, err
	}
	unweighed := !vec.Finite(f.wells) && !(frozen.Gain(c) <= deepGain)
	if unweighed {
		f.wells = f.Goal.Distance / distancePerMove
		if f.move = f.wells; !f.Eager {
			return math.Inf(1), c.Ctx.Err()
		}
	}
	if f.Eager && f.Inner != nil {
		if f.inner, err = newInner(f.Balance, f.Inner); err != nil {
			return 0, err
		}
		f.Inner = nil
	}
	done := f.correct(c, frozen, unweighed)
	f.slow = done.slow
	switch {
	case unweighed:
	case done.far:
		if f.move = 1; !done.slow {
			done.before = math.Inf(1)
		}
	case done.slow:
		// Its aggregates may have been stale. If the iterate was near already, they were not.
		f.Eager = f.Eager || f.change < 1
		if vec.Finite(f.wells) || f.Inner == nil {
			f.move = min(f.change, 1) / 100
		}
	case done.after <= f.imbalance && !f.prove(c):
		f.tighten(done.after)
	}
	if !(f.Balance.Distance <= f.Goal.Distance) {
		f.Set(f.X)
	}
	return done.before, c.Ctx.Err()
}

func (f *finish) prove(c work.Call) (proved bool) {
	f.Balance.Distance = prove.Distance(c.Ctx, &f.Graph.Out, f.X)
	if f.Balance.Distance <= f.Goal.Distance {
		return true
	}
	if f.Balance.Distance < f.least {
		f.best, f.least = append(f.best[:0], f.X...), f.Balance.Distance
	}
	return false
}

// tighten follows a proof that fell short at an imbalance. If that was far too small to explain it, the
// error is in the weights of wells.
func (f *finish) tighten(imbalance float64) {
	short := max(f.Goal.Distance/f.Balance.Distance/3, deepestReduction)
	if f.Balance.Distance < 1e3*distancePerImbalance*math.Sqrt(float64(len(f.X)))*imbalance || f.wells < roundingMove/1e3 {
		f.imbalance = imbalance * short
		return
	}
	f.wells = min(f.wells*short, f.Goal.Distance/distancePerMove)
	f.move = f.wells
}

// correction describes one.
type correction struct {
	before, after float64 // the norms of the imbalance
	slow          bool    // it did not reach its aim
	far           bool    // the iterate was far off
}

// correct solves for the change that removes the imbalance, with each row divided by its flow. A rough
// correction goes only half of the way, in decades.
func (f *finish) correct(c work.Call, frozen *multilevel.Frozen, rough bool) (done correction) {
	defer c.Release(c.Mark())
	n := len(f.X)
	r, change, weight := c.Take(n), c.Take(n), c.Take(n)
	f.Graph.Imbalance(c.Ctx, change, f.X)
	for p, v := range f.Vertex {
		r[p], weight[p] = change[v], 1/frozen.X[p]
	}
	done.before = c.Norm(r)
	if done.before <= f.imbalance {
		done.after = done.before
		return done
	}
	aim := max(f.imbalance, deepestReduction*done.before)
	if rough {
		aim = math.Sqrt(aim * done.before)
	}
	reduction := aim / done.before
	w := krylov.Watch{
		Goal: vec.Each(aim), Limit: f.Limit - f.Applied, Patience: 2 * grace, Horizon: horizon, Grace: grace,
		Norm: done.before, Tolerance: min(reduction, 0.1), Before: f.Applied,
	}
	system := krylov.System{Matrix: frozen, By: frozen, Size: frozen.X, Weight: weight}
	if f.inner != nil {
		system.By = &krylov.Sandwich{Matrix: frozen, Outer: frozen, Inner: f.inner.on(frozen)}
	}
	if f.Inner == nil {
		w.Horizon = 0 // nothing better follows
	}
	system.Solve(c, krylov.BiCGSTAB, change, r, &w)
	f.Applied += w.Applied
	done.after, done.slow = min(c.Norm(r), aim), !w.Done

	c.Run.Scale(change, weight, change)
	// The result may be any multiple of the balance, even a negative one.
	if slices.Min(change)+slices.Max(change) < -2 {
		for p, share := range change {
			change[p] = -2 - share
		}
	}
	// An entry that falls by many decades cancels down to the round's noise, and is left there.
	noise := 1.0 / 16
	if w.Done {
		noise = min(noise, max(math.Sqrt(reduction), -3*(1+slices.Min(change))))
	}
	least, most := math.Inf(1), math.Inf(-1)
	for p, v := range f.Vertex {
		share := change[p]
		if !(share >= noise-1 && share < 1e30) {
			share = noise - 1
		}
		least, most, f.X[v] = min(least, share), max(most, share), f.X[v].Grown(share)
	}
	done.far = least <= noise-1 || 1+most > farFactor*(1+least)
	f.Balance.Distance, f.change = math.Inf(1), (most-least)/(1+least)
	return done
}
