package main

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/graphio/xlsx"
	"github.com/dilap/dilap/solve"
)

// Annotations of flags.
const (
	groupKey = "group" // the heading in the help
	inputKey = "input" // the flag names a file to read, after the prefix that is the annotation's value

	outputGroup  = "Output"
	solverGroup  = "Solver"
	readingGroup = "Reading"
)

// commonFlags are accepted by every subcommand.
type commonFlags struct {
	output, report, plot string
	quiet, levels        bool
	timeout              time.Duration
	solver               solve.Options
	reading              graphio.Options
}

func (c *commonFlags) register(root *cobra.Command) {
	f := root.PersistentFlags()
	label := func(group string) {
		f.VisitAll(func(flag *pflag.Flag) {
			if groupOf(flag) == "" {
				must(f.SetAnnotation(flag.Name, groupKey, []string{group}))
			}
		})
	}
	f.StringVarP(&c.output, "output", "o", "-", "write the answer to `FILE`")
	f.StringVar(&c.report, "report", "", "write times, iterations and the residual to `FILE` as JSON")
	f.StringVar(&c.plot, "plot", "", "draw the convergence and the levels of elimination in `FILE`, .svg or .png")
	f.BoolVar(&c.levels, "levels", false, "print the way taken and the table of its levels on standard error")
	f.BoolVarP(&c.quiet, "quiet", "q", false, "leave out notes, the progress bar and the summary, but not warnings")
	must(root.MarkPersistentFlagFilename("plot", "svg", "png"))
	label(outputGroup)

	s := &c.solver
	f.Float64Var(&s.Tolerance, "tol", solve.DefaultTolerance, "the relative residual `T` to reach, or for a walk the relative error of each entry")
	f.Float64Var(&s.AbsTolerance, "abs-tol", 0, "let each entry be off by a further `A`, which saves the work on the far tails")
	f.IntVar(&s.Threads, "threads", 0, "use at most `N` threads (default all); answers do not depend on it")
	f.Uint64Var(&s.Seed, "seed", 0, "seed `N` of the random samples")
	choiceFlag(root, f, &s.Method, "method", "the way to solve", solve.Auto, solve.Chain, solve.Paper, solve.Exact, solve.ILU, solve.Multilevel)
	choiceFlag(root, f, &s.Iteration, "iteration", "the outer iteration", solve.BiCGSTAB, solve.GMRES, solve.Richardson)
	f.IntVar(&s.MaxIterations, "max-iterations", 0, "apply the preconditioner at most `N` times in a solve (default 1000, or 20000 under --method ilu)")
	f.Var((*size)(&s.MemoryLimit), "memory-limit", "keep set-up within `SIZE`, such as 500MB or 4GiB")
	f.DurationVar(&c.timeout, "timeout", 0, "give set-up and solve at most `TIME`, such as 90s or 5m")
	f.Float64Var(&s.Paper.Alpha, "alpha", 0, "the paper's α: blocks are `A`-RCDD (default 0.25)")
	f.Float64Var(&s.Paper.Delta, "delta", 0, "the paper's δ: the error `D` of a Schur complement (default 0.1)")
	f.IntVar(&s.Paper.Rounds, "rounds", 0, "the paper's `K` partial eliminations of a block (default as needed)")
	f.IntVar(&s.Paper.Sweeps, "sweeps", 0, "the paper's `N` Jacobi–Richardson sweeps on a block (default as needed)")
	f.BoolVar(&s.Paper.Strict, "strict", false, "sample the paper's level i to δ/i² even on large graphs")
	f.Var(&oracle{target: &s.Paper.Oracle}, "oracle", "the paper's sparsifier `NAME`: resistances, cycles or expanders")
	complete(root, "oracle", "resistances", "cycles", "expanders")
	label(solverGroup)

	r := &c.reading
	r.Workbooks = xlsx.Reader{}
	choiceFlag(root, f, &r.Format, "format", "the format", graphio.AutoFormat, graphio.MatrixMarket, graphio.EdgeList,
		graphio.DIMACS, graphio.TNTP, graphio.Transitions, graphio.NPZ, graphio.AdjacencyList, graphio.Dense, graphio.NPY, graphio.RutherfordBoeing,
		graphio.DRN, graphio.XLSX, graphio.Paths)
	choiceFlag(root, f, &r.As, "as", "what the entries are", graphio.AutoKind, graphio.Weights, graphio.System, graphio.Laplacian, graphio.Resolvent)
	f.StringVar(&r.Member, "member", "", "the `NAME` of the graph's file in an archive that holds several, or of its sheet in a workbook")
	f.BoolVar(&r.Reverse, "reverse", false, "turn every edge around, which transposes a matrix")
	f.BoolVar(&r.Undirected, "undirected", false, "take each edge in both directions")
	f.StringVar(&r.Source, "source", "", "the `COLUMN` of the edges' tails, by name or number")
	f.StringVar(&r.Target, "target", "", "the `COLUMN` of the edges' heads")
	f.StringVar(&r.Weight, "weight", "", "the `COLUMN` of the weights, or none for weights of 1")
	choiceFlag(root, f, &r.Header, "header", "whether an edge list begins with column names", graphio.AutoChoice, graphio.Yes, graphio.No)
	choiceFlag(root, f, &r.Labels, "labels", "whether a vector file's first column names vertices", graphio.AutoChoice, graphio.Yes, graphio.No)
	choiceFlag(root, f, &r.Delimiter, "delimiter", "what separates fields", graphio.AutoDelimiter,
		graphio.Space, graphio.Tab, graphio.Comma, graphio.Semicolon, graphio.Pipe)
	choiceFlag(root, f, &r.Decimal, "decimal", "the decimal mark", graphio.AutoDecimal, graphio.DecimalPoint, graphio.DecimalComma)
	f.StringVar(&r.Comment, "comment", "", "the `CHARACTERS` that begin a comment line, or none")
	f.StringVar(&r.Encoding, "encoding", "", "the text encoding `NAME`, such as utf-16le or windows-1251")
	f.IntVar(&r.MaxVertices, "max-vertices", graphio.DefaultMaxVertices, "refuse a file with more than `N` vertices")
	f.IntVar(&r.MaxEdges, "max-edges", graphio.DefaultMaxEdges, "refuse a file with more than `N` entries")
	f.IntVar(&r.MaxLine, "max-line", graphio.DefaultMaxLine, "refuse a line of more than `N` bytes")
	r.MaxBytes = graphio.DefaultMaxBytes
	f.Var((*size)(&r.MaxBytes), "max-bytes", "refuse a file larger than `SIZE` once decompressed")
	label(readingGroup)
}

// check refuses values that are out of range before any file is read.
func (c *commonFlags) check(cmd *cobra.Command) error {
	c.solver.Paper.Oracle = onThreads(c.solver.Paper.Oracle, c.solver.Threads)
	s, flags := c.solver, cmd.Flags()
	if flags.Changed("alpha") && flags.Lookup("damping") != nil && s.Method != solve.Paper {
		return inputError("PageRank's damping factor, NetworkX's alpha, is --damping %g here; --alpha is a parameter of the paper's solver", s.Paper.Alpha)
	}
	for _, rule := range []struct {
		flag string
		ok   bool
		want string
	}{
		{"tol", s.Tolerance > 0 && s.Tolerance < 1, "a number above 0 and below 1"},
		{"abs-tol", s.AbsTolerance >= 0 && s.AbsTolerance <= math.MaxFloat64, "a finite number that is not negative"},
		{"threads", s.Threads >= 0, "0 or more"},
		{"max-iterations", s.MaxIterations > 0, "1 or more"},
		{"timeout", c.timeout >= 0, "0 or more"},
		{"alpha", s.Paper.Alpha > 0 && !math.IsInf(s.Paper.Alpha, 0), "a finite number above 0"},
		{"delta", s.Paper.Delta > 0 && s.Paper.Delta <= 1, "a number above 0 and at most 1"},
		{"rounds", s.Paper.Rounds >= 0, "0 or more"},
		{"sweeps", s.Paper.Sweeps >= 0, "0 or more"},
		{"output", c.output != "", "a file name"},
		{"report", c.report != "", "a file name"},
		{"plot", c.plot != "", "a file name"},
	} {
		if !rule.ok && flags.Changed(rule.flag) {
			return inputError("--%s is %q, want %s", rule.flag, flags.Lookup(rule.flag).Value, rule.want)
		}
	}
	if s.Method != solve.Paper && strings.Contains(cmd.Annotations[groupKey], solverGroup) {
		for _, name := range []string{"alpha", "delta", "rounds", "sweeps", "strict", "oracle"} {
			if flags.Changed(name) {
				return inputError("--%s is a parameter of the paper's solver; add --method paper", name)
			}
		}
	}
	return nil
}

func groupOf(f *pflag.Flag) string { return strings.Join(f.Annotations[groupKey], "") }

// must stops on a mistake in the definition of the flags.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// file is a flag that names one file to read. A second one would be ignored, so it is refused.
type file struct {
	path *string
	set  bool
}

func (f *file) Type() string   { return "string" }
func (f *file) String() string { return *f.path }

func (f *file) Set(text string) error {
	if f.set && text != *f.path {
		return fmt.Errorf("it takes one file, and already names %q", *f.path)
	}
	*f.path, f.set = text, true
	return nil
}

// fileFlag defines a flag that names a file to read.
func fileFlag(cmd *cobra.Command, path *string, name, usage string) {
	cmd.Flags().Var(&file{path: path}, name, usage)
	must(cmd.Flags().SetAnnotation(name, inputKey, []string{""}))
}

// filesFlag is fileFlag for a flag that may be given several times.
func filesFlag(cmd *cobra.Command, paths *[]string, name, usage string) {
	cmd.Flags().StringArrayVar(paths, name, nil, usage)
	must(cmd.Flags().SetAnnotation(name, inputKey, []string{""}))
}

// setFlag defines a flag that takes a set of vertices, with a part for each time that it is given.
func setFlag(cmd *cobra.Command, parts *[]string, name, usage string) {
	cmd.Flags().StringArrayVar(parts, name, nil, usage)
	must(cmd.Flags().SetAnnotation(name, inputKey, []string{"@"}))
}

// filesOf returns the paths that a flag may read.
func filesOf(f *pflag.Flag) (paths []string) {
	texts := []string{f.Value.String()}
	if repeated, ok := f.Value.(pflag.SliceValue); ok {
		texts = repeated.GetSlice()
	}
	for _, prefix := range f.Annotations[inputKey] {
		for _, text := range texts {
			path, ok := strings.CutPrefix(text, prefix)
			if !ok {
				continue
			}
			paths = append(paths, path)
			if i := strings.LastIndexByte(path, ':'); i > 0 { // a label or a sheet may follow
				paths = append(paths, path[:i])
			}
		}
	}
	return paths
}

func require(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		must(cmd.MarkFlagRequired(name))
	}
}

func complete(cmd *cobra.Command, flag string, names ...string) {
	must(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)))
}

// enumeration is an option of the library that has a name for each value.
type enumeration interface {
	fmt.Stringer
	encoding.TextUnmarshaler
}

// choice is a flag that takes one of a few names.
type choice struct {
	enumeration
	names []string
}

func choiceFlag(cmd *cobra.Command, f *pflag.FlagSet, value enumeration, name, usage string, choices ...fmt.Stringer) {
	c := &choice{enumeration: value}
	for _, option := range choices {
		c.names = append(c.names, option.String())
	}
	f.Var(c, name, usage+": "+strings.Join(c.names, ", "))
	f.Lookup(name).DefValue = "" // always "auto", which the help need not repeat
	complete(cmd, name, c.names...)
}

func (c *choice) Type() string { return "NAME" }

func (c *choice) Set(text string) error {
	if c.UnmarshalText([]byte(text)) != nil {
		return fmt.Errorf("want one of %s", strings.Join(c.names, ", "))
	}
	return nil
}

// positive is a count that is zero only when it is left out.
type positive int

func (p *positive) Type() string   { return "N" }
func (p *positive) String() string { return strconv.Itoa(int(*p)) }

func (p *positive) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("want a whole number, 1 or more")
	}
	*p = positive(n)
	return nil
}

// size is a number of bytes, written with a unit or without.
type size int64

func (s *size) Type() string { return "SIZE" }

func (s *size) String() string {
	value, unit := float64(*s), ""
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if value >= 1024 {
			value, unit = value/1024, next
		}
	}
	return strconv.FormatFloat(value, 'g', 4, 64) + unit
}

func (s *size) Set(text string) error {
	text = strings.ToUpper(strings.TrimSpace(text))
	digits := strings.TrimRight(text, "KMGTIB")
	value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	unit, known := map[string]float64{
		"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
		"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40,
		"KIB": 1 << 10, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40,
	}[text[len(digits):]]
	if value *= unit; err == nil && known && value >= 0 && value < math.MaxInt64 {
		*s = size(math.Ceil(value))
		return nil
	}
	return errors.New("want a size such as 500MB or 4GiB")
}
