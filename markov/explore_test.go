package markov_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

func TestExploreFindsTheReachableGraph(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	const n = 20_000
	var e edges
	for range 2 * n {
		e.add(r.IntN(n), r.IntN(n), float64(1+r.IntN(9)))
	}
	for v := range 1000 { // a row that is longer than a batch
		e.add(7, v, 1)
	}
	w := e.graph(n)
	order, seen := []int{7}, map[int]bool{7: true}
	for i := 0; i < len(order); i++ {
		heads, _ := w.Row(order[i])
		for _, v := range heads {
			if !seen[int(v)] {
				order, seen[int(v)] = append(order, int(v)), true
			}
		}
	}
	model := must(markov.Explore(t.Context(), "7", len(order), func(from string, add func(string, float64)) {
		heads, weights := w.Row(must(strconv.Atoi(from))(t))
		for k, v := range heads {
			add(strconv.Itoa(int(v)), weights[k]-1)
			add(strconv.Itoa(int(v)), 1)
		}
		add("never", 0)
	}))(t)
	start, index, value := model.Graph.Raw()
	wantStart, wantIndex, wantValue := must(w.Subgraph(order))(t).Raw()
	if !slices.Equal(start, wantStart) || !slices.Equal(index, wantIndex) || !slices.Equal(value, wantValue) {
		t.Fatal("the graph is not that of a breadth-first search")
	}
	for v := range n {
		if i, found := model.Vertex(strconv.Itoa(v)); found != seen[v] || found && (order[i] != v || model.States[i] != strconv.Itoa(v)) {
			t.Fatalf("the state %d has the vertex %d (%t)", v, i, found)
		}
	}
	if set := model.Where(func(s string) bool { return s == "7" }); !slices.Equal(set, []int{0}) {
		t.Errorf("the start is at %v", set)
	}
}

func TestExploreStops(t *testing.T) {
	count := func(step, weight float64) func(float64, func(float64, float64)) {
		return func(x float64, add func(float64, float64)) { add(x+step, weight) }
	}
	for want, test := range map[string]struct {
		limit        int
		step, weight float64
	}{
		"limit of 1000 states; the first one beyond it is 1000": {1000, 1, 1},
		"limit of 0 states is not positive":                     {0, 1, 1},
		"from the state 0 to 1 has the weight -2":               {9, 1, -2},
		"has the weight NaN":                                    {9, 1, math.NaN()},
		"has the weight +Inf":                                   {9, 1, inf},
		"NaN is not equal to itself":                            {9, math.NaN(), 1},
	} {
		if _, err := markov.Explore(t.Context(), 0, test.limit, count(test.step, test.weight)); !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := markov.Explore(ctx, 0, math.MaxInt, func(x int, add func(int, float64)) {
		if add(x+1, 1); x == 50 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "52 states") {
		t.Errorf("a cancelled search gave %v", err)
	}
}
