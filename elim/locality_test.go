package elim_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/testbed/family"
)

// Build renumbers a scattered graph of over 2¹⁵ vertices, which must not show from outside.
func TestShuffledMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("only a large graph is renumbered")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	mesh := familyGraph(t, "eddies2", 36_000)
	shuffled := family.Shuffle(mesh, 1)
	for _, grounded := range []bool{false, true} {
		t.Run(fmt.Sprint("grounded ", grounded), func(t *testing.T) {
			opts := elim.Options{Grounded: grounded, Threads: 1}
			want, c := stepsToSolve(t, mesh, defaultChain(t, mesh, opts)), defaultChain(t, shuffled, opts)
			transposed, err := c.Transpose(t.Context(), new(dilap.Runner))
			if err != nil {
				t.Fatal(err)
			}
			if plain, back := stepsToSolve(t, shuffled, c), stepsToSolve(t, shuffled.Transpose(), transposed); max(plain, back) > min(want+want/4, 60) {
				t.Errorf("%d steps, and %d for the transpose, against %d in the mesh's own order", plain, back, want)
			}
			opts.Threads = 2
			b := family.RHS(c.Len(), 2)
			if !slices.Equal(preconditioned(t, c, b), preconditioned(t, defaultChain(t, shuffled, opts), b)) {
				t.Error("two threads give other bits")
			}
		})
	}
}
