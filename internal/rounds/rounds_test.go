package rounds

import (
	"math"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
)

// A zero would leave its vertex a flow so small that the next round's residual overflows.
func TestACorrectionThatCancelsAnEntryLeavesItPositive(t *testing.T) {
	const rare = 0x1p-70
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	l := lap.New(adj.Of([]int{0, 1, 2}, []int32{1, 0}, []float64{rare, 1}), nil)
	r, err := Start(c, Problem{L: l, Tolerance: 1e-8}, []float64{Top, Top})
	if err != nil || !r.measure(c) {
		t.Fatal("no start:", err)
	}
	if r.add(c, []float64{0, -Top}); !(math.Abs(r.X[1]/r.X[0]/rare-1) < 1e-12) {
		t.Errorf("x = %g, want a ratio of %g", r.X, rare)
	}
}
