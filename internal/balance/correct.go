package balance

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/way/multilevel"
)

const (
	// One correction lowers the imbalance by no more than this, since its recurrences drift from the truth.
	deepestReduction = 1e-12
	// A correction that changes a ratio by this leaves too few digits to go on without cycles.
	farFactor = 1e3
)

// correction describes one.
type correction struct {
	before, after float64 // the norms of the imbalance
	slow          bool    // it did not reach its aim
	far           bool    // the iterate was far off
}

// solve adds the change that removes the imbalance, with each row divided by its flow.
func (f *finish) solve(c work.Call, frozen *multilevel.Frozen) (done correction) {
	defer c.Release(c.Mark())
	n := len(f.X)
	r, change := c.Take(n), c.Take(n)
	f.Graph.Imbalance(c.Ctx, change, f.X)
	for p, v := range f.Vertex {
		r[p] = change[v]
	}
	done.before = c.Norm(r)
	if done.before <= f.imbalance {
		done.after = done.before
		return done
	}
	aim := max(f.imbalance, deepestReduction*done.before)
	reduction := aim / done.before
	w := krylov.Watch{
		Goal: vec.Each(aim), Limit: f.Limit - f.Applied, Patience: 2 * grace, Horizon: horizon, Grace: grace,
		Norm: done.before, Tolerance: min(reduction, 0.1), Before: f.Applied,
	}
	system := krylov.System{Matrix: frozen, By: frozen}
	if f.inner != nil {
		system.By = &krylov.Sandwich{Matrix: frozen, Outer: frozen, Inner: f.inner.on(frozen)}
	}
	if f.Inner == nil {
		w.Horizon = 0 // nothing better follows
	}
	system.Solve(c, krylov.BiCGSTAB, change, r, &w)
	f.Applied += w.Applied
	done.after, done.slow = min(c.Norm(r), aim), !w.Done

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
	f.Balance.Distance = math.Inf(1)
	return done
}
