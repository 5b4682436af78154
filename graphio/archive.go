package graphio

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"iter"
	"os"
	"slices"
)

// content is one file, decompressed and out of any archive.
type content struct {
	*bufio.Reader
	sparse arrays    // instead, if the file is a sparse .npz
	book   *workbook // or if it is an .xlsx file
	member string    // its name in the archive
	sheet  string    // the name of the sheet that it is the text of
}

func (c content) begins(magic string) bool {
	head, _ := c.Peek(len(magic)) // the next read repeats any error
	return string(head) == magic
}

func (c content) isTar() bool {
	head, _ := c.Peek(265)
	return len(head) == 265 && slices.Contains([]string{"ustar\x00", "ustar "}, string(head[257:263])) && bytes.IndexByte(head, 0) >= 0
}

// member is a regular file of an archive. It can be opened until the next is yielded.
type member struct {
	name string
	open func() (io.Reader, error)
}

// unpack calls read on the content of r or, if that is an archive, on the member that pick chooses.
// Nothing goes to disk.
func unpack[T any](r io.Reader, opts Options, pick picker, read func(content) (T, error)) (result T, err error) {
	c, members, err := openContent(r, opts.MaxBytes)
	switch {
	case err != nil:
		return result, err
	case members == nil && c.book == nil && opts.Member != "":
		return result, errorAt(0, "--member chooses a file of an archive, but this is no archive")
	case members == nil:
		return read(c)
	}
	// A tar file cannot be wound back, so each member that is the best so far is read at once.
	var found candidates
	var failure error
	for m, err := range members {
		if err != nil {
			return *new(T), err
		}
		if found.offer(m.name, pick.rank(m.name)) {
			result, failure = readMember(m, opts.MaxBytes, read)
		}
	}
	if err := firstError(found.verdict(pick), failure); err != nil {
		return *new(T), err
	}
	return result, nil
}

func readMember[T any](m member, limit int64, read func(content) (T, error)) (result T, err error) {
	defer func() {
		if parse, ok := errors.AsType[*ParseError](err); ok {
			err = &ParseError{Line: parse.Line, Reason: "in the archive's " + show(m.name) + ": " + parse.Reason}
		} else if err != nil {
			err = damagedArchive(err)
		}
	}()
	r, err := m.open()
	if err != nil {
		return result, err
	}
	c, members, err := openContent(r, limit)
	if err != nil {
		return result, err
	}
	if members != nil {
		return result, errorAt(0, "this is a further archive: unpack it first")
	}
	c.member = m.name
	return read(c)
}

func damagedArchive(err error) error {
	return errorAt(0, "the archive is damaged or cut short: %v", err)
}

// openContent decompresses r, and returns its members instead if it is an archive.
func openContent(r io.Reader, limit int64) (c content, members iter.Seq2[member, error], err error) {
	whole := randomAccess(r)
	switch c.Reader, err = decompress(r, limit); {
	case err != nil:
		return c, nil, err
	case c.isTar():
		return c, tarMembers(c), nil
	case !c.begins(zipMagic):
		return c, nil, nil
	}
	if whole == nil {
		data, err := io.ReadAll(c)
		if err != nil {
			return c, nil, err
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	z, err := openZip(whole, limit)
	if err != nil {
		return c, nil, err
	}
	byName := arrays{}
	for _, f := range z.File {
		byName[f.Name] = f
	}
	switch {
	case byName["format.npy"] != nil:
		return content{sparse: byName}, nil, nil
	case byName["xl/workbook.xml"] != nil:
		return content{book: &workbook{whole, z}}, nil, nil
	case byName["[Content_Types].xml"] != nil || byName["mimetype"] != nil:
		return c, nil, errorAt(0, "this is a spreadsheet or a document: save it as CSV")
	}
	return c, zipMembers(z), nil
}

func tarMembers(r io.Reader) iter.Seq2[member, error] {
	return func(yield func(member, error) bool) {
		from := &watched{Reader: r}
		for t := tar.NewReader(from); ; {
			h, err := t.Next()
			switch {
			case errors.Is(err, io.EOF):
				if _, err := io.Copy(io.Discard, from); err != nil { // gzip's checksum comes last
					yield(member{}, err)
				}
				return
			case err != nil && !errors.Is(err, tar.ErrInsecurePath):
				yield(member{}, firstError(from.err, damagedArchive(err)))
				return
			case h.Typeflag != tar.TypeReg:
			case !yield(member{h.Name, func() (io.Reader, error) { return t, nil }}, nil):
				return
			}
		}
	}
}

func zipMembers(z *zip.Reader) iter.Seq2[member, error] {
	return func(yield func(member, error) bool) {
		for _, f := range z.File {
			open := func() (io.Reader, error) { return openZipped(f) }
			if f.Mode().IsRegular() && !yield(member{f.Name, open}, nil) {
				return
			}
		}
	}
}

var zipMethods = map[uint16]string{9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}

// openZipped opens a member of a zip file. The result holds nothing that needs closing.
func openZipped(f *zip.File) (io.Reader, error) {
	switch {
	case f.Flags&1 != 0:
		return nil, errorAt(0, "it is encrypted: unpack it first")
	case f.Method != zip.Store && f.Method != zip.Deflate:
		return nil, errorAt(0, "it is compressed by %s (zip method %d), and only Deflate can be read: unpack it first", cmp.Or(zipMethods[f.Method], "an unusual method"), f.Method)
	}
	return f.Open()
}

// openZip reads the index of a zip file, which is at its end, and holds its members to the limit.
func openZip(whole *io.SectionReader, limit int64) (*zip.Reader, error) {
	z, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, damagedArchive(err)
	}
	left := uint64(limit)
	for _, f := range z.File {
		if f.UncompressedSize64 > left {
			return nil, tooLarge(limit)
		}
		left -= f.UncompressedSize64
	}
	return z, nil
}

const zipMagic = "PK\x03\x04"

// randomAccess returns the rest of r if that is a zip file on disk, which then needs no copy.
func randomAccess(r io.Reader) *io.SectionReader {
	f, ok := r.(*os.File)
	if !ok {
		return nil
	}
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	at, err := f.Seek(0, io.SeekCurrent)
	magic := make([]byte, len(zipMagic))
	if err == nil {
		_, err = f.ReadAt(magic, at)
	}
	if err != nil || string(magic) != zipMagic {
		return nil
	}
	return io.NewSectionReader(f, at, info.Size()-at)
}
