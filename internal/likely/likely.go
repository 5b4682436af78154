// Package likely finds a null vector on its likely vertices alone, and proves that the others hold too little to matter.
//
// The null vector counts the visits between two stays at a root. Those that come before the walk first
// leaves a set solve a system on that set alone. All the rest come after it has left, and sum to the flow
// across the rim times the time that the walk takes to return (Foster and Lyapunov). So the set grows
// downhill from the root until little leaves it. Only a bound on the time to return needs the whole graph,
// and a few sweeps give one. Behind a far well that is huge, as it must be, and the caller solves the whole.
package likely

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/prove"
)

// Problem is the null vector of a strongly connected graph.
type Problem struct {
	L *lap.Laplacian
	// Once it sums to 1, each entry may be off by Tolerance·(x + Floor).
	Tolerance, Floor float64
	// Solve returns x with part·x = sources, and the relative error that is proven of each entry.
	Solve func(part *lap.Laplacian, sources wide.Vector, tolerance float64) (wide.Vector, float64, error)
}

// Answer is zero outside the set. X is empty if there is none.
type Answer struct {
	X     wide.Vector
	Bound float64 // in the sense of the tolerance
}

const (
	// The first set has this share of the vertices, and none has more than the last.
	firstShare, lastShare = 1.0 / 1024, 0.3
	fewest                = 32
	// Each is larger than the one before by a factor between these.
	leastGrowth, mostGrowth = 1.3, 8
	// From this share on, the growth so far tells whether the last will do. A smaller set gets the benefit of the doubt.
	tellingShare = 1.0 / 16
	// Before any sweep, the bound on the time to return is taken to be this many of the slowest steps.
	likelySteps = 1e3
	// Solving on a set costs about as much as this many sweeps over it.
	sweepsPerSolve = 750
)

// Null returns the answer if a small set is enough. Sweeps and solves get about equal time, since
// either can make up for the other.
func Null(c work.Call, p Problem) (Answer, error) {
	out, n := &flow.Rates{Lists: p.L.Out}, float64(p.L.N)
	s := &set{Problem: p, out: out, root: out.Heavy(), place: slices.Repeat([]int32{-1}, p.L.N)}
	// What is outside the set may sum to this share, which leaves the rest of the tolerance to the set.
	allowed, time := p.Tolerance*p.Floor/2, likelySteps/slices.Min(p.L.Degree)
	var back *prove.Return
	var before reach
	for count := max(fewest, firstShare*n); count <= lastShare*n; {
		err := s.grow(c, int(count))
		if err != nil || !(s.bound <= min(p.Tolerance, 1)/2) {
			return Answer{}, err
		}
		exits := s.exits()
		if back == nil && exits*time <= allowed {
			if back, err = prove.NewReturn(c, p.L, s.root); err != nil {
				return Answer{}, err
			}
		}
		if back != nil {
			time = back.Time(c, allowed/exits, int(sweepsPerSolve*count/n))
			if bound := prove.Truncated(s.bound, exits*time, p.Floor); bound <= p.Tolerance {
				return Answer{s.whole(), bound}, c.Ctx.Err()
			}
		}
		now := reach{count, math.Log(p.L.Degree[s.root] / exits)}
		enough := now.extrapolated(before, math.Log(exits*time/allowed))
		if before.count > 0 && !(enough <= lastShare*n*max(1, tellingShare*n/count)) {
			break
		}
		before, count = now, max(leastGrowth*count, min(enough, mostGrowth*count, lastShare*n))
	}
	return Answer{}, c.Ctx.Err()
}

// reach is the size of a set, and the logarithm of the steps between two exits from it.
type reach struct{ count, depth float64 }

// extrapolated returns the size at which the depth will have grown by more. That goes with the radius, which is
// taken to be that of a set between two and three dimensions.
func (r reach) extrapolated(before reach, more float64) float64 {
	const dimensions = 2.5
	if before.count == 0 || !(r.depth > before.depth) {
		return math.Inf(1)
	}
	radius, earlier := math.Pow(r.count, 1/dimensions), math.Pow(before.count, 1/dimensions)
	return math.Pow(radius+more*(radius-earlier)/(r.depth-before.depth), dimensions)
}
