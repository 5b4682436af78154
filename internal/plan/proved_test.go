package plan

import (
	"math"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

// A hitting time uphill is too long for the proof by a residual. Under these tolerances the elimination's own bound
// does not do either. The tree proves the first as it is, and the second once it has a second word.
func TestExactAnswersAreProvedWithoutCycles(t *testing.T) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	w, logs := family.Landscape([]int{12, 12}, family.Slope(3))
	leak, b := make([]float64, len(logs)), slices.Repeat([]float64{1}, len(logs))
	leak[slices.Index(logs, slices.Min(logs))] = 1
	truth := ref.BigSolve(w, leak, b, true)
	for i, tolerance := range []float64{5e-13, 1e-14} {
		block := Open(lap.New(adj.Of(w.Raw()), leak), &Settings{Method: Exact, Ledger: ledger.New(0), Counts: new(Counts)})
		a, err := block.Positive(c, Question{B: wide.From(b), Transpose: true, Tolerance: tolerance, Floor: wide.Zero, Limit: 100})
		corrected := block.balances.last.Load() != nil
		if err != nil || !(a.Bound <= tolerance) || block.Counts.Cycles.Load() > 0 || block.kept() == nil || corrected != (i == 1) {
			t.Fatalf("at %g the bound is %g after %d cycles, corrected %t: %v", tolerance, a.Bound, block.Counts.Cycles.Load(), corrected, err)
		}
		for v, time := range truth {
			if want, _ := time.Float64(); !(math.Abs(a.X.At(v).Float64()/want-1) <= a.Bound) || want < 1e20 && leak[v] == 0 {
				t.Fatalf("at %g vertex %d has %g, want %g within %g", tolerance, v, a.X.At(v).Float64(), want, a.Bound)
			}
		}
	}
}
