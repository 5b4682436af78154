package plan_test

import (
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

func TestThePaperSamplesMoreAfterAStall(t *testing.T) {
	w, err := family.Make("eddies2", 400, 1)
	if err != nil {
		t.Fatal(err)
	}
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	settings := &plan.Settings{Method: plan.Paper, Iteration: krylov.Richardson, Ledger: ledger.New(0), Counts: new(plan.Counts)}
	s, err := system.New(c, lap.New(adj.Of(w.Raw()), nil), settings, nil)
	if err != nil {
		t.Fatal(err)
	}
	s.Whole().Spoil(1 << 30)
	res, err := s.Solve(c, make([]float64, s.N), family.RHS(s.N, 1), system.Request{Tolerance: 1e-8, Limit: 1000})
	if err != nil || !res.Converged || settings.Counts.Builds.Load() != 2 || s.Describe().Used != plan.Paper {
		t.Errorf("%+v, %v, after %d builds, by the way %v", res, err, settings.Counts.Builds.Load(), s.Describe().Used)
	}
}

func TestRecoveryLadder(t *testing.T) {
	w, err := family.Make("eddies2", 2500, 1)
	if err != nil {
		t.Fatal(err)
	}
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	defer c.End()
	// BiCGSTAB gives a chain up after 40 applications that gain nothing.
	for want, failures := range map[plan.Recovery]int{plan.NoRecovery: 0, plan.UsedGMRES: 40, plan.Rebuilt: 1 << 30} {
		var counts plan.Counts
		s, err := system.New(c, lap.New(adj.Of(w.Raw()), nil), &plan.Settings{Method: plan.Chain, Ledger: ledger.New(0), Counts: &counts}, nil)
		if err != nil {
			t.Fatal(err)
		}
		s.Whole().Spoil(failures)

		x, b, req := make([]float64, s.N), family.RHS(s.N, 1), system.Request{Tolerance: 1e-8, Limit: 1000}
		res, err := s.Solve(c, x, b, req)
		if residual := ref.Residual(w, x, b, false); err != nil || res.Recovery != want || !(residual <= req.Tolerance) {
			t.Errorf("want recovery %v: %+v, %v; the residual is %g", want, res, err, residual)
		}
		if denser := s.Whole().Samples() > 1; denser != (want == plan.Rebuilt) || denser != (counts.Builds.Load() == 2) {
			t.Errorf("recovery %v: a denser chain was built: %v, in %d builds", want, denser, counts.Builds.Load())
		}
		if res, err := s.Solve(c, x, b, req); want == plan.Rebuilt && (err != nil || res.Recovery != plan.NoRecovery) {
			t.Errorf("the solve after a rebuild: %+v, %v", res, err)
		}
	}
}
