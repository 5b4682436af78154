package graphio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"os"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// withFile calls read on the named file, or on standard input for "-", and puts the name in its error.
func withFile[T any](path string, read func(io.Reader) (T, error)) (result T, err error) {
	f := os.Stdin
	if path == "-" {
		path = "standard input"
	} else {
		if f, err = os.Open(path); err != nil {
			return result, &openError{err}
		}
		defer func() { _ = f.Close() }() // nothing was written
		if info, err := f.Stat(); err == nil && info.IsDir() {
			return result, &ParseError{Path: path, Reason: "is a directory"}
		}
	}
	result, err = read(f)
	if parse, ok := errors.AsType[*ParseError](err); ok {
		parse.Path = path
	}
	return result, err
}

// watched remembers the failure of the caller's reader, to tell it from damaged data.
type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && err != io.EOF {
		w.err = err
	}
	return n, err
}

// source is the decompressed content of a file, held to a size.
type source struct {
	raw         *watched
	from        io.Reader
	read, limit int64
	err         error // kept, since bufio reports an error only once
}

func (s *source) Read(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.from.Read(p)
	s.read += int64(n)
	switch {
	case s.read > s.limit:
		n, err = 0, tooLarge(s.limit)
	case err != nil && !errors.Is(err, io.EOF):
		err = s.explain(err)
	}
	s.err = err
	return n, err
}

func (s *source) explain(err error) error {
	if _, ok := errors.AsType[*ParseError](err); ok {
		return err
	}
	if s.raw.err != nil {
		return s.raw.err
	}
	return errorAt(0, "the compressed data is damaged or cut short: %v", err)
}

func tooLarge(limit int64) error {
	return errorAt(0, "the content is larger than the limit of %d bytes (--max-bytes)", limit)
}

// decompress undoes gzip and bzip2, twice over at most, as downloads are sometimes packed again.
func decompress(r io.Reader, limit int64) (*bufio.Reader, error) {
	raw := &watched{Reader: r}
	var from io.Reader = raw
	for depth := 0; ; depth++ {
		s := &source{raw: raw, from: from, limit: limit}
		b := bufio.NewReaderSize(s, 16<<10)
		head, err := b.Peek(512)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		switch {
		case depth < 2 && bytes.HasPrefix(head, []byte("\x1f\x8b")):
			if from, err = newGzipStream(b); err != nil {
				return nil, s.explain(err)
			}
		case depth < 2 && len(head) >= 10 && string(head[:3]) == "BZh" && (string(head[4:10]) == "1AY&SY" || head[4] == 0x17):
			from = bzip2.NewReader(b)
		default:
			return b, refuseBinary(head)
		}
	}
}

func refuseBinary(head []byte) error {
	for _, m := range []struct {
		magic, advice string
	}{
		{"\xfd7zXZ\x00", "xz data: pipe it through xz -dc"},
		{"\x28\xb5\x2f\xfd", "zstd data: pipe it through zstd -dc"},
		{"MATLAB 5.0 MAT", "a MATLAB file: save it as Matrix Market"},
		{"\xd0\xcf\x11\xe0", "an old or an encrypted spreadsheet: save it as .xlsx with no password, or as CSV"},
		{"7z\xbc\xaf", "a 7z archive: unpack it first"},
	} {
		if bytes.HasPrefix(head, []byte(m.magic)) {
			return errorAt(0, "this is %s", m.advice)
		}
	}
	return nil
}

// decode converts to UTF-8 from the encoding that a byte-order mark, the name or the zero bytes of
// UTF-16 give, in that order. Other content passes unchanged.
func decode(b *bufio.Reader, name string) (io.Reader, error) {
	enc := unicode.UTF8
	if name != "" {
		var err error
		if enc, err = htmlindex.Get(name); err != nil {
			return nil, errorAt(0, "--encoding %s is not known: try utf-8, utf-16le, windows-1252 or shift_jis", show(name))
		}
	}
	head, _ := b.Peek(512) // the next read repeats any error
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	wide := func(i int) bool { return name == "" && zeros[i] > len(head)/8 && zeros[1-i] <= zeros[i]/8 }
	switch {
	case has(byteOrderMark):
		_, err := b.Discard(len(byteOrderMark))
		return b, err
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		enc = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), wide(1):
		enc = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case wide(0):
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case enc == unicode.UTF8:
		return b, nil
	}
	return enc.NewDecoder().Reader(b), nil
}

const byteOrderMark = "\ufeff"
