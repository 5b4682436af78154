package multilevel

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/internal/testbed/family"
)

func open(t *testing.T, w *csr.Matrix, threads int) (work.Call, *Hierarchy) {
	c := work.Call{Space: new(work.Space).Begin(threads), Ctx: t.Context()}
	t.Cleanup(c.End)
	l := lap.New(adj.Of(w.Raw()), nil)
	in, err := l.In(c)
	if err != nil {
		t.Fatal(err)
	}
	h, err := New(c, flow.Closed(l, in), nil)
	if err != nil {
		t.Fatal(err)
	}
	h.Smooth(c)
	return c, h
}

// logError returns the spread of the iterate's logarithms about the true ones, which are to base 2.
func logError(h *Hierarchy, log2 []float64) float64 {
	var off []float64
	for p, v := range h.Vertex {
		off = append(off, h.top.x[p].Over(h.top.x[0]).Times(wide.Binary{M: 1, E: int(log2[h.Vertex[0]] - log2[v])}).Float().Log())
	}
	return slices.Max(off) - slices.Min(off)
}

func TestCyclesFindTheBalance(t *testing.T) {
	racetest.Sequential(t)
	for name, l := range map[string]struct {
		sides  []int
		height func([]int) int
	}{
		"a slope": {[]int{14, 14, 14}, family.Slope(0.6)},
		// Coarse flows differ by more than float64 holds, and shares by more than float32.
		"a cliff": {[]int{400, 5}, family.Slope(300)},
		// Over-correction that compounds from level to level makes their weights swing for ever.
		"thin wells": {[]int{600, 4}, func(p []int) int { return 9 * min(p[0]%37, 37-p[0]%37) }},
	} {
		w, log2 := family.Landscape(l.sides, l.height)
		c, h := open(t, w, 1)
		for cycles := 0; cycles < 100 && h.Move > 1e-12; cycles++ {
			h.Cycle(c)
		}
		if e := logError(h, log2); !(e < 1e-10) {
			t.Errorf("%s: the error is %g after a move of %g", name, e, h.Move)
		}
	}
}

func TestNoAggregateStraddlesABarrier(t *testing.T) {
	const length, rim = 60, 10
	w, log2 := family.Landscape([]int{length, 6, 6}, family.Wells(length, 4))
	c, h := open(t, w, 1)
	for cycles := 0; cycles < 100 && h.Move > 1e-3; cycles++ {
		h.Cycle(c)
	}
	side := map[int32]bool{}
	for p, v := range h.Vertex {
		g := int32(p)
		for l := h.top; l.coarse != nil; l = l.coarse {
			g = l.group[g]
		}
		left := int(v) < len(log2)/2
		if other, seen := side[g]; -log2[v] < rim && seen && other != left {
			t.Fatalf("vertex %d shares its last aggregate with the other well", v)
		} else if -log2[v] < rim {
			side[g] = left
		}
	}
}

func TestBothSumsGiveTheSameCoarseRates(t *testing.T) {
	racetest.Sequential(t)
	w, _ := family.Landscape([]int{40, 40, 40}, family.Hills(5, 10, 1))
	c, h := open(t, w, 1)
	h.Cycle(c)
	h.top.restrict(c)
	coarse := h.top.coarse
	fast := rates{slices.Clone(coarse.rate.M), slices.Clone(coarse.rate.E)}
	h.top.sumWide()
	for k := range int32(len(coarse.Index)) {
		if slow := coarse.rate.at(k); slow.M+fast.M[k] > 0 && !(math.Abs(fast.at(k).Over(slow).Within(9)-1) < 1e-14) {
			t.Fatalf("entry %d is %v, or slowly %v", k, fast.at(k), slow)
		}
	}
}

func TestTheBitsDoNotDependOnThreads(t *testing.T) {
	w, _ := family.Landscape([]int{40, 40, 40}, family.Slope(0.4))
	var results [2][]wide.Binary
	for i := range results {
		c, h := open(t, w, 1+2*i)
		h.Cycle(c)
		h.Cycle(c)
		if results[i] = h.top.x; len(h.top.spill) == 0 {
			t.Fatal("the fold has only one part")
		}
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("three threads differ from one")
	}
}

// countdown is cancelled once it has been asked some times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestACancelledCycleDoesNoHarm(t *testing.T) {
	racetest.Sequential(t)
	w, log2 := family.Landscape([]int{9, 9, 9}, family.Slope(1))
	for polls := range 30 {
		c, h := open(t, w, 1)
		h.Cycle(work.Call{Space: c.Space, Ctx: &countdown{c.Ctx, polls}})
		for range 25 {
			h.Cycle(c)
		}
		if e := logError(h, log2); !(e < 1e-9) {
			t.Errorf("cancelled at poll %d: the error is then %g", polls, e)
		}
	}
}

func TestLogarithmAndExponential(t *testing.T) {
	for _, log := range []float64{-3000.3, -1, -1e-9, 0, 0.34, 0.35, 7, 1000} {
		back := float64(logarithm(wide.Binary{M: math.Exp2(math.Mod(log*math.Log2E, 1)), E: int(log * math.Log2E)}))
		if there := exponential(log).Float().Log(); math.Abs(there-log) > 1e-3*min(1, math.Abs(log)) || math.Abs(back-log) > 1e-3*min(1, math.Abs(log)) {
			t.Errorf("%g becomes %g and %g", log, there, back)
		}
		if y := float32(math.Exp(log / 50)); math.Abs(float64(logSingle(y))-math.Log(float64(y))) > 1e-3*min(1, math.Abs(log/50)) {
			t.Errorf("the logarithm of %g is %g", y, logSingle(y))
		}
	}
}
