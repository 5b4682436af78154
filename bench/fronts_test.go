package bench

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/kernel/wavefront"
	"github.com/dilap/dilap/internal/testbed/family"
)

// shares are the edges into each vertex, each over its row's sum and a little more.
func shares(b *testing.B, in input) *adj.Lists {
	rows := adj.Of(in.graph(b).Transpose().Raw())
	for v := range rows.Len() {
		_, weights := rows.Row(v)
		floats.Scale(0.99/floats.Sum(weights), weights)
	}
	return &rows
}

func frontInputs() []input {
	return []input{sized("poisson3", 1e5), sized("eddies3", 1e5), sized("expander", 1e5), sized("poisson3", 1e6), sized("eddies3", 1e6), sized("hubs", 1e6)}
}

// measureFronts checks one call of a kernel, whose result is by position, and then times it.
func measureFronts(b *testing.B, entries int, want []float64, vertex []int32, tolerance float64, kernel func(), result func(p int) float64) {
	kernel()
	got := make([]float64, len(want))
	for p := range got {
		if vertex == nil {
			got[p] = result(p)
		} else {
			got[vertex[p]] = result(p)
		}
	}
	if gap := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(gap < tolerance) {
		b.Fatalf("the result is off by %g", gap)
	}
	for b.Loop() {
		kernel()
	}
	reportPer(b, entries, "entry")
}

// BenchmarkGaussSeidel times six sweeps of a balance, in float32 by fronts, against a loop over the rows in float64.
func BenchmarkGaussSeidel(b *testing.B) {
	const times = 6
	for _, in := range frontInputs() {
		b.Run(in.String(), func(b *testing.B) {
			rows := shares(b, in)
			n, entries := rows.Len(), times*len(rows.Index)
			rhs, x := family.RHS(n, 1), mem.Make[float64](n)
			plain := func() {
				for i := range times * n {
					others, weights := rows.Row(i % n)
					sum := rhs[i%n]
					for k, u := range others {
						sum += weights[k] * x[u]
					}
					x[i%n] = sum
				}
			}
			plain()
			want := slices.Clone(x)
			b.Run("plain", func(b *testing.B) {
				clear(x)
				measureFronts(b, entries, want, nil, 1e-13, plain, func(v int) float64 { return x[v] })
			})
			m, vertex := laySingle(b, rows)
			placed, y := mem.Make[float32](n), mem.Make[float32](n)
			for p, v := range vertex {
				placed[p] = float32(rhs[v])
			}
			onThreads(b, func(b *testing.B, team *par.Team) {
				clear(y)
				sweep := func() { m.Sweep(b.Context(), team, y, placed, wavefront.Forward, times, wavefront.Unbounded) }
				measureFronts(b, entries, want, vertex, 1e-5, sweep, func(p int) float64 { return float64(y[p]) })
			})
		})
	}
}

func onThreads(b *testing.B, measure func(b *testing.B, team *par.Team)) {
	for threads, name := range []string{"dilap", "two"} {
		b.Run(name, func(b *testing.B) {
			team := par.Start(threads + 1)
			defer team.End()
			measure(b, team)
		})
	}
}

func laySingle(b *testing.B, rows *adj.Lists) (m wavefront.Matrix[float32], vertex []int32) {
	vertex = make([]int32, rows.Len())
	for v := range vertex {
		vertex[v] = int32(v)
	}
	pattern, _, err := wavefront.Lay(b.Context(), nil, rows, vertex, false)
	must(b, err)
	m = wavefront.Matrix[float32]{Pattern: pattern, Value: mem.Make[float32](len(pattern.Index))}
	for _, s := range pattern.Slices {
		for row := s.Row; row <= s.Last(); row++ {
			_, weights := rows.Row(int(vertex[row]))
			for i, weight := range weights {
				m.Value[s.First(row)+int32(i)*s.Stride()] = float32(weight)
			}
		}
	}
	return m, vertex
}

// BenchmarkTriangles times a step of ILU, which is a solve with each triangle, by fronts and by a loop over the rows.
func BenchmarkTriangles(b *testing.B) {
	for _, in := range frontInputs() {
		b.Run(in.String(), func(b *testing.B) {
			rows := shares(b, in)
			n, entries := rows.Len(), len(rows.Index)
			rhs, size, excess := family.RHS(n, 1), ones[float64](n), ones[float64](n)
			dst, y := mem.Make[float64](n), mem.Make[float64](n)
			plain := func() { splitStep(rows, dst, y, rhs, size, excess) }
			plain()
			want := slices.Clone(dst)
			b.Run("plain", func(b *testing.B) {
				measureFronts(b, entries, want, nil, 1e-13, plain, func(v int) float64 { return dst[v] })
			})
			t, err := wavefront.NewTriangles(b.Context(), nil, rows, size)
			must(b, err)
			placed := mem.Make[float64](n)
			for p, v := range t.Vertex {
				placed[p] = rhs[v]
			}
			onThreads(b, func(b *testing.B, team *par.Team) {
				clear(dst)
				step := func() { t.SplitStep(team, dst, y, placed, size, excess) }
				measureFronts(b, entries, want, t.Vertex, 1e-13, step, func(p int) float64 { return dst[p] })
			})
		})
	}
}

func splitStep(rows *adj.Lists, dst, y, b, size, excess []float64) {
	for v := len(y) - 1; v >= 0; v-- {
		others, weights := rows.Row(v)
		sum := size[v] * b[v]
		for k := len(others) - 1; k >= 0 && int(others[k]) > v; k-- {
			sum += weights[k] * y[others[k]]
		}
		y[v] = sum
	}
	for v, first := range y {
		others, weights := rows.Row(v)
		sum := size[v]*b[v] + excess[v]*first
		for k := 0; k < len(others) && int(others[k]) < v; k++ {
			sum += weights[k] * y[others[k]]
		}
		y[v], dst[v] = sum, (first+sum)/size[v]
	}
}
