package graphio

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
)

// edgeList is the state of reading a table of edges.
type edgeList struct {
	*parser
	columns
	naming naming

	header   int    // the line of the column names, or 0
	head     row    // that line, unless it is a comment
	titles   []row  // the lines above it
	sampled  []row  // the first edges
	first    row    // the first edge
	ragged   bool   // lines may have further fields
	optional bool   // lines may lack the weight
	braces   bool   // the third field is a NetworkX attribute dictionary
	numbered bool   // the sampled vertices are all numbers
	marks    []byte // comment marks that begin a name for certain
}

var (
	konectKind    = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+\w+\s*$`)
	snapSymmetric = regexp.MustCompile(`(?i)^[#%]\s*undirected\b`)
	percentCode   = regexp.MustCompile(`^%[0-9A-F]{2}`)
	weightKey     = regexp.MustCompile(`['"]([^'"]+)['"]\s*:\s*(?:np\.\w+\()?([^,})]*)`)
)

// konect returns the first line if it is KONECT's, such as "% sym unweighted".
func (s *scanner) konect() *line {
	for i, l := range s.ahead {
		if text := trim(l.text); konectKind.Match(text) {
			return &s.ahead[i]
		} else if len(text) > 0 {
			break
		}
	}
	return nil
}

func (p *parser) readEdges() error {
	p.title, p.choices = "an edge list", true
	e := &edgeList{parser: p, naming: naming{parser: p}}
	declared, err := e.readPreamble()
	if err != nil {
		return err
	}
	if err := e.layOut(); err != nil {
		return err
	}
	fast := plainLines{
		sep: p.opts.Delimiter.char(), rows: math.MaxInt32, cols: math.MaxInt32, most: p.opts.MaxEdges,
		valued: e.weight == 2, optional: e.optional, signed: p.signed(), ignoreRest: e.ragged,
	}
	plain := e.source == 0 && e.target == 1 && !e.braces && (e.weight < 0 || e.weight == 2) && (e.ragged || e.width == max(2, e.weight+1))
	for {
		if plain && e.naming.index == nil {
			p.readPlain(&p.entries, &fast)
		}
		fields, err := p.nextRecord(e.isEdge)
		if err != nil {
			return err
		}
		if fields == nil {
			break
		}
		if err := e.addEdge(fields); err != nil {
			return err
		}
	}
	sized, err := e.takeSizes(declared)
	if e.checkSquare(); sized || err != nil {
		return err
	}
	if p.Vertices, err = e.naming.settle(); err != nil {
		return err
	}
	p.cols, p.list = p.Vertices.Len(), e
	return e.checkZeroDiagonal()
}

// readPreamble heeds what the comments of KONECT and SNAP say, and returns KONECT's counts.
func (e *edgeList) readPreamble() (declared []int64, err error) {
	l := e.konect()
	if l == nil {
		for _, l := range e.ahead {
			if snapSymmetric.Match(l.text) && !e.opts.Undirected {
				e.warn("line %d calls the graph undirected, but each line was read as one direction; if each edge is listed once, use --undirected", l.number)
			}
		}
		return nil, nil
	}
	e.title, e.ragged = "a KONECT edge list", true
	switch string(konectKind.FindSubmatch(trim(l.text))[1]) {
	case "sym":
		e.mirror = 1
		e.note("each edge stands for both directions")
	case "bip":
		if e.opts.Format == AutoFormat {
			return nil, errorAt(l.number, "the graph is bipartite, so a number means one vertex in the first column and another in the second; --format edges reads them as the same vertex")
		}
		e.warn("line %d calls the graph bipartite, but a number was read as the same vertex in both columns", l.number)
		return nil, nil
	}
	for _, next := range e.ahead {
		if text, ok := bytes.CutPrefix(next.text, []byte("%")); ok && next.number == l.number+1 {
			if counts, _ := parseCounts(words(nil, text, Space)); len(counts) == 3 && counts[1] == counts[2] {
				e.number = next.number
				return counts, e.declare(counts[1], counts[1], counts[0], 1)
			}
		}
	}
	return nil, nil
}

// layOut finds the header and the columns, and skips to the first edge.
func (e *edgeList) layOut() error {
	d, konect := e.opts.Delimiter, e.konect() != nil
	rows := rowsOf(e.delimiterSample(), d)
	if d == Tab && len(rows) > 0 && !rows[0].namesEnds() && alignedByTabs(rows) {
		d, e.opts.Delimiter = Space, Space
		rows = rowsOf(e.delimiterSample(), d)
	}
	e.source, e.target, e.weight, e.width = 0, 1, -1, 2
	if len(rows) == 0 {
		return nil
	}
	if k := findHeader(rows, e.opts); k >= 0 {
		head := rows[k]
		e.header, e.head, e.headed = head.number, head, true
		if e.counter = len(head.fields) > 2 && len(head.fields[0]) == 0 && allNumbers(head.fields[1:]); e.counter || allNumbers(head.fields) {
			e.note("line %d only numbers the columns, and was skipped; --header no reads it as data", head.number)
		} else {
			e.names = head.names()
		}
		e.skipTitles(rows[:k], head)
		if rows = rows[k+1:]; len(rows) == 0 {
			return errorAt(head.number, "the file has a header but no edges; if this line is an edge, use --header no")
		}
	}
	if k := countTitles(rows, d); k > 0 && !e.headed && e.opts.Header == AutoChoice {
		e.warn("line %d, %s, was skipped as a title; if it is data, use --header no", rows[k-1].number, show(join(rows[k-1].fields)))
		e.skipThrough(rows[k-1].number)
		rows = rows[k:]
	}
	e.sampled, e.first, e.width = rows, rows[0], max(len(rows[0].fields), len(e.names))
	if e.names != nil && len(rows[0].fields) > len(e.names) {
		return errorAt(rows[0].number, "has %d fields, but the header on line %d has %d: check --delimiter, and put names or decimal commas in quotes", len(rows[0].fields), e.header, len(e.names))
	}
	if e.braces = d == Space && e.width > 2 && bytes.HasPrefix(e.first.fields[min(2, len(e.first.fields)-1)], []byte("{")); e.braces {
		return nil
	}
	if e.names == nil {
		e.takeCommentedHeader()
		e.ragged = e.ragged || e.opts.Weight != ""
	}
	if konect && (e.opts.Weight == "" || e.opts.Weight == "3") {
		// Any line may have a weight, whatever the first has. A fourth column is a time.
		e.opts.Weight, e.optional, e.width = "3", true, max(e.width, 3)
	}
	if err := e.choose(e.parser, rows, e.header); err != nil {
		return err
	}
	e.survey(rows)
	switch {
	case e.optional:
		e.note("edges go from %s to %s, with weights from %s, or 1 where there is none", e.heading(e.source), e.heading(e.target), e.heading(e.weight))
	case e.weight >= 0:
		e.note("edges go from %s to %s, with weights from %s", e.heading(e.source), e.heading(e.target), e.heading(e.weight))
	default:
		e.note("edges go from %s to %s, each with weight 1", e.heading(e.source), e.heading(e.target))
	}
	return nil
}

// alignedByTabs reports whether runs of tabs line up the columns, rather than enclose empty cells.
func alignedByTabs(rows []row) bool {
	gaps, width := false, -1
	for _, r := range rows {
		filled := 0
		for _, f := range r.fields {
			if bytes.ContainsAny(f, " \t") {
				return false
			}
			if len(f) > 0 {
				filled++
			}
		}
		if width >= 0 && filled != width {
			return false
		}
		gaps, width = gaps || filled < len(r.fields), filled
	}
	return gaps
}

func (e *edgeList) skipTitles(titles []row, head row) {
	e.skipThrough(head.number)
	e.titles = titles
	if len(titles) == 0 {
		return
	}
	if slices.ContainsFunc(titles, func(r row) bool { return len(r.fields) == len(head.fields) }) {
		e.warn("line %d was read as the header, and the lines above it as a title; if they are all edges, use --header no", head.number)
	} else {
		e.note("the lines above the header on line %d were skipped", head.number)
	}
}

// commentAbove returns the last line with a comment mark above the given one.
func (s *scanner) commentAbove(number int) (last line) {
	for _, l := range s.ahead {
		if l.number < number && marked(trim(l.text)) {
			last = l
		}
	}
	return last
}

// takeCommentedHeader uses column names from the last comment above the data, as SNAP and NumPy write them.
func (e *edgeList) takeCommentedHeader() {
	last := e.commentAbove(e.first.number)
	for _, d := range []Delimiter{e.opts.Delimiter, Space, Comma} {
		r := row{last.number, fieldsOf(bytes.TrimLeft(last.text, "#% \t"), d)}
		if len(r.fields) == e.width && (r.namesEnds() || r.holds(e.opts.Weight) && e.opts.Weight != none) {
			e.names, e.header = r.names(), r.number
			if e.opts.Comment == "" && !e.isComment(trim(last.text)) {
				e.ahead = slices.DeleteFunc(e.ahead, func(l line) bool { return l.number == last.number })
			}
			return
		}
	}
}

// survey learns from the sample what a line that begins with a comment mark is likely to be.
func (e *edgeList) survey(rows []row) {
	e.numbered = true
	for _, r := range rows {
		for i, f := range r.fields {
			if i != e.source && i != e.target && lower(f) == "undirected" && !e.opts.Undirected {
				e.warn("line %d calls its edge undirected, but each line was read as one direction; --undirected takes all in both", r.number)
			}
		}
		if len(r.fields) > max(e.source, e.target) {
			e.numbered = e.numbered && isNumber(r.fields[e.source]) && isNumber(r.fields[e.target])
		}
	}
	for _, r := range rowsOf(e.sample(), e.opts.Delimiter) {
		if i := max(e.source, e.target); len(r.fields) == e.width && len(r.fields[i]) > 1 && marked(r.fields[i]) {
			e.marks = append(e.marks, r.fields[i][0])
		}
	}
}

// isEdge decides on a line such as "%C3%89ire Dublin" or "#tag user".
func (e *edgeList) isEdge(fields [][]byte) bool {
	if e.braces && len(fields) > 2 && bytes.HasPrefix(fields[2], []byte("{")) {
		return true
	}
	if e.numbered && e.naming.index == nil || len(fields) != e.width || e.weight >= 0 && !isValue(fields[e.weight]) {
		return false
	}
	name := fields[0]
	if _, seen := e.naming.index[string(name)]; seen || percentCode.Match(name) || slices.Contains(e.marks, name[0]) {
		return true
	}
	if e.numbered || e.opts.Delimiter == Space && e.entries.count == 0 && e.weight < 0 {
		e.warn("line %d was read as a comment; if %s is a vertex, use --comment none", e.number, show(name))
		return false
	}
	e.warn("line %d was read as an edge of the vertex %s; if it is a comment, use --comment '%c'", e.number, show(name), name[0])
	return true
}

func (e *edgeList) addEdge(fields [][]byte) error {
	weight := e.weight
	if e.optional && (len(fields) <= weight || len(fields[weight]) == 0) {
		weight = -1
	}
	needed := max(e.source, e.target, weight) + 1
	if e.headed && slices.EqualFunc(fields, e.names, func(f []byte, name string) bool { return string(f) == name }) {
		return e.errorf("repeats the header: remove it, or use --header no if both lines are edges")
	}
	switch {
	case e.braces && len(fields) > 2 && !bytes.HasPrefix(fields[2], []byte("{")):
		return e.errorf("%s is not two vertices and their attributes: %s", show(join(fields)), quoteNames)
	case e.names != nil && len(fields) < needed:
		return e.errorf("%s has no value for %s", show(join(fields)), e.heading(needed-1))
	case len(fields) == 1:
		return e.errorf("%s is one field, but an edge needs a source and a target%s", show(fields[0]), adjacencyAdvice(e.sampled))
	case len(fields) < needed, !e.ragged && !e.braces && (len(fields) > e.width || e.names == nil && len(fields) < e.width):
		return e.errorf("%s has %d fields, but line %d has %d: %sif only the first two fields count, use --weight none%s",
			show(join(fields)), len(fields), e.first.number, len(e.first.fields), spacesAdvice(e.sampled, e.opts.Delimiter), adjacencyAdvice(e.sampled))
	}
	e.checkIgnored(fields)
	from, to := fields[e.source], fields[e.target]
	var value []byte
	if weight >= 0 {
		if value = fields[weight]; e.names == nil && e.entries.count == 0 && !isValue(value) {
			return e.errorf("the weight %s is not a number: %sif the column is no weight, use --weight none; if this line is a header, --header yes%s",
				show(value), spacesAdvice(e.sampled, e.opts.Delimiter), adjacencyAdvice(e.sampled))
		}
	} else if e.braces {
		value = e.attribute(join(fields[2:]))
	}
	x := 1.0
	if value != nil {
		var err error
		if x, err = e.entryValue(from, to, value, e.signed()); err != nil {
			return err
		}
	}
	i, j, err := e.naming.pair(from, to)
	if err != nil {
		return err
	}
	return e.add(i, j, x)
}

// attribute returns the weight in NetworkX's {'weight': 2.5}, or nil.
func (e *edgeList) attribute(text []byte) []byte {
	want := strings.ToLower(e.opts.Weight)
	if want == "" {
		want = "weight"
	}
	for _, match := range weightKey.FindAllSubmatch(text, -1) {
		if lower(match[1]) == want {
			return match[2]
		}
	}
	if want != none && len(text) > len("{}") || want != none && e.opts.Weight != "" {
		e.warn("line %d has no attribute %q, so its weight is 1; --weight names the attribute", e.number, want)
	}
	return nil
}
