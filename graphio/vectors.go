package graphio

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
)

// Vectors is a parsed vector file.
type Vectors struct {
	Columns []Column // at least one; named by the header, or else "1", "2", …
	Notes   []Note
}

// ReadVectors reads one or more vectors over the vertices v. The file holds a line of values for
// each vertex in order, or lines "vertex value…" in any order, or is Matrix Market. Vertices
// that such lines leave out get 0. Values may be infinite, as in the output of [WriteTable].
func ReadVectors(r io.Reader, v Vertices, opt Options) (*Vectors, error) {
	s, err := openCompanion(r, opt)
	if err != nil {
		return nil, err
	}
	var columns []Column
	if s.banner() != nil {
		columns, err = matrixMarketVectors(s, v.Len())
	} else {
		columns, err = (&vectorTable{scanner: s, vertices: v}).read()
	}
	if s.err != nil || err == nil {
		err = s.finish()
	}
	if err != nil {
		return nil, err
	}
	for k := range columns {
		if columns[k].Name == "" {
			columns[k].Name = strconv.Itoa(k + 1)
		}
	}
	return &Vectors{columns, s.notes}, nil
}

// ReadVectorsFile is [ReadVectors] on the named file, or on standard input if path is "-".
func ReadVectorsFile(path string, v Vertices, opt Options) (*Vectors, error) {
	return withFile(path, func(r io.Reader) (*Vectors, error) { return ReadVectors(r, v, opt) })
}

func openCompanion(r io.Reader, opt Options) (*scanner, error) {
	opt, err := opt.companion().resolve()
	if err != nil {
		return nil, err
	}
	b, err := decompress(r, opt.MaxBytes)
	if err != nil {
		return nil, err
	}
	return newScanner(b, opt, &remarks{})
}

// makeColumns allocates k vectors for a file that gave a number of values.
func makeColumns(s *scanner, n, k, given int) ([]Column, error) {
	const freeColumns = 1024 // beyond these, each column must have cost the file something
	if int64(n)*int64(k) > int64(s.opt.MaxEdges) {
		return nil, errorAt(0, "%d vectors of length %d are more than the limit of %d entries (--max-edges)", k, n, s.opt.MaxEdges)
	}
	if k == 0 || k > max(given, freeColumns) {
		return nil, errorAt(0, "the file declares %d vectors, but holds %d values", k, given)
	}
	columns := make([]Column, k)
	for j := range columns {
		columns[j].Values = make([]float64, n)
	}
	return columns, nil
}

func matrixMarketVectors(s *scanner, n int) ([]Column, error) {
	p := &parser{scanner: s, Graph: &Graph{}}
	s.delimiter(s.delimiterSample())
	if err := p.readMatrixMarket(); err != nil {
		return nil, err
	}
	if p.mirror != 0 && !p.entries.mirror(p.mirror, s.opt.MaxEdges) {
		return nil, p.checkEdges(int64(s.opt.MaxEdges) + 1)
	}
	rows, cols := p.Dims()
	if rows == 1 && cols == n {
		p.entries.transpose()
		rows, cols = cols, rows
	}
	if rows != n {
		return nil, errorAt(0, "the file has %d rows, but the graph has %d vertices", rows, n)
	}
	columns, err := makeColumns(s, n, cols, s.taken)
	if err != nil {
		return nil, err
	}
	for e := range p.entries.all() {
		columns[e.col].Values[e.row] += e.value
	}
	return columns, nil
}

var vertexHeading = regexp.MustCompile(`^((vertex|vertices|nodes?|states?|pages?)(id|name|label)?|id|name|label|index|unnamed0|)$`)

func isVertexHeading(field []byte) bool {
	return len(field) < 40 && vertexHeading.MatchString(plainName(string(field))) && (len(field) == 0 || plainName(string(field)) != "")
}

// vectorTable is the state of reading vectors from a table.
type vectorTable struct {
	*scanner
	vertices Vertices
	names    []string
	labels   Choice // whether a column names the vertices
	label    int    // which one
	width    int

	values  []float64 // row by row, without the labels
	first   []float64 // the first column as numbers, while labels is Auto
	places  []int32   // the vertex of each row, unless labels is No
	seen    []bool
	misfit  error // why the first column cannot be labels
	matched int   // rows whose first column is a vertex not seen before
}

func (t *vectorTable) isVertex(fields [][]byte) bool {
	_, ok := t.vertices.findCell(fields[0])
	return ok
}

func (t *vectorTable) read() ([]Column, error) {
	n := t.vertices.Len()
	if err := t.chooseDelimiter(); err != nil {
		return nil, err
	}
	t.layOut()
	rows := 0
	for ; ; rows++ {
		fields, err := t.nextRecord(t.isVertex)
		if err != nil {
			return nil, err
		}
		if fields == nil {
			break
		}
		if rows == 0 {
			t.begin(fields)
		}
		if err := t.addRow(fields); err != nil {
			return nil, err
		}
		if rows >= n {
			return nil, t.errorf("there are more rows than the graph's %d vertices", n)
		}
	}
	if rows == 0 && n > 0 {
		return nil, errorAt(0, "the file holds no values")
	}
	if rows == 0 {
		return makeColumns(t.scanner, 0, max(len(t.names)-1, 1), len(t.names))
	}
	return t.assemble(rows)
}

// lines returns the sampled lines, without comments.
func (t *vectorTable) lines() []line {
	return slices.DeleteFunc(t.sample(), func(l line) bool {
		return marked(trim(l.text)) && !slices.ContainsFunc([]Delimiter{Tab, Space, Comma, Semicolon}, func(d Delimiter) bool {
			return t.isVertex(fieldsOf(l.text, d))
		})
	})
}

// chooseDelimiter also settles whether "1,5" is one value or two fields.
func (t *vectorTable) chooseDelimiter() error {
	lines := t.lines()
	if len(lines) > 0 && bytes.HasPrefix(lines[0].text, []byte("vertex\t")) {
		t.opt.Delimiter = Tab
	}
	if t.delimiter(lines) != Comma || t.opt.Decimal == DecimalPoint || t.opt.Labels == Yes {
		return nil
	}
	lines = t.lines()
	start := slices.IndexFunc(lines, func(l line) bool { return isNumber(l.text) })
	if start < 0 || start > 0 && bytes.IndexByte(lines[start-1].text, ',') >= 0 {
		return nil
	}
	pairs, seen := start == 0, map[int]bool{}
	for _, l := range lines[start:] {
		if !isNumber(l.text) || bytes.Count(l.text, []byte(",")) > 1 || bytes.IndexByte(l.text, '.') >= 0 {
			return nil
		}
		name, _, two := bytes.Cut(l.text, []byte(","))
		i, ok := t.vertices.find(trim(name))
		pairs, seen[i] = pairs && two && ok && !seen[i], true
	}
	count, n := len(lines)-start, t.vertices.Len()
	full := count == n || len(t.sample()) >= sampleLines && count < n
	switch {
	case t.opt.Decimal == DecimalComma:
	case !full:
		return nil
	case pairs && t.opt.Labels == Auto:
		return errorAt(lines[0].number, "%s may be a vertex and its value, or one value with a decimal comma: use --labels yes or --decimal comma", show(lines[0].text))
	case start == 0 && !slices.ContainsFunc(lines, func(l line) bool { return bytes.IndexByte(l.text, ',') < 0 }):
		t.warn("line %d: %s was read as one value with a decimal comma; if it is two fields, use --decimal point", lines[0].number, show(lines[0].text))
	}
	t.opt.Delimiter = Space
	return nil
}

// layOut skips the header, with any title above it, and learns from it where the vertices are.
func (t *vectorTable) layOut() {
	rows := rowsOf(t.lines(), t.opt.Delimiter)
	t.labels = t.opt.Labels
	header := -1
	for k, r := range rows[:min(len(rows), mostTitles)] {
		own := k == 0 && t.opt.Delimiter == Tab && string(r.fields[0]) == "vertex" && (!t.isVertex(r.fields) || len(r.fields) > 1 && !allNumbers(r.fields[1:]) || t.relisted(rows))
		labelled := len(r.fields) > 1 && isVertexHeading(r.fields[0]) && !t.isVertex(r.fields)
		if own || labelled && (k+1 == len(rows) || len(rows[k+1].fields) == len(r.fields)) {
			header = k
			break
		}
		if t.isData(r) {
			break
		}
		if !slices.ContainsFunc(r.fields, isNumber) {
			header = k
		}
	}
	if header < 0 {
		return
	}
	head := rows[header]
	t.skipThrough(head.number)
	if header+1 < len(rows) && len(rows[header+1].fields) != len(head.fields) {
		t.note("the title up to line %d was skipped", head.number)
		return
	}
	t.names = head.names()
	if i := slices.IndexFunc(head.fields, isVertexHeading); i >= 0 && len(t.names) > 1 && t.labels != No {
		t.labels, t.label = Yes, i
	}
}

// relisted reports whether a first row "vertex 1 2" must be the header, since a graph with a vertex
// of that name lists it again, or the table is too long to tell.
func (t *vectorTable) relisted(rows []row) bool {
	return len(rows) >= sampleLines || slices.ContainsFunc(rows[1:], func(r row) bool { return string(r.fields[0]) == "vertex" })
}

// isData reports whether a row may be data, even with a mistake in it.
func (t *vectorTable) isData(r row) bool {
	return isNumber(r.fields[0]) || t.isVertex(r.fields)
}

func (t *vectorTable) begin(fields [][]byte) {
	t.width = len(fields)
	switch {
	case t.labels != Auto:
	case t.width == 1:
		t.labels = No
	case !isNumber(fields[0]):
		t.labels = Yes
	case t.width == 2 && !isNumber(fields[1]):
		if _, ok := t.vertices.findCell(fields[1]); ok {
			t.labels, t.label = Yes, 1
		}
	}
	if t.labels != No {
		t.seen = make([]bool, t.vertices.Len())
	}
}

func (t *vectorTable) addRow(fields [][]byte) error {
	if len(fields) != t.width {
		return t.errorf("%s has %d fields, but the rows before it have %d", show(join(fields)), len(fields), t.width)
	}
	if t.labels == Yes && (t.width < 2 || t.label >= t.width) {
		return t.errorf("%s is not a vertex and a value", show(join(fields)))
	}
	if len(t.values) > t.opt.MaxEdges {
		return t.errorf("there are more than the limit of %d entries (--max-edges)", t.opt.MaxEdges)
	}
	if t.labels != No {
		t.place(fields[t.label])
		if t.labels == Auto && !isNumber(fields[0]) {
			t.labels = Yes
		}
		if t.labels == Yes && t.misfit != nil {
			return t.misfit
		}
	}
	for j, field := range fields {
		if t.labels == Yes && j == t.label {
			continue
		}
		x, err := t.value(field)
		if err != nil {
			return err
		}
		if t.labels == Auto && j == 0 {
			t.first = append(t.first, x)
		} else {
			t.values = append(t.values, x)
		}
	}
	return nil
}

func (t *vectorTable) place(name []byte) {
	i, ok := t.vertices.findCell(name)
	switch {
	case ok && !t.seen[i]:
		t.seen[i] = true
		t.matched++
	case t.misfit != nil:
	case ok:
		t.misfit = t.errorf("vertex %s is listed twice", show(name))
	default:
		t.misfit = t.errorf("%s", t.vertices.unknown(name))
	}
	t.places = append(t.places, int32(i))
}

func (t *vectorTable) assemble(rows int) ([]Column, error) {
	n, k := t.vertices.Len(), t.width
	labelled := t.labels == Yes || t.labels == Auto && t.misfit == nil
	if !labelled && rows == 1 && k == n && n > 1 || t.labels == Auto && rows == 1 && k == n && n > 2 {
		if labelled {
			return nil, errorAt(t.number, "may be a whole vector, or a vertex and its values: use --labels no or --labels yes")
		}
		return []Column{{Values: append(t.first, t.values...)}}, nil
	}
	if labelled {
		k--
		if t.names != nil {
			t.names = slices.Delete(t.names, t.label, t.label+1)
		}
		if t.labels == Auto && rows == n {
			t.note("the first column names the vertices; --labels no reads it as a vector")
		}
		if rows < n {
			t.note("%d of the %d vertices are listed, and the others get 0", rows, n)
		}
	} else if err := t.checkInOrder(rows); err != nil {
		return nil, err
	}
	columns, err := makeColumns(t.scanner, n, k, k)
	if err != nil {
		return nil, err
	}
	for j, name := range t.names[:min(k, len(t.names))] {
		if len(name) > 1 && name[0] == '\'' && needsGuard(name[1:]) {
			name = name[1:]
		}
		columns[j].Name = name
	}
	rest := columns
	if !labelled && t.labels == Auto {
		columns[0].Values, rest = t.first, columns[1:]
	}
	for r := range rows {
		i := r
		if labelled {
			i = int(t.places[r])
		}
		for j := range rest {
			rest[j].Values[i] = t.values[r*len(rest)+j]
		}
	}
	return columns, nil
}

// checkInOrder refuses rows of plain values that are too few, or that look like pairs with a wrong vertex.
func (t *vectorTable) checkInOrder(rows int) error {
	n := t.vertices.Len()
	if t.labels == Auto && !slices.ContainsFunc(t.first, func(x float64) bool { return x < 0 || x != math.Trunc(x) }) {
		distinct := len(slices.Compact(slices.Sorted(slices.Values(t.first))))
		if rows != n {
			return t.misfit
		}
		if distinct > 2 && 4*distinct >= 3*rows || distinct == rows {
			return fmt.Errorf("%w; if the first column is a vector too, use --labels no", t.misfit)
		}
	}
	if rows != n {
		return errorAt(0, "the file has %d rows of values, but the graph has %d vertices", rows, n)
	}
	if t.labels == Auto {
		t.note("each of the %d columns is a vector; --labels yes reads the first as vertices", t.width)
	}
	return nil
}
