// Package balance finds null vectors and positive solutions across barriers so deep that no residual
// shows their errors. It gives an estimate of its error, and no proof.
//
// Each round builds the chain of the graph under the current scaling, and multiplies the scaling by
// that chain's own null vector. Nothing subtracts, and the error falls by a constant factor a round.
// Far from balance the chain can be trusted only so far, and the correction is bounded.
package balance

import (
	"errors"
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/sampled"
)

// Settings control a call.
type Settings struct {
	Tolerance float64
	Limit     int // on applications of chains
	Seed      uint64
	Ledger    *work.Ledger
	// Exact returns the null vector by elimination, or an empty one if that would cost too much.
	Exact func(l *lap.Laplacian) (wide.Vector, error)
}

// Result is a vector and what it took.
type Result struct {
	X               wide.Vector
	Estimate        float64 // of the relative error of each entry
	Applied, Builds int
	Chain           *sampled.Chain // the last one, if any
}

// add counts the work and the error of a part.
func (r *Result) add(part Result) {
	r.Estimate, r.Applied, r.Builds = max(r.Estimate, part.Estimate), r.Applied+part.Applied, r.Builds+part.Builds
	if r.Chain == nil {
		r.Chain = part.Chain
	}
}

const (
	// Rounding is an error below which corrections that no longer shrink are put down to rounding.
	Rounding = 1e-10
	// Flows stay above this, so that the chain's pivots have reciprocals.
	leastScaled = 1e-280
	firstReach  = 100
	leastReach  = 3.0
	// A correction is too large if it leaves a vertex with more excess than this, and than before.
	maxExcess       = 2
	smoothSweeps    = 10
	maxRoundSamples = 6
	maxBuilds       = 300
)

// errTooWide says that a null vector's flows do not fit in float64.
var errTooWide = errors.New("the null vector is too wide for float64")

// Null returns the null vector of a strongly connected graph. guess may be nil.
func Null(c work.Call, l *lap.Laplacian, guess []float64, s Settings) (Result, error) {
	found, err := scale(c, l, guess, s)
	if errors.Is(err, errTooWide) {
		return byWindows(c, l, s)
	}
	return found, err
}

type balancer struct {
	*lap.Laplacian
	Settings
	Result
	matrix *dilap.Matrix
	pi     []float64 // the scaling; the largest flow is near 1
	flow   []float64 // degree times pi
	excess []float64 // inflow less outflow, over flow

	mean, worst float64 // of |excess|
	floored     bool    // some flow was raised to leastScaled
	reach       float64 // bounds the logarithm of a correction
	samples     int
}

// scale is Null within the range of float64.
func scale(c work.Call, l *lap.Laplacian, guess []float64, s Settings) (_ Result, err error) {
	defer c.Release(c.Mark())
	b := &balancer{Laplacian: l, Settings: s, reach: firstReach, samples: 1, pi: c.Take(l.N), flow: c.Take(l.N), excess: c.Take(l.N)}
	if b.matrix, err = l.Pack(c, false); err != nil {
		return Result{}, err
	}
	b.Estimate = math.Inf(1)
	b.start(c, guess)
	b.smooth(c)
	if err := b.rounds(c); err != nil {
		return Result{}, err
	}
	if vec.ScaleToOne(b.pi); slices.Min(b.pi) < leastScaled*1e-15 {
		return Result{}, errTooWide
	}
	b.X = wide.From(b.pi)
	return b.Result, c.Ctx.Err()
}

// rounds corrects pi until it is right, or can get no better.
func (b *balancer) rounds(c work.Call) error {
	for floors, previous := 0, math.Inf(1); b.Builds < maxBuilds && b.Applied < b.Limit; {
		if floors += vec.Bit(b.floored); floors > 3 {
			return errTooWide
		}
		c.Report(work.Progress{Stage: work.Scaling, Done: 1 - 3/float64(3+b.Builds), Iterations: b.Applied, Residual: b.mean})
		spread, err := b.correct(c)
		if err != nil {
			return err
		}
		slow := spread > previous/4
		if b.Estimate = max(spread, b.worst); !b.floored && (b.Estimate <= b.Tolerance || b.Estimate <= Rounding && slow) {
			return nil
		}
		// A chain that misjudges a bottleneck by a factor of 2 does not contract at all.
		if slow && (spread <= 4 || b.Builds%6 == 0) {
			b.samples = min(b.samples+1, maxRoundSamples)
		}
		previous = spread
	}
	return nil
}

// start takes the best balanced of the guess, equal masses and equal flows.
func (b *balancer) start(c work.Call, guess []float64) {
	least, best := math.Inf(1), 0
	set := func(choice int) {
		for v, d := range b.Degree {
			b.pi[v] = [...]float64{1, 1 / d, 1}[choice]
		}
		if choice == 2 {
			copy(b.pi, guess)
		}
		b.measure(c)
	}
	for choice := range 2 + vec.Bit(guess != nil) {
		if set(choice); b.mean < least {
			least, best = b.mean, choice
		}
	}
	set(best)
}

// measure normalises pi, and brings all that follows from it up to date.
func (b *balancer) measure(c work.Call) {
	if c.Ctx.Err() != nil {
		return
	}
	c.Run.Scale(b.flow, b.Degree, b.pi)
	factor := math.Ldexp(1, -vec.Exponent(vec.Largest(b.flow)))
	b.floored = false
	for v, d := range b.Degree {
		b.pi[v] *= factor
		if least := 8 * leastScaled / min(d, 1e10); !(b.pi[v] >= least) {
			b.pi[v], b.floored = least, true
		}
		b.flow[v] = b.pi[v] * d
	}
	c.Run.MulVec(b.excess, b.matrix, b.pi)
	sum := 0.0
	for v, e := range b.excess {
		b.excess[v] = -e / b.flow[v]
		sum += min(math.Abs(b.excess[v]), 1)
	}
	b.mean, b.worst = sum/float64(b.N), vec.Largest(b.excess)
}

// smooth balances each vertex with its neighbours by damped Jacobi sweeps.
func (b *balancer) smooth(c work.Call) {
	if b.worst <= lap.EulerianSlack {
		return
	}
	defer c.Release(c.Mark())
	step, zero, other := c.Take(b.N), c.Take(b.N), c.Take(b.N)
	clear(zero)
	for v, d := range b.Degree {
		step[v] = 0.7 / d
	}
	for i := 0; i < smoothSweeps && c.Ctx.Err() == nil; i += 2 {
		c.Run.Sweep(other, b.matrix, b.pi, zero, step)
		c.Run.Sweep(b.pi, b.matrix, other, zero, step)
	}
	floored := b.floored
	b.measure(c)
	b.floored = b.floored && floored
}

// correct corrects pi by the null vector of the scaled graph's chain, and returns the spread of
// that vector's logarithm. A correction that leaves the graph worse balanced is cut down.
func (b *balancer) correct(c work.Call) (spread float64, err error) {
	defer c.Release(c.Mark())
	b.Builds++
	recipe := sampled.Recipe{Scale: b.pi, Options: elim.Options{Samples: b.samples, Certain: true, Seed: b.Seed + uint64(b.Builds)<<32}}
	if b.Chain, err = sampled.Build(c.Quiet(), b.Laplacian, recipe, b.Ledger); err != nil {
		return 0, err
	}
	z, scratch, worst := c.Take(b.N), c.Take(b.Chain.WorkLen()), b.worst
	for {
		b.Chain.NullVector(&c.Run, z, scratch, math.Exp(b.reach))
		b.Applied++
		least, most := slices.Min(z), vec.Largest(z)
		spread = math.Log(most / least)
		if err := c.Ctx.Err(); err != nil {
			return 0, err
		}
		c.Run.Scale(b.pi, b.Chain.Scale, z)
		b.measure(c)
		b.smooth(c)
		used := max(math.Log(most), -math.Log(least))
		if b.worst <= max(worst, maxExcess) || used <= 1.01*leastReach || c.Ctx.Err() != nil {
			b.reach = min(b.reach*1.5, firstReach)
			return spread, nil
		}
		b.reach = max(used/2, leastReach)
	}
}

// Solve returns the solution of L x = b, or of Lᵀ x = b, for b ≥ 0 in a strongly connected graph that leaks.
func Solve(c work.Call, l *lap.Laplacian, b []float64, transpose bool, s Settings) (Result, error) {
	s.Ledger = s.Ledger.Fork()
	if err := s.Ledger.ReserveGraph(l.N, l.Edges()); err != nil {
		return Result{}, err
	}
	if !transpose || l.Symmetric {
		return fed(c, l, b, s)
	}
	// If L z = 1, then diag(z)·Lᵀ is the Laplacian of the walk run backwards in time, with leaks of 1.
	leak, tight := mem.Make[float64](l.N), s
	vec.Fill(leak, 1)
	tight.Tolerance = min(s.Tolerance/4, 1e-12)
	first, err := fed(c, l, leak, tight)
	if err != nil {
		return Result{}, err
	}
	// Both are centred in the range of float64.
	z, shift := mem.Make[float64](l.N), -math.Floor(first.X.Top()/2)
	first.X.Round(z, shift)
	if vec.Fill(leak, wide.Power(shift)); !vec.Finite(vec.Largest(z)) || leak[0] == 0 {
		return Result{}, lap.ErrRange
	}
	flows := l.Flows(z, nil, nil)
	back, err := flows.Transpose(c.Ctx, nil, l.N)
	if err != nil {
		return Result{}, err
	}
	c.Run.Scale(z, z, b)
	found, err := fed(c, lap.New(back, leak), z, s)
	found.add(first)
	return found, err
}

// fed solves L x = b. That x is the null vector of the graph in which the ground feeds each v with b[v].
func fed(c work.Call, l *lap.Laplacian, b []float64, s Settings) (Result, error) {
	if top := vec.Largest(b); top == 0 || !vec.Finite(top) {
		return Result{}, lap.ErrRange
	}
	found, err := Null(c, lap.New(l.Flows(nil, b, l.Leak), nil), nil, s)
	if err != nil {
		return Result{}, err
	}
	for v := range l.N {
		found.X.Set(v, found.X.At(v).Over(found.X.At(l.N)))
	}
	found.X = found.X.Slice(0, l.N)
	return found, nil
}
