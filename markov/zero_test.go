package markov_test

import (
	"errors"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

func TestZeroWalkRefusesUpdate(t *testing.T) {
	if err := new(markov.Walk).Update(t.Context(), game()); !errors.Is(err, csr.ErrInput) {
		t.Errorf("got %v", err)
	}
}
