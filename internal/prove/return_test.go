package prove

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/testbed/ref"
)

// The bound must hold after few sweeps, and come down to the longest time after many.
func TestReturnBoundsTheTime(t *testing.T) {
	r, c := rand.New(rand.NewPCG(3, 3)), newCall(t)
	for trial := range 200 {
		n, decades := 2+r.IntN(12), []float64{0.5, 8}[trial%2]
		var edges, away []csr.Edge
		leak, ones := make([]float64, n), make([]float64, n)
		for k := range 2 * n {
			e := csr.Edge{From: k % n, To: (k%n + 1 + k/n*r.IntN(n-1)) % n, Weight: math.Pow(10, decades*r.Float64())}
			if edges = append(edges, e); e.To == 0 {
				leak[e.From] += e.Weight
			} else if e.From != 0 {
				away = append(away, e)
			}
			ones[e.From] = 1
		}
		leak[0] = math.MaxFloat32
		longest := 0.0
		for _, time := range ref.BigSolve(graphOf(t, n, away...), leak, ones, true) {
			own, _ := time.Float64()
			longest = max(longest, own)
		}
		back, err := NewReturn(c, lap.New(adj.Of(graphOf(t, n, edges...).Raw()), nil), 0)
		if err != nil {
			t.Fatal(err)
		}
		few, many := back.Time(c, 0, 1), back.Time(c, 0, 1000)
		if !(few >= longest && many >= longest) || decades < 1 && many > 1.001*longest {
			t.Fatalf("trial %d: the bounds are %g and %g, and the time %g", trial, few, many, longest)
		}
	}
}

// The chance of coming down this slope underflows, and must not be taken for the least that sweeps keep.
func TestReturnFromBeyondTheRange(t *testing.T) {
	const n = 40
	var edges []csr.Edge
	for v := range n - 1 {
		edges = append(edges, csr.Edge{From: v, To: v + 1, Weight: 1}, csr.Edge{From: v + 1, To: v, Weight: 1e-10})
	}
	c := newCall(t)
	back, err := NewReturn(c, lap.New(adj.Of(graphOf(t, n, edges...).Raw()), nil), 0)
	if err != nil || !math.IsInf(back.Time(c, 0, 100), 1) {
		t.Errorf("a time of 1e390 is bounded: %v", err)
	}
}

// On a long way with a weak drift that chance underflows too, but the distance falls. From the far end, the walk takes
// as many steps as the length over the drift, but for a few.
func TestReturnAlongAWeakDrift(t *testing.T) {
	const n, down, up = 5000, 0.6, 0.4
	var edges []csr.Edge
	for v := range n - 1 {
		edges = append(edges, csr.Edge{From: v, To: v + 1, Weight: up}, csr.Edge{From: v + 1, To: v, Weight: down})
	}
	c := newCall(t)
	back, err := NewReturn(c, lap.New(adj.Of(graphOf(t, n, edges...).Raw()), nil), 0)
	if err != nil {
		t.Fatal(err)
	}
	if bound, truth := back.Time(c, 0, 50), (n-1-up/(down-up))/(down-up); !(bound >= truth && bound < 100*truth) {
		t.Errorf("the bound is %g, and the time %g", bound, truth)
	}
}

// In a trap of vertices at one distance, only rounding moves the potential. That must not be taken for a drift.
func TestReturnFromATrap(t *testing.T) {
	const trapped, far, escape = 4, 5, 1e-30
	r, c := rand.New(rand.NewPCG(4, 4)), newCall(t)
	for trial := range 200 {
		edges := []csr.Edge{{From: 0, To: far, Weight: 1}, {From: far, To: 1, Weight: 1}}
		for u := 1; u <= trapped; u++ {
			edges = append(edges, csr.Edge{From: u, To: 0, Weight: escape})
			for k := range trapped - 1 {
				edges = append(edges, csr.Edge{From: u, To: 1 + (u+k)%trapped, Weight: 1 + r.Float64()})
			}
		}
		back, err := NewReturn(c, lap.New(adj.Of(graphOf(t, far+1, edges...).Raw()), nil), 0)
		if err != nil {
			t.Fatal(err)
		}
		if bound := back.Time(c, 0, 1); !(bound >= 1/escape && bound < 2/escape) {
			t.Fatalf("trial %d: the bound is %g, and the time %g", trial, bound, 1/escape)
		}
	}
}

// Each error is put where it does most harm: in one visit against the others, or all that is lost in one entry.
func TestTruncatedHoldsAtTheWorst(t *testing.T) {
	for _, c := range []struct{ within, lost, floor float64 }{{0.1, 0, 1}, {0, 1e-3, 1e-2}, {0, 1e-3, 1e6}, {0.1, 1e-3, 1e-4}} {
		bound := Truncated(c.within, c.lost, c.floor)
		for _, sign := range []float64{-1, 1} {
			// The set has a light vertex and a heavy one, whose visits are found as 1e-9 and 1.
			light, heavy := 1e-9*(1+sign*c.within), 1-sign*c.within
			outside := c.lost * (1 + c.within)
			total := light + heavy + outside
			for v, pair := range [][2]float64{{1e-9, light}, {1, heavy}, {0, outside}} {
				floor := c.floor
				if v < 2 && c.floor >= 1 {
					floor = 0 // which the entries in the set do not need
				}
				if got := pair[0] / (1 + 1e-9); math.Abs(got-pair[1]/total) > bound*(got+floor) {
					t.Errorf("%+v: entry %d is %g for %g, and the bound %g", c, v, got, pair[1]/total, bound)
				}
			}
		}
	}
}
