package graphio

import (
	"archive/zip"
	"strings"
)

// arrays is the members of an .npz file by name.
type arrays map[string]*zip.File

func (a arrays) open(name string) (*array, error) {
	f := a[name+".npy"]
	if f == nil {
		return nil, errorAt(0, "the .npz file has no array %q", name)
	}
	member, err := openZipped(f)
	if err != nil {
		return nil, errorAt(0, "array %q cannot be read: %v", name, err)
	}
	types := wholeTypes
	switch name {
	case "format":
		types = textTypes
	case "data":
		types = realTypes
	}
	v, err := openArray(member, "array "+show(name), types)
	if err == nil && len(v.shape) > 1 {
		err = errorAt(0, "array %q is not one-dimensional", name)
	}
	return v, err
}

// text returns a member that is a short ASCII string.
func (a arrays) text(name string) (string, error) {
	v, err := a.open(name)
	if err != nil {
		return "", err
	}
	if v.kind == 'U' {
		v.size *= 4
	}
	text := strings.ReplaceAll(string(v.bytes(v.size)), "\x00", "")
	return text, v.err
}

// readNPZ reads what scipy.sparse.save_npz writes.
func (p *parser) readNPZ(a arrays) error {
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
		err = p.readCOO(a, data)
	} else {
		err = p.readCompressed(a, data, layout == "csc")
	}
	if err == nil && data.kind == 'b' {
		p.entries.keepDistinct() // true and true is true
	}
	return err
}

func (p *parser) addStored(i, j int64, x float64) error {
	switch rows, cols := p.Dims(); {
	case i >= int64(rows) || j >= int64(cols):
		return errorAt(0, "entry (%d, %d) is outside a %d×%d matrix", i, j, rows, cols)
	case !finite(x):
		return errorAt(0, "entry (%d, %d) = %g is not finite", i, j, x)
	}
	return p.add(int32(i), int32(j), x)
}

func (p *parser) readCOO(a arrays, data *array) error {
	row, err := a.open("row")
	if err != nil {
		return err
	}
	col, err := a.open("col")
	if err != nil {
		return err
	}
	for data.left > 0 {
		i, j, x := row.index(), col.index(), data.value()
		if err := firstError(row.err, col.err, data.err, p.addStored(i, j, x)); err != nil {
			return err
		}
	}
	return firstError(row.finish(), col.finish(), data.finish())
}

func (p *parser) readCompressed(a arrays, data *array, byColumn bool) error {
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
			i, j, x := major, indices.index(), data.value()
			if byColumn {
				i, j = j, i
			}
			if err := firstError(indices.err, data.err, p.addStored(i, j, x)); err != nil {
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
