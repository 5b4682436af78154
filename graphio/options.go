package graphio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dilap/dilap/csr"
)

// Options says how to read a file. The zero value tells everything from the content.
// Each field's comment names the flag by which messages refer to it.
//
// Vector and set files heed only Encoding, Decimal, Labels, Workbooks, Notes and the limits, so that
// the options of a graph serve for the files that go with it.
type Options struct {
	Format     Format // --format
	As         Kind   // --as: whether the entries are edge weights or the system matrix
	Reverse    bool   // --reverse: turn every edge around, which transposes a matrix
	Undirected bool   // --undirected: each edge stands for both directions

	Member string // --member: the file to read of an archive that holds several, or the sheet of a workbook

	// Workbooks, such as xlsx.Reader{}, opens .xlsx files. Without one they are refused.
	Workbooks WorkbookReader
	// Notes, if not nil, has the notes on a set or on groups appended to it, since their readers return none.
	Notes *[]Note

	// Solving says that the file is wanted for a linear system, not for a walk. A negative diagonal
	// then makes it the system matrix, unless its rows sum to 0 as those of a rate matrix do.
	Solving bool
	// Substochastic (--substochastic) says that rows may fall short. The matrix then keeps a
	// generator's negative diagonal, percent become probabilities, and a .tra file with no type is
	// not taken for rates.
	Substochastic bool

	// Source, Target and Weight (--source, --target, --weight) choose columns of an edge list, by
	// name or by number from 1. Weight "none" gives every edge weight 1, in any format.
	Source, Target, Weight string

	Header    Choice    // --header: whether an edge list begins with column names
	Labels    Choice    // --labels: whether the first column of a vector file names vertices
	Delimiter Delimiter // --delimiter
	Decimal   Decimal   // --decimal
	Comment   string    // --comment: the characters that begin a comment line, or "none"
	Encoding  string    // --encoding: a name such as utf-8, utf-16le, windows-1251 or shift_jis

	MaxVertices int   // --max-vertices; 0 means DefaultMaxVertices
	MaxEdges    int   // --max-edges: entries, mirrored ones included; 0 means DefaultMaxEdges
	MaxLine     int   // --max-line: bytes in a line; 0 means DefaultMaxLine
	MaxBytes    int64 // --max-bytes: size once decompressed; 0 means DefaultMaxBytes
}

// The limits that apply unless Options sets others.
const (
	DefaultMaxVertices       = 200_000_000
	DefaultMaxEdges          = 2_000_000_000
	DefaultMaxLine           = 16 << 20
	DefaultMaxBytes    int64 = 256 << 30
)

// none is the value of Options.Weight and Options.Comment that turns each off.
const none = "none"

// resolve checks the options and fills in the limits.
func (o Options) resolve() (Options, error) {
	if o.MaxVertices < 0 || o.MaxEdges < 0 || o.MaxLine < 0 || o.MaxBytes < 0 {
		return o, fmt.Errorf("graphio: a limit is negative: %w", csr.ErrInput)
	}
	if !known(formatNames, o.Format) || !known(kindNames, o.As) || !known(choiceNames, o.Header) ||
		!known(choiceNames, o.Labels) || !known(delimiterNames, o.Delimiter) || !known(decimalNames, o.Decimal) {
		return o, fmt.Errorf("graphio: an option is none of its type's constants: %w", csr.ErrInput)
	}
	o.MaxVertices = min(cmp.Or(o.MaxVertices, DefaultMaxVertices), math.MaxInt32-64)
	o.MaxEdges = cmp.Or(o.MaxEdges, DefaultMaxEdges)
	o.MaxLine = cmp.Or(o.MaxLine, DefaultMaxLine)
	o.MaxBytes = cmp.Or(o.MaxBytes, DefaultMaxBytes)
	return o, nil
}

// companion keeps the options that also apply to vector and set files.
func (o Options) companion() Options {
	return Options{
		Labels: o.Labels, Decimal: o.Decimal, Encoding: o.Encoding, Workbooks: o.Workbooks,
		MaxVertices: o.MaxVertices, MaxEdges: o.MaxEdges, MaxLine: o.MaxLine, MaxBytes: o.MaxBytes,
	}
}

func (o Options) relay(notes []Note) {
	if o.Notes != nil {
		*o.Notes = append(*o.Notes, notes...)
	}
}

// Format is a file format for graphs and matrices.
type Format int

// The formats, with their names as text.
const (
	AutoFormat       Format = iota // auto: told from the content
	MatrixMarket                   // mtx
	EdgeList                       // edges: SNAP, KONECT, CSV, TSV
	DIMACS                         // dimacs
	TNTP                           // tntp
	Transitions                    // tra: PRISM and Storm explicit models
	NPZ                            // npz: scipy.sparse.save_npz
	AdjacencyList                  // adjacency: a vertex, then its successors; only on request
	Dense                          // dense: a row of the matrix on each line, with or without names
	NPY                            // npy: numpy.save
	RutherfordBoeing               // rb: Rutherford–Boeing and Harwell–Boeing
	DRN                            // drn: Storm's explicit format
	XLSX                           // xlsx: a table in a sheet of a workbook; see Options.Workbooks
	Paths                          // paths: an observed sequence of states on each line; only on request
)

// Kind says what the entries of a file mean.
type Kind int

// The kinds, with their names as text.
const (
	AutoKind  Kind = iota // auto: told from the signs off the diagonal
	Weights               // graph: entry (u, v) is the weight of the edge u → v
	System                // matrix: the entries are the matrix of the system itself
	Laplacian             // laplacian: for Options.As only; System, with the diagonal recomputed to make it singular
	Resolvent             // resolvent: for Options.As only; System, with the entries of the A in I − βA as they stand
)

// Time is the kind of Markov chain that a file declares.
type Time int

// The kinds of time, with their names as text.
const (
	UnknownTime Time = iota // unknown
	Discrete                // discrete: the weights are probabilities
	Continuous              // continuous: the weights are rates
)

// Choice is a yes or a no that may be left to the reader.
type Choice int

// The choices, with their names as text.
const (
	AutoChoice Choice = iota // auto
	Yes                      // yes
	No                       // no
)

// Delimiter is what separates the fields of a line.
type Delimiter int

// The delimiters, with their names as text.
const (
	AutoDelimiter Delimiter = iota // auto
	Space                          // space: any run of spaces and tabs
	Tab                            // tab
	Comma                          // comma
	Semicolon                      // semicolon
	Pipe                           // pipe
)

// Decimal is the mark before a number's fraction. The other mark may then group thousands.
type Decimal int

// The decimal marks, with their names as text.
const (
	AutoDecimal  Decimal = iota // auto
	DecimalPoint                // point
	DecimalComma                // comma
)

var (
	formatNames    = []string{"auto", "mtx", "edges", "dimacs", "tntp", "tra", "npz", "adjacency", "dense", "npy", "rb", "drn", "xlsx", "paths"}
	kindNames      = []string{"auto", "graph", "matrix", "laplacian", "resolvent"}
	timeNames      = []string{"unknown", "discrete", "continuous"}
	choiceNames    = []string{"auto", "yes", "no"}
	delimiterNames = []string{"auto", "space", "tab", "comma", "semicolon", "pipe"}
	decimalNames   = []string{"auto", "point", "comma"}

	// aliases holds other spellings of the names above.
	aliases = map[string]string{
		"mm": "mtx", "matrixmarket": "mtx", "matrix-market": "mtx", "edgelist": "edges", "csv": "edges",
		"tsv": "edges", "snap": "edges", "konect": "edges", "gr": "dimacs", "prism": "tra", "storm": "tra",
		"hb": "rb", "adjlist": "adjacency", "true": "yes", "false": "no", ".": "point", ",": "comma", ";": "semicolon",
		"|": "pipe", " ": "space", "\t": "tab", `\t`: "tab",
	}
)

func known[T ~int](names []string, v T) bool { return v >= 0 && int(v) < len(names) }

func nameOf[T ~int](names []string, v T) string {
	if !known(names, v) {
		return fmt.Sprintf("%T(%d)", v, int(v))
	}
	return names[v]
}

func setByName[T ~int](names []string, v *T, text []byte) error {
	name := strings.ToLower(string(text))
	i := slices.Index(names, cmp.Or(aliases[name], name))
	if i < 0 {
		return fmt.Errorf("%q is not one of %s: %w", text, strings.Join(names, ", "), csr.ErrInput)
	}
	*v = T(i)
	return nil
}

// String returns the name of t.
func (t Time) String() string { return nameOf(timeNames, t) }

// String returns the name of f.
func (f Format) String() string { return nameOf(formatNames, f) }

// MarshalText returns the name of f.
func (f Format) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText sets f from its name.
func (f *Format) UnmarshalText(text []byte) error { return setByName(formatNames, f, text) }

// String returns the name of k.
func (k Kind) String() string { return nameOf(kindNames, k) }

// MarshalText returns the name of k.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText sets k from its name.
func (k *Kind) UnmarshalText(text []byte) error { return setByName(kindNames, k, text) }

// String returns the name of c.
func (c Choice) String() string { return nameOf(choiceNames, c) }

// MarshalText returns the name of c.
func (c Choice) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText sets c from its name.
func (c *Choice) UnmarshalText(text []byte) error { return setByName(choiceNames, c, text) }

// String returns the name of d.
func (d Delimiter) String() string { return nameOf(delimiterNames, d) }

// MarshalText returns the name of d.
func (d Delimiter) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText sets d from its name.
func (d *Delimiter) UnmarshalText(text []byte) error { return setByName(delimiterNames, d, text) }

// String returns the name of d.
func (d Decimal) String() string { return nameOf(decimalNames, d) }

// MarshalText returns the name of d.
func (d Decimal) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText sets d from its name.
func (d *Decimal) UnmarshalText(text []byte) error { return setByName(decimalNames, d, text) }
