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

// Column is a vector with a heading.
type Column struct {
	Name   string
	Values []float64 // one for each vertex
}

// TableOptions says how to write a table. The zero value writes all vertices in order.
type TableOptions struct {
	Rows []int // if not nil, the vertices to write, in this order
}

// WriteTable writes a TSV table: a header line that begins with "vertex", then a line for each
// vertex with its name and its values. [ReadVectors] reads it back to the same names and bits.
//
// A name that a spreadsheet would take for a formula gets an apostrophe before it, and one with a
// tab, a quote, a line break or outer spaces is quoted as in CSV.
func WriteTable(w io.Writer, v Vertices, columns []Column, opts TableOptions) error {
	text := []byte("vertex")
	for _, c := range columns {
		if len(c.Values) != v.Len() {
			return &csr.ShapeError{Name: fmt.Sprintf("column %q", c.Name), Got: len(c.Values), Want: v.Len()}
		}
		text = appendCell(append(text, '\t'), c.Name)
	}
	count := v.Len()
	if opts.Rows != nil {
		count = len(opts.Rows)
	}
	for _, i := range opts.Rows {
		if uint(i) >= uint(v.Len()) {
			return fmt.Errorf("graphio: row %d is not in [0, %d): %w", i, v.Len(), csr.ErrInput)
		}
	}
	out := bufio.NewWriterSize(w, 64<<10)
	for k := 0; ; k++ {
		if _, err := out.Write(append(text, '\n')); err != nil {
			return err
		}
		if k == count {
			return out.Flush()
		}
		i := k
		if opts.Rows != nil {
			i = opts.Rows[k]
		}
		if v.names != nil {
			text = appendCell(text[:0], v.names[i])
		} else {
			text = strconv.AppendInt(text[:0], v.id(i), 10)
		}
		for _, c := range columns {
			text = appendNumber(append(text, '\t'), c.Values[i])
		}
	}
}

// appendNumber writes the shortest text that reads back to x.
func appendNumber(dst []byte, x float64) []byte {
	if x != 0 && x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.AppendInt(dst, int64(x), 10)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}

// Cell returns a name as [WriteTable] writes it, for use in other tab-separated output.
func Cell(name string) string { return string(appendCell(nil, name)) }

func appendCell(dst []byte, name string) []byte {
	if _, err := strconv.ParseInt(name, 10, 64); needsGuard(name) && (err != nil || name[0] == '+') {
		name = "'" + name
	}
	opening := strings.HasPrefix(name, byteOrderMark) || strings.HasPrefix(name, "// ") ||
		marked([]byte(name)) && (len(name) == 1 || isBlank(name[1]) || name[1] == name[0])
	if !opening && !strings.ContainsAny(name, "\t\"\n\r") && strings.TrimSpace(name) == name {
		return append(dst, name...)
	}
	return append(append(append(dst, '"'), strings.ReplaceAll(name, `"`, `""`)...), '"')
}

// needsGuard reports whether a name begins like a formula, or like a guarded name.
func needsGuard(name string) bool {
	name = strings.TrimLeft(name, "' \t\r\n")
	return name != "" && strings.IndexByte("=+-@", name[0]) >= 0
}
