package layout

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/kernel/dense"
)

const (
	// Rows up to this length always go into slices.
	shortRow = 24
	// Longer ones do if this many rows of the window are at least two thirds as long.
	sliceCompany = 6
)

// plan is the layout of one window, measured before anything is allocated.
type plan struct {
	malformed bool
	inRun     uint64 // bit g: rows 8g to 8g+7 are a run
	longest   int    // rows longer than this, outside runs, are hubs
	base, top int32  // the least and the greatest column
	near      bool   // every column is within 16 bits of base

	runs, runSteps     int
	slices, sliceSteps int
	hubs, hubEntries   int
	hubIndex           []int32
	hubValue           []float64
}

// histogram counts rows by length; the last bin takes all that are too long for a slice.
type histogram [maxSteps + 2]uint16

func (p *plan) measure(in Rows) {
	if p.malformed = !p.check(in); p.malformed {
		return
	}
	start := in.Start
	for g := 0; (g+1)*Lanes < len(start); g++ {
		if steps := runSteps((*[Lanes + 1]int)(start[g*Lanes:]), in.Index); steps > 0 {
			p.inRun |= 1 << g
			p.runs++
			p.runSteps += steps
		}
	}
	var count histogram
	top := p.count(&count, start)
	p.longest = count.longestSliced(top)
	sliced := 0
	for n := p.longest; n > 0; n-- {
		sliced += int(count[n])
		led := ceilDiv(sliced, Lanes) - p.slices // slices whose longest row has length n
		p.slices += led
		p.sliceSteps += led * n
	}
	if top > p.longest {
		for i := range len(start) - 1 {
			if n := start[i+1] - start[i]; n > p.longest && !p.isRun(i) {
				p.hubs++
				p.hubEntries += n
			}
		}
	}
}

// check reports whether the rows are well formed, and notes the span of their columns.
func (p *plan) check(in Rows) bool {
	end := 0
	for _, s := range in.Start {
		if s < end {
			return false
		}
		end = s
	}
	if end > len(in.Index) {
		return false
	}
	if end == in.Start[0] {
		return true
	}
	lo, hi := int32(math.MaxInt32), int32(0)
	for index := range slices.Chunk(in.Index[in.Start[0]:end], HubChunk) {
		least, greatest := Span(index)
		lo, hi = min(lo, least), max(hi, greatest)
	}
	p.base, p.top, p.near = lo, hi, hi-lo <= math.MaxUint16
	return lo >= 0 && int(hi) < in.Cols
}

func (p *plan) isRun(row int) bool { return p.inRun>>(uint(row)/Lanes%64)&1 != 0 }

// runSteps returns the common length of eight rows that form a run, and otherwise 0.
func runSteps(start *[Lanes + 1]int, index []int32) int {
	n := start[1] - start[0]
	if start[Lanes]-start[0] != Lanes*n || n > maxSteps {
		return 0
	}
	for l := 2; l < Lanes; l++ {
		if start[l]-start[l-1] != n {
			return 0
		}
	}
	above := index[start[0]:start[Lanes-1]]
	below := index[start[1]:][:len(above)]
	for k, col := range above {
		if below[k] != col+1 {
			return 0
		}
	}
	return n
}

// count fills h with the rows outside runs, and returns the highest bin in use.
func (p *plan) count(h *histogram, start []int) (top int) {
	for i := range len(start) - 1 {
		if !p.isRun(i) {
			n := min(start[i+1]-start[i], maxSteps+1)
			h[n]++
			top = max(top, n)
		}
	}
	return top
}

// longestSliced leaves out the long rows whose slices would be mostly padding.
func (h *histogram) longestSliced(top int) int {
	n := min(top, maxSteps)
	for ; n > shortRow; n-- {
		if h[n] == 0 {
			continue
		}
		company := uint16(0)
		for _, c := range h[n*2/3 : n+1] {
			company += c
		}
		if company >= sliceCompany {
			break
		}
	}
	return n
}

// fill copies the rows into the storage that allocate gave w.
func (p *plan) fill(w *Window, in Rows) {
	start := in.Start
	var next histogram
	p.count(&next, start)
	w.Gaps = next[0] > 0
	sliced := uint16(0)
	for n := p.longest; n >= 0; n-- {
		next[n], sliced = sliced, sliced+next[n]
	}
	sliced = next[0]

	var order [WindowRows]uint16 // longest first, empty rows last
	runs, hubs := w.Runs, w.Hubs[:0]
	for i := 0; i < len(start)-1; i++ {
		switch n := start[i+1] - start[i]; {
		case p.isRun(i):
			fillRun(&runs, &in, i, n)
			i += Lanes - 1
		case n <= p.longest:
			order[next[n]] = uint16(i)
			next[n]++
		default:
			h := Hub{i, cut(&p.hubIndex, n), cut(&p.hubValue, n)}
			copy(h.Index, in.Index[start[i]:])
			for k := 0; k < n; k += HubChunk {
				dense.Axpy(h.Value[k:min(n, k+HubChunk)], in.sign(), in.Value[start[i]+k:])
			}
			hubs = append(hubs, h)
		}
	}
	if p.near {
		w.Base = int(p.base)
		fillHeads(w.Near.Head, order[:sliced], start)
		fillSlices(&w.Near, &in, p.base)
	} else {
		fillHeads(w.Far.Head, order[:sliced], start)
		fillSlices(&w.Far, &in, 0)
	}
}

// fillRun writes the run that begins at row to the front of s, and cuts it off.
func fillRun(s *Stream[int32], in *Rows, row, steps int) {
	head, first, sign := cut(&s.Head, RunHead), in.Start[row], in.sign()
	head[0], head[1] = uint16(steps), uint16(row)
	copy(cut(&s.Index, steps), in.Index[first:])
	from, to := in.Value[first:first+steps*Lanes], cut(&s.Value, steps*Lanes)
	for k := range steps {
		v := (*[Lanes]float64)(to[k*Lanes:])
		v[0], v[1], v[2], v[3] = sign*from[k], sign*from[k+steps], sign*from[k+2*steps], sign*from[k+3*steps]
		v[4], v[5], v[6], v[7] = sign*from[k+4*steps], sign*from[k+5*steps], sign*from[k+6*steps], sign*from[k+7*steps]
	}
}

// fillHeads deals the rows into slices, in order.
func fillHeads(heads, order []uint16, start []int) {
	for ; len(heads) > 0; heads = heads[SliceHead:] {
		head, first := (*[SliceHead]uint16)(heads), order[0]
		head[0] = uint16(start[first+1] - start[first])
		if len(order) >= Lanes {
			rows := [Lanes]uint16(order)
			*(*[Lanes]uint16)(head[1:]), order = rows, order[Lanes:]
			continue
		}
		for l := 1 + copy(head[1:], order); l < SliceHead; l++ {
			head[l] = first
		}
	}
}
