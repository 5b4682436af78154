package graphio

import "slices"

func looksDIMACS(lines []line, d Delimiter) bool {
	for _, l := range lines {
		if fields := words(nil, l.text, d); len(fields) > 0 && !isDIMACSComment(fields[0]) {
			_, ok := parseProblem(fields)
			return ok
		}
	}
	// Nothing but comments so far, unless these are the edges out of a vertex named c.
	width := len(words(nil, lines[0].text, d))
	return len(lines) == sampleLines && slices.ContainsFunc(lines, func(l line) bool { return len(words(nil, l.text, d)) != width })
}

func isDIMACSComment(word []byte) bool {
	return word[0]|0x20 == 'c' && (len(word) == 1 || word[1] < 'A')
}

// parseProblem reads "p type vertices edges".
func parseProblem(fields [][]byte) ([]int64, bool) {
	if len(fields) != 4 || lower(fields[0]) != "p" || isNumber(fields[1]) {
		return nil, false
	}
	return parseCounts(fields[2:])
}

// readDIMACS reads arcs "a u v weight" and undirected edges "e u v".
func (p *parser) readDIMACS() error {
	d := p.opts.Delimiter
	fields, ok := p.nextWords(d)
	for ok && isDIMACSComment(fields[0]) {
		fields, ok = p.nextWords(d)
	}
	size, ok := parseProblem(fields)
	if !ok {
		return p.errorf("want the DIMACS problem line, as in %q", "p sp 5 8")
	}
	if err := p.declare(size[0], size[0], size[1], 1); err != nil {
		return err
	}
	problem, header := lower(fields[1]), p.number
	p.title = "DIMACS (p " + problem + ")"
	column, err := p.dimacsWeight(problem)
	if err != nil {
		return err
	}
	f := plainLines{sep: d.char(), base: 1, rows: size[0], cols: size[0], signed: p.signed(), most: int(size[1])}
	for width := 0; ; {
		if width == 3 || width == 4 {
			p.readPlain(&p.entries, &f)
		}
		if fields, ok = p.nextWords(d); !ok {
			break
		}
		tag := lower(fields[0])
		if isDIMACSComment(fields[0]) || tag == "n" || tag == "v" { // sources, sinks and coordinates
			continue
		}
		if tag != "a" && tag != "e" {
			return p.errorf("%s is not an arc (a), an edge (e), a vertex (n) or a comment (c)", show(join(fields)))
		}
		if width == 0 {
			width, f.tag, f.valued = len(fields), tag[0], len(fields) > 3 || tag == "a" && (problem == "sp" || problem == "max")
		}
		switch {
		case p.entries.count == f.most:
			return p.tooMany(size[1], header)
		case len(fields) < 3 || f.valued && len(fields) <= column:
			return p.errorf("%s has too few fields", show(join(fields)))
		case tag[0] != f.tag || len(fields) != width:
			return p.errorf("%s is not of the same form as the edges before it", show(join(fields)))
		case width > 4 && problem != "min" && p.opts.Weight == "":
			return p.errorf("%s has several values: choose one by its field number, as in --weight 4", show(join(fields)))
		}
		var value []byte
		if f.valued {
			value = fields[column]
		}
		if err := p.addNumbered(&f, fields[1], fields[2], value); err != nil {
			return err
		}
	}
	if f.tag == 'e' {
		p.mirror = 1
		p.note("each edge stands for both directions")
		if 2*int64(p.entries.count) == size[1] {
			p.warn("line %d declares twice as many edges as the file has: they were taken to count both directions, but the file may be cut short", header)
			return nil
		}
	}
	return p.checkCount(size[1], header)
}

// dimacsWeight returns the field of an arc that holds its weight.
func (p *parser) dimacsWeight(problem string) (int, error) {
	p.choices = p.opts.Source == "" && p.opts.Target == ""
	names, column := []string{"a", "source", "target", "weight"}, 3
	if problem == "min" {
		names, column = []string{"a", "source", "target", "low", "capacity", "cost"}, 4
	}
	if p.opts.Weight != "" && p.opts.Weight != none {
		column, err := findColumn("--weight", p.opts.Weight, names, 16)
		if err == nil && column < 3 {
			err = errorAt(0, "--weight %s is not one of an arc's values", p.opts.Weight)
		}
		return column, err
	}
	if problem == "min" && p.opts.Weight == "" {
		p.note("the weights are the capacities; --weight cost chooses the costs")
	}
	return column, nil
}
