package markov

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/bridge"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/solve"
)

// Stationary returns the stationary distribution: the share of its time that the walk spends at
// each vertex in the long run. It is exactly 0 at transient vertices, and underflows to 0 below
// about 1e-308, where [LogStationary] does not. Several closed classes give a [*NotUniqueError].
func Stationary(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, error) {
	return once(w, opts).Stationary(ctx, Request{})
}

// Stationary is [Stationary] on the prepared walk.
func (k *Walk) Stationary(ctx context.Context, req Request) ([]float64, error) {
	logs, err := k.LogStationary(ctx, req)
	return exponentiate(logs), err
}

// LogStationary returns the natural logarithms of [Stationary], which are -Inf at transient vertices.
func LogStationary(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, error) {
	return once(w, opts).LogStationary(ctx, Request{})
}

// LogStationary is [LogStationary] on the prepared walk.
func (k *Walk) LogStationary(ctx context.Context, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(settling), func(c *call) ([]float64, error) {
		classes, err := c.lasting()
		if err != nil {
			return nil, err
		}
		closed := classes.Closed()
		if len(closed) > 1 {
			return nil, &NotUniqueError{len(closed), [2]int{int(classes.members(closed[0])[0]), int(classes.members(closed[1])[0])}}
		}
		logs, bound, err := c.longRun(classes, closed, accuracy{c.opts.Tolerance, c.opts.AbsTolerance})
		c.prove(bound)
		return logs, err
	})
}

// Equilibria holds the stationary distribution of each closed class. No two share a vertex, so one
// vector holds them all.
type Equilibria struct {
	Classes *Classes
	// Probability sums to 1 over each closed class, and is 0 at transient vertices.
	Probability []float64
	// Log holds the natural logarithms of Probability, which do not underflow.
	Log []float64
}

// StationaryByClass returns the stationary distribution of each closed class, in memory that does
// not grow with their number.
func StationaryByClass(ctx context.Context, w *csr.Matrix, opts Options) (*Equilibria, error) {
	return once(w, opts).StationaryByClass(ctx, Request{})
}

// StationaryByClass is [StationaryByClass] on the prepared walk.
func (k *Walk) StationaryByClass(ctx context.Context, req Request) (*Equilibria, error) {
	return serve(ctx, k, req, about(settling), func(c *call) (*Equilibria, error) {
		classes, err := c.lasting()
		if err != nil {
			return nil, err
		}
		logs, bound, err := c.longRun(classes, classes.Closed(), accuracy{c.opts.Tolerance, c.opts.AbsTolerance})
		c.prove(bound)
		return &Equilibria{classes, exponentiate(slices.Clone(logs)), logs}, err
	})
}

// Limit returns the share of its time that the walk spends at each vertex in the long run, from a
// distribution of starts. Where no closed class is periodic, that is also the limit of the walk's
// distribution. To start from one vertex, give it all the weight. What leaks is missing from the sum.
func Limit(ctx context.Context, w *csr.Matrix, start []float64, opts Options) ([]float64, error) {
	return once(w, opts).Limit(ctx, start, Request{})
}

// Limit is [Limit] on the prepared walk.
func (k *Walk) Limit(ctx context.Context, start []float64, req Request) ([]float64, error) {
	logs, err := k.LogLimit(ctx, start, req)
	return exponentiate(logs), err
}

// LogLimit returns the natural logarithms of [Limit]. They cover any range within a closed class,
// but are -Inf on a class whose probability of being entered underflows.
func LogLimit(ctx context.Context, w *csr.Matrix, start []float64, opts Options) ([]float64, error) {
	return once(w, opts).LogLimit(ctx, start, Request{})
}

// LogLimit is [LogLimit] on the prepared walk.
func (k *Walk) LogLimit(ctx context.Context, start []float64, req Request) ([]float64, error) {
	return serve(ctx, k, req, about(limiting, own(&start)), func(c *call) ([]float64, error) {
		start, err := c.distribution(startName, start)
		if err != nil {
			return nil, err
		}
		classes, err := c.lasting()
		if err != nil {
			return nil, err
		}
		r, err := c.absorbing()
		if err != nil {
			return nil, err
		}
		mass, _, massBound, err := r.from(c, c.opts.tighter(4+8*c.opts.Tolerance), start)
		if err != nil {
			return nil, err
		}
		entered := slices.DeleteFunc(classes.Closed(), func(class int) bool { return mass[class] == 0 })
		logs, bound, err := c.longRun(classes, entered, c.limitAccuracy())
		c.prove(massBound, bound, 1500*roundoff) // the last for the logarithm of a mass
		for v := range logs {
			logs[v] += math.Log(mass[classes.label[v]])
		}
		return logs, err
	})
}

// limitAccuracy is the most that a question asks of the stationary distributions.
func (c *call) limitAccuracy() accuracy { return accuracy{c.opts.tighter(2), c.opts.AbsTolerance / 2} }

// settled is what equilibria returns.
type settled struct {
	logs  []float64
	bound float64
}

// longRun is equilibria on the caller's vertices, in a new slice. A prepared walk finds and keeps
// those of all closed classes.
func (c *call) longRun(classes *Classes, closed []int, a accuracy) ([]float64, float64, error) {
	if c.kept == nil {
		logs, bound, err := c.equilibria(classes, closed, a)
		return c.shown(logs), bound, err
	}
	all, err := keep(c, func(k *kept) *cache[settled] { return &k.equilibria }, effort{accuracy: a, limit: c.opts.MaxIterations},
		func(c *call) (s settled, err error) {
			s.logs, s.bound, err = c.equilibria(classes, classes.Closed(), a)
			return s, err
		})
	if err != nil {
		return nil, 0, err
	}
	logs := mem.Make[float64](c.given)
	vec.Fill(logs, math.Inf(-1))
	for _, class := range closed {
		for _, v := range classes.members(class) {
			logs[v] = all.logs[v]
		}
	}
	return logs, all.bound, nil
}

// equilibria returns the logarithms of the stationary distributions of some closed classes, and
// -Inf elsewhere, with the bound on their entries.
func (c *call) equilibria(classes *Classes, closed []int, a accuracy) (logs []float64, bound float64, err error) {
	logs, place := mem.Make[float64](c.n), mem.Make[int32](c.n)
	vec.Fill(logs, math.Inf(-1))
	began, slowest := time.Now(), solve.Result{}
	prior, found := nullBlocks(nil), nullBlocks{}
	if c.kept != nil && c.kept.nulls.Load() != nil {
		prior = *c.kept.nulls.Load()
	}
	for _, class := range closed {
		members := classes.members(class)
		if len(members) == 1 {
			logs[members[0]] = 0
			continue
		}
		w := c.graph
		if len(members) < c.n {
			for i, v := range members {
				place[v] = int32(i)
			}
			if w, err = adopt(lap.Cut(&c.out, nil, members, place).Out); err != nil {
				return nil, 0, err
			}
		}
		key := classKey{int(members[0]), len(members)}
		null, err := c.equilibrium(w, members, a, prior[key])
		if c.tolerate(err) != nil || len(null.Logs) != len(members) {
			return nil, 0, err
		}
		if c.kept != nil && len(members) > plan.SmallSize {
			found[key] = null.Block
		}
		slowest, bound = worse(slowest, null.Result), max(bound, boundOf(null.Result))
		for i, v := range members {
			logs[v] = null.Logs[i]
		}
	}
	if c.kept != nil {
		c.kept.nulls.Store(&found)
	}
	c.solved(began, slowest)
	return logs, bound, nil
}

// equilibrium is equilibria for one class, whose own graph is w.
func (c *call) equilibrium(w *csr.Matrix, members []int32, a accuracy, prior *plan.Block) (bridge.Null[solve.Result, solve.Stats], error) {
	least, most := math.Inf(1), 0.0
	for _, v := range members {
		least, most = min(least, c.hold[v]), max(most, c.hold[v])
	}
	opts := c.opts.solver()
	if opts.Tolerance, opts.AbsTolerance = 0.99*a.relative, a.absolute; len(members) < c.n && w.NNZ() < adj.Grain {
		opts.Progress = nil // there may be a million such classes
	}
	// Unequal holds call for a second normalisation, in which absolute errors add up.
	summed := min(a.absolute/2*float64(len(members)), a.relative/8)
	if least < most {
		opts.Tolerance, opts.AbsTolerance = a.relative/(2.4+4*a.relative), summed/float64(len(members))*least/most
	}
	null, err := solverCalls.LogNullVector(c.ctx, w, opts, prior)
	if c.built(null.Stats); len(null.Logs) == 0 {
		return null, err
	}
	logs, bound := null.Logs, boundOf(null.Result)+2*c.holdError
	if least < most {
		for i, v := range members {
			logs[i] += math.Log(c.hold[v])
		}
		normalizeLogs(logs)
		bound = ofShare(bound+4*roundoff*(math.Abs(math.Log(least))+math.Abs(math.Log(most))-slices.Min(logs))) + 1.01*summed
	}
	null.Result.EntryBound = bound + 2*roundoff
	return null, err
}

// normalizeLogs shifts logarithms so that their exponentials sum to 1.
func normalizeLogs(logs []float64) {
	top, t := slices.Max(logs), total{}
	for _, l := range logs {
		t.add(math.Exp(l - top))
	}
	shift := math.Log(t.sum)
	for i, l := range logs {
		logs[i] = (l - top) - shift
	}
}

func exponentiate(x []float64) []float64 {
	for i, l := range x {
		x[i] = math.Exp(l)
	}
	return x
}
