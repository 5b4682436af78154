package rounds

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
)

// begin makes a first iterate: a flat one, smoothed.
func (r *Rounds) begin(c work.Call) {
	r.X = mem.Make[float64](r.L.N)
	if r.B == nil {
		r.flat(c)
		if vec.Largest(r.X) >= steep*c.Run.Sum(r.X)[0] {
			r.fromBelow(c)
		}
		return
	}
	level := 0.0
	for v, b := range r.B {
		level = max(level, b/r.L.Degree[v])
	}
	vec.Fill(r.X, level)
	if r.proof == nil {
		r.sweep(c, 2)
	}
}

// flat starts a null vector from equal masses or equal flows, whichever balance better.
func (r *Rounds) flat(c work.Call) {
	var masses, flows float64
	for v := 0; v < r.L.N; v += 1 + r.L.N/2048 {
		others, weights := r.system.Rows.Row(v)
		mass, flow := 0.0, 0.0
		for e, u := range others {
			mass, flow = mass+weights[e], flow+weights[e]/r.L.Degree[u]
		}
		masses, flows = masses+min(math.Abs(mass/r.L.Degree[v]-1), 1), flows+min(math.Abs(flow-1), 1)
	}
	if vec.Fill(r.X, Top); flows < masses {
		for v, d := range r.L.Degree {
			r.X[v] /= d
		}
	}
	r.sweep(c, 2)
	c.Run.Shift(r.X, vec.Times(leastStart/float64(r.L.N), c.Run.Sum(r.X)))
}

// leastStart is the share of the mean below which no entry starts. Along a one-way flow the sweeps
// leave some far too small, and a round that must raise those by many decades makes no headway.
const leastStart = 1e-8

// steep is the share of the mass that the first sweeps bring to one vertex where the tails are steep.
const steep = 0.9

// A preconditioner that ends a round in so few applications is nearly exact, and so are sweeps.
const fewApplications = 6

// fromBelow starts steep tails again from the sources alone, or from a null vector's top. From above
// each round uncovers a few decades of them, but from below the sweeps find them all. It keeps that
// only if it balances.
func (r *Rounds) fromBelow(c work.Call) {
	above := r.X
	if r.X = mem.Make[float64](r.L.N); r.B == nil {
		top := floats.MaxIdx(above)
		r.X[top] = Top
		// The first sweep may reach the vertex before its neighbours.
		heads, weights := r.L.Out.Row(top)
		for k, v := range heads {
			r.X[v] = Top * weights[k] / r.L.Degree[v]
		}
	}
	if r.sweep(c, 2); !r.measure(c) || r.worst > 1 {
		r.X = above
	}
}

// sweep sets each entry from its neighbours, forwards and backwards in turn: Gauss–Seidel.
func (r *Rounds) sweep(c work.Call, count int) {
	n := r.L.N
	for pass := range count {
		for k := 0; k < n && c.Ctx.Err() == nil; k += adj.Grain {
			if length := min(adj.Grain, n-k); pass%2 == 0 {
				relax(r.X, r.B, r.L.Degree, r.system.Rows, k, k+length, 1)
			} else {
				relax(r.X, r.B, r.L.Degree, r.system.Rows, n-1-k, n-1-k-length, -1)
			}
		}
	}
}

func relax(x, b, degree []float64, rows *adj.Lists, from, to, step int) {
	start, index, value := rows.Start, rows.Index, rows.Value[:len(rows.Index)]
	for v := from; v != to; v += step {
		sum, inverse := 0.0, 1/degree[v]
		if b != nil {
			sum = b[v]
		}
		for e, end := start[v], start[v+1]; e < end; e++ {
			sum += value[e] * x[index[e]]
		}
		// Subnormal numbers are slow, and far below the window.
		if sum *= inverse; sum < 0x1p-960 {
			sum = 0x1p-960
		}
		x[v] = sum
	}
}
