// Package system solves in a whole Laplacian: it splits that into strongly connected components,
// which package plan solves one after another, and sees to the range and the least norm.
package system

import (
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// System is a Laplacian, split into components. It is safe for concurrent use.
type System struct {
	*lap.Laplacian
	Components int

	settings *plan.Settings
	blocks   []*block // the components of more than one vertex, in order
	only     *block   // set if that is the whole graph; then the rest is not used

	// Positions number the vertices component by component, in topological order.
	vertex, position []int32
	cross            adj.Lists // the edges between components, by position
	pivot            []float64 // the degree at each position
	closed           []class

	split  *work.Lazy[System] // set if only was taken for one block without looking
	damped work.Lazy[System]  // see solveDamped
	rows   work.Lazy[equilibration]
	null   work.Lazy[basis]
	spare  atomic.Pointer[normal] // so that a repeated solve allocates nothing
}

type block struct {
	*plan.Block
	lo       int     // its first position
	rounding float64 // as in lap.Part
}

// class is a closed class: the positions [lo, hi), and their block if there are several.
type class struct {
	lo, hi int
	block  *block
}

// New prepares l. It takes over what still fits from prior, which may be nil.
func New(c work.Call, l *lap.Laplacian, settings *plan.Settings, prior *System) (*System, error) {
	if settings.Method != plan.Auto || l.N <= plan.SmallSize || !l.LeaksAmply() {
		return split(c, l, settings, after(c, settings, prior))
	}
	// Jacobi needs fewer steps here than finding the components would cost.
	b, err := plan.New(c, l, settings, nil)
	only := &block{Block: b}
	return &System{Laplacian: l, Components: 1, settings: settings, blocks: []*block{only}, only: only, split: new(work.Lazy[System])}, err
}

// connected returns s with blocks that are strongly connected.
func (s *System) connected(c work.Call) (*System, error) {
	if s.split == nil {
		return s, nil
	}
	return s.split.Get(c.Ctx, func() (*System, error) { return split(c, s.Laplacian, s.settings, after(c, s.settings, nil)) })
}

// opener returns the block for a component, and any rounding that it has beyond that of part.
// The vertices are nil if they are all.
type opener func(part *lap.Laplacian, vertices []int32) (b *plan.Block, rounding float64, err error)

// after prepares each block with what still fits from the same one in prior, which may be nil.
func after(c work.Call, settings *plan.Settings, prior *System) opener {
	return func(part *lap.Laplacian, vertices []int32) (*plan.Block, float64, error) {
		b, err := plan.New(c, part, settings, prior.blockOf(vertices))
		return b, 0, err
	}
}

func split(c work.Call, l *lap.Laplacian, settings *plan.Settings, open opener) (*System, error) {
	label, count, err := l.Components(c)
	if err != nil {
		return nil, err
	}
	s := &System{Laplacian: l, Components: count, settings: settings}
	if count == 1 && l.N > 1 {
		s.only = new(block)
		s.only.Block, s.only.rounding, err = open(l, nil)
		if s.blocks = []*block{s.only}; l.Leak == nil {
			s.closed = []class{{0, l.N, s.only}}
		}
		return s, err
	}
	if err := settings.Ledger.ReserveGraph(l.N, l.Edges()); err != nil {
		return nil, err
	}
	start, order := adj.Group(label, count)
	s.vertex, s.position, s.pivot = order, mem.Make[int32](l.N), mem.Make[float64](l.N)
	for p, v := range order {
		s.position[v], s.pivot[p] = int32(p), l.Degree[v]
	}
	s.cross.Start = mem.Make[int](l.N + 1)
	for k := range count {
		if k%adj.Grain == 0 && c.Ctx.Err() != nil {
			return nil, c.Ctx.Err()
		}
		lo, hi := int(start[k]), int(start[k+1])
		part := s.extract(lo, hi)
		var b *block
		if hi-lo > 1 {
			b = &block{lo: lo}
			if b.Block, b.rounding, err = open(lap.New(part.Out, part.Leak), order[lo:hi]); err != nil {
				return nil, err
			}
			b.rounding += part.Rounding
			s.blocks = append(s.blocks, b)
		}
		if b == nil && s.pivot[lo] == 0 || b != nil && b.Leak == nil {
			s.closed = append(s.closed, class{lo, hi, b})
		}
	}
	return s, nil
}

// extract adds a component's edges to later ones to s.cross. Unless the component is one vertex,
// it returns its own edges, and what leaks from it along the others.
func (s *System) extract(lo, hi int) (part lap.Part) {
	inner := &part.Out
	if hi-lo > 1 {
		edges := 0
		for _, v := range s.vertex[lo:hi] {
			edges += s.Out.Start[v+1] - s.Out.Start[v]
		}
		*inner = adj.Of(mem.Make[int](hi-lo+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0])
		part.Leak = mem.Make[float64](hi - lo)
	}
	for i, v := range s.vertex[lo:hi] {
		heads, weights := s.Out.Row(int(v))
		var lost lap.Sum
		for k, u := range heads {
			if p := s.position[u]; int(p) < hi {
				inner.Index, inner.Value = append(inner.Index, p-int32(lo)), append(inner.Value, weights[k])
			} else {
				s.cross.Index, s.cross.Value = append(s.cross.Index, p), append(s.cross.Value, weights[k])
				lost.Add(weights[k])
			}
		}
		s.cross.Start[lo+i+1] = len(s.cross.Index)
		if part.Leak != nil {
			if s.Leak != nil {
				lost.Add(s.Leak[v])
			}
			inner.Start[i+1], part.Leak[i], part.Rounding = len(inner.Index), lost.Value, part.Rounding+2*lost.Error()
		}
	}
	return part
}

// blockOf returns the block that has exactly the given vertices, or all if they are nil, if there is one.
func (s *System) blockOf(vertices []int32) *plan.Block {
	switch {
	case s == nil:
	case vertices == nil:
		return s.Whole()
	case s.only == nil:
		if b := s.blockAt(int(s.position[vertices[0]])); b != nil && slices.Equal(vertices, s.vertex[b.lo:][:b.N]) {
			return b.Block
		}
	}
	return nil
}

// blockAt returns the block that has a position, or nil.
func (s *System) blockAt(p int) *block {
	i, _ := slices.BinarySearchFunc(s.blocks, p, func(b *block, p int) int { return b.lo + b.N - 1 - p })
	if i == len(s.blocks) || s.blocks[i].lo > p {
		return nil
	}
	return s.blocks[i]
}

// vertexAt returns the vertex at a position.
func (s *System) vertexAt(p int) int {
	if s.only != nil {
		return p
	}
	return int(s.vertex[p])
}

// Trapped returns a vertex of a closed class, if the system is singular.
func (s *System) Trapped() (vertex int, singular bool) {
	if len(s.closed) == 0 {
		return 0, false
	}
	return s.vertexAt(s.closed[0].lo), true
}

// Prepare does all that is left of the set-up for one direction.
func (s *System) Prepare(c work.Call, transpose bool) error {
	for _, b := range s.blocks {
		if err := b.Prepare(c, transpose); err != nil {
			return err
		}
	}
	return nil
}

// Whole returns the one block that the system is solved as, or nil.
func (s *System) Whole() *plan.Block {
	if s.only == nil {
		return nil
	}
	return s.only.Block
}

// Describe describes the largest component, with the memory of all.
func (s *System) Describe() plan.Description {
	if s.split != nil && s.split.Peek() != nil && s.only.Describe().Used == plan.Auto {
		return s.split.Peek().Describe()
	}
	all, most := plan.Description{Used: plan.Exact, Levels: elim.Table{{Vertices: s.N, Edges: s.Edges(), Block: s.N}}}, 0
	for _, b := range s.blocks {
		d := b.Describe()
		if all.Bytes += d.Bytes; b.N > most && (d.Used != plan.Auto || most == 0) {
			all.Used, all.Levels, most = d.Used, d.Levels, b.N*min(int(d.Used), 1)
		}
	}
	return all
}
