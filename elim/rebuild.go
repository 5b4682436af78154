package elim

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// slotTable remembers where a column was last written in the row being merged. Columns that
// collide may stay apart as parallel edges, which does no harm.
type slotTable []int32

func newSlotTable(n int) slotTable {
	size := 64
	for size < min(n, 1<<15) {
		size *= 2
	}
	return make(slotTable, size)
}

// rebuild makes the next level from the edges that avoid the block and the mailed fill.
func (b *builder) rebuild(level *cut) error {
	g, next := b.graph, b.spare
	next.n, next.root = g.n-level.Block, int(level.key[g.root])
	next.binned = newBinned(next.n, b.fill.shift)
	next.degree = mem.Resize(next.degree, next.n)
	next.start = mem.Resize(next.start, next.n+len(next.bins))
	if err := b.team.For(b.ctx, len(next.bins), func(bin, worker int) {
		w := b.workers[worker]
		lo, hi := next.span(bin, bin+1)
		count := b.fill.count(bin)
		w.fill.Start = mem.Resize(w.fill.Start, hi-lo+1)
		w.fill.Index, w.fill.Value = grow(w.fill.Index, count), grow(w.fill.Value, count)
		b.fill.collect(bin, w.fill, 0)
		b.fill.free(b.store, bin)
		vertices := b.vertex[level.Block:][lo:hi]
		for _, v := range vertices {
			index, _ := g.row(int(v))
			count += len(index)
		}
		rows := adj.Lists{Start: next.start[lo+bin:][:hi-lo+1]}
		rows.Index, rows.Value = next.arenas[worker].reserve(b.store, count+hi-lo)
		w.merge(rows, next.degree[lo:hi], g, vertices, level.key, int32(next.root), next.root-lo)
		next.arenas[worker].commit(rows.Start[hi-lo])
		next.bins[bin] = rows
	}); err != nil {
		return err
	}
	next.edges = next.entries()
	for i := range g.arenas {
		g.arenas[i].free(b.store)
	}
	b.graph, b.spare = next, g
	return nil
}

// grow is mem.Resize with some room to spare, for scratch whose size varies.
func grow[T mem.Number](s []T, n int) []T {
	if cap(s) < n {
		s = mem.Make[T](n + n/2)
	}
	return s[:n]
}

// merge writes each vertex's surviving edges and its fill into rows. Whether an edge survives
// cannot be predicted, so that test has no branch.
func (w *worker) merge(rows adj.Lists, degree []float64, g *graph, vertices, key []int32, root int32, rootRow int) {
	slots := w.slots
	mask := uint32(len(slots) - 1)
	index, value := rows.Index, rows.Value[:len(rows.Index)]
	end := 0
	rows.Start[0] = 0
	for i, v := range vertices {
		first, sum := end, 0.0
		heads, weights := g.row(int(v))
		for k, u := range heads {
			col := key[u]
			keep := int(uint32(^col) >> 31)
			index[end], value[end] = col, weights[k]
			slots[uint32(col)&mask] = int32(end)
			sum += math.Float64frombits(math.Float64bits(weights[k]) & -uint64(keep))
			end += keep
		}
		heads, weights = w.fill.Row(i)
		for k, col := range heads {
			slot, weight := &slots[uint32(col)&mask], weights[k]
			sum += weight
			if p := int(*slot); uint(p-first) < uint(end-first) && index[p] == col {
				value[p] += weight
				continue
			}
			index[end], value[end], *slot = col, weight, int32(end)
			end++
		}
		if sum < minDegree && i != rootRow {
			// Underflow, or sampling far from Eulerian, has left no way out.
			index[end], value[end] = root, minDegree
			end, sum = end+1, sum+minDegree
		}
		rows.Start[i+1], degree[i] = end, sum
	}
}
