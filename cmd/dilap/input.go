package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/dilap/dilap/cmd/dilap/internal/progress"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
)

// read parses the graph file and says how it was read.
func (j *job) read() (err error) {
	if j.reading.As == graphio.Resolvent && !j.reading.Solving {
		return inputError("--as resolvent is for solve; leave it out")
	}
	j.bar.Set("reading", progress.Unknown)
	start := time.Now()
	if j.graph, err = graphio.ReadFile(j.path, j.reading); err != nil {
		return blame("", err)
	}
	j.vertices = j.graph.Vertices
	j.record.ReadSeconds = time.Since(start).Seconds()
	j.relay(j.path, j.graph.Notes)
	if j.graph.Kind == graphio.AutoKind {
		_, err = j.graph.Matrix()
	}
	return blame("", err)
}

// readGraph is read for the subcommands that have no use for a system matrix.
func (j *job) readGraph() error {
	if err := j.read(); err != nil {
		return err
	}
	switch {
	case j.graph.Kind != graphio.System:
		return nil
	case j.reading.As != graphio.AutoKind:
		return inputError("%s needs a graph; leave out --as %v", j.cmd.Name(), j.reading.As)
	}
	return inputError("%s: %s needs a graph, whose weights are not negative, but this is a system matrix", j.path, j.cmd.Name())
}

// negativeLoop finds a negative entry on the diagonal.
func negativeLoop(g *graphio.Graph) (csr.Edge, bool) {
	for e := range g.Entries() {
		if e.From == e.To && e.Weight < 0 {
			return e, true
		}
	}
	return csr.Edge{}, false
}

func (j *job) relay(path string, notes []graphio.Note) {
	if path == "-" {
		path = "standard input"
	}
	for _, n := range notes {
		if n.Warning || !j.quiet {
			say(j.bar, "%s: %v", path, n)
		}
	}
}

// noting returns the options for a set or for groups, with a place for their notes.
func (j *job) noting() graphio.Options {
	opts := j.reading
	opts.Notes = new([]graphio.Note)
	return opts
}

// vectors reads the columns of the file that a flag names. All must be finite.
func (j *job) vectors(flag, path string) ([]graphio.Column, error) {
	v, err := graphio.ReadVectorsFile(path, j.vertices, j.reading)
	if err != nil {
		return nil, blame(flag, err)
	}
	return j.finiteColumns(flag, path, v)
}

// finiteColumns says how the vectors were read, and refuses a value that is not finite.
func (j *job) finiteColumns(flag, path string, v *graphio.Vectors) ([]graphio.Column, error) {
	j.relay(path, v.Notes)
	for _, c := range v.Columns {
		for i, x := range c.Values {
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return nil, inputError("%s: %s: the value %g at vertex %s is not finite", flag, path, x, j.name(i))
			}
		}
	}
	return v.Columns, nil
}

// distributions is vectors for columns that are not negative and not all zero.
func (j *job) distributions(flag, path string) ([]graphio.Column, error) {
	columns, err := j.vectors(flag, path)
	for _, c := range columns {
		empty := true
		for i, x := range c.Values {
			if x < 0 {
				return nil, inputError("%s: %s: the value %g at vertex %s is negative", flag, path, x, j.name(i))
			}
			empty = empty && x == 0
		}
		if empty {
			return nil, inputError("%s: %s: column %s is all zero, so it is no distribution", flag, path, c.Name)
		}
	}
	return columns, err
}

// distribution is distributions for a flag that takes one column.
func (j *job) distribution(flag, path string) ([]float64, error) {
	columns, err := j.distributions(flag, path)
	if err != nil {
		return nil, err
	}
	return only(flag, path, columns)
}

func only(flag, path string, columns []graphio.Column) ([]float64, error) {
	if len(columns) != 1 {
		return nil, inputError("%s: %s has %d columns, want 1", flag, path, len(columns))
	}
	return columns[0].Values, nil
}

// set returns the union of the parts of a set flag, in their order. It is nil if there are none.
func (j *job) set(flag string, parts []string) (union []int, err error) {
	seen := make([]bool, j.vertices.Len())
	for _, text := range parts {
		opts := j.noting()
		set, err := graphio.ParseSet(text, j.vertices, opts)
		if err != nil {
			return nil, blame(flag, err)
		}
		if path, inFile := strings.CutPrefix(text, "@"); inFile {
			j.relay(path, *opts.Notes)
		} else {
			j.relay(flag, *opts.Notes)
		}
		for _, v := range set {
			if !seen[v] {
				seen[v], union = true, append(union, v)
			}
		}
	}
	return union, nil
}

// matrix starts the clock, and turns the parsed entries into a matrix.
func (j *job) matrix() (*csr.Matrix, error) {
	j.begin("setting up")
	m, err := j.graph.Matrix()
	if err != nil {
		return nil, blame("", err)
	}
	j.graph.Release()
	j.record.Vertices, j.record.Edges = j.vertices.Len(), m.NNZ()
	spareMemory(m.NNZ())
	return m, nil
}

// spareMemory keeps the peak of a large run near its live memory, where the collector's default
// would double it. Collections are cheap here, since the large arrays hold no pointers.
func spareMemory(entries int) {
	const (
		large   = 1 << 21
		percent = 10
		// Below this size the collections themselves are a good share of the time.
		small, smallPercent = 1 << 18, 800
	)
	switch {
	case os.Getenv("GOGC") != "":
	case entries >= large:
		debug.SetGCPercent(percent)
		runtime.GC()
	case entries < small:
		debug.SetGCPercent(smallPercent)
	}
}

func values(columns []graphio.Column) [][]float64 {
	all := make([][]float64, len(columns))
	for k, c := range columns {
		all[k] = c.Values
	}
	return all
}

// headed names the answers to some input columns: a lone one title, and several title_NAME.
func headed(title string, inputs []graphio.Column, answers [][]float64) []graphio.Column {
	columns := make([]graphio.Column, len(answers))
	for k, x := range answers {
		columns[k] = graphio.Column{Name: title, Values: x}
		if len(answers) > 1 {
			columns[k].Name += "_" + inputs[k].Name
		}
	}
	return columns
}
