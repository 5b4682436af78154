package graphio

import (
	"bytes"
	"math"
	"regexp"
	"strings"
)

var tntpTag = regexp.MustCompile(`(?i)^[\s"]*<(NUMBER OF (?:NODES|LINKS|ZONES)|END OF METADATA)>(.*)`)

// readTNTP reads the network file of a traffic assignment problem.
func (p *parser) readTNTP() error {
	p.title, p.choices = "a TNTP network", p.opts.Source == "" && p.opts.Target == ""
	nodes, links, header, err := p.readMetadata()
	if err != nil {
		return err
	}
	names := []string{"init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"}
	f := plainLines{rows: math.MaxInt32, cols: math.MaxInt32, signed: p.signed()}
	d := Space
	if p.opts.Delimiter == Comma {
		d = Comma
	}
	for column := -1; ; {
		text, ok := p.next()
		if !ok {
			return firstError(p.checkCount(links, header), p.numberNodes(nodes))
		}
		text = bytes.TrimLeft(text, " \t\"")
		if rest, ok := bytes.CutPrefix(text, []byte("~")); ok {
			if found := tntpColumns(rest); found != nil {
				names = found
			}
			continue
		}
		p.fields = words(p.fields[:0], text, d)
		fields := p.fields
		if len(fields) == 0 || marked(fields[0]) {
			continue
		}
		if column < 0 {
			if column, err = p.tntpWeight(names); err != nil {
				return err
			}
		}
		switch {
		case int64(p.entries.count) == links:
			return p.tooMany(links, header)
		case len(fields) <= max(column, 1):
			return p.errorf("%s has too few fields", show(text))
		}
		if err := p.addNumbered(&f, fields[0], fields[1], fields[column]); err != nil {
			return err
		}
	}
}

// numberNodes keeps the nodes 1 to n, unless the links use other numbers, as those taken from a map do.
func (p *parser) numberNodes(n int64) (err error) {
	if lo, hi := p.entries.span(); hi < 0 || lo >= 1 && int64(hi) <= n {
		p.entries.renumber(func(i int32) int32 { return i - 1 })
		return nil
	}
	names := naming{parser: p}
	p.Vertices, err = names.rankSmall()
	p.cols = p.Vertices.Len()
	p.note("the nodes are not numbered 1 to %d, so the vertices are the numbers that occur", n)
	if int64(p.cols) > n {
		p.warn("the file declares %d nodes, but its links join %d", n, p.cols)
	}
	return err
}

// readMetadata returns the declared numbers of nodes and links, and the line of the latter.
func (p *parser) readMetadata() (nodes, links int64, header int, err error) {
	nodes, links = -1, -1
	for {
		text, ok := p.next()
		if !ok {
			return 0, 0, 0, p.errorf("the file ends before <END OF METADATA>")
		}
		match := tntpTag.FindSubmatch(text)
		if match == nil {
			continue
		}
		tag := lower(match[1])
		if tag == "end of metadata" {
			break
		}
		count, ok := parseCounts(words(nil, match[2], Comma))
		switch {
		case !ok || len(count) != 1:
			return 0, 0, 0, p.errorf("%s does not give a count", show(text))
		case tag == "number of nodes":
			nodes = count[0]
		case tag == "number of links":
			links, header = count[0], p.number
		}
	}
	if nodes < 0 || links < 0 {
		return 0, 0, 0, p.errorf("<NUMBER OF NODES> or <NUMBER OF LINKS> is missing: this is not a TNTP network file")
	}
	return nodes, links, header, p.declare(nodes, nodes, links, 1)
}

// tntpColumns returns the names in a comment that heads the links, or nil for another comment.
func tntpColumns(text []byte) (names []string) {
	for _, d := range []Delimiter{Tab, Semicolon, Comma, Space} {
		fields := fieldsOf(bytes.Trim(text, " \t;,"), d)
		if len(fields) > 2 && roleOf(fields[0]) == sourceRole && roleOf(fields[1]) == targetRole {
			for _, f := range fields {
				names = append(names, strings.TrimSpace(string(f)))
			}
			break
		}
	}
	return names
}

func (p *parser) tntpWeight(names []string) (int, error) {
	switch p.opts.Weight {
	case none:
		return 0, nil
	case "":
		p.note("the weights are column 3, %s; --weight chooses another of %s", show(names[2]), strings.Join(names[2:], ", "))
		return 2, nil
	}
	return findColumn("--weight", p.opts.Weight, names, len(names))
}
