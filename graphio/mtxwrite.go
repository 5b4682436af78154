package graphio

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/dilap/dilap/csr"
)

// Field is the type of the values in a Matrix Market file.
type Field int

// The fields.
const (
	Real    Field = iota
	Integer       // every entry must be a whole number
	Pattern       // only the positions are written
)

// Symmetry says whether a Matrix Market file holds the whole matrix or its lower triangle.
type Symmetry int

// The symmetries.
const (
	General Symmetry = iota
	Symmetric
	SkewSymmetric
)

var (
	fieldNames    = []string{"real", "integer", "pattern"}
	symmetryNames = []string{"general", "symmetric", "skew-symmetric"}
)

// String returns the word that a banner has for f.
func (f Field) String() string { return nameOf(fieldNames, f) }

// String returns the word that a banner has for s.
func (s Symmetry) String() string { return nameOf(symmetryNames, s) }

// MatrixMarketOptions says how to write a matrix. The zero value is "coordinate real general".
type MatrixMarketOptions struct {
	Array    bool // write every value, column by column, instead of coordinates
	Field    Field
	Symmetry Symmetry
	Comment  string // put under the banner; may have several lines
}

// WriteMatrixMarket writes m with numbers that read back to the same bits. It writes nothing
// if m lacks the symmetry or the whole numbers that opts asks for.
func WriteMatrixMarket(w io.Writer, m *csr.Matrix, opts MatrixMarketOptions) error {
	count, err := opts.check(m)
	if err != nil {
		return err
	}
	rows, cols := m.Dims()
	layout, size := "coordinate", fmt.Sprintln(rows, cols, count)
	if opts.Array {
		layout, size = "array", fmt.Sprintln(rows, cols)
	}
	text := fmt.Appendf(nil, "%%%%MatrixMarket matrix %s %s %s\n", layout, opts.Field, opts.Symmetry)
	for comment := range strings.FieldsFuncSeq(opts.Comment, func(r rune) bool { return r == '\n' || r == '\r' }) {
		text = fmt.Appendf(text, "%% %s\n", comment)
	}
	out := bufio.NewWriterSize(w, 64<<10)
	if _, err = out.Write(append(text, size...)); err != nil {
		return err
	}
	if opts.Array {
		err = opts.writeArray(out, m)
	} else {
		err = opts.writeCoordinates(out, m)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

// stores reports whether the file holds entry (i, j) itself.
func (o MatrixMarketOptions) stores(i, j int) bool {
	return o.Symmetry == General || i > j || i == j && o.Symmetry == Symmetric
}

// check returns the number of entries to store.
func (o MatrixMarketOptions) check(m *csr.Matrix) (count int, err error) {
	if m == nil {
		return 0, fmt.Errorf("graphio: the matrix is nil: %w", csr.ErrInput)
	}
	rows, cols := m.Dims()
	switch {
	case !known(fieldNames, o.Field) || !known(symmetryNames, o.Symmetry):
		return 0, fmt.Errorf("graphio: Matrix Market has no %v %v: %w", o.Field, o.Symmetry, csr.ErrInput)
	case o.Field == Pattern && (o.Array || o.Symmetry == SkewSymmetric):
		return 0, fmt.Errorf("graphio: a pattern can be neither an array nor skew-symmetric: %w", csr.ErrInput)
	case o.Symmetry != General && rows != cols:
		return 0, fmt.Errorf("graphio: a %d×%d matrix cannot be %v: %w", rows, cols, o.Symmetry, csr.ErrInput)
	}
	for i := range rows {
		index, value := m.Row(i)
		for k, j := range index {
			if reason := o.misfit(m, i, int(j), value[k]); reason != "" {
				return 0, &csr.EntryError{Row: i, Col: int(j), Value: value[k], Reason: reason}
			}
			if o.stores(i, int(j)) {
				count++
			}
		}
	}
	return count, nil
}

func (o MatrixMarketOptions) misfit(m *csr.Matrix, i, j int, x float64) string {
	switch {
	case o.Field == Integer && (x != math.Trunc(x) || math.Abs(x) >= 1<<63):
		return "is not a 64-bit integer"
	case o.Symmetry == Symmetric && m.At(j, i) != x && (o.Field != Pattern || m.At(j, i) == 0):
		return "differs from its mirror image"
	case o.Symmetry == SkewSymmetric && m.At(j, i) != -x:
		return "is not the negative of its mirror image"
	}
	return ""
}

func (o MatrixMarketOptions) appendValue(dst []byte, x float64) []byte {
	if o.Field == Integer {
		return strconv.AppendInt(dst, int64(x), 10)
	}
	return appendNumber(dst, x)
}

func (o MatrixMarketOptions) writeCoordinates(out *bufio.Writer, m *csr.Matrix) error {
	rows, _ := m.Dims()
	var text []byte
	for i := range rows {
		index, value := m.Row(i)
		text = append(strconv.AppendInt(text[:0], int64(i)+1, 10), ' ')
		prefix := len(text)
		for k, j := range index {
			if !o.stores(i, int(j)) {
				break
			}
			if text = strconv.AppendInt(text[:prefix], int64(j)+1, 10); o.Field != Pattern {
				text = o.appendValue(append(text, ' '), value[k])
			}
			text = append(text, '\n')
			if _, err := out.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o MatrixMarketOptions) writeArray(out *bufio.Writer, m *csr.Matrix) error {
	rows, cols := m.Dims()
	var text []byte
	for j := range cols {
		for i := range rows {
			if !o.stores(i, j) {
				continue
			}
			text = append(o.appendValue(text[:0], m.At(i, j)), '\n')
			if _, err := out.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}
