// Package adj holds unchecked adjacency lists, the working form of a graph inside the library.
package adj

import (
	"context"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
)

// Lists is a sparse matrix by rows: row i has Index[Start[i]:Start[i+1]] and the Value of each.
type Lists struct {
	Start []int
	Index []int32
	Value []float64
}

// Of gathers the three arrays, as csr.Matrix.Raw returns them.
func Of(start []int, index []int32, value []float64) Lists {
	return Lists{start, index, value}
}

// Len returns the number of rows.
func (g *Lists) Len() int { return max(len(g.Start)-1, 0) }

// Row returns views of row i.
func (g *Lists) Row(i int) ([]int32, []float64) {
	lo, hi := g.Start[i], g.Start[i+1]
	return g.Index[lo:hi], g.Value[lo:hi]
}

// Heads returns a view of the indices of row i.
func (g *Lists) Heads(i int) []int32 { return g.Index[g.Start[i]:g.Start[i+1]] }

// Bytes returns the memory that the arrays hold.
func (g *Lists) Bytes() int64 {
	return 8*int64(cap(g.Start)) + 4*int64(cap(g.Index)) + 8*int64(cap(g.Value))
}

const (
	// Grain is the number of rows in one piece of parallel or cancellable work.
	Grain = 1 << 13
	// Each share of a transposition needs a counter for every column, so there are few.
	maxShares    = 4
	shareEntries = 1 << 16
)

// Transpose returns the transpose, with sorted rows, of a matrix with the given number of columns.
func (g *Lists) Transpose(ctx context.Context, team *par.Team, cols int) (Lists, error) {
	n, m := g.Len(), len(g.Index)
	shares := max(1, min(team.Size(), maxShares, m/shareEntries))
	next := make([][]int, shares)
	rows := func(s int) (int, int) { return g.rowAt(m / shares * s), g.rowAt(m / shares * (s + 1)) }
	each := func(f func(lo, hi int, next []int)) error {
		return team.For(ctx, shares, func(s, _ int) {
			lo, hi := rows(s)
			if s == shares-1 {
				hi = n
			}
			if next[s] == nil {
				next[s] = mem.Make[int](cols)
			}
			for ; lo < hi && ctx.Err() == nil; lo += Grain {
				f(lo, min(hi, lo+Grain), next[s])
			}
		})
	}
	if err := each(func(lo, hi int, count []int) {
		for _, j := range g.Index[g.Start[lo]:g.Start[hi]] {
			count[j]++
		}
	}); err != nil {
		return Lists{}, err
	}
	t := Lists{mem.Make[int](cols + 1), mem.Make[int32](m), mem.Make[float64](m)}
	for j := range cols {
		sum := t.Start[j]
		for _, count := range next {
			sum, count[j] = sum+count[j], sum
		}
		t.Start[j+1] = sum
	}
	return t, each(func(lo, hi int, next []int) {
		to, weight := t.Index, t.Value
		for i := lo; i < hi; i++ {
			index, value := g.Row(i)
			for k, j := range index {
				p := next[j]
				next[j]++
				to[p], weight[p] = int32(i), value[k]
			}
		}
	})
}

// Reversed returns the transpose of a square matrix without its values, for searches.
func (g *Lists) Reversed(ctx context.Context) (Lists, error) {
	n := g.Len()
	start, index := mem.Make[int](n+2), mem.Make[int32](len(g.Index))
	for _, j := range g.Index {
		start[j+2]++
	}
	for j := range n {
		start[j+2] += start[j+1]
	}
	next := start[1:]
	for i := range n {
		if i%Grain == 0 && ctx.Err() != nil {
			return Lists{}, ctx.Err()
		}
		for _, j := range g.Heads(i) {
			index[next[j]] = int32(i)
			next[j]++
		}
	}
	return Lists{Start: start[:n+1], Index: index}, nil
}

// rowAt returns the first row that starts at or after the given entry.
func (g *Lists) rowAt(entry int) int {
	lo, hi := 0, g.Len()
	for lo < hi {
		if mid := lo + (hi-lo)/2; g.Start[mid] < entry {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// Degrees sets degree[i] to the sum of row first+i without its diagonal entry, and reports
// whether any of those rows has one.
func (g *Lists) Degrees(degree []float64, first int) (loops bool) {
	for i := range degree {
		index, value := g.Row(first + i)
		sum := 0.0
		for k, j := range index {
			if int(j) == first+i {
				loops = true
			} else {
				sum += value[k]
			}
		}
		degree[i] = sum
	}
	return loops
}

// WithoutLoops returns a copy without the diagonal.
func (g *Lists) WithoutLoops() Lists {
	c := Lists{mem.Make[int](len(g.Start)), mem.Make[int32](len(g.Index))[:0], mem.Make[float64](len(g.Index))[:0]}
	for i := range g.Len() {
		index, value := g.Row(i)
		for k, j := range index {
			if int(j) != i {
				c.Index, c.Value = append(c.Index, j), append(c.Value, value[k])
			}
		}
		c.Start[i+1] = len(c.Index)
	}
	return c
}

// Release gives up the arrays, which nothing else may use.
func (g *Lists) Release() {
	mem.Release(g.Start)
	mem.Release(g.Index)
	mem.Release(g.Value)
	*g = Lists{}
}

// Symmetric reports whether a square matrix with sorted rows and no diagonal is its own transpose.
func (g *Lists) Symmetric() bool {
	// One look rules most matrices out before anything is allocated.
	if len(g.Index) > 0 {
		k := len(g.Index) / 2
		back, weights := g.Row(int(g.Index[k]))
		if at, found := slices.BinarySearch(back, int32(g.rowAt(k+1)-1)); !found || weights[at] != g.Value[k] {
			return false
		}
	}
	// The entries below the diagonal are met in order, as the mirror images of those above it.
	met := mem.Make[int32](g.Len())
	for u := range met {
		for k := g.Start[u] + int(met[u]); k < g.Start[u+1]; k++ {
			v := g.Index[k]
			at := g.Start[v] + int(met[v])
			if int(v) < u || at == g.Start[v+1] || int(g.Index[at]) != u || g.Value[at] != g.Value[k] {
				return false
			}
			met[v]++
		}
	}
	return true
}
