package graphio

// signs holds an entry of each sign off the diagonal, and a negative one on it. Zero stands for none.
type signs struct{ positive, negative, diagonal entry }

func (s *signs) see(e entry) {
	switch {
	case e.row == e.col:
		if e.value < 0 && s.diagonal.value == 0 {
			s.diagonal = e
		}
	case e.value > 0 && s.positive.value == 0:
		s.positive = e
	case e.value < 0 && s.negative.value == 0:
		s.negative = e
	}
}

func (g *Graph) signs() (s signs) {
	for e := range g.entries.all() {
		s.see(e)
	}
	return s
}

func (s *signs) mixed() bool { return s.negative.value < 0 && s.positive.value > 0 }

// classify sets Kind by the signs of the entries, unless Options names one.
func (p *parser) classify() error {
	as := p.opts.As
	rows, cols := p.Dims()
	if as == System && (!p.opts.Solving || rows != cols) {
		p.Kind = System
		p.note("taken as the system matrix itself")
		return nil
	}
	if rows != cols {
		p.fault = errorAt(0, "a %d×%d matrix is not square, so it is neither a graph nor a system", rows, cols)
		return nil
	}
	if as == Resolvent {
		p.takeAsResolvent()
		return nil
	}
	s := p.clipDust(p.signs())
	if p.negative.err != nil && s.negative.value < 0 {
		return p.negative.err
	}
	if s.diagonal.value < 0 && (p.negative.err != nil || p.negativeLoop.err != nil) && !p.isGenerator() {
		return firstError(p.negativeLoop.err, p.negative.err)
	}
	if s.mixed() && as != System {
		if s, p.fault = p.summedSigns(); p.fault != nil {
			return nil
		}
	}
	switch {
	case as == System:
		return p.takeAsSystem("taken as the system matrix itself")
	case s.negative.value < 0 && as == Weights:
		p.fault = errorAt(0, "%s is negative, which no weight of a graph can be", p.describe(s.negative))
	case s.mixed():
		p.fault = errorAt(0, "%s is negative but %s is positive: off the diagonal, a graph has no negative entry and a system matrix no positive one (for solve, --as matrix takes the entries as they stand)",
			p.describe(s.negative), p.describe(s.positive))
	case as == Laplacian && s.positive.value > 0 && s.diagonal.value == 0:
		p.fault = errorAt(0, "no entry is negative, so this is a graph and not its Laplacian: leave out --as laplacian")
	case as == Laplacian:
		return p.takeAsSystem("taken as a Laplacian")
	case s.negative.value < 0:
		return p.takeAsSystem("taken as the system matrix itself, since no entry off the diagonal is positive")
	case s.diagonal.value < 0 && as == AutoKind && p.opts.Solving && !p.conservative(false):
		return p.takeAsSystem("taken as the system matrix itself, since the diagonal is negative and the rows do not sum to 0; --as graph leaves the diagonal out")
	default:
		p.Kind, p.generator = Weights, s.diagonal.value < 0
		p.negativeDiagonal = p.generator && !p.opts.Substochastic
		p.note("taken as a graph: entry (u, v) is the weight of the edge u → v")
	}
	return nil
}

// isGenerator reports whether a list with a negative diagonal is a rate matrix: by rows, by columns, or one that leaks.
func (p *parser) isGenerator() bool {
	return p.Time != Discrete && (p.conservative(false) || p.conservative(true) || !p.opts.Solving && !p.balance(false, 0).overfull())
}

func (p *parser) takeAsResolvent() {
	if s := p.signs(); s.negative.value < 0 {
		p.fault = errorAt(0, "%s is negative, which the A of a resolvent cannot be off its diagonal; if the file holds I − A itself, use --as matrix", p.describe(s.negative))
		return
	}
	p.Kind = System
	p.note("taken as the matrix A of the system (I − βA) x = b")
}

func (p *parser) takeAsSystem(note string) error {
	p.Kind = System
	p.note("%s", note)
	return p.restoreSingularity()
}

// summedSigns looks again once duplicates are added, as the parts of an assembled matrix may cancel.
func (g *Graph) summedSigns() (s signs, err error) {
	m, err := g.Matrix()
	if err != nil {
		return s, err
	}
	for i := range g.cols {
		index, value := m.Row(i)
		for k, j := range index {
			s.see(entry{int32(i), j, value[k]})
		}
	}
	for e := range g.entries.all() {
		if e.row == e.col {
			s.see(e)
		}
	}
	return s, nil
}
