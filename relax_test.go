package dilap

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dilap/dilap/internal/kernel/layout"
	"github.com/dilap/dilap/internal/kernel/race"
)

// relaxInSteps is Relax by separate operations. It returns x, and b less the coupling.
func relaxInSteps(r *Runner, b, y []float64, p Relaxation) (x, reduced []float64) {
	x, reduced = make([]float64, len(b)), slices.Clone(b)
	if p.Coupling != nil {
		r.Residual(reduced, p.Coupling, y, b)
	}
	r.Scale(x, p.First, reduced)
	for s := 1; p.Block != nil && s <= p.Sweeps; s++ {
		next, d := make([]float64, len(b)), p.Middle
		if s == p.Sweeps {
			d = p.Last
		}
		r.Sweep(next, p.Block, x, reduced, d)
		x = next
	}
	return x, reduced
}

func TestRelaxEqualsItsSteps(t *testing.T) {
	const n, outside = 5*layout.WindowRows + 37, 300
	rng := seeded(1)
	short := func(int) int { return rng.IntN(5) }
	within := func(back, ahead int) Rows {
		return asLaplacian(rng, makeRows(rng, n, n, short, func(i, _ int) int { return min(n-1, max(0, i-back+rng.IntN(back+ahead+1))) }))
	}
	blocks := map[string]Rows{
		"one window": asLaplacian(rng, scatteredRows(rng, 100, 100, short)),
		"no band":    asLaplacian(rng, makeRows(rng, n, n, short, func(i, _ int) int { return i - rng.IntN(i%layout.WindowRows+1) })),
		"narrow":     within(40, 40),
		"ahead":      within(0, 2*layout.WindowRows),
		"behind":     within(2*layout.WindowRows, 0),
		"scattered":  scatteredRows(rng, n, n, short),
		"stencil":    asLaplacian(rng, stencilRows(rng, n, -50, -1, 1, 50)),
		"hub": asLaplacian(rng, makeRows(rng, n, n, func(i int) int { return map[bool]int{false: 1, true: 400}[i == 3] },
			func(i, k int) int { return i + 6*k })),
	}
	if netlib {
		blocks["full"] = fullRows(rng, layout.WindowRows+3)
	}
	for name, block := range blocks {
		rows := block.Cols
		coupling := makeRows(rng, rows, rows+outside, short, func(int, int) int { return rows + rng.IntN(outside) })
		diagonals := Relaxation{First: randomVector(rng, rows), Middle: randomVector(rng, rows), Last: randomVector(rng, rows)}
		t.Run(name, func(t *testing.T) {
			if race.Enabled && testing.Short() && name != "narrow" {
				t.Skip("one block is enough for a short run under the race detector")
			}
			onEachBackend(t, func(t *testing.T) {
				c, a := mustPack(t, new(Runner), coupling), mustPack(t, new(Runner), block)
				for _, parts := range [][2]*Matrix{{c, a}, {nil, a}, {c, nil}, {nil, nil}} {
					p := diagonals
					p.Coupling, p.Block = parts[0], parts[1]
					for _, width := range widths {
						b, y := randomVector(rng, rows*width), randomVector(rng, outside*width)
						for p.Sweeps = 0; p.Sweeps <= 3; p.Sweeps++ {
							checkRelax(t, p, b, y, width)
						}
					}
				}
			})
		})
	}
}

// checkRelax puts x at the head of y, as a chain does. NaN shows any read before a write.
func checkRelax(t *testing.T, p Relaxation, b, outside []float64, width int) {
	t.Helper()
	var r Runner
	defer r.End()
	unset := slices.Repeat([]float64{math.NaN()}, len(b))
	r.Begin(1, width)
	wantX, wantB := relaxInSteps(&r, b, slices.Concat(unset, outside), p)
	for threads := 1; threads <= 2; threads++ {
		y, reduced := slices.Concat(unset, outside), slices.Clone(b)
		r.Begin(threads, width)
		r.Relax(y[:len(b)], reduced, y, slices.Clone(unset), p)
		what := fmt.Sprintf("width %d, %d threads, %d sweeps, coupling %t, block %t", width, threads, p.Sweeps, p.Coupling != nil, p.Block != nil)
		assertClose(t, what+": x", y, slices.Concat(wantX, outside), 0)
		assertClose(t, what+": b", reduced, wantB, 0)
	}
}

func TestRelaxPanicsOnWrongLengths(t *testing.T) {
	for _, n := range []int{16, 2*layout.WindowRows + 1} {
		a := mustPack(t, new(Runner), stencilRows(seeded(1), n, 1))
		for _, width := range widths {
			for threads := 1; threads <= 2; threads++ {
				for _, wrong := range []string{"x", "b", "y", "spare", "First", "Middle", "Last"} {
					v := func(name string, length int) []float64 {
						if name == wrong {
							length--
						}
						return make([]float64, length)
					}
					t.Run(fmt.Sprint(wrong, "/", n, width, threads), func(t *testing.T) {
						defer func() {
							// Slicing catches a short spare.
							if cause := recover(); cause == nil || wrong != "spare" && !strings.HasPrefix(fmt.Sprint(cause), "dilap: ") {
								t.Errorf("got the panic %v", cause)
							}
						}()
						begin(t, threads, width).Relax(v("x", n*width), v("b", n*width), v("y", n*width), v("spare", n*width),
							Relaxation{Coupling: a, Block: a, First: v("First", n), Middle: v("Middle", n), Last: v("Last", n), Sweeps: 2})
					})
				}
			}
		}
	}
}
