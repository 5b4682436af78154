package elim

import (
	"fmt"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
)

func TestDefaultLevelsAreEulerianAndBlocksDominant(t *testing.T) {
	racetest.Sequential(t)
	sizes := map[string]int{"vortex2": 40_000} // enough for several domains
	for _, name := range family.Eulerian {
		for _, opts := range []Options{{}, {Samples: 2, Grounded: true}} {
			t.Run(fmt.Sprint(name, "/", opts.Samples), func(t *testing.T) {
				n := 2000
				if opts.Samples == 0 && !testing.Short() {
					n = max(n, sizes[name])
				}
				w, err := family.Make(name, n, 1)
				if err != nil {
					t.Fatal(err)
				}
				opts.KeepGraphs = true
				c, err := Build(t.Context(), w, opts)
				if err != nil {
					t.Fatal(err)
				}
				if len(c.graphs) != len(c.levels) || len(c.blocks) != len(c.levels)-1 {
					t.Fatalf("%d graphs and %d blocks for %d levels", len(c.graphs), len(c.blocks), len(c.levels))
				}
				for i, g := range c.graphs {
					if err := checkConnectedEulerian(g); err != nil {
						t.Fatalf("level %d: %v", i+1, err)
					}
					if n, _ := g.Dims(); n != c.levels[i].Vertices || g.NNZ() > c.levels[i].Edges {
						t.Errorf("level %d has %d vertices and %d edges, and is listed as %+v", i+1, n, g.NNZ(), c.levels[i])
					}
					if i < len(c.blocks) {
						wantHalfOutside(t, i+1, g, c.blocks[i])
					}
				}
			})
		}
	}
}

// wantHalfOutside checks that a block is α-RCDD for α = 1.
func wantHalfOutside(t *testing.T, level int, g *csr.Matrix, block []int) {
	t.Helper()
	n, _ := g.Dims()
	member, degree, into, from := make([]bool, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for _, v := range block {
		member[v] = true
	}
	g.DoNonZero(func(u, v int, weight float64) {
		if degree[u] += weight; member[u] && member[v] {
			into[u] += weight
			from[v] += weight
		}
	})
	for _, v := range block {
		if share := max(into[v], from[v]) / degree[v]; !(share <= 0.5+1e-9) {
			t.Fatalf("level %d: vertex %d has %g of its degree inside the block", level, v, share)
		}
	}
}
