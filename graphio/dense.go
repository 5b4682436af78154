package graphio

import (
	"slices"
	"strconv"
)

// denseTable is the state of reading a full matrix, one row a line.
type denseTable struct {
	*parser
	tableLayout
	index       nameIndex
	names       []string // of the rows so far, and at the end of the columns that have none
	lines       []int    // where each is
	rowOf       []int32  // for each named column, its row plus 1
	rows, width int
	dashes      bool // a dash has stood for 0

	rowless, columnless []int32 // vertices that are named on one side only
	absorbing           []int32 // those of them that were taken for states that nothing leaves
}

func (p *parser) readDense() error {
	p.title = "a full matrix"
	t := &denseTable{parser: p}
	p.matrix, p.full = t, true
	t.layOut()
	for {
		fields, err := p.nextRecord(t.isRow)
		if err != nil {
			return err
		}
		if fields == nil {
			return t.nameVertices()
		}
		if err := t.addRow(fields); err != nil {
			return err
		}
	}
}

func (t *denseTable) layOut() {
	asked := t.opts.Format == Dense
	found := t.namedTable()
	if found == nil && (!asked || t.opts.Header != Yes) {
		found = t.squareTable()
	}
	if found == nil {
		if t.opts.Header == Yes {
			_, _ = t.nextRecord(t.isRow) // a line that cannot be split shows again in those after it
		}
		return
	}
	if asked && !t.short && found.columns != nil && !found.named && allNumbers(found.columns) && t.opts.Header == AutoChoice {
		t.warn("line %d was read as the names of the columns; if it is a row, use --header no", found.above)
	}
	t.tableLayout = *found
	t.skipThrough(max(t.above, t.axis))
	if t.axis > 0 {
		t.note("line %d has no values, and was skipped", t.axis)
	}
	if t.titled {
		t.note("the title above the matrix was skipped")
	}
	if t.doubt != "" && !asked {
		t.warn("the table is square, and was read as a full matrix; --format dense confirms that, and %s", t.doubt)
	}
	t.width, t.index, t.rowOf = len(t.columns), newNameIndex(t.columns), make([]int32, len(t.columns))
}

// isRow decides on a line that begins with a comment mark.
func (t *denseTable) isRow(fields [][]byte) bool {
	_, ok := t.index.exact[string(normal(fields[min(t.nameAt, len(fields)-1)]))]
	return ok && t.named
}

func (t *denseTable) addRow(fields [][]byte) error {
	if t.named {
		if least := max(t.nameAt+1, t.counter); len(fields) < least {
			return t.errorf("has %d fields, but the lines before it have at least %d", len(fields), least)
		}
		fields = t.arrange(fields)
		if err := t.nameRow(fields[0]); err != nil {
			return err
		}
		fields = fields[1:]
	}
	if t.rows == 0 && t.columns == nil {
		t.width = len(fields)
	}
	// Names on both sides fix the size, so a spreadsheet's blank cells are safe to read there.
	blanks := t.named && t.columns != nil && t.opts.Delimiter != Space
	if len(fields) > t.width || len(fields) < t.width && !blanks {
		return t.errorf("has %d values, but the lines before it have %d", len(fields), t.width)
	}
	t.rows++
	if err := t.checkVertices(int64(max(t.rows, t.width))); err != nil {
		return err
	}
	if blanks && (len(fields) < t.width || slices.ContainsFunc(fields, func(f []byte) bool { return len(f) == 0 })) {
		t.warn("line %d has blank cells, which were read as 0", t.number)
	}
	for j, field := range fields {
		if len(field) == 1 && field[0] == '0' || blanks && len(field) == 0 {
			continue
		}
		if isDash(field) {
			if !t.dashes {
				t.note("line %d: %s was read as 0", t.number, show(field))
			}
			t.dashes = true
			continue
		}
		x, err := t.fraction(field)
		if err == nil && !finite(x) {
			err = t.errorf("entry (%d, %d): %s is not finite", t.rows, j+1, show(field))
		}
		if err == nil && x != 0 {
			err = t.add(int32(t.rows-1), int32(j), x)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *denseTable) nameRow(name []byte) error {
	t.names, t.lines = append(t.names, string(name)), append(t.lines, t.number)
	if t.columns == nil {
		return nil
	}
	switch j, ok := t.index.find(name); {
	case !ok && (isTotalName(string(name)) || t.opts.Reverse && len(name) > 0):
		t.columnless = append(t.columnless, int32(len(t.names)-1))
	case !ok:
		advice := ""
		if !slices.Contains(t.rowOf, 0) && !t.opts.Solving {
			advice = "; if the columns hold the steps out of each state, and nothing leaves this one, use --reverse"
		}
		return t.errorf("the row %s is not among the columns on line %d: %s%s", show(name), t.above, sameNames, advice)
	case t.rowOf[j] > 0:
		return t.errorf("the row %s is listed twice", show(name))
	default:
		t.rowOf[j] = int32(len(t.names))
	}
	return nil
}

// nameVertices gives the vertices the order of the rows.
func (t *denseTable) nameVertices() error {
	if err := t.declare(int64(t.rows), int64(t.width), 0, 1); err != nil || !t.named && t.columns == nil {
		return err
	}
	if t.rows != t.width && (!t.named || t.columns == nil) {
		return errorAt(0, "the table has %d rows and %d columns of values, so it is not a square matrix", t.rows, t.width)
	}
	switch {
	case !t.named:
		t.names, t.lines = row{fields: t.columns}.names(), make([]int, t.width)
		t.note("line %d names the vertices", t.above)
	case t.columns == nil:
		t.note("the first column names the vertices")
	default:
		for j, name := range t.columns {
			if t.rowOf[j] == 0 {
				t.rowless = append(t.rowless, int32(len(t.names)))
				t.names, t.lines = append(t.names, string(name)), append(t.lines, t.above)
				t.rowOf[j] = int32(len(t.names))
			}
		}
		for _, b := range t.entries.blocks {
			for k, j := range b.col {
				b.col[k] = t.rowOf[j] - 1
			}
		}
		column := "the first column"
		if t.nameAt > 0 {
			column = "column " + strconv.Itoa(t.nameAt+1)
		}
		t.note("%s and line %d name the vertices", column, t.above)
	}
	return firstError(t.checkVertices(int64(len(t.names))), t.useNames())
}

func (t *denseTable) useNames() error {
	t.cols = len(t.names)
	if ids := ascendingIDs(t.names); ids != nil {
		t.Vertices = withIDs(ids)
		return nil
	}
	var err error
	if t.Vertices, err = Named(t.names); err != nil {
		return errorAt(t.above, "the table has a blank name, or the same name twice")
	}
	return nil
}

// ascendingIDs returns the numbers that the names are, if they ascend. Otherwise it returns nil.
func ascendingIDs(names []string) []int64 {
	ids := make([]int64, len(names))
	for i, name := range names {
		ids[i], _ = strconv.ParseInt(name, 10, 64)
		if strconv.FormatInt(ids[i], 10) != name || i > 0 && ids[i] <= ids[i-1] {
			return nil
		}
	}
	return ids
}
