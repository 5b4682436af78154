package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/dilap/dilap/csr"
)

// FromPaths counts the steps of observed sequences of states, such as visitors' journeys: the weight
// of the edge u → v is the number of times that v comes straight after u. A sequence's last state
// takes no step. The vertices are ordered as those of an edge list, and the default limits hold.
func FromPaths(paths iter.Seq[[]string]) (*Graph, error) {
	opts, err := Options{Format: Paths}.resolve()
	if err != nil {
		return nil, err
	}
	p := newParser(opts)
	names := naming{parser: p}
	var states [][]byte
	for path := range paths {
		p.number++
		states = states[:0]
		for _, name := range path {
			if states = append(states, []byte(name)); !utf8.ValidString(name) || bytes.ContainsAny(states[len(states)-1], "\r\x00") {
				return nil, fmt.Errorf("graphio: path %d: the name %q is not text: %w", p.number, name, csr.ErrInput)
			}
		}
		if parse, ok := errors.AsType[*ParseError](names.addPath(states, 1)); ok {
			return nil, fmt.Errorf("graphio: path %d: %s: %w", p.number, parse.Reason, csr.ErrInput)
		}
	}
	if err := names.finishPaths(); err != nil {
		return nil, err
	}
	if err := p.complete(); err != nil {
		return nil, err
	}
	return p.Graph, nil
}

func (n *naming) addPath(states [][]byte, count float64) error {
	if len(states) == 1 {
		return n.addLone(states[0])
	}
	for k := 1; k < len(states); k++ {
		i, j, err := n.pair(states[k-1], states[k])
		if err == nil {
			err = n.add(i, j, count)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (n *naming) finishPaths() (err error) {
	n.title = "sequences of states"
	n.Vertices, err = n.settle()
	n.cols = n.Vertices.Len()
	return err
}

var (
	stepMark    = regexp.MustCompile(`[-=]*>|→|⟶`)
	pathHeading = regexp.MustCompile(`^(|user|customer|channel|conversion)(path|journey|sequence|trajectory|walk|route)s?$`)
	stepHeading = regexp.MustCompile(`^(step|state|time|t|v|x|wave|period|page)\d+$`)
)

func splitSteps(text []byte) (states [][]byte) {
	start := 0
	for _, at := range stepMark.FindAllIndex(text, -1) {
		states, start = append(states, trim(text[start:at[0]])), at[1]
	}
	return append(states, trim(text[start:]))
}

// pathTable says where the sequences of a file are.
type pathTable struct {
	marked bool // they are split at >, and are one column
	columns
}

// readPaths reads a sequence from each line: all its fields, or the one that has > between its states.
func (p *parser) readPaths() error {
	t, err := p.layOutPaths()
	if err != nil {
		return err
	}
	names := naming{parser: p}
	for {
		fields, err := p.nextRecord(func(fields [][]byte) bool {
			p.warn("line %d was read as a comment; if it is a sequence, use --comment none", p.number)
			return false
		})
		if err != nil {
			return err
		}
		if fields == nil {
			return names.finishPaths()
		}
		count := 1.0
		if t.marked {
			if len(fields) <= max(t.source, t.weight) || len(fields) > t.width {
				return p.errorf("%s has %d fields, not %d", show(join(fields)), len(fields), t.width)
			}
			if t.weight >= 0 {
				if count, err = p.value(fields[t.weight]); err != nil {
					return err
				}
				if count < 0 || !finite(count) {
					return p.errorf("%s is not how often a sequence was seen", show(fields[t.weight]))
				}
			}
			fields = splitSteps(fields[t.source])
		}
		if err := names.addPath(fields, count); err != nil {
			return err
		}
	}
}

func (p *parser) layOutPaths() (t pathTable, err error) {
	lines := p.plainSample()
	t.weight = -1
	t.marked = slices.ContainsFunc(lines, func(l line) bool { return stepMark.Match(l.text) })
	if p.opts.Delimiter == AutoDelimiter {
		p.opts.Delimiter = pathDelimiter(lines, t.marked)
	}
	if t.marked && p.opts.Delimiter == Space {
		p.opts.Delimiter = Tab // spaces are then part of the names
	}
	rows := rowsOf(lines, p.opts.Delimiter)
	if len(rows) == 0 {
		return t, errorAt(0, "the file holds no data")
	}
	head := rows[0]
	isHeading := func(f []byte) bool { return pathHeading.MatchString(plainName(string(f))) }
	numbersSteps := len(head.fields) > 1 && len(rows) > 1 && !slices.ContainsFunc(head.fields, func(f []byte) bool {
		return !stepHeading.MatchString(plainName(string(f))) || slices.ContainsFunc(rows[1:], func(r row) bool { return r.holds(string(f)) })
	})
	named := (t.marked || len(head.fields) == 1) && slices.ContainsFunc(head.fields, isHeading) ||
		t.marked && len(head.fields) > 1 && len(rows) > 1 && !head.hasNumber() && rows[1].hasNumber()
	if p.opts.Header == Yes || p.opts.Header == AutoChoice && (named || numbersSteps) {
		p.skipThrough(head.number)
		p.note("line %d was read as a header; --header no makes it a sequence", head.number)
		t.names, rows = head.names(), rows[1:]
	}
	if !t.marked {
		return t, nil
	}
	t.width, p.choices = max(widest(rows), len(t.names)), p.opts.Source == "" && p.opts.Target == ""
	for _, r := range rows {
		if i := slices.IndexFunc(r.fields, stepMark.Match); i >= 0 {
			t.source = i
			break
		}
	}
	switch counts := append(t.withRole(weightRole), t.withRole(amountRole)...); {
	case p.opts.Weight == none:
	case p.opts.Weight != "":
		t.weight, err = findColumn("--weight", p.opts.Weight, t.names, t.width)
	case len(counts) == 1 && counts[0] != t.source:
		t.weight = counts[0]
		p.note("%s says how often each sequence was seen", t.heading(t.weight))
	case t.width > 1:
		p.warn("each sequence of %s counts once, and the other columns were ignored; --weight chooses one that says how often it was seen, and --weight none confirms this", t.heading(t.source))
	}
	return t, err
}

// pathDelimiter allows for lines of one state, which have none. Beside > it must be on most lines.
func pathDelimiter(lines []line, marked bool) Delimiter {
	best, most := Space, 0
	for _, d := range []Delimiter{Tab, Semicolon, Comma, Pipe} {
		count := 0
		for _, l := range lines {
			if len(fieldsOf(l.text, d)) > 1 {
				count++
			}
		}
		if count > most && (!marked || 2*count > len(lines)) {
			best, most = d, count
		}
	}
	return best
}
