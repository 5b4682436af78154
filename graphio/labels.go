package graphio

import (
	"bytes"
	"regexp"
	"slices"
)

var prismLabel = regexp.MustCompile(`(\d+)="([^"]*)"`)

// stormDeclaration returns the line that opens the list of Storm's labels, or 0.
func (s *scanner) stormDeclaration() int {
	for _, l := range s.ahead[:min(len(s.ahead), mostTitles)] {
		if bytes.EqualFold(trim(l.text), []byte("#DECLARATION")) {
			return l.number
		}
	}
	return 0
}

func (s *scanner) declaresLabels() bool {
	lines := s.plainSample()
	return s.stormDeclaration() > 0 || len(lines) > 0 && bytes.HasPrefix(trim(lines[0].text), []byte(`0="`))
}

// readDeclaration returns the labels, and the word that stands for each in the lines of states:
// its number for PRISM, and the label itself for Storm.
func (s *scanner) readDeclaration() (labels, keys []string, err error) {
	start := s.stormDeclaration()
	if start == 0 {
		l := s.plainSample()[0]
		for _, match := range prismLabel.FindAllSubmatch(l.text, -1) {
			keys, labels = append(keys, string(match[1])), append(labels, string(match[2]))
		}
		s.skipThrough(l.number)
		return labels, keys, nil
	}
	s.skipThrough(start)
	for text, ok := s.next(); ok; text, ok = s.next() {
		if bytes.EqualFold(trim(text), []byte("#END")) {
			return labels, labels, nil
		}
		labels = append(labels, row{fields: words(nil, text, Space)}.names()...)
	}
	return nil, nil, firstError(s.err, errorAt(start, "#DECLARATION has no #END"))
}

// readLabelled returns the states that have the label in a .lab file.
func (s *scanner) readLabelled(label string, v Vertices) ([]int, error) {
	labels, keys, err := s.readDeclaration()
	if err != nil {
		return nil, err
	}
	k := slices.Index(labels, label)
	if k < 0 {
		var declared nameList
		for _, name := range labels {
			declared.add(name)
		}
		return nil, noSuchLabel(label, declared)
	}
	set := vertexSet{vertices: v}
	for fields, ok := s.nextWords(Space); ok; fields, ok = s.nextWords(Space) {
		state := bytes.TrimSuffix(fields[0], []byte(":"))
		if set.lacks(state) { // also under another label, it shows a file of another model
			return nil, s.errorf("%s", v.unknown(state))
		}
		if slices.ContainsFunc(fields[1:], func(f []byte) bool { return string(f) == keys[k] }) {
			_ = set.add(state, s.number) // it was just found
		}
	}
	if s.err == nil && set.members == nil {
		return nil, errorAt(0, "no state has the label %s, so the set is empty", show(label))
	}
	return set.members, s.err
}

func noSuchLabel(label string, declared nameList) error {
	if label == "" {
		return errorAt(0, "the file holds labels: choose one, as in @FILE:LABEL, from %v", declared)
	}
	return errorAt(0, "there is no label %s: the file has %v", show(label), declared)
}
