package elim

import (
	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// packer turns the cuts into the chain's packed blocks.
type packer struct {
	*builder
	runner  dilap.Runner
	scratch adj.Lists
}

// finish numbers the vertices level by level, so that each block is a range, and packs the chain.
func (b *builder) finish() (*Chain, error) {
	c, g := b.chain, b.graph
	if err := b.keepGraph(nil); err != nil {
		return nil, err
	}
	c.stages = make([]stage, len(b.cuts))
	offset, senders, entries := 0, 1, 0
	for i, level := range b.cuts {
		c.levels = append(c.levels, level.Level)
		c.stages[i].lo, c.stages[i].hi = offset, offset+level.Block
		offset += level.Block
		senders, entries = max(senders, len(level.outward)), entries+level.entries()
	}
	c.levels = append(c.levels, Level{Vertices: g.n, Edges: g.edges, Block: g.n})
	c.n, c.last.lo, c.last.hi = offset+g.n, offset, offset+g.n

	p := &packer{builder: b}
	// position maps the vertices of a level to their place in the chain. The root comes last.
	position := mem.Make[int32](g.n)
	for v := range position {
		position[v] = int32(offset + v)
	}
	if g.n > 0 {
		position[g.root], position[g.n-1] = position[g.n-1], position[g.root]
	}
	if err := p.packLast(position); err != nil {
		return nil, err
	}
	b.releaseScratch()
	b.fill.open(senders, c.n, binShift(c.n, entries/2))
	for i := len(b.cuts) - 1; i >= 0; i-- {
		if err := p.packCut(b.cuts[i], &c.stages[i], position); err != nil {
			return nil, err
		}
		level, later, lo := b.cuts[i], position, int32(c.stages[i].lo)
		position = level.key
		if err := b.team.Ranges(b.ctx, len(position), adj.Grain, func(first, end, _ int) {
			for v, key := range position[first:end] {
				inBlock := key >> 31
				position[first+v] = (lo+^key)&inBlock | later[key&^inBlock]&^inBlock
			}
		}); err != nil {
			return nil, err
		}
	}
	if err := p.packLower(); err != nil {
		return nil, err
	}
	b.store.releasePages()
	p.scratch.Release()
	for v, name := range b.renamed {
		b.renamed[v] = position[name]
	}
	if b.renamed != nil {
		position = b.renamed
	}
	c.position, c.vertex = position, mem.Resize(b.vertex, c.n)
	if err := b.team.Ranges(b.ctx, c.n, adj.Grain, func(lo, hi, _ int) {
		for v := lo; v < hi; v++ {
			c.vertex[position[v]] = int32(v)
		}
	}); err != nil {
		return nil, err
	}
	c.measure()
	return c, nil
}

// pack lends the team's threads to the kernels.
func (p *packer) pack(rows adj.Lists, cols int, diagonal []float64) (*dilap.Matrix, error) {
	p.team.End()
	p.runner.Begin(len(p.workers), 1)
	defer p.team.Begin(len(p.workers))
	defer p.runner.End()
	return packNegated(p.ctx, &p.runner, rows, cols, diagonal)
}

// flatten copies m into the scratch, renumbering its columns if a map is given.
func (p *packer) flatten(m *binned, rows int, columns []int32) (adj.Lists, error) {
	first := make([]int, len(m.bins)+1)
	for bin, lists := range m.bins {
		first[bin+1] = first[bin] + len(lists.Index)
	}
	flat := p.sized(rows, first[len(m.bins)])
	return flat, p.team.For(p.ctx, len(m.bins), func(bin, _ int) {
		lists := &m.bins[bin]
		for i, end := range lists.Start[1:] {
			flat.Start[bin<<m.shift+i+1] = first[bin] + end
		}
		copy(flat.Value[first[bin]:], lists.Value)
		index := flat.Index[first[bin]:first[bin+1]]
		if columns == nil {
			copy(index, lists.Index)
			return
		}
		for k, j := range lists.Index {
			index[k] = columns[j]
		}
	})
}

func (p *packer) sized(rows, entries int) adj.Lists {
	s := &p.scratch
	if rows >= cap(s.Start) || entries > cap(s.Index) {
		s.Release()
	}
	s.Start, s.Index, s.Value = grow(s.Start, rows+1), grow(s.Index, entries), grow(s.Value, entries)
	s.Start[0] = 0
	return *s
}

// packCut packs a level's block and the edges into it, and mails the edges out of it to their heads.
func (p *packer) packCut(level *cut, s *stage, later []int32) error {
	rows, err := p.flatten(&level.inward, level.Block, later)
	if err != nil {
		return err
	}
	if s.upper, err = p.pack(rows, p.chain.n, nil); err != nil {
		return err
	}
	if rows, err = p.flatten(&level.inner, level.Block, nil); err != nil {
		return err
	}
	for i, w := range p.workers {
		w.kept.release(level.earlierSlabs[i])
	}
	s.setDiagonals(rows, level.degree, p.chain.step, p.chain.lumped)
	if len(rows.Index) > 0 || !p.chain.lumped {
		if s.inner, err = p.pack(rows, level.Block, level.degree); err != nil {
			return err
		}
	}
	return p.team.For(p.ctx, len(level.outward), func(d, _ int) {
		from, boxes, shift := &level.outward[d], p.fill.outbox(d), p.fill.shift&31
		for i := range from.pages {
			for _, e := range from.page(i) {
				row := later[e.row]
				boxes[row>>shift].add(p.store, entry{row, int32(s.lo) + e.col, e.value})
			}
		}
		from.free(p.store)
	})
}

// setDiagonals fills in the Jacobi diagonals of a block with the given inner edges.
func (s *stage) setDiagonals(inner adj.Lists, degree []float64, step float64, lumped bool) {
	s.inverse = mem.Make[float64](len(degree))
	for v, d := range degree {
		s.inverse[v] = step / d
	}
	s.entering, s.leaving = s.inverse, s.inverse
	if !lumped || len(inner.Index) == 0 {
		return
	}
	s.entering, s.leaving = mem.Make[float64](len(degree)), mem.Clone(degree)
	for v, d := range degree {
		index, value := inner.Row(v)
		for k, u := range index {
			d -= value[k]
			s.leaving[u] -= value[k]
		}
		s.entering[v] = 1 / d
	}
	for v, d := range s.leaving {
		s.leaving[v] = 1 / d
	}
}

// collect returns the mailed rows [lo, hi) out of the given number.
func (p *packer) collect(m *mail, lo, hi, rows int) (adj.Lists, error) {
	first, last := lo>>m.shift, binCount(hi, m.shift)
	before := make([]int, last-first+1)
	for bin := first; bin < last; bin++ {
		before[bin-first+1] = before[bin-first] + m.count(bin)
	}
	base := first << m.shift
	rows = min(rows, last<<m.shift) - base
	flat := p.sized(rows, before[last-first])
	err := p.team.For(p.ctx, last-first, func(i, _ int) {
		part := flat
		part.Start = flat.Start[i<<m.shift : min((i+1)<<m.shift, rows)+1]
		m.collect(first+i, part, before[i])
	})
	flat.Start = flat.Start[lo-base : hi-base+1]
	return flat, err
}

// packLower packs, for each block, the edges that reach it from earlier ones.
func (p *packer) packLower() error {
	c, m := p.chain, &p.fill
	stages := c.all()[1:]
	for len(stages) > 0 {
		// Small blocks are collected together, since they share bins.
		count := 1
		for count < len(stages) && stages[count].hi-stages[0].lo <= 4<<m.shift {
			count++
		}
		lo := stages[0].lo
		rows, err := p.collect(m, lo, stages[count-1].hi, c.n)
		if err != nil {
			return err
		}
		for _, s := range stages[:count] {
			part := rows
			part.Start = rows.Start[s.lo-lo : s.hi-lo+1]
			if s.lower, err = p.pack(part, c.n, nil); err != nil {
				return err
			}
		}
		stages = stages[count:]
	}
	return nil
}
