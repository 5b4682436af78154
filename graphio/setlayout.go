package graphio

import (
	"regexp"
	"slices"
)

// truthOf reads a word for true or false, or else 0 or 1.
func truthOf(cell []byte) (value, word, ok bool) {
	if n, whole := parseWhole(cell); whole {
		return n == 1, false, n == 0 || n == 1
	}
	switch lower(cell) {
	case "true", "t", "yes", "y", "wahr", "vrai":
		return true, true, true
	case "false", "f", "no", "n", "falsch", "faux":
		return false, true, true
	}
	return false, false, false
}

func isTruth(cell []byte) bool     { _, _, ok := truthOf(cell); return ok }
func isTruthWord(cell []byte) bool { _, word, _ := truthOf(cell); return word }

// R and pandas make up these headings for a lone column.
var madeUpHeading = regexp.MustCompile(`^(x|V1|0)$`)

// layOutSet finds the header of a set's file, and the column of its vertices. A table without such a
// column has a truth value for each vertex, in order.
func (s *scanner) layOutSet(v Vertices, d Delimiter) sideTable {
	rows := s.sideRows(v, d)
	for k, head := range rows[:min(len(rows), mostTitles)] {
		numbers := len(head.fields[0]) == 0 || string(head.fields[0]) == "0" && len(head.fields) == 1 && len(rows) > 1 && isTruthWord(rows[1].fields[0])
		if !numbers && (v.has(join(head.fields)) || !slices.ContainsFunc(head.fields, not(v.has)) || slices.ContainsFunc(head.fields, isTruthWord)) {
			break
		}
		if t, ok := s.setUnder(head, rows[k+1:], v, d); ok {
			s.skipThrough(head.number)
			return t
		}
	}
	t := sideTable{rows: rows, columns: columns{width: 1}}
	switch {
	case widest(rows) == 2 && t.all(1, isTruthWord) && !v.has(join(rows[0].fields)):
		t.width = 2
	case widest(rows) == 1 && t.all(0, isTruthWord) && !t.all(0, v.has):
		t.vertex = -1
	}
	return t
}

// setUnder tests whether head is the header of the rows.
func (s *scanner) setUnder(head row, rows []row, v Vertices, d Delimiter) (t sideTable, ok bool) {
	t = newSideTable(head, rows)
	holds := func(j int) bool { return t.all(j, v.has) }
	// 0 and 1 may be vertices too, but then they do not come once for each of three or more.
	masks := func(j int) bool {
		return t.all(j, isTruth) && (t.all(j, isTruthWord) && !holds(j) || len(rows) == v.Len() && (len(rows) > 2 || !madeUpHeading.MatchString(t.names[j])) || !s.short && len(rows) < v.Len())
	}
	last := t.width - 1
	lone := t.width == 1 || t.width == 2 && t.counter
	fits := widest(rows) <= t.width && (d != Space || t.width <= 2 || widest(rows) == t.width)
	t.vertex = t.headedVertices(t.names, v)
	switch {
	case t.vertex >= 0 && t.names[t.vertex] != "" && (!t.counter || t.vertex > 0):
		return t, d != Space || t.width <= 2 || fits && holds(t.vertex)
	case !fits || len(rows) == 0:
		return t, false
	case lone && masks(last) && !isNumber(head.fields[0]) || lone && t.all(last, isTruthWord) && !holds(last):
		if t.vertex = -1; t.counter && holds(0) && (s.short || v.has([]byte("0")) == (string(rows[0].fields[0]) == "0")) {
			t.vertex = 0
		}
		return t, true
	case t.width == 1: // a lone word above vertices may be a misspelt one, unless it is clearly made up
		t.vertex = 0
		return t, madeUpHeading.MatchString(t.names[0]) && (s.isQuoted(head) || t.names[0] == "0" && !anyField(rows, 0, 1, isNumber))
	case lone && madeUpHeading.MatchString(t.names[1]) && (holds(1) || !holds(0)):
		t.vertex = 1
		return t, true
	}
	if t.vertex >= 0 && holds(0) {
		if t.counter && lone && holds(1) && !t.all(1, isTruth) {
			s.warn("the first column has no heading, and was read as the vertices; if it only numbers the rows, call the other one \"vertex\"")
		}
		return t, true
	}
	// Under any other headings, the vertices are in the only column that holds nothing else.
	var found []int
	for j := range t.width {
		if holds(j) && (!t.counter || j > 0) && !masks(j) {
			found = append(found, j)
		}
	}
	// Above words alone, the line may be a misspelt vertex.
	values := t.counter || anyField(rows, 0, t.width, func(f []byte) bool { return isTruth(f) || isNumber(f) && !v.has(f) })
	if len(found) != 1 || !values || slices.ContainsFunc(head.fields, func(f []byte) bool { return v.has(f) || isNumber(f) }) {
		return t, false
	}
	t.vertex = found[0]
	return t, true
}
