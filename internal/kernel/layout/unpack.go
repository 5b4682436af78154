package layout

import (
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
)

// Unpack returns a copy of the matrix as it was packed, with the same Negate.
// Entries that are zero are left out, and duplicates may have been added up.
func (a *Matrix) Unpack() Rows {
	out := Rows{Cols: a.Cols, Start: mem.Make[int](a.Rows + 1), Diagonal: slices.Clone(a.Diagonal), Negate: a.Negate}
	a.each(func(row, _ int, v float64) {
		if v != 0 {
			out.Start[row+1]++
		}
	})
	for i := range a.Rows {
		out.Start[i+1] += out.Start[i]
	}
	out.Index, out.Value = mem.Make[int32](out.Start[a.Rows]), mem.Make[float64](out.Start[a.Rows])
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
	for p, v := range a.Full {
		visit(p/a.Cols, p%a.Cols, v)
	}
	for i := range a.Windows {
		a.Windows[i].Each(i*WindowRows, visit)
	}
}

// Each visits the stored entries of the window that begins at the given row.
func (w *Window) Each(first int, visit func(row, col int, v float64)) {
	step := 0
	for head := range slices.Chunk(w.Runs.Head, RunHead) {
		for range head[0] {
			for l := range Lanes {
				visit(first+int(head[1])+l, int(w.Runs.Index[step])+l, w.Runs.Value[step*Lanes+l])
			}
			step++
		}
	}
	eachSliced(&w.Near, first, w.Base, visit)
	eachSliced(&w.Far, first, 0, visit)
	for _, h := range w.Hubs {
		for k, col := range h.Index {
			visit(first+h.Row, int(col), h.Value[k])
		}
	}
}

func eachSliced[I Column](s *Stream[I], first, base int, visit func(row, col int, v float64)) {
	p := 0
	for head := range slices.Chunk(s.Head, SliceHead) {
		for range head[0] {
			for l, row := range head[1:] {
				if l == 0 || row != head[1] {
					visit(first+int(row), base+int(s.Index[p+l]), s.Value[p+l])
				}
			}
			p += Lanes
		}
	}
}
