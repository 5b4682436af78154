package graphio_test

import (
	"fmt"
	"log"
	"math"
	"os"
	"strings"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
)

func ExampleRead() {
	file := strings.NewReader("From;To;Trips\nOslo;Bergen;2,5\nBergen;Oslo;4\n")
	g, err := graphio.Read(file, graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, note := range g.Notes {
		fmt.Println(note)
	}
	w, err := g.Matrix()
	if err != nil {
		log.Fatal(err)
	}
	g.Release()
	fmt.Println(g.Vertices.Name(0), g.Vertices.Name(1), w.At(0, 1))
	// Output:
	// read as an edge list: 2 vertices, 2 entries
	// edges go from "From" to "To", with weights from "Trips"
	// read with decimal commas
	// taken as a graph: entry (u, v) is the weight of the edge u → v
	// Oslo Bergen 2.5
}

func ExampleReadFile() {
	g, err := graphio.ReadFile("testdata/csr_f8.npz", graphio.Options{MaxEdges: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(g.Format, g.Kind, g.Vertices.Len(), g.NumEntries())
	// Output: npz graph 3 4
}

func ExampleReadVectors() {
	b, err := graphio.ReadVectors(strings.NewReader("1 2.5\n4 -2.5\n"), graphio.Numbered(4, 1), graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Columns[0].Values)
	// Output: [2.5 0 0 -2.5]
}

func ExampleParseSet() {
	fmt.Println(graphio.ParseSet("4,2", graphio.Numbered(4, 1), graphio.Options{}))
	// Output: [3 1] <nil>
}

func ExampleReadSet() {
	fmt.Println(graphio.ReadSet(strings.NewReader("2\n5\n"), graphio.Numbered(4, 1), graphio.Options{}))
	// Output: [] line 2: the graph has no vertex "5": its vertices are 1 to 4
}

func ExampleWriteTable() {
	v, err := graphio.Named([]string{"home", "=total"})
	if err != nil {
		log.Fatal(err)
	}
	time := graphio.Column{Name: "time", Values: []float64{0.1, math.Inf(1)}}
	if err := graphio.WriteTable(os.Stdout, v, []graphio.Column{time}, graphio.TableOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// vertex	time
	// home	0.1
	// '=total	+Inf
}

func ExampleWriteMatrixMarket() {
	w, err := csr.FromEdges(2, []csr.Edge{{From: 0, To: 1, Weight: 0.5}})
	if err != nil {
		log.Fatal(err)
	}
	if err := graphio.WriteMatrixMarket(os.Stdout, w, graphio.MatrixMarketOptions{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %%MatrixMarket matrix coordinate real general
	// 2 2 1
	// 1 2 0.5
}

func ExampleReadVectorsFile() {
	g, err := graphio.ReadFile("../examples/town.csv", graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	b, err := graphio.ReadVectorsFile("../examples/supply.txt", g.Vertices, graphio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Notes[0])
	// Output: 3 of the 6 vertices are listed, and the others get 0
}

func ExampleNamed() {
	v, err := graphio.Named([]string{"Oslo", "Bergen"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Index("Bergen"))
	// Output: 1 true
}

func ExampleNumbered() {
	v := graphio.Numbered(3, 1)
	fmt.Println(v.Name(0), v.Name(2))
	// Output: 1 3
}

func ExampleCell() {
	fmt.Println(graphio.Cell("Oslo"), graphio.Cell("=1+1"))
	// Output: Oslo '=1+1
}
