package graphio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Read parses a graph or a matrix in any of the formats: plain, compressed with gzip or bzip2, or
// in a tar or zip archive. A fault of the content is a [*ParseError]; a failure of r is returned as it is.
func Read(r io.Reader, opts Options) (*Graph, error) {
	opts, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	return unpack(r, opts, graphMembers(opts.Member), func(c content) (*Graph, error) { return readGraph(c, opts) })
}

func readGraph(c content, opts Options) (g *Graph, err error) {
	switch {
	case c.book != nil:
		sheet := opts.Member
		if c.member != "" {
			sheet = ""
		}
		if c, err = c.book.sheet(sheet, opts); err != nil {
			return nil, err
		}
		if opts = c.adjust(opts); opts.Format == XLSX {
			opts.Format = AutoFormat
		}
	case opts.Format == XLSX:
		return nil, errorAt(0, "this is not an .xlsx workbook")
	}
	p := newParser(opts)
	switch {
	case c.sparse != nil:
		err = p.readNPZ(c.sparse)
	case opts.Format == NPZ:
		err = errorAt(0, "this is not an .npz file of scipy.sparse.save_npz")
	case opts.Format == NPY || c.begins(npyMagic):
		err = p.readNPY(c)
	default:
		if p.scanner, err = newScanner(c.Reader, opts, p.remarks); err == nil {
			err = p.readText()
		}
	}
	if err != nil {
		return nil, err
	}
	if c.member != "" {
		p.title += ", from the archive's " + show(c.member)
	}
	if c.sheet != "" {
		p.title += ", from the sheet " + show(c.sheet)
	}
	if err := p.complete(); err != nil {
		return nil, err
	}
	if c.sheet != "" {
		p.Format = XLSX
	}
	return p.Graph, nil
}

// ReadFile is [Read] on the named file, or on standard input if path is "-".
func ReadFile(path string, opts Options) (*Graph, error) {
	g, err := withFile(path, func(r io.Reader) (*Graph, error) { return Read(r, opts) })
	if err != nil {
		return nil, err
	}
	if fault, ok := errors.AsType[*ParseError](g.fault); ok && path != "-" {
		fault.Path = path
	}
	return g, nil
}

// parser fills in a Graph from the lines of a file.
type parser struct {
	*scanner
	*Graph
	title   string  // the format in words
	mirror  float64 // if not 0, each entry stands for its mirror image times this too
	headed  bool    // an edge list has column names
	choices bool    // the format has columns for Options to choose from

	clues

	// The most negative weights of a list that may hold none: off the diagonal, and on it.
	negative, negativeLoop refusal
}

// refusal stands unless the value proves to be rounding dust, or part of a generator.
type refusal struct {
	value float64
	err   error
}

// newParser returns one that has no text to read.
func newParser(opts Options) *parser {
	return &parser{scanner: &scanner{remarks: &remarks{}, opts: opts}, Graph: &Graph{Format: opts.Format}}
}

func (p *parser) readText() error {
	if len(p.sample()) == 0 && p.Format == AutoFormat && p.banner() == nil {
		return errorAt(0, "the file holds no data")
	}
	if p.Format == AutoFormat && p.isDRN() {
		p.Format = DRN
	}
	if (p.Format == AutoFormat || p.Format == EdgeList) && p.opts.Delimiter == AutoDelimiter {
		if err := p.takeArrows(); err != nil {
			return err
		}
	}
	if p.Format != Paths {
		p.delimiter(p.delimiterSample())
	}
	if p.Format == AutoFormat {
		var err error
		if p.Format, err = p.detect(); err != nil {
			return err
		}
	}
	var err error
	switch p.Format {
	case MatrixMarket:
		err = p.readMatrixMarket()
	case DIMACS:
		err = p.readDIMACS()
	case TNTP:
		err = p.readTNTP()
	case Transitions:
		err = p.readTransitions()
	case DRN:
		err = p.readDRN()
	case Paths:
		err = p.readPaths()
	case AdjacencyList:
		err = p.readAdjacency()
	case RutherfordBoeing:
		err = p.readBoeing()
	case Dense:
		err = p.readDense()
	default:
		err = p.readEdges()
	}
	if p.err != nil || err == nil { // a failed read also looks like a file cut short
		return p.finish()
	}
	return err
}

// delimiterSample leaves out the lines that may be comments, unless there is little else.
func (s *scanner) delimiterSample() []line {
	if plain := s.plainSample(); len(plain) > 0 {
		return plain
	}
	return s.sample()
}

// complete settles what the entries mean, and sums up.
func (p *parser) complete() error {
	g := p.Graph
	for _, guess := range guesses {
		if err := guess(p); err != nil {
			return err
		}
	}
	rows, cols := g.Dims()
	if g.reversed { // as the file has them
		rows, cols = cols, rows
	}
	size := fmt.Sprintf("%d vertices", rows)
	if rows != cols {
		size = fmt.Sprintf("%d×%d", rows, cols)
	}
	g.Notes = append([]Note{{Text: fmt.Sprintf("read as %s: %s, %d entries", p.title, size, g.entries.count)}}, p.notes...)
	return nil
}

// applyOptions applies those that are the same for all formats.
func (p *parser) applyOptions() error {
	g, opts := p.Graph, p.opts
	if !p.choices && (opts.Source != "" || opts.Target != "" || opts.Weight != "" && opts.Weight != none) {
		return errorAt(0, "--source, --target and --weight choose columns, but this file (%s) has none to choose from", p.title)
	}
	rows, cols := g.Dims()
	if opts.Undirected && p.mirror == 0 {
		if rows != cols {
			return errorAt(0, "--undirected needs a square matrix, not %d×%d", rows, cols)
		}
		p.mirror = 1
		p.note("each edge stands for both directions")
	}
	if p.mirror != 0 && !g.entries.mirror(p.mirror, opts.MaxEdges) {
		return errorAt(0, "with both directions, there are more than the limit of %d entries (--max-edges)", opts.MaxEdges)
	}
	if opts.Weight == none {
		g.entries.dropValues()
	}
	if opts.Reverse {
		g.entries.transpose()
		if g.reversed = true; rows != cols {
			g.Vertices.count, g.cols = cols, rows
		}
		p.note("reversed: the file's entry (u, v) is taken as (v, u)")
	}
	return nil
}

func (p *parser) checkVertices(n int64) error {
	if n > int64(p.opts.MaxVertices) {
		return p.errorf("%d vertices are more than the limit of %d (--max-vertices)", n, p.opts.MaxVertices)
	}
	return nil
}

func (p *parser) checkEdges(n int64) error {
	if n > int64(p.opts.MaxEdges) {
		return p.errorf("%d entries are more than the limit of %d (--max-edges)", n, p.opts.MaxEdges)
	}
	return nil
}

// declare takes the sizes that a header claims. It allocates nothing for them.
func (p *parser) declare(rows, cols, entries int64, first int) error {
	if err := p.checkVertices(max(rows, cols)); err != nil {
		return err
	}
	p.Vertices, p.cols = Numbered(int(rows), first), int(cols)
	return p.checkEdges(entries)
}

func (p *parser) add(i, j int32, x float64) error {
	if p.entries.count >= p.opts.MaxEdges {
		return p.errorf("there are more than the limit of %d entries (--max-edges)", p.opts.MaxEdges)
	}
	p.entries.add(i, j, x)
	return nil
}

// index reads one of n numbers counted from base, and returns it counted from 0.
func (p *parser) index(field []byte, base, n int64) (int32, error) {
	i, ok := parseWhole(field)
	if !ok {
		return 0, p.errorf("%s is not an index", show(field))
	}
	if i < base || i-base >= n {
		return 0, p.errorf("index %d is outside %d to %d", i, base, base+n-1)
	}
	return int32(i - base), nil
}

// entryValue reads the value of the entry whose ends are given. It must be finite.
func (p *parser) entryValue(from, to, field []byte, signed bool) (float64, error) {
	x, err := p.fraction(field)
	var fault string
	switch parse, failed := errors.AsType[*ParseError](err); {
	case failed:
		fault = parse.Reason
	case !finite(x):
		fault = show(field) + " is not finite"
	case x < 0 && !signed:
		worst := &p.negative
		if bytes.Equal(from, to) {
			worst = &p.negativeLoop
		}
		if x < worst.value {
			*worst = refusal{x, p.errorf("entry (%s, %s): the weight %g is negative%s", from, to, x, p.negativeAdvice())}
		}
		return x, nil
	default:
		return x, nil
	}
	return 0, p.errorf("entry (%s, %s): %s", from, to, fault)
}

// addNumbered adds the entry of a line that readPlain declined.
func (p *parser) addNumbered(f *plainLines, from, to, value []byte) error {
	i, err := p.index(from, f.base, f.rows)
	if err != nil {
		return err
	}
	j, err := p.index(to, f.base, f.cols)
	if err != nil {
		return err
	}
	x := 1.0
	if value != nil {
		if x, err = p.entryValue(from, to, value, f.signed); err != nil {
			return err
		}
	}
	return p.add(i, j, x)
}

// signed reports whether a list of edges may hold negative values.
func (p *parser) signed() bool {
	return p.opts.As == System || p.opts.As == Laplacian || p.opts.As == Resolvent || p.opts.Weight == none
}

// checkCount compares the entries read with the number that the header on the given line declares.
func (p *parser) checkCount(declared int64, header int) error {
	if got := int64(p.entries.count); got != declared {
		return p.errorf("the file ends after %d entries, but line %d declares %d", got, header, declared)
	}
	return nil
}

func (p *parser) tooMany(declared int64, header int) error {
	return p.errorf("there are more entries than the %d that line %d declares", declared, header)
}

func lower(text []byte) string { return strings.ToLower(string(text)) }

func join(fields [][]byte) []byte { return bytes.Join(fields, []byte(" ")) }
