package graphio

import (
	"io"
	"slices"
	"strings"
)

// ParseSet returns the vertices that text lists: "a,b,c", "@path" for those that [ReadSet] finds
// in a file, or "@path:label" for the states with a label in a .lab or DRN file, the lines that a
// table's column of that name marks, or a workbook's sheet.
// Names with commas go in double quotes, as does one that begins with @.
// The result keeps their order, has no repeats and is never empty.
func ParseSet(text string, v Vertices, opts Options) ([]int, error) {
	if path, ok := strings.CutPrefix(text, "@"); ok {
		path, label := cutLabel(path)
		return withFile(path, func(r io.Reader) ([]int, error) { return readSet(r, label, v, opts) })
	}
	set := vertexSet{vertices: v}
	names := fieldsOf([]byte(text), Comma)
	if _, whole := v.Index(text); whole && v.names != nil && slices.ContainsFunc(names, set.lacks) {
		names = [][]byte{[]byte(text)}
	}
	for _, name := range names {
		if err := set.add(name, 0); err != nil {
			return nil, err
		}
	}
	if set.mayBeMask() {
		opts.relay([]Note{{maskWarning, true}})
	}
	return set.result()
}

// ReadSet reads vertices, one a line, or from the vertex column of a table with a header. A lone
// column of truth values, or of 0 and 1 under a header, selects the lines that belong.
// The result keeps their order, has no repeats and is never empty.
func ReadSet(r io.Reader, v Vertices, opts Options) ([]int, error) {
	return readSet(r, "", v, opts)
}

func readSet(r io.Reader, label string, v Vertices, given Options) ([]int, error) {
	return readCompanion(r, label, given, func(c content, label string, opts Options) (set []int, err error) {
		if c.begins(npyMagic) {
			return nil, errorAt(0, "this is a NumPy array: save a set as text, with one vertex a line")
		}
		s, err := newScanner(c.Reader, opts, &remarks{})
		switch {
		case err != nil:
		case s.isDRN():
			set, err = s.readDRNLabel(label, v)
		case s.declaresLabels():
			set, err = s.readLabelled(label, v)
		default:
			set, err = s.readListed(label, v)
		}
		if err != nil {
			return nil, err
		}
		given.relay(s.notes)
		return set, nil
	})
}

const (
	maskAdvice  = "if the values are a mask, with a 0 or a 1 for each vertex in order, put them in a file under a header such as \"selected\""
	maskWarning = "0 and 1 were read as vertices; " + maskAdvice
)

// readListed reads a list or a table. If a column is named, that selects the lines.
func (s *scanner) readListed(column string, v Vertices) ([]int, error) {
	d := s.delimiter(s.delimiterSample())
	t := s.layOutSet(v, d)
	if column != "" && t.width < 2 && t.names == nil {
		return nil, errorAt(0, "a label was asked for, but the file does not begin as a .lab or DRN file does, and is no table with such a column")
	}
	marks, err := newFlags(&t, column)
	if err != nil {
		return nil, err
	}
	if d == Space && t.width < 2 {
		d = Tab // "1 5" is more likely a vertex with a value, or a name, than two vertices
	}
	set, plain := vertexSet{vertices: v}, t.width == 1 && t.vertex == 0
	for text, ok := s.next(); ok; text, ok = s.next() {
		trimmed := trim(text)
		if plain && (v.names != nil || d != Comma) && v.has(trimmed) && trimmed[0] != '"' {
			_ = set.add(trimmed, s.number) // it was just found
			continue
		}
		if isEmptyRow(trimmed) || s.isComment(trimmed) || marked(trimmed) && set.lacks(fieldsOf(trimmed, d)[0]) && !percentCode.Match(trimmed) {
			continue
		}
		fields, err := s.record(text, d)
		switch {
		case err != nil:
			return nil, err
		case t.names == nil && len(fields) != t.width:
			return nil, s.errorf("%s is not one vertex: a set has one a line, or a header that names the column \"vertex\"", show(join(fields)))
		case t.vertex >= len(fields):
			return nil, s.errorf("a vertex name is missing")
		case t.vertex < 0 && set.listed == v.Len():
			return nil, s.errorf("there are more truth values than the graph's %d vertices", v.Len())
		case t.vertex < 0:
			set.put(set.listed)
		case plain && set.lacks(fields[0]) && t.all(0, isTruth) && len(t.rows) > 1 && t.names == nil:
			return nil, s.errorf("%s; %s", v.unknown(fields[0]), maskAdvice)
		default:
			if err := set.add(fields[t.vertex], s.number); err != nil {
				return nil, err
			}
		}
		marks.see(fields, set.last, s.number)
	}
	if s.err != nil {
		return nil, s.err
	}
	if t.vertex < 0 && set.listed != v.Len() {
		return nil, errorAt(0, "the file has %d truth values and no vertices, but the graph has %d vertices", set.listed, v.Len())
	}
	chosen, err := marks.choose(s, &t, column != "" || t.vertex < 0)
	switch {
	case err != nil:
		return nil, err
	case chosen == nil:
		if set.mayBeMask() {
			s.warn(maskWarning)
		}
		return set.result()
	case chosen.marked == nil:
		return nil, errorAt(0, "%s marks no line, so the set is empty", t.heading(chosen.column))
	}
	s.note("%s selects %d of the %d lines", t.heading(chosen.column), len(chosen.marked), set.listed)
	set = vertexSet{vertices: v}
	for _, i := range chosen.marked {
		set.put(i)
	}
	return set.result()
}

type vertexSet struct {
	vertices     Vertices
	members      []int
	seen         []bool
	listed, last int // how many were given, repeats included, and the latest
}

func (s *vertexSet) lacks(name []byte) bool { return !s.vertices.has(name) }

func (s *vertexSet) add(name []byte, line int) error {
	i, ok := s.vertices.findCell(name)
	if !ok {
		return errorAt(line, "%s", s.vertices.unknown(name))
	}
	s.put(i)
	return nil
}

func (s *vertexSet) put(i int) {
	s.listed, s.last = s.listed+1, i
	if s.seen == nil {
		s.seen = make([]bool, s.vertices.Len())
	}
	if !s.seen[i] {
		s.seen[i], s.members = true, append(s.members, i)
	}
}

// mayBeMask reports whether 0 and 1 were given, with repeats, as many times as there are vertices.
func (s *vertexSet) mayBeMask() bool {
	return s.listed == s.vertices.Len() && s.listed > len(s.members) &&
		!slices.ContainsFunc(s.members, func(i int) bool { return !isTruth([]byte(s.vertices.Name(i))) })
}

func (s *vertexSet) result() ([]int, error) {
	if len(s.members) == 0 {
		return nil, errorAt(0, "the set is empty")
	}
	return s.members, nil
}
