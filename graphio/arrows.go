package graphio

import (
	"bytes"
	"regexp"
	"slices"
)

var (
	arrow       = regexp.MustCompile(`\s*(?:<?[-=]+>|→|⟶)\s*`) // with <->, so that its end is not taken for one
	spacedArrow = regexp.MustCompile(`\s([-=]*>|→|⟶)\s`)
	arrowName   = regexp.MustCompile(`^(<?[-=]{1,2}>|<[-=]{0,2}|>|--|[→⟶←↔])$`)
	// The weight follows the target after a mark, or after a space.
	markedWeight = regexp.MustCompile(`^(.*?\S)\s*(?:[:;\t]|,\s)\s*(\S+)$|^([^,]+),(\S+)$`)
	spacedWeight = regexp.MustCompile(`^(.*\S)\s+(\S+)$`)
)

// cutArrow returns both sides of a line's only arrow.
func cutArrow(text []byte) (from, to []byte, ok bool) {
	text, _, _ = bytes.Cut(text, []byte(" # "))
	text = bytes.TrimSuffix(trim(text), []byte(";"))
	at := arrow.FindAllIndex(text, 2)
	if len(at) != 1 || bytes.IndexByte(text[at[0][0]:at[0][1]], '<') >= 0 {
		return nil, nil, false
	}
	from, to = text[:at[0][0]], text[at[0][1]:]
	// In a table, an arrow may have a column to itself.
	if n := len(from); n > 0 && len(to) > 0 && from[n-1] == to[0] && bytes.ContainsAny(to[:1], ",;|") {
		from, to = from[:n-1], to[1:]
	}
	return from, to, len(from) > 0 && len(to) > 0 && bytes.Count(from, []byte(`"`))%2 == 0
}

// cutWeight splits a value off the end of a text.
func cutWeight(text []byte, form *regexp.Regexp) (name, weight []byte, ok bool) {
	match := slices.DeleteFunc(form.FindSubmatch(text), func(part []byte) bool { return part == nil })
	if len(match) != 3 || !isValue(match[2]) {
		return text, nil, false
	}
	return match[1], match[2], true
}

// takeArrows turns lines "a -> b" and "a -> b 2.5" into fields between tabs, if the sample is such lines.
func (s *scanner) takeArrows() error {
	lines := s.plainSample()
	var sources, targets [][]byte
	var walks []line
	for _, l := range lines {
		if !bytes.ContainsAny(l.text, ">→⟶") {
			continue
		}
		if from, to, ok := arrowSides(l.text); ok {
			sources, targets = append(sources, from), append(targets, to)
		} else if isWalk(l.text) {
			walks = append(walks, l)
		}
	}
	if walks != nil && 2*(len(walks)+len(sources)) > len(lines) && s.opts.Format == AutoFormat {
		return errorAt(walks[0].number, "%s seems to be a sequence of states: --format paths counts the steps of such lines; if it is an edge, use --format edges", show(trim(walks[0].text)))
	}
	if 2*len(sources) <= len(lines) {
		return nil
	}
	spaced := endInWeights(sources, targets)
	s.opts.Delimiter = Tab
	s.rewrite = func(text []byte) []byte {
		from, to, ok := cutArrow(text)
		if !ok || s.isComment(trim(text)) {
			return text
		}
		name, weight, ok := cutWeight(to, markedWeight)
		if !ok && spaced {
			name, weight, _ = cutWeight(to, spacedWeight)
		}
		return bytes.Join([][]byte{from, name, weight}, []byte("\t"))
	}
	for i, l := range s.ahead {
		s.ahead[i].text = s.rewrite(l.text)
	}
	s.note("each line is an arrow from one vertex to another")
	for _, r := range rowsOf(s.plainSample(), Tab) {
		if len(r.fields) > 1 && bytes.ContainsAny(r.fields[1], " ,:") && !slices.ContainsFunc(sources, func(from []byte) bool { return bytes.ContainsAny(from, " ,:") }) {
			s.warn("line %d: all of %s was read as one vertex; only a weight may follow the target", r.number, show(r.fields[1]))
		}
	}
	return nil
}

// endInWeights reports whether a number at the end of a target is a weight, and not part of a name
// such as Room 1. The reading under which more targets are also sources wins.
func endInWeights(sources, targets [][]byte) bool {
	isSource, numbered := map[string]bool{}, false
	for _, from := range sources {
		_, _, ends := cutWeight(from, spacedWeight)
		isSource[string(from)], numbered = true, numbered || ends
	}
	lead := 0
	for _, to := range targets {
		switch name, _, ends := cutWeight(to, spacedWeight); {
		case ends && isSource[string(to)]:
			lead--
		case ends && isSource[string(name)]:
			lead++
		}
	}
	return lead > 0 || lead == 0 && !numbered
}

const separators = "\t,;|"

// arrowSides is cutArrow for a line that is an arrow, and not a row of a table whose names hold one.
func arrowSides(text []byte) (from, to []byte, ok bool) {
	from, to, ok = cutArrow(text)
	name, _, marked := cutWeight(to, markedWeight)
	if !marked {
		name, _, _ = cutWeight(to, spacedWeight)
	}
	divides := separators
	if !spacedArrow.Match(text) {
		divides += " "
	}
	isOne := func(name []byte) bool {
		_, rest, closed := unquote(name)
		return !bytes.ContainsAny(maskBrackets(name), divides) || name[0] == '"' && closed && len(rest) == 0
	}
	return from, to, ok && isOne(from) && isOne(name)
}

// isWalk reports whether a line is states between > or several arrows, with no sign of other fields.
func isWalk(text []byte) bool {
	text = trim(text)
	states := splitSteps(text)
	return len(states) > 1 && !bytes.ContainsAny(text, separators+"<") && !slices.ContainsFunc(states, func(state []byte) bool { return len(state) == 0 }) &&
		(!bytes.Contains(text, []byte(" ")) || len(spacedArrow.FindAllIndex(text, -1)) == len(states)-1)
}
