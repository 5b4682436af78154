package balance

import (
	"math"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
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
	// A distance is seldom more than these multiples of the last move, of the sum of the imbalances before
	// that, and of √n times their norm.
	distancePerMove, distancePerSum, distancePerNorm = 30, 5, 5
	// Rounding each entry to one word adds about this to the distance.
	entryRounding = 1e-15
	// Cycles or a correction are slow if after grace steps they would need more than horizon further ones,
	// which a chain repays.
	horizon, grace = 120, 12
	// The work ends after this many stages in a row that halve neither the imbalance nor the distance.
	idleStages = 8
)

// finish is the state of two stages, which take turns until the proof holds.
type finish struct {
	*Balance
	Goal
	inner *inner
	// best is the iterate with the least distance that has fallen short, since later ones may do worse.
	best  []flow.Number
	least float64

	aim       float64 // the distance that the cycles are to make likely
	patient   bool    // they go on however slow they are, since a correction has had its turn
	imbalance float64 // the norm that a correction aims at
	lowest    float64 // the least that one has begun with
	idle      int
}

// A stage returns the next.
type stage func(c work.Call) (stage, error)

// Finish goes on until the distance is proven, or rounding or the limit ends it.
func (b *Balance) Finish(c work.Call, g Goal) error {
	f := &finish{Balance: b, Goal: g, least: math.Inf(1), aim: g.Distance, lowest: math.Inf(1)}
	f.imbalance = g.Distance / distancePerNorm / math.Sqrt(float64(len(b.X)))
	next, err := f.begin(c)
	for ; !(b.Distance <= g.Distance) && f.idle < idleStages && b.Applied < g.Limit && err == nil; f.idle++ {
		next, err = next(c)
	}
	if f.best != nil && f.least < b.Distance {
		b.X, b.Distance = f.best, f.least
	}
	return err
}

// begin returns the first stage. What is right but for rounding lacks only a second word, and cycles would disturb it.
func (f *finish) begin(c work.Call) (_ stage, err error) {
	switch {
	case f.Hierarchy == nil:
		f.imbalance = min(f.imbalance, vec.Roundoff/8*math.Sqrt(float64(len(f.X))))
		f.Hierarchy, err = multilevel.New(c, f.Graph, f.X)
		return f.correct, err
	case f.Eager:
		return f.correct, f.Scale(c, 1)
	}
	return f.settle, f.Scale(c, 1)
}

// settle is the stage of cycles. Only they can weigh deep wells.
func (f *finish) settle(c work.Call) (stage, error) {
	floor := entryRounding * float64(len(f.X))
	likely := func() float64 { return max(distancePerMove*f.Move, distancePerSum*f.Imbalance()-floor) }
	var before []float64
	slow := false
	f.cycleWhile(c, func() bool {
		now := likely()
		if before = append(before, now); len(before) > grace && !f.patient && f.Inner != nil {
			slow = math.Log(now/f.aim) > horizon*math.Log(before[len(before)/2]/now)/float64(len(before)/2)
		}
		if slow || now <= f.aim && len(before) > 1 || f.Applied >= f.Limit {
			return false
		}
		f.Applied++
		c.Report(work.Progress{Stage: work.Iterating, Done: max(0, min(math.Log(f.Move)/math.Log(f.aim/distancePerMove), 1)), Iterations: f.Applied, Residual: min(f.Move, 1)})
		return true
	})
	f.Eager = f.Eager || slow
	if slow || f.Goal.Distance < floor && f.Applied < f.Limit || f.prove(c) {
		return f.correct, c.Ctx.Err()
	}
	if likely() > f.aim || f.Balance.Distance < 2*floor {
		return f.correct, c.Ctx.Err()
	}
	if f.aim = likely() * f.shortfall(); f.aim < distancePerMove*roundingMove/10 {
		return f.correct, c.Ctx.Err()
	}
	return f.settle, c.Ctx.Err()
}

// correct is the stage of a Krylov method. Only it gives each entry a second word.
func (f *finish) correct(c work.Call) (stage, error) {
	frozen, err := f.Freeze(c, multilevel.System{Strict: f.patient})
	if err == nil && f.Eager && f.Inner != nil {
		f.inner, err = newInner(f.Balance, f.Inner)
		f.Inner = nil
	}
	if err != nil {
		return nil, err
	}
	done := f.solve(c, frozen)
	if done.before < f.lowest/2 {
		f.lowest, f.idle = done.before, 0
	}
	reached := !done.slow && !done.far && done.after <= f.imbalance
	if reached && f.prove(c) {
		return nil, nil
	}
	f.Set(f.X)
	f.patient = true
	switch {
	case done.far:
		return f.correct, f.Scale(c, 1)
	case done.slow && f.Inner != nil:
		f.Eager = true
	case done.slow:
		return f.settle, c.Ctx.Err()
	case !reached:
	case f.Balance.Distance > 1e3*distancePerNorm*math.Sqrt(float64(len(f.X)))*done.after:
		// The imbalance is far too small to explain that, so the error is in the weights of wells.
		f.aim /= 10
		return f.settle, c.Ctx.Err()
	default:
		f.imbalance = done.after * f.shortfall()
	}
	return f.correct, c.Ctx.Err()
}

func (f *finish) prove(c work.Call) (proved bool) {
	f.Rest()
	distance := prove.Distance(c, &f.Graph.Out, f.X)
	if f.Balance.Distance = distance; distance <= f.Goal.Distance {
		return true
	}
	if distance < f.least/2 {
		f.idle = 0
	}
	if distance < f.least {
		f.best, f.least = append(f.best[:0], f.X...), distance
	}
	return false
}

// shortfall returns the factor by which to aim lower, after a proof that has fallen short.
func (f *finish) shortfall() float64 {
	return max(f.Goal.Distance/f.Balance.Distance/3, deepestReduction)
}
