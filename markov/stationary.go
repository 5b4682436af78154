package markov

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
	"github.com/dilap/dilap/solve"
)

// Stationary returns the stationary distribution: the share of its time that the walk spends at
// each vertex in the long run. It is exactly 0 at transient vertices, and underflows to 0 below
// about 1e-308, where [LogStationary] does not. Several closed classes give a [*NotUniqueError].
func Stationary(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, error) {
	logs, err := LogStationary(ctx, w, opts)
	return exponentiate(logs), err
}

// LogStationary returns the natural logarithms of [Stationary], which are -Inf at transient vertices.
func LogStationary(ctx context.Context, w *csr.Matrix, opts Options) ([]float64, error) {
	return ask(ctx, w, opts, func(c *call) ([]float64, error) {
		classes, err := classify(ctx, &c.out)
		if err != nil {
			return nil, err
		}
		closed := classes.Closed()
		if len(closed) > 1 {
			return nil, &NotUniqueError{len(closed), [2]int{int(classes.members(closed[0])[0]), int(classes.members(closed[1])[0])}}
		}
		return c.equilibria(classes, closed, c.opts.Tolerance)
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
	return ask(ctx, w, opts, func(c *call) (*Equilibria, error) {
		classes, err := classifyWithPeriods(ctx, &c.out)
		if err != nil {
			return nil, err
		}
		logs, err := c.equilibria(classes, classes.Closed(), c.opts.Tolerance)
		return &Equilibria{classes, exponentiate(slices.Clone(logs)), logs}, err
	})
}

// Limit returns the share of its time that the walk spends at each vertex in the long run, from a
// distribution of starts. Where no closed class is periodic, that is also the limit of the walk's
// distribution. To start from one vertex, give it all the weight.
func Limit(ctx context.Context, w *csr.Matrix, start []float64, opts Options) ([]float64, error) {
	logs, err := LogLimit(ctx, w, start, opts)
	return exponentiate(logs), err
}

// LogLimit returns the natural logarithms of [Limit]. They cover any range within a closed class,
// but are -Inf on a class whose probability of being entered underflows.
func LogLimit(ctx context.Context, w *csr.Matrix, start []float64, opts Options) ([]float64, error) {
	return ask(ctx, w, opts, func(c *call) ([]float64, error) {
		start, err := c.distribution(startName, start)
		if err != nil {
			return nil, err
		}
		classes, err := classify(ctx, &c.out)
		if err != nil {
			return nil, err
		}
		r, err := c.absorbing(classes, true)
		if err != nil {
			return nil, err
		}
		mass, _, err := r.from(c, c.opts.tighter(4), start)
		if err != nil {
			return nil, err
		}
		entered := slices.DeleteFunc(classes.Closed(), func(class int) bool { return mass[class] == 0 })
		logs, err := c.equilibria(classes, entered, c.opts.tighter(2))
		for v := range logs {
			logs[v] += math.Log(mass[classes.label[v]])
		}
		return logs, err
	})
}

// equilibria returns the logarithms of the stationary distributions of some closed classes, and
// -Inf elsewhere.
func (c *call) equilibria(classes *Classes, closed []int, tolerance float64) ([]float64, error) {
	logs, place := mem.Make[float64](c.n), mem.Make[int32](c.n)
	for v := range logs {
		logs[v] = math.Inf(-1)
	}
	began, slowest := time.Now(), solve.Result{}
	for _, class := range closed {
		members := classes.members(class)
		if len(members) == 1 {
			logs[members[0]] = 0
			continue
		}
		w, opts := c.graph, c.opts.solver()
		if opts.Tolerance = tolerance; len(members) < c.n {
			for i, v := range members {
				place[v] = int32(i)
			}
			var err error
			if w, err = c.subgraph(members, place, nil); err != nil {
				return nil, err
			}
			if w.NNZ() < adj.Grain {
				opts.Progress = nil // there may be a million such classes
			}
		}
		null, result, stats, err := solve.LogNullVector(c.ctx, w, opts)
		if c.tolerate(err) != nil || len(null) != len(members) {
			return nil, err
		}
		slowest = worse(slowest, result)
		c.built(stats)
		for i, v := range members {
			null[i] += math.Log(c.hold[v])
		}
		normalizeLogs(null)
		for i, v := range members {
			logs[v] = null[i]
		}
	}
	c.solved(began, slowest)
	return logs, nil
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
