package graphio

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
)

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

// readNPZ reads what scipy.sparse.save_npz writes.
func (p *parser) readNPZ(stream io.Reader, whole *io.SectionReader) error {
	if whole == nil { // the index of a zip file is at its end
		data, err := io.ReadAll(stream)
		if err != nil {
			return err
		}
		whole = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	z, err := zip.NewReader(whole, whole.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return errorAt(0, "this is not a whole .npz file: %v", err)
	}
	a, left := archive{}, uint64(p.opts.MaxBytes)
	for _, f := range z.File {
		if f.UncompressedSize64 > left {
			return tooLarge(p.opts.MaxBytes)
		}
		left -= f.UncompressedSize64
		a[f.Name] = f
	}
	if a["format.npy"] == nil {
		return errorAt(0, "this zip file was not written by scipy.sparse.save_npz: unpack an archive first, and save a spreadsheet as CSV")
	}
	layout, err := a.text("format")
	if err != nil {
		return err
	}
	if layout != "csr" && layout != "csc" && layout != "coo" {
		return errorAt(0, "the sparse format %s is not supported: save the result of .tocsr()", show(layout))
	}
	p.Format, p.title = NPZ, "a SciPy "+strings.ToUpper(layout)+" matrix"
	shape, err := a.open("shape")
	if err != nil {
		return err
	}
	data, err := a.open("data")
	if err != nil {
		return err
	}
	if shape.left != 2 {
		return errorAt(0, "the array has %d dimensions, not 2", shape.left)
	}
	rows, cols := shape.index(), shape.index()
	if err := shape.finish(); err != nil {
		return err
	}
	if err := p.declare(rows, cols, data.left, 0); err != nil {
		return err
	}
	if layout == "coo" {
		return p.readCOO(a, data)
	}
	return p.readCompressed(a, data, layout == "csc")
}

func (p *parser) addStored(i, j int64, data *array) error {
	x := data.value()
	switch rows, cols := p.Dims(); {
	case data.err != nil:
		return data.err
	case i >= int64(rows) || j >= int64(cols):
		return errorAt(0, "entry (%d, %d) is outside a %d×%d matrix", i, j, rows, cols)
	case !finite(x):
		return errorAt(0, "entry (%d, %d) = %g is not finite", i, j, x)
	}
	return p.add(int32(i), int32(j), x)
}

func (p *parser) readCOO(a archive, data *array) error {
	row, err := a.open("row")
	if err != nil {
		return err
	}
	col, err := a.open("col")
	if err != nil {
		return err
	}
	for data.left > 0 {
		i, j := row.index(), col.index()
		if err := firstError(row.err, col.err, p.addStored(i, j, data)); err != nil {
			return err
		}
	}
	return firstError(row.finish(), col.finish(), data.finish())
}

func (p *parser) readCompressed(a archive, data *array, byColumn bool) error {
	starts, err := a.open("indptr")
	if err != nil {
		return err
	}
	indices, err := a.open("indices")
	if err != nil {
		return err
	}
	n, cols := p.Dims()
	if byColumn {
		n = cols
	}
	if starts.left != int64(n)+1 || starts.index() != 0 {
		return errorAt(0, "indptr must begin with 0 and have %d elements", n+1)
	}
	for major := range int64(n) {
		end := starts.index()
		if starts.err == nil && end < int64(p.entries.count) {
			return errorAt(0, "indptr falls at element %d", major+1)
		}
		for int64(p.entries.count) < end {
			i, j := major, indices.index()
			if byColumn {
				i, j = j, i
			}
			if err := firstError(indices.err, p.addStored(i, j, data)); err != nil {
				return err
			}
		}
		if starts.err != nil {
			return starts.err
		}
	}
	return firstError(starts.finish(), indices.finish(), data.finish())
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
