package solve

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
)

// system is a whole Laplacian, split into strongly connected components.
type system struct {
	*laplacian
	components int
	blocks     []*block // the components of more than one vertex, in order
	only       *block   // set if that is the whole graph; then the rest is not used

	// Positions number the vertices component by component, in topological order.
	vertex, position []int32
	cross            adj.Lists // the edges between components, by position
	pivot            []float64 // the degree at each position
	closed           []class

	split  *lazy[*system] // set if only was taken for one block without looking
	damped lazy[*system]  // see solveDamped
}

// class is a closed class: the positions [lo, hi), and their block if there are several.
type class struct {
	lo, hi int
	block  *block
}

// newSystem prepares l. It takes over what still fits from prior, which may be nil.
func newSystem(j *job, l *laplacian, prior *system) (*system, error) {
	if j.opts.Method != Auto || l.n <= directSize || !l.leaksAmply() {
		return splitSystem(j, l, prior)
	}
	// Jacobi needs fewer steps here than finding the components would cost.
	b, err := newBlock(j, l, nil)
	return &system{laplacian: l, components: 1, blocks: []*block{b}, only: b, split: new(lazy[*system])}, err
}

// connected returns s with blocks that are strongly connected.
func (s *system) connected(j *job) (*system, error) {
	if s.split == nil {
		return s, nil
	}
	return s.split.get(j.ctx, func() (*system, error) {
		defer j.setUp()()
		return splitSystem(j, newLaplacian(s.out, s.leak), nil)
	})
}

func splitSystem(j *job, l *laplacian, prior *system) (*system, error) {
	label, count, err := l.components(j)
	if err != nil {
		return nil, err
	}
	s := &system{laplacian: l, components: count}
	if count == 1 && l.n > 1 {
		var before *block
		if prior != nil {
			before = prior.only
		}
		s.only, err = newBlock(j, l, before)
		s.blocks = []*block{s.only}
		if l.leak == nil {
			s.closed = []class{{0, l.n, s.only}}
		}
		return s, err
	}
	if err := j.reserveGraph(l.n, len(l.out.Index)); err != nil {
		return nil, err
	}
	start, order := adj.Group(label, count)
	s.vertex, s.position, s.pivot = order, mem.Make[int32](l.n), mem.Make[float64](l.n)
	for p, v := range order {
		s.position[v], s.pivot[p] = int32(p), l.degree[v]
	}
	s.cross.Start = mem.Make[int](l.n + 1)
	for c := range count {
		if c%adj.Grain == 0 && j.ctx.Err() != nil {
			return nil, j.ctx.Err()
		}
		lo, hi := int(start[c]), int(start[c+1])
		inner, leak := s.extract(lo, hi)
		var b *block
		if hi-lo > 1 {
			if b, err = newBlock(j, newLaplacian(inner, leak), prior.blockOf(order[lo:hi])); err != nil {
				return nil, err
			}
			b.lo, s.blocks = lo, append(s.blocks, b)
		}
		if b == nil && s.pivot[lo] == 0 || b != nil && b.leak == nil {
			s.closed = append(s.closed, class{lo, hi, b})
		}
	}
	return s, nil
}

// extract adds a component's edges to later ones to s.cross. Unless the component is one vertex,
// it returns its own edges, and what leaks from it along the others.
func (s *system) extract(lo, hi int) (inner adj.Lists, leak []float64) {
	if hi-lo > 1 {
		edges := 0
		for _, v := range s.vertex[lo:hi] {
			edges += s.out.Start[v+1] - s.out.Start[v]
		}
		inner = adj.Of(mem.Make[int](hi-lo+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0])
		leak = mem.Make[float64](hi - lo)
	}
	for i, v := range s.vertex[lo:hi] {
		heads, weights := s.out.Row(int(v))
		lost := 0.0
		for k, u := range heads {
			if p := s.position[u]; int(p) < hi {
				inner.Index, inner.Value = append(inner.Index, p-int32(lo)), append(inner.Value, weights[k])
			} else {
				s.cross.Index, s.cross.Value = append(s.cross.Index, p), append(s.cross.Value, weights[k])
				lost += weights[k]
			}
		}
		s.cross.Start[lo+i+1] = len(s.cross.Index)
		if leak != nil {
			if s.leak != nil {
				lost += s.leak[v]
			}
			inner.Start[i+1], leak[i] = len(inner.Index), lost
		}
	}
	return inner, leak
}

// blockOf returns the block that has exactly the given vertices, if there is one.
func (s *system) blockOf(vertices []int32) *block {
	if s == nil || s.only != nil {
		return nil
	}
	i, found := slices.BinarySearchFunc(s.blocks, int(s.position[vertices[0]]), func(b *block, lo int) int { return b.lo - lo })
	if found && slices.Equal(vertices, s.vertex[s.blocks[i].lo:][:s.blocks[i].n]) {
		return s.blocks[i]
	}
	return nil
}

// vertexAt returns the vertex at a position.
func (s *system) vertexAt(p int) int {
	if s.only != nil {
		return p
	}
	return int(s.vertex[p])
}

// sweep says how one pass over the components treats them.
type sweep struct {
	goal       dilap.Scalars // for the residual norm of the whole
	skipClosed bool          // leave closed classes at zero
	entrywise  bool
	once       bool // apply each preconditioner, and do not iterate
}

// pass solves for r, which it may overwrite, one component after another. Closed classes get
// their least-norm solution, and ignore what is outside their range.
func (s *system) pass(j *job, x, r []float64, how sweep) error {
	if s.only != nil {
		return s.solveBlock(j, s.only, x, r, how)
	}
	defer j.release(j.used)
	y := j.take(s.n)
	j.run.Gather(x, r, s.vertex)
	err := s.substitute(j, y, x, how)
	j.run.Gather(x, y, s.position)
	return err
}

func (s *system) solveBlock(j *job, b *block, x, r []float64, how sweep) error {
	var err error
	switch {
	case how.skipClosed && b.leak == nil:
		clear(x)
	case how.entrywise:
		err = b.solveEntrywise(j, x, r)
	case how.once:
		return b.applyOnce(j, x, r)
	case b == s.only:
		err = b.solve(j, x, r, how.goal)
	default:
		err = b.solve(j, x, r, times(0.5, how.goal, each(math.Sqrt(float64(b.n)/float64(s.n)))))
	}
	b.deflate(j, x, !j.transpose)
	return err
}

// substitute is pass on vectors by position. What flows into a closed class that is skipped stays in r.
func (s *system) substitute(j *job, x, r []float64, how sweep) error {
	k := j.width
	if j.transpose {
		next := len(s.blocks) - 1
		for hi := s.n; hi > 0; {
			lo, b := hi-1, (*block)(nil)
			if next >= 0 && s.blocks[next].lo+s.blocks[next].n == hi {
				b, lo, next = s.blocks[next], s.blocks[next].lo, next-1
			}
			for p := lo; p < hi; p++ {
				heads, weights := s.cross.Row(p)
				for e, q := range heads {
					addScaled(r[p*k:][:k], weights[e], x[int(q)*k:])
				}
			}
			if err := s.solveAt(j, b, lo, x[lo*k:hi*k], r[lo*k:hi*k], &how); err != nil {
				return err
			}
			hi = lo
		}
		return nil
	}
	next := 0
	for lo := 0; lo < s.n; {
		hi, b := lo+1, (*block)(nil)
		if next < len(s.blocks) && s.blocks[next].lo == lo {
			b, hi, next = s.blocks[next], lo+s.blocks[next].n, next+1
		}
		if err := s.solveAt(j, b, lo, x[lo*k:hi*k], r[lo*k:hi*k], &how); err != nil {
			return err
		}
		for ; lo < hi; lo++ {
			heads, weights := s.cross.Row(lo)
			for e, q := range heads {
				addScaled(r[int(q)*k:][:k], weights[e], x[lo*k:])
			}
		}
	}
	return nil
}

// solveAt solves the component at position lo: the block b, or one vertex if that is nil.
func (s *system) solveAt(j *job, b *block, lo int, x, r []float64, how *sweep) error {
	if b != nil {
		if err := s.solveBlock(j, b, x, r, *how); err != nil {
			return err
		}
		return j.ctx.Err()
	}
	for lane := range x {
		if x[lane] = 0; s.pivot[lo] > 0 {
			x[lane] = r[lane] / s.pivot[lo]
		}
	}
	if lo%adj.Grain == 0 {
		return j.ctx.Err()
	}
	return nil
}

func addScaled(dst []float64, c float64, x []float64) {
	for i := range dst {
		dst[i] += c * x[i]
	}
}

func (s *system) stats() Stats {
	stats := Stats{Levels: elim.Table{{Vertices: s.n, Edges: len(s.out.Index), Block: s.n}}, Components: s.components}
	most := 0
	for _, b := range s.blocks {
		levels, bytes := b.plan.Load().by.describe()
		if stats.ChainBytes += bytes; b.n > most {
			stats.Levels, most = levels, b.n
		}
	}
	return stats
}
