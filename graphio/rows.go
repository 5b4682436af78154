package graphio

import "bytes"

// readAdjacency reads lines that hold a vertex and then its successors.
func (p *parser) readAdjacency() error {
	p.title = "an adjacency list"
	names := naming{parser: p}
	for skip := p.opts.Header == Yes; ; skip = false {
		fields, err := p.nextRecord(func([][]byte) bool { return false })
		if err != nil {
			return err
		}
		if fields == nil {
			break
		}
		if skip {
			continue
		}
		from := fields[0]
		if n := len(from); n > 1 && from[n-1] == ':' {
			from = from[:n-1]
		}
		if len(fields) == 1 {
			if err := names.addLone(from); err != nil {
				return err
			}
		}
		for _, to := range fields[1:] {
			if bytes.IndexByte(to, '.') >= 0 && isFraction(to) {
				p.warn("line %d: %s was read as a vertex; an adjacency list has no weights", p.number, show(to))
			}
			i, j, err := names.pair(from, to)
			if err == nil {
				err = p.add(i, j, 1)
			}
			if err != nil {
				return err
			}
		}
	}
	var err error
	p.Vertices, err = names.settle()
	p.cols = p.Vertices.Len()
	return err
}

// nextRecord returns the fields of the next line of a table, or nil at the end. A line that begins
// with a comment mark run into a word is data if isData says so.
func (s *scanner) nextRecord(isData func(fields [][]byte) bool) ([][]byte, error) {
	d := s.opts.Delimiter
	for {
		text, ok := s.next()
		if !ok {
			return nil, s.err
		}
		trimmed := trim(text)
		if isEmptyRow(trimmed) || s.isComment(trimmed) {
			continue
		}
		if s.maybeComment(trimmed) {
			if s.fields, _ = split(s.fields[:0], text, d); !isData(s.fields) {
				continue
			}
		}
		if fields, err := s.record(text, d); err != nil || len(fields) > 0 {
			return fields, err
		}
	}
}
