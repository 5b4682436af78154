package graphio

import (
	"math"
	"slices"
)

// vectorTable is the state of reading vectors from a table.
type vectorTable struct {
	*scanner
	vertices Vertices
	names    []string
	labels   Choice // whether a column names the vertices
	label    int    // which one
	width    int
	header   int   // the last line above the data, or 0
	text     []int // columns to skip
	counter  bool  // each line begins with its own number, which no other field counts

	values []float64 // row by row, without the labels
	first  []float64 // the first column as numbers, while labels is AutoChoice
	places []int32   // the vertex of each row, unless labels is No
	seen   []bool
	misfit *ParseError // why the first column cannot be labels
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
	if err := t.layOut(); err != nil {
		return nil, err
	}
	rows := 0
	for ; ; rows++ {
		fields, err := t.nextRecord(t.isVertex)
		if err != nil {
			return nil, err
		}
		if fields == nil {
			break
		}
		if t.counter {
			if fields = fields[1:]; len(fields) == 0 {
				return nil, t.errorf("a value is missing")
			}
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

func (t *vectorTable) begin(fields [][]byte) {
	t.width = max(len(fields), len(t.names))
	switch {
	case t.labels != AutoChoice:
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
		return t.errorf("%s has %d fields, but the lines before it have %d", show(join(fields)), len(fields), t.width)
	}
	if t.labels == Yes && (t.width < 2 || t.label >= t.width) {
		return t.errorf("%s is not a vertex and a value", show(join(fields)))
	}
	if len(t.values) > t.opts.MaxEdges {
		return t.errorf("there are more than the limit of %d entries (--max-edges)", t.opts.MaxEdges)
	}
	if t.labels != No {
		t.place(fields[t.label])
		if t.labels == AutoChoice && !isNumber(fields[0]) {
			t.labels = Yes
		}
		if t.labels == Yes && t.misfit != nil {
			return t.misfit
		}
	}
	for j, field := range fields {
		if t.labels == Yes && j == t.label || slices.Contains(t.text, j) {
			continue
		}
		x, err := t.value(field)
		if err != nil {
			return err
		}
		if t.labels == AutoChoice && j == 0 {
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
	case t.misfit != nil:
	case ok:
		t.misfit = &ParseError{Line: t.number, Reason: "vertex " + show(name) + " is listed twice"}
	default:
		t.misfit = &ParseError{Line: t.number, Reason: t.vertices.unknown(name)}
	}
	t.places = append(t.places, int32(i))
}

func (t *vectorTable) assemble(rows int) ([]Column, error) {
	n, k := t.vertices.Len(), t.width
	labelled := t.labels == Yes || t.labels == AutoChoice && t.misfit == nil
	if rows == 1 && k == n && n > 1 && (!labelled || t.labels == AutoChoice && n > 2) {
		if labelled {
			return nil, errorAt(t.number, "may be a whole vector, or a vertex and its values: use --labels no or --labels yes")
		}
		return []Column{{Values: append(t.first, t.values...)}}, nil
	}
	if labelled {
		k -= 1 + len(t.text)
		for j := len(t.names) - 1; j >= 0; j-- {
			if j == t.label || slices.Contains(t.text, j) {
				t.names = slices.Delete(t.names, j, j+1)
			}
		}
		if t.labels == AutoChoice && rows == n {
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
	if !labelled && t.labels == AutoChoice {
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
	if t.labels == AutoChoice && !slices.ContainsFunc(t.first, func(x float64) bool { return x < 0 || x != math.Trunc(x) }) {
		distinct := len(slices.Compact(slices.Sorted(slices.Values(t.first))))
		if rows != n {
			return t.misfit
		}
		if distinct > 2 && 4*distinct >= 3*rows || distinct == rows {
			return errorAt(t.misfit.Line, "%s; if the first column is a vector too, use --labels no", t.misfit.Reason)
		}
	}
	if rows != n && t.header > 0 {
		return errorAt(t.header, "was read as a header, and %d rows of values follow, but the graph has %d vertices", rows, n)
	}
	if rows != n {
		return errorAt(0, "the file has %d rows of values, but the graph has %d vertices", rows, n)
	}
	if t.labels == AutoChoice {
		t.note("each of the %d columns is a vector; --labels yes reads the first as vertices", t.width)
	}
	return nil
}
