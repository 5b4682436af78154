package graphio

import (
	"io"
	"regexp"
	"slices"

	"github.com/dilap/dilap/csr"
)

// Rewards is a parsed file of rewards, which are earned at vertices or on transitions. Only a DRN file has both.
type Rewards struct {
	Vectors                // has no columns if the rewards are all on transitions
	Transitions []csr.Edge // each at most once, with its reward as the weight
}

// ReadRewards reads the state rewards (.srew) or transition rewards (.trew) of PRISM or Storm, the
// only reward model of a DRN file, or any file that [ReadVectors] takes. Lines "vertex vertex value"
// are transitions, and the reward is that of all the parallel ones; see [Graph.ReadRewardsFile].
func ReadRewards(r io.Reader, v Vertices, opts Options) (*Rewards, error) {
	return readRewards(r, "", v, nil, opts)
}

// readRewards takes a graph, which may be nil, for its parallel transitions.
func readRewards(r io.Reader, part string, v Vertices, g *Graph, opts Options) (*Rewards, error) {
	return readCompanion(r, part, opts, func(c content, part string, opts Options) (*Rewards, error) {
		if c.begins(npyMagic) && part == "" {
			return atVertices(numpyVectors(c, v, opts))
		}
		s, err := newScanner(c.Reader, opts, &remarks{})
		if err == nil && s.isDRN() {
			return s.readDRNRewards(part, v)
		}
		if err := firstError(noParts(part), err); err != nil {
			return nil, err
		}
		list := s.rewardList(v)
		if list == nil {
			return atVertices(s.readVectors(v))
		}
		list.graph = g
		rewards, err := list.read()
		if s.err != nil || err == nil {
			err = s.finish()
		}
		if err != nil {
			return nil, err
		}
		rewards.Notes = s.notes
		return rewards, nil
	})
}

// ReadRewardsFile is [ReadRewards] on the named file, or on standard input if path is "-".
// "path:name" is a reward model of a DRN file, or a sheet of a workbook.
func ReadRewardsFile(path string, v Vertices, opts Options) (*Rewards, error) {
	return withPart(path, func(r io.Reader, part string) (*Rewards, error) { return readRewards(r, part, v, nil, opts) })
}

func atVertices(v *Vectors, err error) (*Rewards, error) {
	if err != nil {
		return nil, err
	}
	return &Rewards{Vectors: *v}, nil
}

var rewardComment = regexp.MustCompile(`(?i)^\s*#\s*(reward structure|(state|transition) rewards)\b`)

// rewardList is the state of reading lines "state reward" or "state state reward".
type rewardList struct {
	*scanner
	vertices Vertices
	graph    *Graph  // nil if only its vertices are known
	byRows   bool    // as in PRISM's row export
	ends     int     // states on a line
	size     []int64 // PRISM's numbers of states and of lines, or nil
}

// rewardList returns nil for a text that is to be read as vectors, as Storm's state rewards are.
func (s *scanner) rewardList(v Vertices) *rewardList {
	rows := rowsOf(s.plainSample(), Space)
	if len(rows) > 1 && len(rows[0].fields) == 1 && slices.Contains(modelTypes, lower(rows[0].fields[0])) { // Storm's hint
		s.skipThrough(rows[0].number)
		rows = rows[1:]
	}
	if len(rows) == 0 || s.banner() != nil || s.opts.Labels == No {
		return nil
	}
	l, set := &rewardList{scanner: s, vertices: v, ends: 1}, vertexSet{vertices: v}
	titled := slices.ContainsFunc(s.ahead, func(l line) bool { return l.number < rows[0].number && rewardComment.Match(l.text) })
	// The number of states is no state, if they count from 0.
	size, ok := parseCounts(rows[0].fields)
	if l.byRows = ok && len(size) == 2 && hasStateRows(s.plainSample()); l.byRows {
		l.size, l.ends = size, 2
		return l
	}
	if ok && len(size) == 2 && (size[0] == int64(v.Len()) && set.lacks(rows[0].fields[0]) && !set.lacks([]byte("0")) ||
		len(rows) > 1 && len(rows[1].fields) == 3 || titled && size[0] >= int64(v.Len()) && (size[1] == int64(len(rows)-1) || !s.short)) {
		l.size, rows = size, rows[1:]
	}
	if len(rows) > 0 && len(rows[0].fields) == 3 {
		l.ends = 2
	}
	oneVector := len(rows) == 1 && v.Len() == 3 && (set.lacks(rows[0].fields[0]) || l.ends == 2 && set.lacks(rows[0].fields[1]))
	if l.size == nil && (l.ends == 1 || oneVector || !isValue(rows[0].fields[2]) || slices.ContainsFunc(rows[0].fields[:2], set.lacks)) {
		return nil
	}
	return l
}

func (l *rewardList) read() (*Rewards, error) {
	n, header := l.vertices.Len(), 0
	if l.opts.Delimiter = Space; l.size != nil {
		l.nextWords(Space)
		if header = l.number; l.size[0] != int64(n) {
			return nil, l.errorf("declares %d states, but the graph has %d vertices", l.size[0], n)
		}
	}
	var listed []csr.Edge
	var lines []int
	add := func(fields [][]byte) error {
		e, err := l.parse(fields)
		if err == nil && len(listed) == l.opts.MaxEdges {
			err = l.errorf("there are more than the limit of %d entries (--max-edges)", l.opts.MaxEdges)
		}
		listed, lines = append(listed, e), append(lines, l.number)
		return err
	}
	for {
		fields, err := l.nextRecord(func([][]byte) bool { return false })
		if err != nil {
			return nil, err
		}
		if fields == nil {
			break
		}
		if l.byRows {
			err = l.eachStep(fields, add)
		} else {
			err = add(fields)
		}
		if err != nil {
			return nil, err
		}
	}
	if l.size != nil && int64(len(listed)) != l.size[1] {
		return nil, errorAt(header, "declares %d rewards, but the file has %d", l.size[1], len(listed))
	}
	listed, err := l.pairParallel(listed, lines)
	if err != nil {
		return nil, err
	}
	if l.ends == 2 {
		l.note("read as rewards on %d transitions", len(lines))
		return &Rewards{Transitions: listed}, nil
	}
	l.note("read as rewards at %d of the %d states", len(listed), n)
	values := make([]float64, n)
	for _, e := range listed {
		values[e.From] = e.Weight
	}
	return atVertices(newVectors([]Column{{Values: values}}, nil), nil)
}

// parse reads one line. A state's reward is that of a loop.
func (l *rewardList) parse(fields [][]byte) (e csr.Edge, err error) {
	if len(fields) != l.ends+1 {
		return e, l.errorf("%s has %d fields, not %d; the rewards of an MDP cannot be read", show(join(fields)), len(fields), l.ends+1)
	}
	for k, state := range []*int{&e.From, &e.To} {
		var ok bool
		name := fields[min(k, l.ends-1)]
		if *state, ok = l.vertices.findCell(name); !ok {
			return e, l.errorf("%s", l.vertices.unknown(name))
		}
	}
	e.Weight, err = l.finiteValue(fields[l.ends])
	return e, err
}
