package solve_test

import (
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/solve"
)

func TestExpectationsAreProvedAcrossWells(t *testing.T) {
	w, _ := family.Landscape([]int{16, 3}, family.Wells(16, 15))
	leak, b, x := make([]float64, 48), slices.Repeat([]float64{1}, 48), make([]float64, 48)
	leak[20] = 1 // on the ridge
	for _, transpose := range []bool{false, true} {
		truth := ref.BigSolve(w, leak, b, transpose)
		for _, tolerance := range []float64{1e-3, 1e-12} {
			s := must(solve.NewGrounded(t.Context(), w, leak, solve.Options{Method: solve.Multilevel, Tolerance: tolerance, Lazy: true}))(t)
			res := must(s.SolveWith(t.Context(), x, b, solve.Request{Entrywise: true, Transpose: transpose}))(t)
			for v, want := range truth {
				if e := ref.BigError(x[v], 0, want); !(e <= res.EntryBound && res.EntryBound <= tolerance) {
					t.Fatalf("transposed %v: entry %d, %g, is off by %g, and the bound is %g", transpose, v, x[v], e, res.EntryBound)
				}
			}
		}
	}
}

func TestUpdateStartsFromTheOldBalance(t *testing.T) {
	w, _ := family.Landscape([]int{14, 14, 14}, family.Hills(8, 4, 1))
	var edges []csr.Edge
	w.DoNonZero(func(u, v int, weight float64) { edges = append(edges, edge(u, v, weight*(1+1e-6*float64(v%3)))) })
	s := must(solve.New(t.Context(), w, solve.Options{Method: solve.Multilevel, Lazy: true}))(t)
	first := s.Stats().Cycles
	if err := s.Update(t.Context(), must(csr.FromEdges(s.Len(), edges))(t)); err != nil {
		t.Fatal(err)
	}
	if again := s.Stats().Cycles - first; again == 0 || 3*again > 2*first {
		t.Errorf("%d cycles at first, and %d after a small change", first, again)
	}
}

func TestAWayThatDoesNotFitIsPassedOver(t *testing.T) {
	heavy(t)
	// The tube is too deep for a trial of ILU, and too wide to eliminate in little memory.
	w, log2 := family.Landscape([]int{500, 9, 9}, family.Slope(0.3))
	n, m := int64(len(log2)), int64(w.NNZ())
	opts := solve.Options{MemoryLimit: 300*n + 65*m, MaxIterations: 5000}
	logs, res, stats, err := solve.LogNullVector(t.Context(), w, opts)
	if err != nil || stats.Used != "ilu" || logError(logs, family.LogShares(log2), 0) > res.EntryBound {
		t.Errorf("by %s: %+v, %v", stats.Used, res, err)
	}
	if _, _, stats, err = solve.LogNullVector(t.Context(), w, solve.Options{}); err != nil || stats.Used == "ilu" {
		t.Errorf("without a limit, by %s: %v", stats.Used, err)
	}
}
