package graphio

import (
	"bytes"
	"slices"
)

// pandas calls columns 0, 1, 2 unless it is told otherwise. That line may as well be an edge.

// numbersColumns reports whether the first row does so for certain: it leaves a blank above the
// numbers of the rows, or the vertices under it are all words.
func numbersColumns(rows []row) bool {
	head := rows[0].fields
	if len(rows) < 2 || len(head) < 2 {
		return false
	}
	if len(head[0]) == 0 {
		numbers := fieldsAt(rows[1:], 0)
		return len(head) > 2 && string(head[1]) == "0" && isCounting(head[1:]) && allNumbers(numbers) &&
			(string(numbers[0]) == "0" && isCounting(numbers) || !anyField(rows[1:], 1, 3, isNumber))
	}
	return isCounting(head) && !anyField(rows[1:], 0, 2, isNumber) &&
		!slices.ContainsFunc(rows[1:], func(r row) bool { return len(r.fields) != len(head) })
}

// reviewHeader looks over a finished list for signs that its first line was misread.
func (p *parser) reviewHeader() error {
	e := p.list
	switch {
	case e == nil || e.opts.Header != AutoChoice || e.entries.count == 0:
		return nil
	case e.headed:
		return e.reviewHeadings()
	case e.header > 0:
	case e.opts.Format == AutoFormat && isCounting(e.first.fields) && e.reviewCounting():
	case e.Vertices.names != nil && e.entries.count > 2 && e.weight < 0 && e.firstStandsApart():
		e.warn("line %d was read as an edge, although its names occur nowhere else; if it is a header, use --header yes", e.first.number)
	}
	return nil
}

// reviewHeadings refuses a header that may be an edge.
func (e *edgeList) reviewHeadings() error {
	isVertex := func(r row, column int) bool {
		if column >= len(r.fields) {
			return false
		}
		_, ok := e.Vertices.find(r.fields[column])
		return ok
	}
	if !e.counter && (isVertex(e.head, e.source) || isVertex(e.head, e.target)) {
		return errorAt(e.header, "looks like a header, but names a vertex of the graph: use --header yes or --header no")
	}
	for _, r := range e.titles {
		if len(r.fields) == e.width && isVertex(r, e.source) && isVertex(r, e.target) {
			return errorAt(e.header, "looks like a header, but line %d above it is an edge: use --header yes or --header no", r.number)
		}
	}
	return nil
}

// reviewCounting warns of a first edge 0, 1, 2 where the rest shows it to be no edge, and reports whether it did.
func (e *edgeList) reviewCounting() bool {
	const opening = "line %d was read as an edge, but may be a header that numbers the columns: "
	rest := e.sampled[1:]
	square := len(rest) == e.width && e.entries.count == len(e.sampled) && !anyField(rest, 0, e.width, not(isNumber))
	spaced := e.opts.Delimiter == Space // as people type edges, and data frames are seldom saved
	switch {
	case square && (!spaced || e.width > 2) && (e.opts.Weight == "" || e.opts.Weight == none) && !e.isTidy():
		e.warn(opening+"--format dense reads the lines under it as a matrix, --header yes as edges, and --header no keeps it", e.first.number)
	case spaced || len(rest) < 2 || string(e.first.fields[0]) != "0":
		return false
	case e.firstStandsApart(), e.weight == 2 && !anyField(rest, 2, 3, func(f []byte) bool { return !bytes.ContainsAny(f, ".,e") }):
		e.warn(opening+"--header yes skips it, and --header no keeps it", e.first.number)
	default:
		return false
	}
	return true
}

// firstStandsApart reports whether no other edge touches the first.
func (g *Graph) firstStandsApart() bool {
	var first *entry
	for e := range g.entries.all() {
		if first == nil {
			first = new(e)
		} else if e.row == first.row || e.row == first.col || e.col == first.row || e.col == first.col {
			return false
		}
	}
	return true
}

// isTidy reports whether a few lines are what someone would write as edges, and the rows of a matrix
// seldom are: no vertex is skipped, none but the first is out of reach, and no edge is repeated or of
// weight 0. The lines under the first must not have one sum either.
func (e *edgeList) isTidy() bool {
	entered, seen := map[int32]bool{0: true}, map[[2]int32]bool{}
	for x := range e.entries.all() {
		if x.value == 0 || seen[[2]int32{x.row, x.col}] {
			return false
		}
		seen[[2]int32{x.row, x.col}] = true
		if x.row != x.col {
			entered[x.col] = true
		}
	}
	sums := map[float64]bool{}
	for _, r := range e.sampled[1:] {
		sum := 0.0
		for _, f := range r.fields {
			x, _, _ := parseNumber(f, AutoDecimal)
			sum += x
		}
		sums[sum] = true
	}
	return e.Vertices.ids == nil && len(entered) == e.Vertices.Len() && (len(sums) > 1 || e.width == 2)
}
