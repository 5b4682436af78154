package graphio

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// tableLayout says where the names of a full matrix are.
type tableLayout struct {
	above   int      // the last line above the values, or 0
	titled  bool     // lines other than the column names are above them
	columns [][]byte // nil without column names
	named   bool     // each row begins with its name
	nameAt  int      // or has it in this field, and must be rearranged
	counter int      // the field, counted from 1, that only numbers the rows, or 0
	axis    int      // the line under the column names on which pandas names the rows' axis, or 0
	doubt   string   // the other reading, if there is one
}

// isFraction reports whether a field is a value that no list would use as a vertex.
func isFraction(field []byte) bool {
	x, _, err := parseNumber(field, AutoDecimal)
	if err != nil {
		return isValue(field)
	}
	return isPercent(field) || finite(x) && x != float64(int64(x)) && (x < 1<<53 && x > -(1<<53) || bytes.ContainsAny(field, "eE"))
}

// isIdentifier reports whether a field is digits that no matrix would use as a value.
func isIdentifier(field []byte) bool {
	return (len(field) > 10 || len(field) > 1 && field[0] == '0') && len(bytes.Trim(field, "0123456789")) == 0
}

// isDash reports whether a field is the dash that printed tables have for 0.
func isDash(field []byte) bool {
	switch string(field) {
	case "-", "--", "–", "—", "−":
		return true
	}
	return false
}

func isEntry(field []byte) bool { return isValue(field) || isDash(field) }

// isCell reports whether a field may stand in the body of a matrix with names.
func isCell(field []byte) bool { return len(field) == 0 || isEntry(field) }

// anyField reports whether f holds for a field of the rows, from column lo to before hi.
func anyField(rows []row, lo, hi int, f func([]byte) bool) bool {
	return slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(r.fields[min(lo, len(r.fields)):min(hi, len(r.fields))], f)
	})
}

func hasRole(field []byte) bool { return roleOf(field) != noRole }

func not(f func([]byte) bool) func([]byte) bool { return func(field []byte) bool { return !f(field) } }

func widest(rows []row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.fields))
	}
	return width
}

// namedTable finds a matrix by column names that are also its row names. It returns nil for none.
func (p *parser) namedTable() *tableLayout {
	rows := rowsOf(p.sample(), p.opts.Delimiter)
	if p.opts.Header == No || len(rows) > widest(rows)+mostTitles {
		return nil
	}
	for k, head := range rows[:max(min(len(rows)-1, mostTitles), 0)] {
		below, axis := rows[k+1:], 0
		if first := below[0]; len(below) > 2 && len(first.fields) == 1 && !isValue(first.fields[0]) {
			if _, isRow := newNameIndex(head.fields).find(first.fields[0]); !isRow {
				below, axis = below[1:], first.number
			}
		}
		body := slices.DeleteFunc(slices.Clone(below), func(r row) bool { return marked(r.fields[0]) && !head.holds(string(r.fields[0])) })
		body = slices.DeleteFunc(body, func(r row) bool { return isTotalName(string(r.fields[0])) && !head.holds(string(r.fields[0])) })
		t := p.namesInside(head, below)
		if t == nil {
			t = p.namesAbove(head, body)
		}
		if t != nil {
			t.titled, t.axis = k > 0, axis
			return t
		}
		if width := len(head.fields); width > 1 && allNumbers(head.fields) || width > 2 && width == widest(body) && isValue(head.fields[width-1]) {
			break // data, not a title
		}
	}
	return nil
}

// namesAbove tests whether head names the columns of body, after any corner cell.
func (p *parser) namesAbove(head row, body []row) *tableLayout {
	n, width := widest(body)-1, len(head.fields)
	switch {
	case len(head.fields[0]) == 0 && n < width:
		n = width - 1
	case p.short && len(body) > n && len(body) == width-1 && p.opts.Delimiter != Space && !isValue(head.fields[0]): // the last columns may be blank
		n = len(body)
	}
	if len(body) == 0 || n < 1 || n > width || n < width-1 && p.opts.Delimiter != Space {
		return nil
	}
	corner := head.fields[:width-n]
	t := &tableLayout{above: head.number, columns: head.fields[width-n:], named: true}
	blank := len(corner) == 1 && len(corner[0]) == 0
	fractions := anyField(body, 1, 2, isFraction)
	numeric := slices.ContainsFunc(t.columns, isNumber) && len(corner) > 0 && !blank // so head may be data
	switch {
	case numeric && isNumber(corner[0]):
		if p.opts.Header != Yes && (p.opts.Format == Dense || !fractions || slices.ContainsFunc(head.fields, isFraction)) {
			return nil
		}
		t.doubt = "if the first line and the first column are values too, use --header no"
	case numeric && n == 2 && !fractions:
		t.doubt = "if the lines are edges, use --format edges"
	}
	index, matches := newNameIndex(t.columns), map[int]bool{}
	for _, r := range body {
		if j, ok := index.find(r.fields[0]); ok {
			matches[j] = true
		}
	}
	values := len(body) <= n && !anyField(body, 1, n+1, not(isCell))
	words := !slices.ContainsFunc(t.columns, isNumber)
	// Under a heading that is clearly one, some columns may have no row.
	enough := len(body) == n || !p.short || len(body) > 1 && (words || len(corner) > 0 && !isNumber(corner[0]))
	if values && len(matches) == len(body) && enough && (n > 1 || blank) {
		return t
	}
	// A table with a wrong name or a bad cell is still no list of edges. Reading it
	// says what is wrong.
	agree := 2*len(matches) > len(body) && (values && (blank || words) || words && (blank || fractions || len(matches) == n && p.opts.Weight == ""))
	alike := values && fractions && !anyField(body, 0, 1, isFraction) && !slices.ContainsFunc(t.columns, hasRole)
	if n > 1 && !numeric && !head.namesEnds() && (agree || alike) {
		return t
	}
	return nil
}

// namesInside is namesAbove for a table whose names are in a later column, as a data frame has them.
// It takes only words, each of which is the name of a column.
func (p *parser) namesInside(head row, body []row) *tableLayout {
	if len(body) == 0 {
		return nil
	}
	width, index := widest(body), newNameIndex(head.fields)
	isName := func(field []byte) bool {
		_, ok := index.find(field)
		return ok && !isCell(field)
	}
	body = slices.DeleteFunc(slices.Clone(body), func(r row) bool { return marked(r.fields[0]) && len(r.fields) != width })
	if len(body) < 2 || slices.ContainsFunc(body, func(r row) bool { return len(r.fields) != width }) {
		return nil
	}
	at := slices.IndexFunc(body[0].fields, isName)
	if len(head.fields) == width-1 { // R leaves the numbers of the rows without a heading
		head.fields = slices.Insert(slices.Clone(head.fields), 0, nil)
	}
	if at < 1 || len(head.fields) != width || anyField(body, at, at+1, not(isName)) {
		return nil
	}
	shape := tableLayout{nameAt: at}
	for j, name := range head.fields {
		if (len(name) == 0 || p.short && len(body) == width-2 && !anyField(body, at, at+1, func(f []byte) bool { return bytes.Equal(f, name) })) && isCounting(fieldsAt(body, j)) {
			shape.counter = j + 1
		}
	}
	for i, r := range body {
		body[i].fields = shape.arrange(slices.Clone(r.fields))
	}
	t := p.namesAbove(row{head.number, shape.arrange(slices.Clone(head.fields))}, body)
	if t != nil {
		t.nameAt, t.counter = at, shape.counter
	}
	return t
}

// arrange moves the name of a row to its front, and drops its number.
func (t *tableLayout) arrange(fields [][]byte) [][]byte {
	name := fields[t.nameAt]
	copy(fields[1:], fields[:t.nameAt])
	if fields[0] = name; t.counter == 0 {
		return fields
	}
	j := t.counter
	if j > t.nameAt {
		j--
	}
	return slices.Delete(fields, j, j+1)
}

// squareTable finds a matrix that has names on one side at most, by values that cannot be edges.
// It returns nil for none.
func (p *parser) squareTable() *tableLayout {
	rows := rowsOf(p.plainSample(), p.opts.Delimiter)
	start := slices.IndexFunc(rows, func(r row) bool {
		return len(r.fields) == len(rows[len(rows)-1].fields) && !slices.ContainsFunc(r.fields[1:], not(isEntry))
	})
	if start < 0 || start > mostTitles || start > 0 && p.opts.Header == No {
		return nil
	}
	width := len(rows[start].fields)
	if start == 0 && (p.opts.Header == Yes || p.opts.Header == AutoChoice && len(rows) != width && isCounting(rows[0].fields)) {
		start++
	}
	t, body := &tableLayout{}, rows[start:]
	if len(body) == 0 || len(body) > width {
		return nil
	}
	head := row{fields: fieldsOf(bytes.TrimLeft(p.commentAbove(body[0].number).text, "#% \t"), p.opts.Delimiter)}
	if start > 0 {
		head = rows[start-1]
		if t.above, t.titled = head.number, start > 1 || len(head.fields) != width; len(head.fields) == width {
			t.columns = head.fields
		}
	}
	t.named = t.columns == nil && (!isEntry(body[0].fields[0]) || p.short && len(body) == width-1 && isCounting(fieldsAt(body, 0)))
	n, first := width, 0
	if t.named {
		n, first = width-1, 1
	}
	if n < 2 || len(body) > n || p.short && len(body) < n || head.namesEnds() || t.columns != nil && (head.has(sourceRole) || len(t.columns[0]) == 0) ||
		slices.ContainsFunc(body, func(r row) bool { return len(r.fields) != width }) || anyField(body, first, width, not(isEntry)) {
		return nil
	}
	switch {
	case anyField(body, first, 2, isFraction):
	case anyField(body, first, 2, isIdentifier):
		return nil
	case !t.named && anyField(body, 0, 2, func(f []byte) bool { return signOf(f) < 0 }) && hasSystemSigns(body):
		t.doubt = "if the lines are edges, use --format edges"
	case width > 3 && p.opts.Weight == "" && !slices.ContainsFunc(head.fields, hasRole) && (!t.named || !isValue(body[0].fields[0])):
		t.doubt = "if the lines are edges, use --weight 3 or --weight none"
	case p.opts.Format != Dense:
		return nil
	}
	return t
}

func signOf(field []byte) int {
	x, _, _ := parseNumber(field, AutoDecimal)
	return cmp.Compare(x, 0)
}

// hasSystemSigns reports whether the entries of each row oppose its diagonal, as in a Laplacian or a rate matrix.
func hasSystemSigns(rows []row) bool {
	for i, r := range rows {
		for j, f := range r.fields {
			if sign := signOf(f); j != i && sign != 0 && sign != -signOf(r.fields[i]) {
				return false
			}
		}
	}
	return true
}

func fieldsAt(rows []row, j int) [][]byte {
	fields := make([][]byte, len(rows))
	for i, r := range rows {
		fields[i] = r.fields[j]
	}
	return fields
}

// isCounting reports whether the fields count up from 0 or 1, as the names that tools make up do.
func isCounting(fields [][]byte) bool {
	base := 0
	if string(fields[0]) == "1" {
		base = 1
	}
	for i, f := range fields {
		if string(f) != strconv.Itoa(base+i) {
			return false
		}
	}
	return true
}

// nameIndex finds the column that a row's name stands for.
type nameIndex struct{ exact, loose map[string]int }

func newNameIndex(columns [][]byte) nameIndex {
	index := nameIndex{map[string]int{}, map[string]int{}}
	for j, name := range columns {
		index.exact[string(normal(name))] = j
		key := looseName(name)
		if _, taken := index.loose[key]; taken {
			j = -1
		}
		index.loose[key] = j
	}
	return index
}

func (x nameIndex) find(name []byte) (int, bool) {
	if j, ok := x.exact[string(normal(name))]; ok {
		return j, true
	}
	j, ok := x.loose[looseName(name)]
	return j, ok && j >= 0
}

var madeUpName = regexp.MustCompile(`^[VX](\d)|^\[,?(\d+),?\]$`)

// looseName undoes what R does to the name of a column: 1 becomes V1, X1 or [,1], and "a b" a.b.
// It ignores letter case too.
func looseName(name []byte) string {
	name = madeUpName.ReplaceAll(normal(name), []byte("$1$2"))
	if id, ok := parseWhole(name); ok {
		return strconv.FormatInt(id, 10)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return '.'
	}, string(name))
}
