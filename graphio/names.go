package graphio

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// missingValues are what R, pandas, databases, scripts and spreadsheets write in place of a value.
var missingValues = strings.Fields(`NA N/A n/a <NA> NaN nan NAN NaT NULL Null null None undefined \N ? - (null) (blank) (empty)
	#N/A #NV #REF! #VALUE! #NAME? #NULL!`)

// reviewNames warns of vertices that were probably not meant.
func (p *parser) reviewNames() error {
	p.checkNames("vertex", p.Vertices.names, p.Vertices.index)
	if p.list == nil && p.Format != AdjacencyList && p.Format != Paths {
		return nil
	}
	if e := p.list; e != nil && e.weight < 0 && e.opts.Format == AutoFormat &&
		anyField(e.sampled, e.source, e.source+1, stepMark.Match) && !anyField(e.sampled, e.target, e.target+1, not(isNumber)) {
		p.warn("the lines were read as edges from names with > to numbers; if each is a sequence and its count, use --format paths --weight %d", e.target+1)
	}
	for _, name := range p.Vertices.names {
		if len(name) <= len("<-->") && arrowName.MatchString(name) {
			p.warn("%s was read as a vertex; if it joins two, write each edge as a -> b, or each sequence as a > b > c with --format paths", show(name))
		}
	}
	return nil
}

// checkNames warns of a name that stands for a missing value, and of two that differ only in ways
// that typing and exporting cause. The index has the place of each, by its normal form.
func (r *remarks) checkNames(kind string, names []string, index map[string]int32) {
	for _, name := range missingValues {
		if _, ok := index[name]; ok && (name != "NA" || !areCodes(names)) {
			r.warn("%s was read as a %s; if it stands for a missing value, remove the lines that have it", show(name), kind)
		}
	}
	// Most names are their own skeleton, and cost no entry here.
	var skeleton []byte
	first, pair, count := map[string]int32{}, [2]int32{}, 0
	for i, name := range names {
		if skeleton = appendSkeleton(skeleton[:0], name); string(skeleton) == name || len(skeleton) == 0 {
			continue
		}
		twin, ok := index[string(skeleton)]
		if !ok {
			twin, ok = first[string(skeleton)]
		}
		switch {
		case !ok:
			first[string(skeleton)] = int32(i)
		case twin != int32(i) && !caseMatters(name, names[twin]):
			if count++; count == 1 {
				pair = [2]int32{min(twin, int32(i)), max(twin, int32(i))}
			}
		}
	}
	if count > 0 {
		r.warn("%s and %s are nearly the same name, but each was read as a %s of its own (pairs like this: %d); if they are one, spell them alike",
			show(names[pair[0]]), show(names[pair[1]]), kind, count)
	}
}

// areCodes reports whether the names are nearly all two capitals, as those of countries and continents are.
func areCodes(names []string) bool {
	codes := 0
	for _, name := range names {
		if len(name) == 2 && name[0]-'A' < 26 && name[1]-'A' < 26 {
			codes++
		}
	}
	return codes > 1 && 10*codes >= 9*len(names)
}

// caseMatters reports whether two names are single letters or genotypes, such as Aa and aa.
func caseMatters(a, b string) bool {
	letters := []rune(strings.ToLower(a))
	if !strings.EqualFold(a, b) || len(letters) == 1 {
		return len(letters) == 1 && utf8.RuneCountInString(b) == 1
	}
	for pair := range slices.Chunk(letters, 2) {
		if len(pair) < 2 || pair[0] != pair[1] {
			return false
		}
	}
	return true
}

// appendSkeleton appends a name without its letter case, width, accents, invisible characters,
// further spaces and closing punctuation.
func appendSkeleton(dst []byte, name string) []byte {
	if strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		name = norm.NFKD.String(name)
	}
	blank := true
	for _, r := range strings.TrimRight(name, " .,;:/") {
		switch {
		case r > ' ' && r < utf8.RuneSelf:
			if r >= 'A' && r <= 'Z' {
				r += 'a' - 'A'
			}
			dst, blank = append(dst, byte(r)), false
		case unicode.IsSpace(r):
			if !blank {
				dst, blank = append(dst, ' '), true
			}
		case (r < 0x300 || r > 0x36f) && !unicode.Is(unicode.Cf, r):
			dst, blank = utf8.AppendRune(dst, unicode.ToLower(r)), false
		}
	}
	return dst
}
