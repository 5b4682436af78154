package adj

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/dilap/dilap/internal/base/par"
)

// lists builds n rows from the columns of each. An entry's value is its position.
func lists(n int, row func(i int) []int32) Lists {
	g := Lists{Start: []int{0}}
	for i := range n {
		for _, j := range row(i) {
			g.Index, g.Value = append(g.Index, j), append(g.Value, float64(len(g.Value)))
		}
		g.Start = append(g.Start, len(g.Index))
	}
	return g
}

func draw(r *rand.Rand, count, below int) []int32 {
	s := make([]int32, count)
	for k := range s {
		s[k] = r.Int32N(int32(below))
	}
	return s
}

func TestTranspose(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	const cols = 1000
	for name, g := range map[string]Lists{
		"no rows":    {},
		"no entries": lists(3, func(int) []int32 { return nil }),
		"small":      lists(50, func(int) []int32 { return draw(r, r.IntN(9), cols) }),
		"shared":     lists(5*Grain, func(int) []int32 { return draw(r, r.IntN(16), cols) }),
		"one hub":    lists(3, func(i int) []int32 { return draw(r, i%2*5*shareEntries, cols) }),
	} {
		index, value := make([][]int32, cols), make([][]float64, cols)
		for i := range g.Len() {
			js, vs := g.Row(i)
			for k, j := range js {
				index[j], value[j] = append(index[j], int32(i)), append(value[j], vs[k])
			}
		}
		for _, threads := range []int{1, 2, 4} {
			team := par.Start(threads)
			got, err := g.Transpose(t.Context(), team, cols)
			team.End()
			if err != nil || got.Len() != cols {
				t.Fatalf("%s: %d rows, error %v", name, got.Len(), err)
			}
			for j := range cols {
				if is, vs := got.Row(j); !slices.Equal(is, index[j]) || !slices.Equal(vs, value[j]) {
					t.Fatalf("%s, %d threads: row %d differs", name, threads, j)
				}
			}
		}
	}
}

func TestComponentsMatchTarjan(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for trial := range 1000 {
		n, degree := 1+r.IntN(60), 2+r.IntN(4)
		g, peer := lists(n, func(int) []int32 { return draw(r, r.IntN(degree), n) }), simple.NewDirectedGraph()
		label, count, err := g.Components(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for u := range n {
			peer.AddNode(simple.Node(u))
		}
		for u := range n {
			heads, _ := g.Row(u)
			for _, v := range heads {
				if label[v] < label[u] {
					t.Fatalf("trial %d: edge %d → %d leads to a lower label", trial, u, v)
				}
				if int(v) != u {
					peer.SetEdge(simple.Edge{F: simple.Node(u), T: simple.Node(v)})
				}
			}
		}
		components := topo.TarjanSCC(peer)
		if count != len(components) {
			t.Fatalf("trial %d: %d components, want %d", trial, count, len(components))
		}
		start, order := Group(label, count)
		for _, nodes := range components {
			var want []int32
			for _, v := range nodes {
				want = append(want, int32(v.ID()))
			}
			slices.Sort(want)
			if c := label[want[0]]; !slices.Equal(order[start[c]:start[c+1]], want) {
				t.Fatalf("trial %d: component %v, want %v", trial, order[start[c]:start[c+1]], want)
			}
		}
	}
}

// path leads from each vertex to the next, and from the last to the one given.
func path(n int, last int32) Lists {
	g := Lists{make([]int, n+1), make([]int32, n), make([]float64, n)}
	for u := range n {
		g.Start[u+1], g.Index[u] = u+1, int32(u+1)
	}
	g.Index[n-1] = last
	return g
}

func TestComponentsOfLongPath(t *testing.T) {
	const n = 1_000_000
	for _, last := range []int32{n - 1, n / 2, 0} {
		g := path(n, last)
		label, count, err := g.Components(t.Context())
		if err != nil || count != int(last)+1 {
			t.Fatalf("%d components, want %d; error %v", count, last+1, err)
		}
		for v, c := range label {
			if c != min(int32(v), last) {
				t.Fatalf("vertex %d has label %d", v, c)
			}
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g := path(2*Grain, 0)
	if _, _, err := g.Components(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Components: error %v", err)
	}
	if _, err := g.Transpose(ctx, nil, g.Len()); !errors.Is(err, context.Canceled) {
		t.Errorf("Transpose: error %v", err)
	}
}

func TestRenumbered(t *testing.T) {
	// 0 → 1, 0 → 2 and 2 → 1 become 1 → 2, 1 → 0 and 0 → 2.
	g := Of([]int{0, 2, 2, 3}, []int32{1, 2, 1}, []float64{5, 6, 7})
	out, in, err := g.Renumbered(t.Context(), []int32{2, 0, 1}, []int32{1, 2, 0})
	if got := fmt.Sprint(out, in, err); got != "{[0 1 3 3] [2 0 2] [7 6 5]} {[0 1 1 3] [1 0 1] [6 7 5]} <nil>" {
		t.Error(got)
	}
}
