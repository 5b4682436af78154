package main

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

type infoFlags struct{ classes, vertices bool }

func (a *app) infoCommand() *cobra.Command {
	var f infoFlags
	cmd := &cobra.Command{
		Use:   "info FILE",
		Short: "Describe a graph: its size, weights, classes and periods",
		Long: `Describe a graph or a matrix: its size, its weights, whether it is Eulerian, its
communicating classes (strongly connected components) and their periods.
A class is named after its first vertex, and is closed if no edge leaves it.`,
		Example: `  dilap info examples/town.csv
  dilap info examples/ruin.txt --classes`,
		Annotations: heeds(outputGroup, readingGroup),
	}
	cmd.Flags().BoolVar(&f.classes, "classes", false, "write a row for each class instead")
	cmd.Flags().BoolVar(&f.vertices, "vertices", false, "write a row for each vertex instead")
	cmd.MarkFlagsMutuallyExclusive("classes", "vertices")
	return a.onGraph(cmd, f.run)
}

func (f *infoFlags) run(j *job) error {
	if err := j.read(); err != nil {
		return err
	}
	m, err := j.matrix()
	if err != nil {
		return err
	}
	w, system := m, j.graph.Kind == graphio.System
	if system {
		if w, err = pattern(m); err != nil {
			return err
		}
	}
	classes, err := markov.Classify(j.ctx, w)
	if err != nil {
		return err
	}
	j.record.SetupSeconds, j.record.Components = j.lap(), classes.Len()
	j.remark = count(classes.Len(), "class", "classes") + ", " + strconv.Itoa(len(classes.Closed())) + " closed"

	first := firstVertices(classes)
	describe := func(class int) []string {
		return []string{j.cell(first[class]), strconv.Itoa(classes.Size(class)), yesNo(classes.IsClosed(class)), strconv.Itoa(classes.Period(class))}
	}
	header := []string{"class", "size", "closed", "period"}
	switch {
	case f.classes:
		j.list(header, classes.Len(), describe)
	case f.vertices:
		j.list(append([]string{"vertex"}, header...), j.vertices.Len(), func(v int) []string {
			return append([]string{j.cell(v)}, describe(classes.Of(v))...)
		})
	default:
		rows := [][]string{{"format", j.graph.Format.String()}, {"kind", j.graph.Kind.String()}}
		rows = slices.Concat(rows, entryFacts(m, system), classFacts(classes))
		j.list([]string{"property", "value"}, len(rows), func(i int) []string { return rows[i] })
	}
	return nil
}

// pattern returns the graph of a system matrix. As in a Laplacian, entry (v, u) is the edge u → v.
func pattern(a *csr.Matrix) (*csr.Matrix, error) {
	n, cols := a.Dims()
	if n != cols {
		return nil, inputError("a %d×%d matrix is not square, so it is neither a graph nor a system", n, cols)
	}
	var edges []csr.Edge
	a.DoNonZero(func(v, u int, _ float64) {
		if u != v {
			edges = append(edges, csr.Edge{From: u, To: v, Weight: 1})
		}
	})
	return csr.FromEdges(n, edges)
}

func entryFacts(m *csr.Matrix, system bool) [][]string {
	n, _ := m.Dims()
	in, out := make([]float64, n), make([]float64, n)
	loops := 0
	m.DoNonZero(func(u, v int, weight float64) {
		if u == v {
			loops++
		} else {
			out[u] += weight
			in[v] += weight
		}
	})
	sinks, sources, imbalance := 0, 0, 0.0
	for v := range n {
		if out[v] == 0 {
			sinks++
		}
		if in[v] == 0 {
			sources++
		}
		if in[v] != out[v] {
			imbalance = math.Max(imbalance, 1-min(in[v], out[v])/max(in[v], out[v]))
		}
	}
	rows := [][]string{{"vertices", strconv.Itoa(n)}, {"edges", strconv.Itoa(m.NNZ())}, {"self_loops", strconv.Itoa(loops)}}
	if _, _, weights := m.Raw(); len(weights) > 0 {
		rows = append(rows, []string{"min_weight", numberCell(slices.Min(weights))}, []string{"max_weight", numberCell(slices.Max(weights))})
	}
	if system {
		return rows
	}
	const rounding = 1e-12
	return append(rows, []string{"sinks", strconv.Itoa(sinks)}, []string{"sources", strconv.Itoa(sources)},
		[]string{"eulerian", yesNo(imbalance <= rounding)}, []string{"imbalance", strconv.FormatFloat(imbalance, 'g', 3, 64)})
}

func classFacts(classes *markov.Classes) [][]string {
	largest, transient := 0, 0
	periods := map[int]bool{}
	for class := range classes.Len() {
		largest = max(largest, classes.Size(class))
		if classes.IsClosed(class) {
			periods[classes.Period(class)] = true
		} else {
			transient += classes.Size(class)
		}
	}
	var words []string
	for _, period := range slices.Sorted(maps.Keys(periods)) {
		words = append(words, strconv.Itoa(period))
	}
	return [][]string{
		{"strongly_connected", yesNo(classes.Len() == 1)},
		{"classes", strconv.Itoa(classes.Len())},
		{"closed_classes", strconv.Itoa(len(classes.Closed()))},
		{"largest_class", strconv.Itoa(largest)},
		{"transient_vertices", strconv.Itoa(transient)},
		{"periods", strings.Join(words, " ")},
	}
}
