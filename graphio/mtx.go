package graphio

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// A banner may be damaged, or follow a title. Either way it must not pass for a comment.
var bannerLike = regexp.MustCompile(`(?i)^[\s"]*%[%\s]*matrixmarket|%%\s*matrix ?market\s+(matrix|vector)\s|^\s*%%\S+\s+matrix\s+(coordinate|array)\s`)

// banner returns the Matrix Market banner above the first line of numbers, or nil.
func (s *scanner) banner() *line {
	for i, l := range s.ahead[:min(len(s.ahead), mostTitles)] {
		if bannerLike.Match(l.text) && (i == 0 || len(words(nil, l.text, Comma)) > 2) {
			return &s.ahead[i]
		}
		if fields := words(nil, l.text, Comma); len(fields) > 0 && isNumber(fields[0]) {
			break
		}
	}
	return nil
}

// mtxHeader is what a Matrix Market banner says.
type mtxHeader struct {
	vector, array   bool
	field, symmetry string
}

func parseBanner(l *line) (h mtxHeader, err error) {
	w := strings.Fields(strings.TrimLeft(lower(join(words(nil, l.text, Comma))), "% "))
	if len(w) != 5 || w[0] != "matrixmarket" {
		return h, errorAt(l.number, "the banner %s is not of the form %q", show(l.text), "%%MatrixMarket matrix coordinate real general")
	}
	if w[3] == "complex" {
		return h, errorAt(l.number, "complex matrices are not supported: weights and systems must be real")
	}
	for i, allowed := range [][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		if !slices.Contains(allowed, w[i+1]) {
			return h, errorAt(l.number, "%s in the banner is not one of %s", show(w[i+1]), strings.Join(allowed, ", "))
		}
	}
	h = mtxHeader{w[1] == "vector", w[2] == "array", w[3], w[4]}
	switch {
	case h.vector && h.symmetry != "general":
		err = errorAt(l.number, "a vector cannot be %s", h.symmetry)
	case h.array && h.field == "pattern":
		err = errorAt(l.number, "an array cannot be a pattern")
	}
	return h, err
}

func (p *parser) readMatrixMarket() (err error) {
	h, d := mtxHeader{field: "real", symmetry: "general"}, p.opts.Delimiter
	if l := p.banner(); l != nil {
		if h, err = parseBanner(l); err != nil {
			return err
		}
		p.skipThrough(l.number)
		p.title = "Matrix Market (" + h.field + " " + h.symmetry + ")"
		if h.array { // with one value a line, a comma is decimal
			d = Space
		}
	} else {
		p.title = "Matrix Market without a banner"
		if lines := p.plainSample(); len(lines) > 1 && len(words(nil, lines[1].text, d)) == 2 {
			h.field = "pattern"
		}
	}
	size, err := p.readSize(h)
	if err != nil {
		return err
	}
	switch h.symmetry {
	case "symmetric", "hermitian":
		p.mirror = 1
	case "skew-symmetric":
		p.mirror = -1
	}
	if p.mirror != 0 && size[0] != size[1] {
		return p.errorf("a %d×%d matrix cannot be %s", size[0], size[1], h.symmetry)
	}
	if h.array {
		return p.readArray(size[0], size[1], d)
	}
	if err := p.readCoordinates(h, size, d); err != nil {
		return err
	}
	return p.checkTriangle()
}

// readSize returns the numbers of rows, columns and entries; the last is 0 for an array.
func (p *parser) readSize(h mtxHeader) ([]int64, error) {
	want := []string{"rows", "columns", "entries"}
	if h.array {
		want = want[:2]
	}
	if h.vector {
		want = slices.Delete(want, 1, 2)
	}
	fields, ok := p.nextWords(Comma)
	if !ok {
		return nil, p.errorf("the file ends before the size line")
	}
	size, ok := parseCounts(fields)
	if !ok || len(size) != len(want) {
		return nil, p.errorf("the size line %s is not the numbers of %s", show(join(fields)), strings.Join(want, ", "))
	}
	if h.vector {
		size = slices.Insert(size, 1, 1)
	}
	size = append(size, 0)[:3]
	return size, p.declare(size[0], size[1], size[2], 1)
}

func (p *parser) readCoordinates(h mtxHeader, size []int64, d Delimiter) error {
	f := plainLines{sep: d.char(), base: 1, rows: size[0], cols: size[1], valued: h.field != "pattern", signed: true, most: int(size[2])}
	header, width := p.number, 2
	if f.valued {
		width++
	}
	if h.vector {
		width--
	}
	for {
		if !h.vector {
			p.readPlain(&p.entries, &f)
		}
		fields, ok := p.nextWords(d)
		switch {
		case !ok:
			return p.checkCount(size[2], header)
		case p.entries.count == f.most:
			return p.tooMany(size[2], header)
		case len(fields) != width:
			return p.errorf("%s has %d fields, but an entry of this %s file has %d", show(join(fields)), len(fields), h.field, width)
		case h.vector:
			fields = slices.Insert(fields, 1, []byte("1"))
		}
		if err := p.addNumbered(&f, fields[0], fields[1], append(fields, nil)[2]); err != nil {
			return err
		}
	}
}

// checkTriangle refuses a symmetric file that lists both (i, j) and (j, i), which would count twice.
func (p *parser) checkTriangle() error {
	if p.mirror == 0 {
		return nil
	}
	var upper, lower int
	for e := range p.entries.all() {
		switch {
		case e.row < e.col:
			upper++
		case e.row > e.col:
			lower++
		case p.mirror < 0 && e.value != 0:
			p.warn("%s was kept, although the diagonal of a skew-symmetric matrix should be zero", p.describe(e))
		}
	}
	if upper == 0 || lower == 0 {
		return nil
	}
	above := make([]int64, 0, upper)
	for e := range p.entries.all() {
		if e.row < e.col {
			above = append(above, int64(e.row)<<32|int64(e.col))
		}
	}
	slices.Sort(above)
	for e := range p.entries.all() {
		if _, twice := slices.BinarySearch(above, int64(e.col)<<32|int64(e.row)); twice {
			return errorAt(0, "%s is listed with its mirror image, although the banner implies that: if the file holds the whole matrix, the banner must say general", p.describe(e))
		}
	}
	return nil
}

// readArray reads values column by column; of a symmetric matrix, those of the lower triangle.
func (p *parser) readArray(rows, cols int64, d Delimiter) error {
	top, total := func(int64) int64 { return 0 }, rows*cols
	switch p.mirror {
	case 1:
		top, total = func(j int64) int64 { return j }, rows*(rows+1)/2
	case -1:
		top, total = func(j int64) int64 { return j + 1 }, rows*(rows-1)/2
	}
	if err := p.checkEdges(total); err != nil {
		return err
	}
	header := p.number
	for i, j, count := top(0), int64(0), int64(0); ; count++ {
		fields, ok := p.nextWords(d)
		switch {
		case !ok && count == total:
			return nil
		case !ok:
			return p.errorf("the file ends after %d values, but line %d declares %d", count, header, total)
		case count == total:
			return p.tooMany(total, header)
		case len(fields) != 1:
			return p.errorf("%s has %d fields, but an array has one value a line", show(join(fields)), len(fields))
		}
		x, err := p.value(fields[0])
		if err != nil {
			return err
		}
		if math.IsInf(x, 0) {
			return p.errorf("entry (%d, %d): %s is not finite", i+1, j+1, show(fields[0]))
		}
		if x != 0 {
			p.entries.add(int32(i), int32(j), x)
		}
		if i++; i == rows {
			j++
			i = top(j)
		}
	}
}
