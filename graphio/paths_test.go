package graphio_test

import (
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
)

func ExampleFromPaths() {
	journeys := [][]string{{"home", "cart", "home", "cart", "paid"}, {"home", "help"}}
	g, err := graphio.FromPaths(slices.Values(journeys))
	if err != nil {
		log.Fatal(err)
	}
	w, err := g.Matrix()
	if err != nil {
		log.Fatal(err)
	}
	w.DoNonZero(func(u, v int, steps float64) { fmt.Println(g.Vertices.Name(u), g.Vertices.Name(v), steps) })
	// Output:
	// home cart 2
	// home help 1
	// cart home 1
	// cart paid 1
}

func TestFromPaths(t *testing.T) {
	g, err := graphio.FromPaths(slices.Values([][]string{{"10", "2"}, nil, {"7"}}))
	if err != nil || g.Vertices.Len() != 3 || g.Vertices.Name(1) != "7" || g.NumEntries() != 1 {
		t.Errorf("got %+v, %v", g, err)
	}
	for _, name := range []string{" ", "\xff", "a\x00"} {
		_, err := graphio.FromPaths(slices.Values([][]string{{"a"}, {"a", name}}))
		if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), "path 2") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}
