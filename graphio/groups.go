package graphio

import (
	"io"
	"regexp"
	"slices"
)

// Group is a named set of vertices.
type Group struct {
	Name     string
	Vertices []int
}

// ReadGroupsFile is [ReadGroups] on a file, or on standard input for "-". "path:name" is a sheet of a workbook.
func ReadGroupsFile(path string, v Vertices, opts Options) ([]Group, error) {
	return withPart(path, func(r io.Reader, sheet string) ([]Group, error) { return readGroups(r, sheet, v, opts) })
}

// ReadGroups reads lines "vertex group", perhaps under a header such as those two words. The groups
// come in the order of their first lines. There is at least one, and no vertex is in two.
func ReadGroups(r io.Reader, v Vertices, opts Options) ([]Group, error) {
	return readGroups(r, "", v, opts)
}

func readGroups(r io.Reader, sheet string, v Vertices, given Options) ([]Group, error) {
	return readCompanion(r, sheet, given, func(c content, part string, opts Options) ([]Group, error) {
		if c.begins(npyMagic) {
			return nil, errorAt(0, "this is a NumPy array: save groups as text, with a vertex and its group on each line")
		}
		s, err := newScanner(c.Reader, opts, &remarks{})
		if err := firstError(noParts(part), err); err != nil {
			return nil, err
		}
		groups, err := s.readGroups(v)
		if err == nil {
			given.relay(s.notes)
		}
		return groups, err
	})
}

var groupHeading = regexp.MustCompile(`^(group|class|label|fate|cluster|set|community|category|outcome)s?(id|name)?$`)

// layOutGroups skips any header, with the title above it, and returns the column of the groups too.
func (s *scanner) layOutGroups(v Vertices, d Delimiter) (t sideTable, group int) {
	rows := s.sideRows(v, d)
	isGroup := func(name string) bool { return groupHeading.MatchString(plainName(name)) }
	for k, head := range rows[:min(len(rows), mostTitles)] {
		t = newSideTable(head, rows[k+1:])
		numbered := t.width == 2 && isCounting(head.fields) && len(t.rows) > 0 && !anyField(t.rows, 0, 1, isNumber)
		if v.has(head.fields[0]) && !numbered {
			break
		}
		if t.width == 2 && isVertexHeading(head.fields[0]) && (k == 0 || len(t.rows) > 0 && v.has(t.rows[0].fields[0])) {
			s.skipThrough(head.number)
			t.vertex = 0
			return t, 1
		}
		group = slices.IndexFunc(t.names, isGroup)
		holds := func(j int) bool { return j != group && t.all(j, v.has) }
		others := slices.Clone(t.names)
		if group >= 0 {
			others[group] = "group" // "label" may head the vertices too
		}
		t.vertex = t.headedVertices(others, v)
		if t.counter && t.vertex == 0 && t.width > 2 && holds(1) && (!holds(0) || t.width == 3) {
			t.vertex = 1
		}
		if t.vertex < 0 && (group >= 0 || numbered) {
			t.vertex = 0
			for j := t.width - 1; j >= 0; j-- {
				if holds(j) {
					t.vertex = j
				}
			}
		}
		if spare := t.spare(); group < 0 && len(spare) == 1 {
			group = spare[0]
		}
		if t.vertex >= 0 && group >= 0 && group != t.vertex && widest(t.rows) <= t.width && (len(t.rows) == 0 || v.has(t.rows[0].cell(t.vertex)) || k == 0) {
			s.skipThrough(head.number)
			return t, group
		}
	}
	return sideTable{columns: columns{width: 2}}, 1
}

func (s *scanner) readGroups(v Vertices) (groups []Group, err error) {
	d := s.delimiter(s.delimiterSample())
	t, column := s.layOutGroups(v, d)
	var names []string
	byName, groupOf := map[string]int32{}, map[int]int32{}
	for text, ok := s.next(); ok; text, ok = s.next() {
		trimmed := trim(text)
		if isEmptyRow(trimmed) || s.isComment(trimmed) {
			continue
		}
		fields, err := s.record(text, d)
		if err != nil {
			return nil, err
		}
		r := row{fields: fields}
		cell, name := r.cell(t.vertex), r.cell(column)
		vertex, known := v.findCell(cell)
		switch {
		case len(fields) == 0, marked(fields[0]) && !known:
			continue
		case len(fields) > t.width || len(name) == 0:
			return nil, s.errorf("%s is not a vertex and its group; a name with spaces goes in double quotes", show(join(fields)))
		case len(cell) == 0 && !known:
			return nil, s.errorf("group %s is given no vertex", show(name))
		case !known:
			return nil, s.errorf("group %s: %s", show(name), v.unknown(cell))
		}
		g, seen := byName[string(normal(name))]
		if !seen {
			g, names = int32(len(groups)), append(names, string(name))
			byName[string(normal(name))], groups = g, append(groups, Group{Name: string(name)})
		}
		if other, listed := groupOf[vertex]; !listed {
			groupOf[vertex], groups[g].Vertices = g, append(groups[g].Vertices, vertex)
		} else if other != g {
			return nil, s.errorf("vertex %s is in both group %s and group %s", show(v.Name(vertex)), show(groups[other].Name), show(name))
		}
	}
	if s.err != nil {
		return nil, s.err
	}
	if groups == nil {
		return nil, errorAt(0, "there is no group: want a vertex and its group on each line")
	}
	s.checkNames("group", names, byName)
	return groups, nil
}
