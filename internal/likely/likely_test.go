package likely_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/likely"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/testbed/family"
)

// Slopes with hills on them have wells of all depths, of which some matter at each tolerance.
func TestEveryAnswerIsWithinItsBound(t *testing.T) {
	racetest.Sequential(t)
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	solve := func(part *lap.Laplacian, sources wide.Vector, tolerance float64) (wide.Vector, float64, error) {
		block := plan.Open(part, &plan.Settings{Ledger: ledger.New(0), Counts: new(plan.Counts)})
		a, err := block.Positive(c, plan.Question{B: sources, Tolerance: tolerance, Limit: 1000})
		return a.X, a.Bound, err
	}
	const trials = 150
	r, answered, tightest := rand.New(rand.NewPCG(1, 1)), 0, 0.0
	for trial := range trials {
		slope, hills := family.Slope(1+5*r.Float64()), family.Hills(3+10*r.Float64(), float64(trial%3)*3*r.Float64(), uint64(trial))
		w, log2 := family.Landscape([][]int{{600}, {40, 40}, {14, 14, 14}}[r.IntN(3)], func(p []int) int { return slope(p) + hills(p) })
		p := likely.Problem{L: lap.New(adj.Of(w.Raw()), nil), Tolerance: math.Pow(10, -1-7*r.Float64()), Floor: 1e-4 * r.Float64(), Solve: solve}
		a, err := likely.Null(c, p)
		if err != nil {
			t.Fatal(err)
		} else if a.X.Len() == 0 {
			continue
		}
		answered++
		x, sum := make([]float64, len(log2)), 0.0
		a.X.Round(x, -a.X.Top())
		for _, own := range x {
			sum += own
		}
		for v, log := range family.LogShares(log2) {
			e := math.Abs(x[v]/sum-math.Exp(log)) / (x[v]/sum + p.Floor)
			if tightest = max(tightest, e/a.Bound); !(e <= a.Bound+1e-14 && a.Bound <= p.Tolerance) {
				t.Fatalf("trial %d: entry %d is off by %g, with the bound %g and the tolerance %g", trial, v, e, a.Bound, p.Tolerance)
			}
		}
	}
	if answered < trials/3 || answered == trials || tightest < 1e-3 {
		t.Errorf("%d of %d are answered, and the largest error is %g of its bound", answered, trials, tightest)
	}
}
