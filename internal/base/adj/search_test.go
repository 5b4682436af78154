package adj

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSearchIsBreadthFirst(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 2, 10, 300, 5000} {
		for degree := range 5 {
			g := lists(n, func(int) []int32 { return draw(r, degree*r.IntN(3)+degree/4, n) })
			want, seen := []int32{0}, map[int32]bool{0: true}
			for head := 0; head < len(want); head++ {
				index, _ := g.Row(int(want[head]))
				for _, v := range index {
					if !seen[v] {
						want, seen[v] = append(want, v), true
					}
				}
			}
			if got := g.Search(t.Context(), 0); !slices.Equal(got, want) {
				t.Errorf("%d vertices, degree %d: %d are listed, want %d in breadth-first order", n, degree, len(got), len(want))
			}
		}
	}
}

func TestSweepsAgreeWithComponents(t *testing.T) {
	r, answers := rand.New(rand.NewPCG(5, 6)), map[bool]int{}
	for range 2000 {
		n := 1 + r.IntN(7)
		g := lists(n, func(int) []int32 { return slices.Sorted(slices.Values(draw(r, r.IntN(6), n))) })
		_, count, err := g.Components(t.Context())
		got := g.SurelyConnected(t.Context())
		if err != nil || got != (count == 1) {
			t.Fatalf("%+v has %d components, but the sweeps give %t, %v", g, count, got, err)
		}
		answers[got]++
	}
	if min(answers[true], answers[false]) < 200 {
		t.Errorf("the cases are one-sided: %v", answers)
	}
}

func TestSweepsGiveUp(t *testing.T) {
	const n = 3 * Grain
	ring := lists(n, func(i int) []int32 { return []int32{int32(i+1) % n} })
	scattered := lists(n, func(i int) []int32 { return []int32{int32(i+n/3+1) % n} })
	ctx, cancel := context.WithCancel(t.Context())
	if cancel(); !ring.SurelyConnected(t.Context()) || ring.SurelyConnected(ctx) || scattered.SurelyConnected(t.Context()) {
		t.Error("want a ring settled, unless that is cancelled or its numbering is scattered")
	}
}

func TestLoopsAreLeftOut(t *testing.T) {
	g := Of([]int{0, 2, 2, 5, 6}, []int32{1, 2, 0, 2, 3, 3}, []float64{1, 2, 4, 1e30, 8, 16})
	degree := []float64{-1, -1, -1, -1}
	if g.Degrees(degree[:2], 0) || !g.Degrees(degree[2:], 2) || !slices.Equal(degree, []float64{3, 0, 12, 0}) {
		t.Errorf("the degrees are %v, or a loop is misreported", degree)
	}
	c := g.WithoutLoops()
	if g.Release(); g.Len() != 0 || g.Bytes() != 0 {
		t.Errorf("Release left %+v", g)
	}
	if !slices.Equal(c.Start, []int{0, 2, 2, 4, 4}) || !slices.Equal(c.Index, []int32{1, 2, 0, 3}) || !slices.Equal(c.Value, []float64{1, 2, 4, 8}) {
		t.Errorf("without loops: %+v", c)
	}
}
