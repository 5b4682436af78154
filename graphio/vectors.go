package graphio

import (
	"bytes"
	"io"
	"strconv"
)

// Vectors is a parsed vector file.
type Vectors struct {
	Columns []Column // at least one; named by the header, or else "1", "2", …
	Notes   []Note
}

// ReadVectors reads one or more vectors over the vertices v. The file holds a line of values for
// each vertex in order, or lines "vertex value…" in any order, or is Matrix Market or .npy.
// Vertices that such lines leave out get 0. Values may be infinite, as in the output of [WriteTable].
func ReadVectors(r io.Reader, v Vertices, opts Options) (*Vectors, error) {
	return readVectors(r, "", v, opts)
}

func readVectors(r io.Reader, sheet string, v Vertices, opts Options) (*Vectors, error) {
	return readCompanion(r, sheet, opts, func(c content, part string, opts Options) (*Vectors, error) {
		if c.begins(npyMagic) && part == "" {
			return numpyVectors(c, v, opts)
		}
		s, err := newScanner(c.Reader, opts, &remarks{})
		if err == nil && s.isDRN() {
			return s.readDRNVector(part, v)
		}
		if err := firstError(noParts(part), err); err != nil {
			return nil, err
		}
		return s.readVectors(v)
	})
}

func (s *scanner) readVectors(v Vertices) (_ *Vectors, err error) {
	var columns []Column
	if s.banner() != nil && !s.isOwnTable() {
		columns, err = matrixMarketVectors(s, v.Len())
	} else {
		columns, err = (&vectorTable{scanner: s, vertices: v}).read()
	}
	if s.err != nil || err == nil {
		err = s.finish()
	}
	if err != nil {
		return nil, err
	}
	return newVectors(columns, s.notes), nil
}

func newVectors(columns []Column, notes []Note) *Vectors {
	for k := range columns {
		if columns[k].Name == "" {
			columns[k].Name = strconv.Itoa(k + 1)
		}
	}
	return &Vectors{columns, notes}
}

// ReadVectorsFile is [ReadVectors] on the named file, or on standard input if path is "-".
// "path:name" is a sheet of a workbook, or the state rewards of that name in a DRN file.
func ReadVectorsFile(path string, v Vertices, opts Options) (*Vectors, error) {
	return withPart(path, func(r io.Reader, part string) (*Vectors, error) { return readVectors(r, part, v, opts) })
}

// isOwnTable reports whether the text begins as the output of WriteTable does.
func (s *scanner) isOwnTable() bool {
	return len(s.ahead) > 0 && bytes.HasPrefix(s.ahead[0].text, []byte("vertex\t"))
}

// makeColumns allocates k vectors for a file that gave a number of values.
func makeColumns(s *scanner, n, k, given int) ([]Column, error) {
	const freeColumns = 1024 // beyond these, each column must have cost the file something
	if int64(n)*int64(k) > int64(s.opts.MaxEdges) {
		return nil, errorAt(0, "%d vectors of length %d are more than the limit of %d entries (--max-edges)", k, n, s.opts.MaxEdges)
	}
	if k == 0 || k > max(given, freeColumns) {
		return nil, errorAt(0, "the file declares %d vectors, but holds %d values", k, given)
	}
	columns := make([]Column, k)
	for j := range columns {
		columns[j].Values = make([]float64, n)
	}
	return columns, nil
}

func matrixMarketVectors(s *scanner, n int) ([]Column, error) {
	p := &parser{scanner: s, Graph: &Graph{}}
	s.delimiter(s.delimiterSample())
	if err := p.readMatrixMarket(); err != nil {
		return nil, err
	}
	if p.mirror != 0 && !p.entries.mirror(p.mirror, s.opts.MaxEdges) {
		return nil, p.checkEdges(int64(s.opts.MaxEdges) + 1)
	}
	return p.vectors(n, s.taken)
}

func numpyVectors(r io.Reader, v Vertices, opts Options) (*Vectors, error) {
	p := newParser(opts)
	if err := p.readNPY(r); err != nil {
		return nil, err
	}
	columns, err := p.vectors(v.Len(), p.Vertices.Len()*p.cols)
	if err != nil {
		return nil, err
	}
	return newVectors(columns, nil), nil
}

// vectors returns the columns of a matrix, or its only row, for a file that gave a number of values.
func (p *parser) vectors(n, given int) ([]Column, error) {
	rows, cols := p.Dims()
	if rows == 1 && cols == n {
		p.entries.transpose()
		rows, cols = cols, rows
	}
	if rows != n {
		return nil, errorAt(0, "the file has %d rows, but the graph has %d vertices", rows, n)
	}
	columns, err := makeColumns(p.scanner, n, cols, given)
	if err != nil {
		return nil, err
	}
	for e := range p.entries.all() {
		columns[e.col].Values[e.row] += e.value
	}
	return columns, nil
}
