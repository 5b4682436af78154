// Package flow states every entrywise question as a balance: to find x > 0 under which the flows
// x[u]·rate(u, v) into and out of each vertex of a strongly connected graph are equal.
//
// A null vector is the balance of the graph itself. A system has one more vertex, the outside, which is
// the last; its solution is the balance over the entry of the outside.
package flow

import (
	"context"
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
)

// Rates are adjacency lists. Their entries are in Value if float64 holds them all, and otherwise in Wide.
type Rates struct {
	adj.Lists
	Wide []Number
}

// At returns entry k.
func (r *Rates) At(k int) Number {
	if r.Wide != nil {
		return r.Wide[k]
	}
	a := wide.Split(r.Value[k], 0)
	return Number{M: a.M, E: int32(a.E)}
}

// Sum returns that of row u, to a rounding or two however long it is.
func (r *Rates) Sum(u int) wide.Binary {
	top, sum, lost := math.MinInt, 0.0, 0.0
	for k := r.Start[u]; k < r.Start[u+1]; k++ {
		top = max(top, int(r.At(k).E))
	}
	for k := r.Start[u]; k < r.Start[u+1]; k++ {
		rate := r.At(k)
		term := rate.M * wide.Two(int(rate.E)-top)
		next := sum + term
		sum, lost = next, lost+(term-(next-sum))
	}
	return wide.Binary{M: sum + lost, E: top}
}

// Graph lists each edge at its tail and at its head, with the very same rate.
type Graph struct {
	Out, In Rates
	Open    bool // the last vertex is the outside
}

// Len returns the number of vertices.
func (g *Graph) Len() int { return g.Out.Len() }

// Edges returns their number.
func (g *Graph) Edges() int { return len(g.Out.Index) }

// Release hands back the memory of a graph that has copied its edges. It is then of no use.
func (g *Graph) Release() {
	for _, r := range []*Rates{&g.Out, &g.In} {
		if r.Wide != nil {
			mem.Release(r.Wide)
			mem.Release(r.Index)
		}
	}
}

// Closed returns the graph of a singular Laplacian, given its edges by their heads.
func Closed(l *lap.Laplacian, in *adj.Lists) *Graph {
	return &Graph{Out: Rates{Lists: l.Out}, In: Rates{Lists: *in}}
}

// Columns returns the graph for L x = b. The outside takes each leak, and feeds each vertex by b.
func Columns(l *lap.Laplacian, in *adj.Lists, b wide.Vector) *Graph {
	leaks, feeds := Numbers(wide.From(l.Leak)), Numbers(b)
	return &Graph{withOutside(&l.Out, leaks, feeds), withOutside(in, feeds, leaks), true}
}

// Rows returns the graph for Lᵀ h = b, given the balance u of the Columns for s. Equation i, times u[i],
// balances the walk reversed in time: that goes from j to i at the rate u[i]·W[i,j], leaks s[j], and is
// fed u[i]·b[i]. If L is singular, u is its null vector, and the graph is closed.
func Rows(l *lap.Laplacian, in *adj.Lists, u []Number, s, b wide.Vector) *Graph {
	var leaks, feeds []Number
	if l.Leak != nil {
		leaks, feeds = Numbers(s), Numbers(b)
	}
	g := &Graph{withOutside(in, leaks, feeds), withOutside(&l.Out, feeds, leaks), l.Leak != nil}
	for j := range g.Len() {
		for k := g.Out.Start[j]; k < g.Out.Start[j+1]; k++ {
			g.Out.Wide[k] = g.Out.Wide[k].Times(u[g.Out.Index[k]])
		}
		for k := g.In.Start[j]; k < g.In.Start[j+1]; k++ {
			g.In.Wide[k] = g.In.Wide[k].Times(u[j])
		}
	}
	return g
}

// Numbers converts x. An M of 0 stays.
func Numbers(x wide.Vector) []Number {
	all := mem.Records[Number](x.Len())
	for v, m := range x.M {
		if m > 0 {
			all[v] = Of(x.At(v).Binary())
		}
	}
	return all
}

// Over returns the entries of x over a unit, each of which is rounded up to three times.
func Over(x []Number, unit Number) wide.Vector {
	y := wide.Vector{M: mem.Make[float64](len(x)), E: mem.Make[float64](len(x))}
	for v, a := range x {
		y.Set(v, a.Binary().Over(unit.Binary()).Float())
	}
	return y
}

// withOutside copies lists, and adds a last column and a last row without their zeros, unless those are nil.
func withOutside(g *adj.Lists, column, row []Number) Rates {
	n, size, given := g.Len(), len(g.Index), Rates{Lists: *g}
	for v := range column {
		size += vec.Bit(column[v].M > 0) + vec.Bit(row[v].M > 0)
	}
	start, index, rates := mem.Make[int](n+2), mem.Make[int32](size)[:0], mem.Records[Number](size)[:0]
	for v := range n {
		for k := g.Start[v]; k < g.Start[v+1]; k++ {
			index, rates = append(index, g.Index[k]), append(rates, given.At(k))
		}
		if column != nil && column[v].M > 0 {
			index, rates = append(index, int32(n)), append(rates, column[v])
		}
		start[v+1] = len(index)
	}
	for v, rate := range row {
		if rate.M > 0 {
			index, rates = append(index, int32(v)), append(rates, rate)
		}
	}
	if start[n+1] = len(index); row == nil {
		start = start[:n+1]
	}
	return Rates{adj.Of(start, index, nil), rates}
}

// Imbalance sets r to each vertex's inflow over its outflow, less 1. The sums have two words, so that
// r is right where x is within a rounding of the balance.
func (g *Graph) Imbalance(ctx context.Context, r []float64, x []Number) {
	for v, own := range x {
		if v%adj.Grain == 0 && ctx.Err() != nil {
			return
		}
		top := math.MinInt
		for k := g.Out.Start[v]; k < g.Out.Start[v+1]; k++ {
			top = max(top, int(own.E+g.Out.At(k).E))
		}
		var net, lost float64
		add := func(a, rate Number, sign float64) {
			scale := sign * wide.Two(min(int(a.E+rate.E)-top, 900))
			high, low := Product(a, rate)
			sum := net + scale*high
			part := sum - net
			net, lost = sum, lost+scale*low+((net-(sum-part))+(scale*high-part))
		}
		for k := g.Out.Start[v]; k < g.Out.Start[v+1]; k++ {
			add(own, g.Out.At(k), -1)
		}
		outflow := -net
		for k := g.In.Start[v]; k < g.In.Start[v+1]; k++ {
			add(x[g.In.Index[k]], g.In.At(k), 1)
		}
		r[v] = (net + lost) / outflow
	}
}
