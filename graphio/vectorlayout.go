package graphio

import (
	"bytes"
	"regexp"
	"slices"
)

var vertexHeading = regexp.MustCompile(`^((vertex|vertices|nodes?|states?|pages?)(id|name|label)?|id|name|label|index|unnamed0|)$`)

var plainVertexHeading = regexp.MustCompile(`(?i)^(vertex|node|state)`)

func isVertexHeading(field []byte) bool {
	return len(field) < 40 && vertexHeading.MatchString(plainName(string(field))) && (len(field) == 0 || plainName(string(field)) != "")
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
	if t.isOwnTable() {
		t.opts.Delimiter = Tab
	}
	if t.delimiter(lines) != Comma || t.opts.Decimal == DecimalPoint || t.opts.Labels == Yes {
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
	case t.opts.Decimal == DecimalComma:
	case !full:
		return nil
	case pairs && t.opts.Labels == AutoChoice:
		return errorAt(lines[0].number, "%s may be a vertex and its value, or one value with a decimal comma: use --labels yes or --decimal comma", show(lines[0].text))
	case start == 0 && !slices.ContainsFunc(lines, func(l line) bool { return bytes.IndexByte(l.text, ',') < 0 }):
		t.warn("line %d: %s was read as one value with a decimal comma; if it is two fields, use --decimal point", lines[0].number, show(lines[0].text))
	}
	t.opts.Delimiter = Space
	return nil
}

// layOut skips the header, with any title above it, and learns from it where the vertices are.
func (t *vectorTable) layOut() error {
	rows := rowsOf(t.lines(), t.opts.Delimiter)
	t.labels = t.opts.Labels
	if t.isOwnTable() && len(rows) > 0 && (!t.isVertex(rows[0].fields) || !allNumbers(rows[0].fields[1:]) || t.relisted(rows)) {
		fields, err := t.nextRecord(t.isVertex)
		if t.names, t.header = (row{fields: fields}).names(), t.number; t.labels == AutoChoice {
			t.labels = Yes
		}
		t.findText(rows[1:])
		return err
	}
	header, label := -1, -1
	for k, r := range rows[:min(len(rows), mostTitles)] {
		if t.isData(r) && !t.numbersColumns(rows[k:]) {
			break
		}
		i := slices.IndexFunc(r.fields, isVertexHeading)
		if i >= 0 && (k+1 == len(rows) || t.isData(rows[k+1]) && (t.opts.Delimiter != Space || len(r.fields) <= len(rows[k+1].fields))) {
			header, label = k, i
			break
		}
		if i >= 0 || t.isData(r) || !slices.ContainsFunc(r.fields, isNumber) || k+1 < len(rows) && len(r.fields) != len(rows[k+1].fields) {
			header = k
		}
	}
	if header < 0 {
		return nil
	}
	head, data := rows[header], rows[header+1:]
	quoted := t.isQuoted(head)
	t.skipThrough(head.number)
	t.header = head.number
	names := headings(head, data)
	if !quoted { // a title of one word is not R's header
		names = head.names()
	}
	if len(data) > 0 && len(data[0].fields) != len(names) && label < 0 {
		t.note("the title up to line %d was skipped", head.number)
		return nil
	}
	t.names = names
	label = t.findLabels(data)
	if label >= 0 && t.labels != No {
		if len(t.names) == 1 {
			return errorAt(head.number, "the only column, %s, seems to hold vertices and no values: add a value to each, or use --labels no", show(t.names[0]))
		}
		t.labels, t.label = Yes, label
	}
	t.findText(data)
	return nil
}

// findLabels returns the column of the vertices by the headings, or -1. It first takes out a data
// frame's numbers of the rows, unless they are the vertices.
func (t *vectorTable) findLabels(data []row) int {
	table := sideTable{rows: data, columns: columns{counter: numbersRows(t.names, data)}}
	label := table.headedVertices(t.names, t.vertices)
	if !table.counter || t.labels == No {
		return label
	}
	counting, vertices := isCounting(fieldsAt(data, 0)), table.all(0, t.vertices.has)
	switch {
	case len(t.names) == 2, label > 0 && vertices && !counting && !plainVertexHeading.MatchString(t.names[label]):
		label = 0
	case label == 0 && table.all(1, t.vertices.has) && !table.all(1, isNumber):
		label = 1
	}
	if label == 0 {
		if !counting || vertices || t.names[0] != "" || t.labels == Yes || t.short && len(data) != t.vertices.Len() {
			return 0
		}
		t.note("the first column numbers the rows, so the values were taken in the order of the vertices")
		t.labels = No
	}
	t.counter, t.names = true, t.names[1:]
	for k := range data {
		data[k].fields = data[k].fields[1:]
	}
	return label - 1
}

// findText marks the named columns, other than that of the vertices, that hold no number at all.
func (t *vectorTable) findText(data []row) {
	for j := range t.names {
		if t.labels == Yes && j != t.label && len(data) > 1 &&
			!slices.ContainsFunc(data, func(r row) bool {
				return j >= len(r.fields) || bytes.ContainsAny(r.fields[j], "0123456789") || isNumber(r.fields[j])
			}) {
			t.text = append(t.text, j)
		}
	}
	if len(t.text) == len(t.names)-1 {
		t.text = nil
	}
	for _, j := range t.text {
		t.warn("the column %s holds text, and was skipped", show(t.names[j]))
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

// numbersColumns reports whether the first row is pandas' 0, 1, … above vertices that are words.
func (t *vectorTable) numbersColumns(rows []row) bool {
	return !t.isVertex(rows[0].fields) && len(rows) > 1 && len(rows[0].fields) > 1 && string(rows[0].fields[0]) == "0" &&
		isCounting(rows[0].fields) && !anyField(rows[1:], 0, 1, isNumber)
}
