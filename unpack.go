package dilap

import (
	"slices"

	"github.com/dilap/dilap/internal/mem"
)

// Unpack returns a copy of the matrix as it was packed, with the same Negate.
// Entries that are zero are left out, and duplicates may have been added up.
func (a *Matrix) Unpack() Rows {
	out := Rows{Cols: a.cols, Start: mem.Make[int](a.rows + 1), Diagonal: slices.Clone(a.diagonal), Negate: a.negate}
	a.each(func(row, _ int, v float64) {
		if v != 0 {
			out.Start[row+1]++
		}
	})
	for i := range a.rows {
		out.Start[i+1] += out.Start[i]
	}
	out.Index, out.Value = mem.Make[int32](out.Start[a.rows]), mem.Make[float64](out.Start[a.rows])
	next, sign := mem.Clone(out.Start), out.sign()
	a.each(func(row, col int, v float64) {
		if v != 0 {
			out.Index[next[row]], out.Value[next[row]] = int32(col), sign*v
			next[row]++
		}
	})
	return out
}

// each visits every stored entry, padding included.
func (a *Matrix) each(visit func(row, col int, v float64)) {
	for p, v := range a.full {
		visit(p/a.cols, p%a.cols, v)
	}
	for i := range a.windows {
		a.windows[i].each(i*windowRows, visit)
	}
}

func (w *window) each(first int, visit func(row, col int, v float64)) {
	step := 0
	for head := range slices.Chunk(w.runs.head, runHead) {
		for range head[0] {
			for l := range Lanes {
				visit(first+int(head[1])+l, int(w.runs.index[step])+l, w.runs.value[step*Lanes+l])
			}
			step++
		}
	}
	eachSliced(&w.near, first, w.base, visit)
	eachSliced(&w.far, first, 0, visit)
	for _, h := range w.hubs {
		for k, col := range h.index {
			visit(first+h.row, int(col), h.value[k])
		}
	}
}

func eachSliced[I column](s *stream[I], first, base int, visit func(row, col int, v float64)) {
	p := 0
	for head := range slices.Chunk(s.head, sliceHead) {
		for range head[0] {
			for l, row := range head[1:] {
				if l == 0 || row != head[1] {
					visit(first+int(row), base+int(s.index[p+l]), s.value[p+l])
				}
			}
			p += Lanes
		}
	}
}
