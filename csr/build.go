package csr

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// maxDim leaves room in an int32 for the vertices that the solver adds.
const maxDim = math.MaxInt32 - 64

// Edge is the edge From → To, between vertices counted from 0.
type Edge struct {
	From, To int
	Weight   float64
}

// FromEdges builds the graph on n vertices. Weights must be finite and not negative.
// Duplicate edges add, and edges of weight zero are dropped.
func FromEdges(n int, edges []Edge) (*Matrix, error) {
	if err := checkDims(n, n); err != nil {
		return nil, err
	}
	next := mem.Make[int](n + 2)
	for _, e := range edges {
		if uint(e.From) >= uint(n) || uint(e.To) >= uint(n) {
			return nil, outside(e.From, e.To, e.Weight, n, n)
		}
		if e.Weight < 0 {
			return nil, &EntryError{e.From, e.To, e.Weight, negative}
		}
		next[e.From+2]++
	}
	accumulate(next)
	index, value := mem.Make[int32](len(edges)), mem.Make[float64](len(edges))
	for _, e := range edges {
		p := next[e.From+1]
		next[e.From+1]++
		index[p], value[p] = int32(e.To), e.Weight
	}
	return Adopt(n, n, next[:n+1], index, value)
}

// FromTriplets builds the matrix with value[k] in row row[k] and column col[k].
// Values must be finite, and may be negative. Duplicates add, and zeros are dropped.
func FromTriplets(rows, cols int, row, col []int32, value []float64) (*Matrix, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	if len(row) != len(value) {
		return nil, &ShapeError{"row", len(row), len(value)}
	}
	if len(col) != len(value) {
		return nil, &ShapeError{"col", len(col), len(value)}
	}
	next := mem.Make[int](rows + 2)
	for k, i := range row {
		if uint(i) >= uint(rows) {
			return nil, outside(int(i), int(col[k]), value[k], rows, cols)
		}
		next[i+2]++
	}
	accumulate(next)
	index, values := mem.Make[int32](len(row)), mem.Make[float64](len(row))
	for k, i := range row {
		p := next[i+1]
		next[i+1]++
		index[p], values[p] = col[k], value[k]
	}
	return Adopt(rows, cols, next[:rows+1], index, values)
}

// FromRaw builds a matrix from a copy of CSR arrays, in which row i is index[start[i]:start[i+1]].
// Rows may be unsorted. Values must be finite. Duplicates add, and zeros are dropped.
func FromRaw(rows, cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	return Adopt(rows, cols, mem.Clone(start), mem.Clone(index), mem.Clone(value))
}

// Adopt is FromRaw without the copy. It sorts the arrays in place and keeps them, so the caller
// must not use them again, even after an error.
func Adopt(rows, cols int, start []int, index []int32, value []float64) (*Matrix, error) {
	if err := checkArrays(rows, cols, start, len(index), len(value)); err != nil {
		return nil, err
	}
	var scratch []entry
	lo, end, signs := 0, 0, uint64(0)
	for i := range rows {
		hi := start[i+1]
		js, ws := index[lo:hi], value[lo:hi]
		if !canonical(js, ws, cols) {
			for k, j := range js {
				if uint(j) >= uint(cols) {
					return nil, outside(i, int(j), ws[k], rows, cols)
				}
				if !finite(ws[k]) {
					return nil, &EntryError{i, int(j), ws[k], notFinite}
				}
			}
			scratch = sortRow(js, ws, scratch)
			js, ws = mergeRow(js, ws)
			if k := slices.IndexFunc(ws, func(w float64) bool { return !finite(w) }); k >= 0 {
				return nil, &EntryError{i, int(js[k]), ws[k], "overflows as its duplicates add"}
			}
		}
		for _, w := range ws {
			signs |= math.Float64bits(w)
		}
		if end != lo {
			copy(index[end:], js)
			copy(value[end:], ws)
		}
		lo, end = hi, end+len(js)
		start[i+1] = end
	}
	return &Matrix{cols, adj.Of(start, index[:end], value[:end]), signs>>63 != 0}, nil
}

func checkDims(rows, cols int) error {
	if uint(rows) > maxDim || uint(cols) > maxDim {
		return fmt.Errorf("csr: size %d×%d is not within 0 to %d: %w", rows, cols, maxDim, ErrInput)
	}
	return nil
}

func checkArrays(rows, cols int, start []int, indices, values int) error {
	if err := checkDims(rows, cols); err != nil {
		return err
	}
	switch {
	case len(start) != rows+1:
		return &ShapeError{"start", len(start), rows + 1}
	case start[0] != 0:
		return fmt.Errorf("csr: start[0] is %d, want 0: %w", start[0], ErrInput)
	case indices != start[rows]:
		return &ShapeError{"index", indices, start[rows]}
	case values != indices:
		return &ShapeError{"value", values, indices}
	}
	for i := range rows {
		if start[i+1] < start[i] {
			return fmt.Errorf("csr: start falls from %d to %d at row %d: %w", start[i], start[i+1], i, ErrInput)
		}
	}
	return nil
}

func outside(i, j int, value float64, rows, cols int) error {
	return &EntryError{i, j, value, fmt.Sprintf("is outside a %d×%d matrix", rows, cols)}
}

func finite(w float64) bool { return math.Abs(w) <= math.MaxFloat64 }

func accumulate(s []int) {
	sum := 0
	for i, c := range s {
		sum += c
		s[i] = sum
	}
}

// canonical reports whether a row can be kept as it is.
func canonical(index []int32, value []float64, cols int) bool {
	last := int32(-1)
	for k, j := range index {
		if j <= last || value[k] == 0 || !finite(value[k]) {
			return false
		}
		last = j
	}
	return int(last) < cols
}

type entry struct {
	col, rank int32
	value     float64
}

// sortRow is stable, so that duplicates add in the order given.
func sortRow(index []int32, value []float64, scratch []entry) []entry {
	if len(index) <= 32 {
		for k := 1; k < len(index); k++ {
			j, w, p := index[k], value[k], k
			for ; p > 0 && index[p-1] > j; p-- {
				index[p], value[p] = index[p-1], value[p-1]
			}
			index[p], value[p] = j, w
		}
		return scratch
	}
	scratch = scratch[:0]
	for k, j := range index {
		scratch = append(scratch, entry{j, int32(k), value[k]})
	}
	slices.SortFunc(scratch, func(a, b entry) int { return cmp.Or(cmp.Compare(a.col, b.col), cmp.Compare(a.rank, b.rank)) })
	for k, e := range scratch {
		index[k], value[k] = e.col, e.value
	}
	return scratch
}

// mergeRow adds the duplicates of a sorted row and drops its zeros.
func mergeRow(index []int32, value []float64) ([]int32, []float64) {
	end := 0
	for k := 0; k < len(index); {
		j, sum := index[k], 0.0
		for ; k < len(index) && index[k] == j; k++ {
			sum += value[k]
		}
		if sum != 0 {
			index[end], value[end] = j, sum
			end++
		}
	}
	return index[:end], value[:end]
}
