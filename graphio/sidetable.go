package graphio

import "slices"

// sideTable is the layout of a file of a set or of groups: a column of vertices among others.
type sideTable struct {
	columns       // without the parts of an edge
	rows    []row // the sampled lines under the header
	vertex  int   // the column of the vertices, or -1
}

// newSideTable takes head as the header of rows.
func newSideTable(head row, rows []row) sideTable {
	t := sideTable{rows: rows, vertex: -1}
	t.names = headings(head, rows)
	t.width, t.counter = len(t.names), numbersRows(t.names, rows)
	return t
}

// headings returns the names of the columns. R's write.table gives none to the numbers of the rows.
func headings(head row, rows []row) []string {
	names := head.names()
	wider := len(rows) > 0 && !slices.ContainsFunc(rows, func(r row) bool { return len(r.fields) != len(names)+1 })
	if wider && names[0] != "" && string(rows[0].fields[0]) == "1" && isCounting(fieldsAt(rows, 0)) {
		return slices.Insert(names, 0, "")
	}
	return names
}

// numbersRows reports whether the first column is a data frame's numbers of its rows. Those that a
// filter has left have gaps.
func numbersRows(names []string, rows []row) bool {
	return len(names) > 1 && len(rows) > 0 && slices.Contains([]string{"", "Unnamed: 0", "index"}, names[0]) &&
		!anyField(rows, 0, 1, func(f []byte) bool { _, ok := smallNumber(f); return !ok })
}

// all reports whether every sampled row has a cell in the column for which f holds.
func (t *sideTable) all(column int, f func([]byte) bool) bool {
	return len(t.rows) > 0 && !slices.ContainsFunc(t.rows, func(r row) bool { return column >= len(r.fields) || !f(r.fields[column]) })
}

// headedVertices returns the column whose heading says that it holds vertices, or -1. Of several, it
// prefers one that holds any, then one that is not the numbers of the rows, then the first.
func (t *sideTable) headedVertices(names []string, v Vertices) int {
	best, most := -1, 0
	for j, name := range names {
		if !isVertexHeading([]byte(name)) {
			continue
		}
		score := 1
		if j > 0 || !t.counter {
			score++
		}
		if anyField(t.rows, j, j+1, v.has) {
			score += 2
		}
		if score > most {
			best, most = j, score
		}
	}
	return best
}

func (v Vertices) has(cell []byte) bool {
	_, ok := v.findCell(cell)
	return ok
}

// sideRows returns the sampled rows, without those that are comments.
func (s *scanner) sideRows(v Vertices, d Delimiter) []row {
	return slices.DeleteFunc(rowsOf(s.sample(), d), func(r row) bool { return marked(r.fields[0]) && !v.has(r.fields[0]) && !percentCode.Match(r.fields[0]) })
}

// spare returns the columns other than the vertices and the numbers of the rows.
func (t *sideTable) spare() (columns []int) {
	for j := range t.width {
		if j != t.vertex && (!t.counter || j > 0) {
			columns = append(columns, j)
		}
	}
	return columns
}

// cell returns a field, which is blank if the row ends before it.
func (r row) cell(j int) []byte {
	if j >= len(r.fields) {
		return nil
	}
	return r.fields[j]
}

// isQuoted reports whether a sampled row begins with a quote, as R's headers do.
func (s *scanner) isQuoted(r row) bool {
	return slices.ContainsFunc(s.ahead, func(l line) bool { return l.number == r.number && l.text[0] == '"' })
}
