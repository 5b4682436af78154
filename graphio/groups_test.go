package graphio_test

import (
	"errors"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
)

func ExampleReadGroups() {
	groups, err := graphio.ReadGroups(strings.NewReader("cell,fate\n1,red cell\n4,white\n2,red cell\n"), graphio.Numbered(4, 1), graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(groups)
	// Output:
	// [{red cell [0 1]} {white [3]}]
}

func ExampleGraph_LooksSubstochastic() {
	for _, text := range []string{"0.5 0.4\n0.3 0.6\n", "0.75 0.25\n0.1 0.9\n", "0.5 0.4\n0.7 0.6\n", "-3 1\n2 -2.5\n"} {
		g, err := graphio.Read(strings.NewReader(text), graphio.Options{Format: graphio.Dense})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Print(g.LooksSubstochastic(), " ")
	}
	// Output:
	// true false false true
}

func FuzzGroups(f *testing.F) {
	for _, text := range []string{"1 a\n2 b\n", ",state,fate\n0,1,a\n", "vertex,group\n1,\"a b\"\n", "# note\n1\ta\n1\tb\n", ",a\n", "\"\",\"\"\n1\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		groups, err := graphio.ReadGroups(strings.NewReader(text), graphio.Numbered(4, 1), graphio.Options{})
		if err != nil && !errors.Is(err, csr.ErrInput) || err == nil && len(groups) == 0 {
			t.Fatalf("%v, %v", groups, err)
		}
		var seen [4]bool
		for _, g := range groups {
			for _, v := range g.Vertices {
				if seen[v] || g.Name == "" {
					t.Fatalf("the groups are %v", groups)
				}
				seen[v] = true
			}
		}
	})
}
