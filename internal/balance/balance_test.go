package balance_test

import (
	"math"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/prove"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/way/ilu"
)

func newCall(t *testing.T) work.Call {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	t.Cleanup(c.End)
	return c
}

func closed(t *testing.T, c work.Call, w *csr.Matrix) *flow.Graph {
	l := lap.New(adj.Of(w.Raw()), nil)
	in, err := l.In(c)
	if err != nil {
		t.Fatal(err)
	}
	return flow.Closed(l, in)
}

func finished(t *testing.T, c work.Call, w *csr.Matrix, goal balance.Goal) *balance.Balance {
	b, err := balance.New(c, closed(t, c, w), nil)
	if err == nil {
		err = b.Finish(c, goal)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// spread returns the largest relative error of a ratio of two entries, where the truth is powers of two.
func spread(x []flow.Number, log2 []float64) float64 {
	least, most := 0.0, 0.0
	for v, a := range x {
		ratio := math.Ldexp(a.M, int(a.E-x[0].E)-int(log2[v]-log2[0]))
		off := (ratio-x[0].M)/x[0].M + float64(a.Tail) - float64(x[0].Tail)
		least, most = min(least, off), max(most, off)
	}
	return most - least
}

func TestLandscapesAreProvedInFewSteps(t *testing.T) {
	racetest.Sequential(t)
	c := newCall(t)
	for name, l := range map[string]struct {
		sides    []int
		height   func([]int) int
		distance float64
	}{
		"a gentle slope, beyond float64's digits": {[]int{16, 16, 16}, family.Slope(0.3), 1e-16},
		"a slope over 900 decades":                {[]int{250, 4, 4}, family.Slope(12), 1e-9},
		"a barrier of 400 decades":                {[]int{160, 5, 5}, family.Wells(160, 17), 1e-9},
		"many wells in three dimensions":          {[]int{18, 18, 18}, family.Hills(7, 15, 1), 1e-9},
		"many wells in two":                       {[]int{60, 60}, family.Hills(12, 8, 2), 1e-9},
	} {
		w, log2 := family.Landscape(l.sides, l.height)
		b := finished(t, c, w, balance.Goal{Distance: l.distance, Limit: 1000})
		if e := spread(b.X, log2); !(b.Distance <= l.distance && e <= prove.Bound(b.Distance)) || b.Cycles+b.Applied > 150 {
			t.Errorf("%s: error %g at the distance %g, after %d cycles and %d applications", name, e, b.Distance, b.Cycles, b.Applied)
		}
	}
}

func TestWorkHardlyGrowsWithSize(t *testing.T) {
	racetest.Sequential(t)
	c := newCall(t)
	var steps [2]int
	for i, side := range []int{12, 36} {
		w, _ := family.Landscape([]int{side, side, side}, family.Slope(0.5))
		b := finished(t, c, family.Shuffle(w, 1), balance.Goal{Distance: 1e-8, Limit: 1000})
		levels, _ := b.Describe()
		edges := 0
		for _, l := range levels {
			edges += l.Edges
		}
		if steps[i] = b.Cycles + b.Applied; b.Distance > 1e-8 || edges > 2*w.NNZ() {
			t.Errorf("side %d: the distance is %g, and the levels\n%v", side, b.Distance, levels)
		}
	}
	if steps[1] > 2*steps[0]+10 {
		t.Errorf("27 times the vertices take %d steps against %d", steps[1], steps[0])
	}
}

func TestNewWeightsStartFromTheOldBalance(t *testing.T) {
	racetest.Sequential(t)
	c, goal := newCall(t), balance.Goal{Distance: 1e-8, Limit: 1000}
	hills := family.Hills(9, 6, 3)
	w, log2 := family.Landscape([]int{16, 16, 16}, hills)
	old := finished(t, c, w, goal)
	drifted, driftedLog2 := family.Landscape([]int{16, 16, 16}, func(point []int) int { return hills(point) + point[0]/12 })
	b, err := old.For(c, closed(t, c, drifted))
	if err == nil {
		err = b.Finish(c, goal)
	}
	if fresh := finished(t, c, drifted, goal); err != nil || spread(b.X, driftedLog2) > 1e-8 || b.Cycles >= fresh.Cycles {
		t.Errorf("%v: error %g after %d cycles, and %d from nothing", err, spread(b.X, driftedLog2), b.Cycles, fresh.Cycles)
	}
	if spread(old.X, log2) > 1e-8 {
		t.Error("the old balance has changed")
	}
}

func TestALimitLeavesNoFalseProof(t *testing.T) {
	racetest.Sequential(t)
	w, log2 := family.Landscape([]int{30, 30}, family.Slope(0.2))
	b := finished(t, newCall(t), w, balance.Goal{Distance: 1e-8, Limit: 3})
	if b.Applied > 3 || b.Distance <= 1e-8 || spread(b.X, log2) > prove.Bound(b.Distance) {
		t.Errorf("error %g at the distance %g, after %d applications", spread(b.X, log2), b.Distance, b.Applied)
	}
}

// The tail is beyond the inner preconditioner's range, and is left to the hierarchy.
func TestAnInnerPreconditionerIsBuiltOnce(t *testing.T) {
	racetest.Sequential(t)
	c, builds, vertices := newCall(t), 0, 0
	inner := func(l *lap.Laplacian) (krylov.Preconditioner, error) {
		builds, vertices = builds+1, l.N
		f, err := ilu.Factor(c, l, 0)
		if err != nil {
			return nil, err
		}
		return f.Side(c, false)
	}
	w, log2 := family.Landscape([]int{300, 3, 3}, family.Slope(5))
	b := finished(t, c, w, balance.Goal{Distance: 1e-8, Limit: 1000, Inner: inner, Eager: true})
	if builds != 1 || vertices >= len(log2) || b.Distance > 1e-8 || spread(b.X, log2) > 1e-8 {
		t.Errorf("%d builds on %d vertices, error %g at the distance %g", builds, vertices, spread(b.X, log2), b.Distance)
	}
}
