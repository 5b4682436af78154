package solve_test

import (
	"errors"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/solve"
)

func TestZeroSolverRefusesUpdate(t *testing.T) {
	if err := new(solve.Solver).Update(t.Context(), triangle(1)); !errors.Is(err, csr.ErrInput) {
		t.Errorf("got %v", err)
	}
}
