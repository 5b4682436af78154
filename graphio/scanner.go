package graphio

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// line is a line that was read ahead.
type line struct {
	number int
	text   []byte
}

// scanner yields the lines of a text as UTF-8, whatever ends them.
type scanner struct {
	*remarks
	opts    Options
	numbers numberReader
	rewrite func([]byte) []byte // if not nil, what each further line is taken for

	r       io.Reader
	buf     []byte // buf[pos:whole] is whole lines, each ending in \n; the start of another follows
	pos     int
	whole   int
	afterCR bool
	eof     bool
	err     error

	ahead  []line // lines already taken from buf, for telling the format
	short  bool   // the text ended among them
	taken  int    // lines taken from buf
	number int    // of the line last returned
	fields [][]byte
}

const (
	bufferSize  = 128 << 10
	sampleLines = 400
	sampleBytes = 1 << 20
)

func newScanner(b *bufio.Reader, opts Options, notes *remarks) (*scanner, error) {
	r, err := decode(b, opts.Encoding)
	if err != nil {
		return nil, err
	}
	s := &scanner{remarks: notes, opts: opts, r: r, buf: make([]byte, 0, 4<<10)}
	s.numbers.mark = opts.Decimal
	s.readAhead()
	return s, s.err
}

// readAhead samples the start of the text. Of a long preamble it keeps only the beginning.
func (s *scanner) readAhead() {
	for lines, size, idle := 0, 0, 0; lines < sampleLines && (size < sampleBytes || lines < 3); {
		text, ok := s.take()
		if s.short = !ok; s.short {
			return
		}
		if trimmed := trim(text); len(trimmed) > 0 && !s.isComment(trimmed) {
			lines++
			size += len(text)
		} else if idle += len(text) + 64; idle > sampleBytes {
			continue
		}
		s.ahead = append(s.ahead, line{s.taken, bytes.Clone(text)})
	}
}

// next returns the next line, valid until the call after. At the end, s.err says whether it was a failure.
func (s *scanner) next() ([]byte, bool) {
	if len(s.ahead) > 0 {
		l := s.ahead[0]
		s.ahead, s.number = s.ahead[1:], l.number
		return l.text, true
	}
	text, ok := s.take()
	s.number = s.taken
	return text, ok
}

// skipThrough drops the lines read ahead, up to and including the given one.
func (s *scanner) skipThrough(number int) {
	for len(s.ahead) > 0 && s.ahead[0].number <= number {
		s.next()
	}
}

func (s *scanner) take() ([]byte, bool) {
	if s.err != nil || s.pos == s.whole && !s.fill() {
		return nil, false
	}
	n := bytes.IndexByte(s.buf[s.pos:s.whole], '\n')
	text := s.buf[s.pos : s.pos+n]
	s.pos += n + 1
	s.taken++
	switch {
	case n > s.opts.MaxLine:
		s.err = s.tooLong(s.taken)
	case bytes.IndexByte(text, 0) >= 0:
		s.err = errorAt(s.taken, "holds a zero byte: the file is not text, or needs --encoding")
	case !utf8.Valid(text):
		text = s.repair(text)
	}
	// Joined files have a mark in the middle, and copies from a web page a code fence.
	text = bytes.TrimPrefix(text, []byte(byteOrderMark))
	if bytes.HasPrefix(text, []byte("```")) && !bytes.ContainsAny(text, " \t,;|") || string(text) == "\x1a" {
		text = nil
	}
	if s.rewrite != nil {
		text = s.rewrite(text)
	}
	return text, s.err == nil
}

// repair reads the bytes that are not UTF-8 as Windows-1252.
func (s *scanner) repair(text []byte) []byte {
	if s.opts.Encoding != "" {
		s.err = errorAt(s.taken, "is not valid UTF-8: check --encoding")
		return nil
	}
	fixed := make([]byte, 0, len(text)+8)
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		if r == utf8.RuneError && size == 1 { // five bytes are unassigned; keep them distinct
			r = rune(text[0])
		}
		fixed, text = utf8.AppendRune(fixed, r), text[size:]
	}
	s.warn("line %d is not UTF-8, and was read as Windows-1252: %s; --encoding names another code page", s.taken, show(fixed))
	return fixed
}

// fill reads until the buffer holds a whole line.
func (s *scanner) fill() bool {
	s.buf = s.buf[:copy(s.buf, s.buf[s.whole:])]
	s.pos, s.whole = 0, 0
	for s.whole == 0 && !s.eof {
		old := len(s.buf)
		if old > s.opts.MaxLine {
			s.err = s.tooLong(s.taken + 1)
			return false
		}
		if old > cap(s.buf)/2 || s.taken > 0 && cap(s.buf) < bufferSize {
			s.buf = append(make([]byte, 0, 2*cap(s.buf)), s.buf...)
		}
		n, err := s.r.Read(s.buf[old:cap(s.buf)])
		if err != nil && err != io.EOF {
			s.err = err
			return false
		}
		s.buf = s.buf[:old+s.unifyLineEnds(s.buf[old:old+n])]
		if s.eof = err != nil; s.eof && len(s.buf) > 0 && s.buf[len(s.buf)-1] != '\n' {
			s.buf = append(s.buf, '\n')
		}
		if i := bytes.LastIndexByte(s.buf[old:], '\n'); i >= 0 {
			s.whole = old + i + 1
		}
	}
	return s.whole > 0
}

// unifyLineEnds turns \r\n and \r into \n in place, and returns the new length.
func (s *scanner) unifyLineEnds(p []byte) int {
	if !s.afterCR && bytes.IndexByte(p, '\r') < 0 {
		return len(p)
	}
	n, afterCR := 0, s.afterCR
	for _, c := range p {
		if c == '\n' && afterCR {
			afterCR = false
			continue
		}
		if afterCR = c == '\r'; afterCR {
			c = '\n'
		}
		p[n] = c
		n++
	}
	s.afterCR = afterCR
	return n
}

func (s *scanner) tooLong(number int) error {
	return errorAt(number, "is longer than the limit of %d bytes (--max-line)", s.opts.MaxLine)
}

// errorf blames the line last returned.
func (s *scanner) errorf(format string, args ...any) error { return errorAt(s.number, format, args...) }

// isComment reports whether a trimmed line is a comment for certain. A mark that runs into a word,
// as in %C3%89ire or #tag, may begin a name instead.
func (s *scanner) isComment(text []byte) bool {
	if s.opts.Comment != "" {
		return s.opts.Comment != none && len(text) > 0 && bytes.ContainsAny(text[:1], s.opts.Comment)
	}
	if bytes.HasPrefix(text, []byte("// ")) {
		return true
	}
	return marked(text) && (len(text) == 1 || isBlank(text[1]) || text[1] == text[0])
}

// maybeComment reports whether a trimmed line begins with a comment mark that Options does not settle.
func (s *scanner) maybeComment(text []byte) bool { return s.opts.Comment == "" && marked(text) }

func marked(text []byte) bool { return len(text) > 0 && (text[0] == '#' || text[0] == '%') }

// sample returns the lines read ahead that are neither empty nor certain comments.
func (s *scanner) sample() []line {
	var lines []line
	for _, l := range s.ahead {
		if text := trim(l.text); !isEmptyRow(text) && !s.isComment(text) {
			lines = append(lines, l)
		}
	}
	return lines
}

// plainSample is sample without the lines that may be comments.
func (s *scanner) plainSample() []line {
	var lines []line
	for _, l := range s.sample() {
		if !s.maybeComment(trim(l.text)) {
			lines = append(lines, l)
		}
	}
	return lines
}
