package graphio

import "strings"

// plainLines describes the lines "i j" or "i j value" that make up nearly all of a large file.
type plainLines struct {
	tag        byte  // a letter that begins each line, or 0
	sep        byte  // a space stands for any run of blanks
	base       int64 // subtracted from both indices
	rows, cols int64 // bounds on the indices after that
	valued     bool
	signed     bool // values may be negative
	ignoreRest bool // further fields may follow
	most       int  // stop at this many entries
}

// readPlain adds entries straight from the buffer, and stops before the first line that is in any
// way unusual. The caller's general code takes that line, so errors are all its business.
func (s *scanner) readPlain(t *triplets, f *plainLines) {
	if len(s.ahead) > 0 || f.valued && s.numbers.mark == DecimalComma {
		return
	}
	for s.err == nil && (s.pos < s.whole || s.fill()) {
		buf := s.buf[:s.whole] // ends in \n, which stops every loop below
		for s.pos < len(buf) {
			p := s.pos
			if f.tag != 0 {
				if buf[p] != f.tag || !isBlank(buf[p+1]) {
					return
				}
				p++
			}
			for buf[p] == ' ' {
				p++
			}
			i, p := plainIndex(buf, p)
			j, p := plainIndex(buf, skipSeparator(buf, p, f.sep))
			i, j = i-f.base, j-f.base
			if i < 0 || j < 0 || i >= f.rows || j >= f.cols || t.count >= f.most {
				return
			}
			x := 1.0
			if f.valued {
				var ok bool
				if x, p, ok = s.plainValue(buf, skipSeparator(buf, p, f.sep)); !ok || x < 0 && !f.signed {
					return
				}
			}
			if f.ignoreRest && skipSeparator(buf, p, f.sep) >= 0 {
				for buf[p] != '\n' && buf[p] != '"' && buf[p] != 0 {
					p++
				}
			}
			for isBlank(buf[p]) {
				p++
			}
			if buf[p] != '\n' || p-s.pos > s.opt.MaxLine {
				return
			}
			t.add(int32(i), int32(j), x)
			s.pos = p + 1
			s.taken++
		}
	}
}

// skipSeparator returns the position after the separator at p, or -1 if there is none.
func skipSeparator(buf []byte, p int, sep byte) int {
	if sep != ' ' {
		if buf[p] != sep {
			return -1
		}
		for p++; buf[p] == ' '; p++ {
		}
		return p
	}
	if !isBlank(buf[p]) {
		return -1
	}
	for p++; isBlank(buf[p]); p++ {
	}
	return p
}

// plainIndex reads up to ten digits with no leading zero, or returns -1.
func plainIndex(buf []byte, start int) (n int64, end int) {
	if start < 0 {
		return -1, 0
	}
	for end = start; isDigit(buf[end]); end++ {
		n = 10*n + int64(buf[end]-'0')
	}
	if digits := end - start; digits == 0 || digits > 10 || digits > 1 && buf[start] == '0' {
		return -1, end
	}
	return n, end
}

// inNumber marks the bytes of a plain number.
var inNumber = func() (set [256]bool) {
	for _, c := range "0123456789+-.eE" {
		set[c] = true
	}
	return set
}()

func (s *scanner) plainValue(buf []byte, start int) (x float64, end int, ok bool) {
	if start < 0 {
		return 0, 0, false
	}
	n, end := plainIndex(buf, start)
	if n >= 0 && !inNumber[buf[end]] {
		return float64(n), end, true
	}
	for inNumber[buf[end]] {
		end++
	}
	text := view(buf[start:end])
	x, ok = plainNumber(text)
	if ok && s.numbers.point == 0 && buf[end] != ',' && strings.IndexByte(text, '.') >= 0 {
		s.numbers.point = s.taken + 1
	}
	return x, end, ok
}
