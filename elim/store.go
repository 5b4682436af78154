package elim

import (
	"sync"
	"unsafe"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// store recycles the memory of one set-up, since the garbage collector would let it pile up.
type store struct {
	mu        sync.Mutex
	pages     []*page
	batches   [][]page
	slabs     []*slab
	slabLen   int // entries in a slab
	pageBatch int // pages allocated at once
	bytes     int64
}

func newStore(edges int) *store {
	return &store{slabLen: min(max(edges/2, 1<<12), 1<<21), pageBatch: min(max(edges/2/pageLen, 8), 1<<12)}
}

func (s *store) page() *page {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.pages) == 0 {
		batch := make([]page, s.pageBatch)
		size := len(batch) * int(unsafe.Sizeof(batch[0]))
		mem.Advise(unsafe.Pointer(&batch[0]), size)
		s.batches, s.bytes = append(s.batches, batch), s.bytes+int64(size)
		for i := range batch {
			s.pages = append(s.pages, &batch[len(batch)-1-i])
		}
	}
	p := s.pages[len(s.pages)-1]
	s.pages = s.pages[:len(s.pages)-1]
	return p
}

func (s *store) freePages(pages []*page) {
	s.mu.Lock()
	s.pages = append(s.pages, pages...)
	s.mu.Unlock()
}

// releasePages gives up every page, free or not.
func (s *store) releasePages() {
	for _, batch := range s.batches {
		mem.Discard(unsafe.Pointer(&batch[0]), len(batch)*int(unsafe.Sizeof(batch[0])))
	}
	s.pages, s.batches = nil, nil
}

func releaseSlabs(slabs []*slab) {
	for _, b := range slabs {
		mem.Release(b.index)
		mem.Release(b.value)
		*b = slab{}
	}
}

// slab is room for the entries of many rows.
type slab struct {
	index []int32
	value []float64
}

func (s *store) slab(entries int) *slab {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := len(s.slabs) - 1; i >= 0; i-- {
		if b := s.slabs[i]; len(b.index) >= entries {
			s.slabs = append(s.slabs[:i], s.slabs[i+1:]...)
			return b
		}
	}
	entries = max(entries, s.slabLen)
	s.bytes += 12 * int64(entries)
	return &slab{mem.Make[int32](entries), mem.Make[float64](entries)}
}

// arena hands out pieces of slabs to one worker, and frees them all together.
type arena struct {
	slabs []*slab
	used  int // of the last slab
}

// reserve returns room for the given number of entries, of which commit keeps a part.
func (a *arena) reserve(s *store, entries int) ([]int32, []float64) {
	if len(a.slabs) == 0 || a.used+entries > len(a.slabs[len(a.slabs)-1].index) {
		a.slabs, a.used = append(a.slabs, s.slab(entries)), 0
	}
	last := a.slabs[len(a.slabs)-1]
	return last.index[a.used : a.used+entries], last.value[a.used : a.used+entries]
}

func (a *arena) commit(entries int) { a.used += entries }

// release gives up all but the first count slabs.
func (a *arena) release(count int) {
	releaseSlabs(a.slabs[count:])
	a.slabs = a.slabs[:count]
}

func (a *arena) free(s *store) {
	s.slabs = append(s.slabs, a.slabs...)
	a.slabs = a.slabs[:0]
}

// binned is a sparse matrix whose rows come in bins of 1<<shift, each with arrays of its own.
type binned struct {
	shift uint
	bins  []adj.Lists
}

func newBinned(rows int, shift uint) binned {
	return binned{shift, make([]adj.Lists, binCount(rows, shift))}
}

func binCount(rows int, shift uint) int { return (rows + 1<<shift - 1) >> shift }

func (m *binned) row(i int) ([]int32, []float64) {
	return m.bins[i>>(m.shift&31)].Row(i & (1<<(m.shift&31) - 1))
}

func (m *binned) entries() int {
	sum := 0
	for _, b := range m.bins {
		sum += b.Start[b.Len()] - b.Start[0]
	}
	return sum
}
