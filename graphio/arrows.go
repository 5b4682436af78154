package graphio

import (
	"bytes"
	"regexp"
	"slices"
)

var (
	// A bare > needs its spaces, since names have it too. The ends of <-> are kept from matching.
	arrow     = regexp.MustCompile(`\s*(?:<?-{1,2}>|<?=>|→|⟶)\s*|\s+>\s+`)
	arrowName = regexp.MustCompile(`^(<?[-=]{1,2}>|<[-=]{0,2}|>|--|[→⟶←↔])$`)
	// The weight follows the target after a mark, or after a space where no name ends in a number.
	markedWeight = regexp.MustCompile(`^(.*?\S)\s*(?:[:;\t]|,\s)\s*(\S+)$|^([^,]+),(\S+)$`)
	spacedWeight = regexp.MustCompile(`^(.*\S)\s+(\S+)$`)
)

// cutArrow returns both sides of a line's only arrow.
func cutArrow(text []byte) (from, to []byte, ok bool) {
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
	var arrows, walks int
	var sources [][]byte
	for _, l := range lines {
		if !bytes.ContainsAny(l.text, ">→⟶") {
			continue
		}
		// An arrow that is run into the names of a longer line is part of a name.
		from, to, ok := cutArrow(l.text)
		name, _, _ := cutWeight(to, spacedWeight)
		name, _, _ = cutWeight(name, markedWeight)
		glued := len(from)+len(to)+len("->") >= len(trim(l.text)) || !bytes.ContainsAny(l.text, " \t")
		switch {
		case ok && !bytes.ContainsAny(from, "\t;|") && !(glued && (bytes.ContainsAny(name, " \t,;|") || bytes.ContainsAny(from, " ,"))):
			arrows, sources = arrows+1, append(sources, from)
		case isWalk(l.text):
			walks++
		}
	}
	if walks > 0 && 2*(walks+arrows) > len(lines) {
		l := lines[slices.IndexFunc(lines, func(l line) bool { return isWalk(l.text) })]
		return errorAt(l.number, "%s seems to be a sequence of states: --format paths counts the steps of such lines; if it is a name, use --delimiter", show(trim(l.text)))
	}
	if 2*arrows <= len(lines) {
		return nil
	}
	endsInNumber := func(text []byte) bool { _, _, ok := cutWeight(text, spacedWeight); return ok }
	spaced := !slices.ContainsFunc(sources, endsInNumber)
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

// isWalk reports whether a line has several arrows with nothing but a name between them, and is no edge between such names.
func isWalk(text []byte) bool {
	states := splitSteps(trim(text))
	apart := arrow.Match(text) && bytes.Contains(text, []byte("> ")) || !bytes.ContainsAny(trim(text), " \t,;|")
	return len(states) > 2 && apart && !bytes.ContainsAny(text, "<\t") &&
		!slices.ContainsFunc(states[:len(states)-1], func(state []byte) bool { return len(state) == 0 || bytes.ContainsAny(state, ",;|") })
}
