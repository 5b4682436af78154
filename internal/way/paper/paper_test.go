package paper

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/approx/approxtest"
)

func start(t *testing.T, w *csr.Matrix, opts Options) *Run {
	r, _, err := Start(t.Context(), w, opts, Host{Factor: approxtest.Factor})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantEulerian(t *testing.T, what string, w *csr.Matrix) {
	t.Helper()
	if err := approx.CheckEulerian(w); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

func TestRandomBlocksAreOftenLarge(t *testing.T) {
	graphs := []*csr.Matrix{family.Cycle(2), family.Star(40), family.Complete(60)}
	for _, name := range family.Eulerian {
		graphs = append(graphs, approxtest.Must(family.Make(name, 400, 1)))
	}
	for i, w := range graphs {
		l := ref.Laplacian(w)
		n, _ := w.Dims()
		for _, alpha := range []float64{0.01, 0.25, 9} {
			r, large := Run{Options: Options{Alpha: alpha}}, 0
			for range 6 {
				block := r.randomBlock(approx.Lists(w))
				for _, f := range block {
					var sums [2]float64
					for _, g := range block {
						floats.Add(sums[:], []float64{math.Min(l.At(f, g), 0), math.Min(l.At(g, f), 0)})
					}
					if share := -min(sums[0], sums[1]) / l.At(f, f); share > 1/(1+alpha) || !slices.IsSorted(block) {
						t.Errorf("graph %d, α = %g: share %g of block %v", i, alpha, share, block)
					}
				}
				if float64(len(block)) >= float64(n)/(16*(1+alpha)) {
					large++
				}
			}
			if large < 3 {
				t.Errorf("graph %d, α = %g: %d of 6 random blocks are large enough", i, alpha, large)
			}
		}
	}
}

func TestLargeBicliquesAreSampled(t *testing.T) {
	w := family.Star(600)
	r := start(t, w, Options{})
	if err := r.survey(t.Context(), w); err != nil {
		t.Fatal(err)
	}
	p := newPartial(w, []int{0})
	product := walkProduct{Lists: approx.Lists(w), member: p.member, pivot: p.pivot, outer: 2}
	exact, s := approxtest.Must(r.multiply(t.Context(), product, accuracy{})), approxtest.Must(r.multiply(t.Context(), product, accuracy{eps: 0.7}))
	wantEulerian(t, "the sample", s)
	if e := approxtest.TrueError(ref.Laplacian(s), ref.Laplacian(exact)); !(e <= 0.7) || 4*s.NNZ() > exact.NNZ() {
		t.Errorf("error %g, %d of %d edges", e, s.NNZ(), exact.NNZ())
	}
}

func TestRerouteKeepsDegrees(t *testing.T) {
	w := approxtest.Must(family.Make("eddies3", 125, 1))
	r := start(t, w, Options{Rounds: 4})
	var block []int // as large as α allows
	for v := range 125 {
		if r.checkBlock(w, append(block, v)) == nil {
			block = append(block, v)
		}
	}
	w = approxtest.Must(r.EliminatePartially(t.Context(), w, block, 0))
	const spare = 1e-3
	s := approxtest.Must(reroute(t.Context(), w, 7, spare))
	wantEulerian(t, "the result", s)
	resistance := approxtest.Must(resistanceBound(t.Context(), approx.Lists(w)))
	if e := approxtest.TrueError(ref.Laplacian(s), ref.Laplacian(w)); !(e <= spare*resistance) || s.NNZ() >= w.NNZ() {
		t.Errorf("error %g, bound %g, %d of %d edges", e, spare*resistance, s.NNZ(), w.NNZ())
	}
}
