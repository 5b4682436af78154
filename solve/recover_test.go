package solve

import (
	"testing"

	"github.com/dilap/dilap/internal/family"
	"github.com/dilap/dilap/internal/ref"
)

// spoiled returns zero, as an unlucky chain might as well, under the iterations that it fails.
type spoiled struct {
	preconditioner
	fails func(Iteration) bool
}

func (s spoiled) apply(j *job, dst, r []float64) {
	if s.preconditioner.apply(j, dst, r); s.fails(j.iteration) {
		clear(dst)
	}
}

func TestRecoveryLadder(t *testing.T) {
	w, err := family.Make("eddies2", 2500, 1)
	if err != nil {
		t.Fatal(err)
	}
	for want, fails := range map[Recovery]func(Iteration) bool{
		NoRecovery: func(Iteration) bool { return false },
		UsedGMRES:  func(i Iteration) bool { return i != GMRES },
		Rebuilt:    func(Iteration) bool { return true },
	} {
		s, err := New(t.Context(), w, Options{Method: Chain})
		if err != nil {
			t.Fatal(err)
		}
		block := s.problem.Load().only
		first := *block.plan.Load()
		first.by = spoiled{first.by, fails}
		block.plan.Store(&first)

		x, b := make([]float64, s.Len()), family.RHS(s.Len(), 1)
		res, err := s.Solve(t.Context(), x, b)
		if residual := ref.Residual(w, x, b, false); err != nil || res.Recovery != want || !(residual <= DefaultTolerance) {
			t.Errorf("want recovery %v: %+v, %v; the residual is %g", want, res, err, residual)
		}
		if denser := block.plan.Load().samples > first.samples; denser != (want == Rebuilt) {
			t.Errorf("recovery %v: a denser chain was built: %v", want, denser)
		}
		if res, err := s.Solve(t.Context(), x, b); want == Rebuilt && (err != nil || res.Recovery != NoRecovery) {
			t.Errorf("the solve after a rebuild: %+v, %v", res, err)
		}
	}
}
