package elim

import (
	"fmt"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
)

// MemoryError reports that set-up stopped because it would have passed its memory limit.
type MemoryError struct {
	Need  int64 // an estimate, in bytes, of the least that going on would have taken
	Limit int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("set-up needs at least %d bytes, over the memory limit of %d", e.Need, e.Limit)
}

// What set-up allocates, in bytes.
const (
	vertexBytes   = 150 // scratch and diagonals, for each vertex of the graph
	levelBytes    = 48  // the level, its successor and the mail between them, for each edge
	keptBytes     = 16  // an entry at a block, until it is packed
	packingBytes  = 34  // that entry packed, and the scratch for it
	overheadBytes = 1 << 18
)

func firstNeed(w *csr.Matrix) int64 {
	n, _ := w.Dims()
	return overheadBytes + vertexBytes*int64(n) + (levelBytes+packingBytes)*int64(w.NNZ())
}

// need estimates all that set-up allocates, if the current level's edges yield the given number
// of further entries each.
func (b *builder) need(yield float64) int64 {
	n, entries := b.graph.n, int64(0)
	for _, c := range b.cuts {
		n, entries = max(n, c.Vertices), entries+int64(c.entries())
	}
	edges := int64(b.graph.edges)
	more := int64(yield * float64(edges))
	pool := max(b.store.bytes, levelBytes*edges+keptBytes*entries, keptBytes*(entries+more))
	return overheadBytes + vertexBytes*int64(n) + b.kept + pool + packingBytes*(entries+more)
}

// checkMemory fails if the next level cannot fit, and reports whether the rest may not.
func (b *builder) checkMemory() (tight bool, err error) {
	limit := b.opts.MemoryLimit
	if limit <= 0 {
		return false, nil
	}
	if need := b.need(1); need > limit {
		return true, &MemoryError{need, limit}
	}
	return b.need(5) > limit, nil
}

func (b *builder) denseNeed() int64 { return b.need(0) + 16*int64(b.graph.n)*int64(b.graph.n) }

func (b *builder) affordsDense() bool {
	return b.opts.MemoryLimit <= 0 || b.graph.n <= 64 || b.denseNeed() <= b.opts.MemoryLimit
}

// entries returns the number of edges at the block.
func (c *cut) entries() int {
	sum := c.inward.entries() + c.inner.entries()
	for i := range c.outward {
		sum += c.outward[i].count
	}
	return sum
}

// releaseScratch gives up what only elimination needs, so that the packed chain takes its place.
func (b *builder) releaseScratch() {
	for _, g := range []*graph{b.graph, b.spare} {
		for i := range g.arenas {
			g.arenas[i].release(0)
		}
		mem.Release(g.degree)
		mem.Release(g.start)
	}
	releaseSlabs(b.store.slabs)
	b.store.slabs = nil
	mem.Release(b.room)
	mem.Release(b.probe)
	mem.Release(b.heads)
}
