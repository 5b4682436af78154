package plan

import (
	"flag"
	"testing"
	"time"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/testbed/family"
)

var calibrate = flag.Bool("calibrate", false, "measure the times in cost.go again")

// TestCalibrate prints each way's time over its predicted one. Only the ratios between ways matter to
// the planner, so the constants suit a machine if the numbers in each row are alike.
func TestCalibrate(t *testing.T) {
	if !*calibrate {
		t.Skip("needs -calibrate")
	}
	dilap.UseHugePages(true)
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	for _, sides := range [][]int{{300, 300}, {700, 700}, {30, 30, 30}, {46, 46, 46}, {90, 90, 90}} {
		w, _ := family.Landscape(sides, family.Slope(0.2))
		eulerian, _ := family.Landscape(sides, family.Slope(0))
		open := func(m Method) *Block {
			out := adj.Of(w.Raw())
			if m == Chain {
				out = adj.Of(eulerian.Raw())
			}
			return Open(lap.New(out, nil), &Settings{Method: m, Ledger: ledger.New(0), Counts: new(Counts)})
		}
		null := func(b *Block) (nanoseconds float64, a Answer) {
			start := time.Now()
			a, err := b.Positive(c, Question{Tolerance: 1e-8, Floor: wide.Zero, Limit: 20000})
			if err != nil || !(a.Bound <= 1e-8) {
				t.Fatalf("%v, method %d: the bound is %g; %v", sides, b.Method, a.Bound, err)
			}
			return float64(time.Since(start)), a
		}
		b := open(Chain)
		size, start := b.size(), time.Now()
		if o, err := b.Solve(c, make([]float64, b.N), family.RHS(b.N, 1), &Task{Reduction: 1e-8, Goal: dilap.Scalars{1e300}, Limit: 1000}); err != nil || !o.Done {
			t.Fatalf("%v: the chain: %+v, %v", sides, o, err)
		}
		byChain := float64(time.Since(start)) / size.chainTime()
		byBalance, _ := null(open(Multilevel))
		byILU, a := null(open(ILU))
		t.Logf("%v: chain %.2f, balance %.2f, a step of ILU %.2f", sides, byChain, byBalance/size.balanceTime(), byILU/float64(a.Applied)/size.iluTime())
		if b = open(Exact); len(sides) == 2 || b.N < 50_000 {
			byExact, _ := null(b)
			t.Logf("%v: exact %.2f", sides, byExact/size.exactTime(b.Analysis().Cost.Flops))
		}
	}
}
