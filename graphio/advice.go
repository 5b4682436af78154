package graphio

import (
	"bytes"
	"slices"
	"unicode"
)

// A name with a space in it falls apart into fields that look like further columns, or like
// successors. The flags for those would then make false vertices, so they are offered with care.

const quoteNames = "if names hold spaces, put them in double quotes, or separate the fields by tabs or commas"

func isWord(field []byte) bool {
	return bytes.ContainsFunc(field, unicode.IsLetter) && !isNumber(field)
}

func hasWordEnds(r row) bool { return slices.ContainsFunc(r.fields[:min(2, len(r.fields))], isWord) }

// spacesAdvice begins the advice on lines with too many fields, where names may be the cause.
func spacesAdvice(rows []row, d Delimiter) string {
	if d != Space || !slices.ContainsFunc(rows, hasWordEnds) {
		return ""
	}
	return quoteNames + "; "
}

// adjacencyAdvice ends that advice, where the rows may be an adjacency list: they hold no weights,
// and any words in them have lines of their own.
func adjacencyAdvice(rows []row) string {
	heads := map[string]bool{}
	for _, r := range rows {
		head := string(bytes.TrimSuffix(r.fields[0], []byte(":")))
		if heads[head] && hasWordEnds(r) {
			return ""
		}
		heads[head] = true
	}
	stray := func(f []byte) bool {
		return isFraction(f) || len(rows) < sampleLines && isWord(f) && !heads[string(f)]
	}
	if slices.ContainsFunc(rows, func(r row) bool { return slices.ContainsFunc(r.fields[1:], stray) }) {
		return ""
	}
	return "; if a line is a vertex and its successors, --format adjacency"
}

// checkIgnored warns of a field beside an edge that may be the rest of a name: a word, or any in
// lines of unequal length.
func (e *edgeList) checkIgnored(fields [][]byte) {
	if e.names != nil || e.braces || e.opts.Delimiter != Space || !e.ragged || len(fields) == 2 {
		return
	}
	uneven := len(fields) != len(e.first.fields) && !e.optional
	for i, f := range fields {
		if i != e.source && i != e.target && i != e.weight && (uneven || isWord(f)) && (isWord(fields[e.source]) || isWord(fields[e.target])) {
			e.warn("line %d was read as an edge from %s to %s, and %s was ignored; %s",
				e.number, show(fields[e.source]), show(fields[e.target]), show(f), quoteNames)
			return
		}
	}
}

// negativeAdvice follows the refusal of a negative weight in a list. Only a system can have one.
func (p *parser) negativeAdvice() string {
	if p.opts.Solving {
		return " (if the lines are the entries of a system matrix, use --as matrix; if they are its rows, --format dense)"
	}
	return ", and a graph has none but the diagonal of a rate matrix, whose rows sum to 0 (--weight none ignores the weights; if the lines are the rows of a rate matrix, use --format dense)"
}
