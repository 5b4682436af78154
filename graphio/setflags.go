package graphio

// flagColumn follows a column of a set's file that may say which lines belong.
type flagColumn struct {
	column  int
	words   bool  // it has words such as True, not only 0 and 1
	marked  []int // the vertices of the lines that are true
	refused bool  // some line is false or blank
	denied  bool  // some line is false, and not by a letter, which may stand for anything
	spoilt  error // the first cell that is no truth value
}

// flags follows all the columns beside the vertices.
type flags []flagColumn

// newFlags follows only the named column, if there is one.
func newFlags(t *sideTable, name string) (f flags, err error) {
	if name != "" {
		j, err := findColumn("the label", name, t.names, t.width)
		return flags{{column: j}}, err
	}
	for _, j := range t.spare() {
		f = append(f, flagColumn{column: j})
	}
	return f, nil
}

// isTick reports whether a cell marks its line as people do by hand, leaving the others blank.
func isTick(cell []byte) bool {
	switch string(cell) {
	case "x", "X", "*", "✓", "✔":
		return true
	}
	return false
}

func (f flags) see(fields [][]byte, vertex, line int) {
	for k := range f {
		c := &f[k]
		if c.column >= len(fields) || len(fields[c.column]) == 0 {
			c.refused = true
			continue
		}
		value, word, ok := truthOf(fields[c.column])
		if isTick(fields[c.column]) {
			value, ok = true, true
		}
		switch c.words = c.words || word; {
		case !ok && c.spoilt != nil:
		case !ok:
			c.spoilt = errorAt(line, "%s is not true or false, or 0 or 1", show(fields[c.column]))
		case value:
			c.marked = append(c.marked, vertex)
		default:
			c.refused = true
			c.denied = c.denied || !word || len(fields[c.column]) > 1
		}
	}
}

// choose returns the column that selects, or nil if all lines belong. It must find one if required.
func (f flags) choose(s *scanner, t *sideTable, required bool) (*flagColumn, error) {
	var truths, words []*flagColumn
	for k := range f {
		c := &f[k]
		switch some := c.denied || len(c.marked) > 0; {
		case c.spoilt != nil && required:
			return nil, c.spoilt
		case c.spoilt != nil && c.words && c.denied && len(c.marked) > 0:
			s.warn("%v, so %s was ignored, and every line was taken", c.spoilt, t.heading(c.column))
		case c.spoilt == nil && (some || required):
			if truths = append(truths, c); c.words {
				words = append(words, c)
			}
		}
	}
	switch {
	case len(truths) == 1 && (len(f) == 1 || len(words) == 1):
		return truths[0], nil
	case len(words) == 1 && !required:
		return words[0], nil
	}
	for _, c := range truths {
		if c.refused {
			s.warn("every line was taken, whatever %s says; to take only those that it marks, write the set as @FILE:COLUMN, with its name or its number, %d", t.heading(c.column), c.column+1)
		}
	}
	return nil, nil
}
