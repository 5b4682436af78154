package bench

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/testbed/family"
)

const slashdotFile = "../../shared/data/graphs/soc-Slashdot0902.txt.gz"

// input names a graph in a form that can be passed to another process.
type input struct {
	Family   string
	Vertices int
}

// sized names a generated graph, which -short shrinks.
func sized(name string, vertices int) input {
	if testing.Short() {
		vertices = 200 + vertices/1000
	}
	return input{name, vertices}
}

// String gives names such as vortex2_1e6.
func (in input) String() string {
	if in.Vertices == 0 {
		return in.Family
	}
	digits := strings.Replace(strconv.FormatFloat(float64(in.Vertices), 'e', -1, 64), "e+0", "e", 1)
	return in.Family + "_" + digits
}

func (in input) make() (*csr.Matrix, error) {
	switch in.Family {
	case "path":
		return family.Path(in.Vertices), nil
	case "cycle":
		return family.Cycle(in.Vertices), nil
	case "star":
		return family.Star(in.Vertices), nil
	case "complete":
		return family.Complete(in.Vertices), nil
	case "decades30":
		return thirtyDecades(in.Vertices)
	case "lasso":
		return lasso(in.Vertices)
	case "cliques":
		return cliques(in.Vertices)
	case "slashdot":
		return readSNAP(slashdotFile)
	}
	return family.Make(in.Family, in.Vertices, 1)
}

// graph makes the graph, or ends the benchmark.
func (in input) graph(b *testing.B) *csr.Matrix {
	w, err := in.make()
	must(b, err)
	return w
}

// shared makes the graph once for several sub-benchmarks, and only if one of them is selected.
func (in input) shared() func(b *testing.B) *csr.Matrix {
	once := sync.OnceValues(in.make)
	return func(b *testing.B) *csr.Matrix {
		w, err := once()
		must(b, err)
		return w
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func vertices(w *csr.Matrix) int {
	n, _ := w.Dims()
	return n
}

// thirtyDecades is a symmetric grid, and so Eulerian, with weights from 1e-15 to 1e15.
func thirtyDecades(n int) (*csr.Matrix, error) {
	w, err := family.Make("rough2", n, 1) // from 0.1 to 10
	if err != nil {
		return nil, err
	}
	edges := make([]csr.Edge, 0, w.NNZ())
	w.DoNonZero(func(u, v int, _ float64) {
		edges = append(edges, csr.Edge{From: u, To: v, Weight: math.Pow(w.At(min(u, v), max(u, v)), 15)})
	})
	return csr.FromEdges(vertices(w), edges)
}

// lasso is an expander, and a one-way loop through its vertex 0 that holds the other half of the vertices.
func lasso(n int) (*csr.Matrix, error) {
	w, err := family.Make("expander", n/2, 1)
	if err != nil {
		return nil, err
	}
	edges := []csr.Edge{{From: 0, To: vertices(w), Weight: 1}}
	for v := vertices(w); v < n; v++ {
		edges = append(edges, csr.Edge{From: v, To: (v + 1) % n, Weight: 1})
	}
	w.DoNonZero(func(u, v int, weight float64) { edges = append(edges, csr.Edge{From: u, To: v, Weight: weight}) })
	return csr.FromEdges(n, edges)
}

// cliques ties each of many small cliques both ways to vertex 0. Equal weights would leave a Krylov
// method few eigenvalues to find.
func cliques(n int) (*csr.Matrix, error) {
	const size = 12
	n = 1 + n/size*size
	random := rand.New(rand.NewPCG(1, 1))
	var edges []csr.Edge
	for first := 1; first < n; first += size {
		tie := math.Pow(10, -3*random.Float64())
		edges = append(edges, csr.Edge{From: 0, To: first, Weight: tie}, csr.Edge{From: first, To: 0, Weight: tie})
		for k := range size * size {
			if u, v := first+k/size, first+k%size; u != v {
				edges = append(edges, csr.Edge{From: u, To: v, Weight: 0.5 + 1.5*random.Float64()})
			}
		}
	}
	return csr.FromEdges(n, edges)
}

// readSNAP reads a gzipped list of unweighted edges between vertices counted from 0.
func readSNAP(path string) (*csr.Matrix, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	var edges []csr.Edge
	n, lines := 0, bufio.NewScanner(text)
	for lines.Scan() {
		if strings.HasPrefix(lines.Text(), "#") {
			continue
		}
		e := csr.Edge{Weight: 1}
		if _, err := fmt.Sscan(lines.Text(), &e.From, &e.To); err != nil {
			return nil, fmt.Errorf("%s: line %q: %w", path, lines.Text(), err)
		}
		edges, n = append(edges, e), max(n, e.From+1, e.To+1)
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	return csr.FromEdges(n, edges)
}

// reportPer reports the time of one pass of the finished loop, in nanoseconds for each of count things.
func reportPer(b *testing.B, count int, unit string) {
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(count), "ns/"+unit)
}
