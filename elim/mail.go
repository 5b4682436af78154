package elim

import "github.com/dilap/dilap/internal/base/adj"

// entry is one matrix entry on its way to its row.
type entry struct {
	row, col int32
	value    float64
}

const pageLen = 256

type page [pageLen]entry

// box is a list of entries that grows a page at a time.
type box struct {
	last  *page
	count int
	pages []*page
}

func (b *box) add(s *store, e entry) {
	if b.count&(pageLen-1) == 0 {
		b.grow(s)
	}
	b.last[b.count&(pageLen-1)] = e
	b.count++
}

//go:noinline
func (b *box) grow(s *store) {
	b.last = s.page()
	b.pages = append(b.pages, b.last)
}

// page returns the entries on page i.
func (b *box) page(i int) []entry { return b.pages[i][:min(pageLen, b.count-i*pageLen)] }

func (b *box) free(s *store) {
	if b.count > 0 {
		s.freePages(b.pages)
		b.pages, b.count = b.pages[:0], 0
	}
}

// mail sorts entries into rows in two steps that both stay in cache: each sender drops them into
// a box for the bin of their row, and each bin is then collected on its own. Entries arrive in
// the order of the senders, whichever threads ran them.
type mail struct {
	shift         uint
	senders, bins int
	boxes         []box
}

// open prepares an empty mail for the given number of rows.
func (m *mail) open(senders, rows int, shift uint) {
	m.shift, m.senders, m.bins = shift, senders, binCount(rows, shift)
	if need := m.senders * m.bins; need > len(m.boxes) {
		m.boxes = make([]box, need)
	}
}

// outbox returns the boxes of a sender: a row goes to box row>>shift.
func (m *mail) outbox(sender int) []box { return m.boxes[sender*m.bins:][:m.bins] }

// count returns the number of entries that wait for a bin.
func (m *mail) count(bin int) int {
	sum := 0
	for s := range m.senders {
		sum += m.outbox(s)[bin].count
	}
	return sum
}

// collect copies the entries of a bin into dst, whose arrays have the right lengths.
// Its rows start at first in dst.Index. dst.Start[0] is neither read nor written.
func (m *mail) collect(bin int, dst adj.Lists, first int) {
	next, index, value := dst.Start[1:], dst.Index, dst.Value
	base := int32(bin << m.shift)
	clear(next)
	for sender := range m.senders {
		b := &m.outbox(sender)[bin]
		for i := range b.pages {
			for _, e := range b.page(i) {
				next[e.row-base]++
			}
		}
	}
	for i, count := range next {
		next[i] = first
		first += count
	}
	for sender := range m.senders {
		b := &m.outbox(sender)[bin]
		for i := range b.pages {
			for _, e := range b.page(i) {
				p := next[e.row-base]
				next[e.row-base]++
				index[p], value[p] = e.col, e.value
			}
		}
	}
}

// free empties the boxes of a bin.
func (m *mail) free(s *store, bin int) {
	for sender := range m.senders {
		m.outbox(sender)[bin].free(s)
	}
}
