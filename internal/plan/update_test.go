package plan_test

import (
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/order"
)

func TestTheSamePatternKeepsItsAnalysis(t *testing.T) {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	var prior *plan.Block
	// The first three are weights on one grid.
	for i, name := range []string{"poisson2", "rough2", "vortex2", "tandem"} {
		w, err := family.Make(name, 900, 1)
		if err != nil {
			t.Fatal(err)
		}
		b, err := plan.New(c, lap.New(adj.Of(w.Raw()), nil), &plan.Settings{Method: plan.Exact, Ledger: ledger.New(0), Counts: new(plan.Counts)}, prior)
		if err != nil {
			t.Fatal(err)
		}
		if i > 0 && (b.Analysis() == prior.Analysis()) != (i < 3) {
			t.Errorf("%s: the analysis was kept: %v", name, i == 3)
		}
		x := make([]float64, b.N)
		if _, err := b.Solve(c, x, family.RHS(b.N, 1), new(plan.Task)); err != nil || !(ref.Residual(w, x, family.RHS(b.N, 1), false) < 1e-10) {
			t.Errorf("%s: not solved: %v", name, err)
		}
		prior = b
	}
}

func TestALargeMeshIsDissected(t *testing.T) {
	w, err := family.Make("eddies3", 27*27*27, 1)
	if err != nil {
		t.Fatal(err)
	}
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	l := lap.New(adj.Of(w.Raw()), nil)
	b, err := plan.New(c, l, &plan.Settings{Method: plan.Exact, Ledger: ledger.New(0), Counts: new(plan.Counts)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	_, byDegree, err := order.MinimumDegree(t.Context(), &l.Out, new(adj.Of(w.Transpose().Raw())), order.Unlimited)
	if got := b.Analysis().Cost.Flops; err != nil || got > byDegree.Flops/2 {
		t.Errorf("%g flops, and %g by minimum degree; %v", got, byDegree.Flops, err)
	}
	x := make([]float64, b.N)
	if _, err := b.Solve(c, x, family.RHS(b.N, 1), new(plan.Task)); err != nil || !(ref.Residual(w, x, family.RHS(b.N, 1), false) < 1e-10) {
		t.Errorf("not solved: %v", err)
	}
}
