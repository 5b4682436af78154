package prove

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/ref"
)

// example is Lᵀ x = B on a small cycle with chords, and its solution in two words.
type example struct {
	System
	truth   []*big.Float
	x, rest []float64
}

// newExample draws weights near 1, leaks near the given one, and sources near the size.
func newExample(t *testing.T, r *rand.Rand, leaking, size float64) example {
	n := 2 + r.IntN(3)
	var edges []csr.Edge
	leak, b := make([]float64, n), make([]float64, n)
	for v := range n {
		leak[v], b[v] = leaking*(0.5+r.Float64()), size*(0.5+r.Float64())
		edges = append(edges, csr.Edge{From: v, To: (v + 1) % n, Weight: 0.5 + r.Float64()}, csr.Edge{From: v, To: (v + n - 1) % n, Weight: r.Float64()})
	}
	w := graphOf(t, n, edges...)
	l := lap.New(adj.Of(w.Raw()), leak)
	e := example{System{l, &l.Out, b}, ref.BigSolve(w, leak, b, true), make([]float64, n), make([]float64, n)}
	for v, want := range e.truth {
		e.x[v], _ = want.Float64()
		e.rest[v], _ = long(0).Sub(want, long(e.x[v])).Float64()
	}
	return e
}

// product returns row v of A x without rounding.
func (e *example) product(v int, x []float64) *big.Float {
	sum := long(0).Mul(long(e.L.Leak[v]), long(x[v]))
	others, weights := e.Rows.Row(v)
	for k, u := range others {
		term := long(0).Sub(long(x[v]), long(x[u]))
		sum.Add(sum, term.Mul(term, long(weights[k])))
	}
	return sum
}

func newCall(t *testing.T) work.Call {
	c := work.Call{Space: new(work.Space).Begin(1), Ctx: t.Context()}
	t.Cleanup(c.End)
	return c
}

func TestCoverIsBelowTheTrueProduct(t *testing.T) {
	c, r := newCall(t), rand.New(rand.NewPCG(3, 3))
	for range 200 {
		e := newExample(t, r, 1e-9, 1)
		w := &Witness{Y: e.x, Cover: make([]float64, len(e.x)), Root: -1}
		e.Check(c, w)
		for v, cover := range w.Cover {
			if e.product(v, e.x).Cmp(long(cover)) < 0 || cover < 0.99*e.B[v] {
				t.Fatalf("the cover is %.17g, and the product %.20g", cover, e.product(v, e.x))
			}
		}
	}
}

// The answers are within a rounding of exact, so that the computed residual is mostly its own error.
func TestShareIsAboveTheTrueResidual(t *testing.T) {
	racetest.Sequential(t)
	c, r := newCall(t), rand.New(rand.NewPCG(4, 4))
	for trial := range 4000 {
		e := newExample(t, r, []float64{1, 1e-8}[r.IntN(2)], []float64{1, 1, 1e-318}[r.IntN(3)])
		claim := Claim{X: e.x, Precise: r.IntN(2) == 0}
		switch r.IntN(4) {
		case 0:
			claim.Change = e.rest
		case 1: // a last correction that is large
			claim.X, claim.Change = make([]float64, len(e.x)), e.x
		case 2: // a residual that is large, and so rounded
			claim.X = slices.Repeat([]float64{e.x[0] * r.Float64()}, len(e.x))
		}
		w := &Witness{Cover: slices.Repeat([]float64{1}, len(e.x)), Root: -1}
		share := e.share(c, claim, w)
		for v, b := range e.B {
			left := long(0).Sub(long(b), e.product(v, claim.X))
			if claim.Change != nil {
				left.Sub(left, e.product(v, claim.Change))
			}
			if left.Abs(left).Cmp(long(share)) > 0 {
				t.Fatalf("trial %d: the share is %g, and the residual %g", trial, share, left)
			}
		}
	}
}

func TestResidualBoundHoldsAndIsClose(t *testing.T) {
	racetest.Sequential(t)
	c, r := newCall(t), rand.New(rand.NewPCG(5, 5))
	for trial := range 1500 {
		e := newExample(t, r, []float64{1, 1e-6}[r.IntN(2)], 1)
		claim, w := Claim{X: slices.Clone(e.x), Precise: true}, e.Sources()
		if r.IntN(2) == 0 {
			w = &Witness{Y: e.x, Cover: make([]float64, len(e.x)), Root: -1}
			e.Check(c, w)
		}
		// An error along the solution is the one for which the proof has nothing to spare.
		off := []float64{0, 1e-6, -0.3, 0.4}[trial%4] * r.Float64()
		if claim.Change = e.rest; off != 0 {
			claim.Change = nil
			for v := range claim.X {
				claim.X[v] *= 1 + off
			}
		}
		got := e.Bound(c, claim, w)
		for v, want := range e.truth {
			if wrong := ref.BigError(claim.X[v], 0, want); wrong > got || got > 3*math.Abs(off)+1e-8 {
				t.Fatalf("trial %d: the bound is %.17g, and the error %.17g", trial, got, wrong)
			}
		}
	}
}

func TestResidualProvesNothingWithoutACover(t *testing.T) {
	c, e := newCall(t), newExample(t, rand.New(rand.NewPCG(6, 6)), 1e-20, 1)
	w := &Witness{Y: e.x, Cover: make([]float64, len(e.x)), Root: -1}
	if e.Check(c, w); !math.IsInf(e.Bound(c, Claim{X: e.x, Precise: true, Change: e.rest}, w), 1) {
		t.Errorf("a bound from the cover %g", w.Cover)
	}
}
