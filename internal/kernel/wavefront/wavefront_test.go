package wavefront_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// randomRows has empty rows, hubs, and neighbours within a reach, which sets the width of the fronts.
// Its later half is a mesh, whose columns are runs.
func randomRows(r *rand.Rand, n, reach int) *adj.Lists {
	g := &adj.Lists{Start: []int{0}}
	for v := range n {
		length := r.IntN(7)
		if r.IntN(200) == 0 {
			length = 300
		}
		mesh := v > n/2 && length < 300
		if mesh {
			length = 4
		}
		for k := range length {
			step := r.IntN(2*reach+1) - reach
			if mesh {
				step = (k%2*2 - 1) * (reach/2 + k)
			}
			if u := v + step; u != v && u >= 0 && u < n {
				g.Index, g.Value = append(g.Index, int32(u)), append(g.Value, r.Float64()/float64(length))
			}
		}
		g.Start = append(g.Start, len(g.Index))
	}
	return g
}

func rowSum(g *adj.Lists, v int, x, b []float64) (sum float64) {
	if b != nil {
		sum = b[v]
	}
	others, weights := g.Row(v)
	for k, u := range others {
		sum += weights[k] * x[u]
	}
	return sum
}

// laid is some rows in a layout, with their weights by entry.
type laid struct {
	*wavefront.Pattern
	wavefront.Schedule
	value []float64
	row   []int32
}

// lay takes the last of an odd number of rows for a hub.
func lay(t testing.TB, g *adj.Lists, order []int32) laid {
	p, s, err := wavefront.Lay(t.Context(), nil, g, slices.Clone(order), len(order)%2 == 1)
	if err != nil || len(p.Index) > 2*len(g.Index) {
		t.Fatalf("%v: %d entries are padded to %d", err, len(g.Index), len(p.Index))
	}
	l := laid{p, s, make([]float64, len(p.Index)), make([]int32, len(p.Index))}
	for _, slice := range p.Slices {
		for row := slice.Row; row <= slice.Last(); row++ {
			_, weights := g.Row(int(s.Vertex[row]))
			for i, k := 0, slice.First(row); k < slice.End; i, k = i+1, k+slice.Stride() {
				if l.row[k] = row; i < len(weights) {
					l.value[k] = weights[i]
				}
			}
		}
	}
	return l
}

func converted[T wavefront.Float](x []float64, order []int32) (y []T) {
	for i := range x {
		if order != nil {
			i = int(order[i])
		}
		y = append(y, T(x[i]))
	}
	return y
}

// eachCase runs a check on each back end, for rows in their own order and in one that is locally shuffled.
func eachCase(t *testing.T, check func(t *testing.T, r *rand.Rand, g *adj.Lists, order []int32)) {
	for _, backend := range isa.Available() {
		restore, err := isa.Use(backend)
		if err != nil {
			t.Fatal(err)
		}
		r := rand.New(rand.NewPCG(1, 1))
		for i, size := range [][2]int{{1, 1}, {9, 2}, {300, 1}, {2000, 2000}, {30000, 500}, {20001, 5000}} {
			order := make([]int32, size[0])
			for v := range order {
				other := v - i%2*r.IntN(min(v, 50)+1)
				order[v], order[other] = order[other], int32(v)
			}
			t.Run(fmt.Sprint(backend, size), func(t *testing.T) { check(t, r, randomRows(r, size[0], size[1]), order) })
		}
		restore()
	}
}

// Every back end must give what plain loops over the rows do.
func TestPassesMatchPlainLoops(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rand.Rand, g *adj.Lists, order []int32) {
		checkPasses[float64](t, r, g, order, 1e-13)
		checkPasses[float32](t, r, g, order, 1e-5)
	})
}

func checkPasses[T wavefront.Float](t *testing.T, r *rand.Rand, g *adj.Lists, order []int32, tolerance float64) {
	n, l := g.Len(), lay(t, g, order)
	m := wavefront.Matrix[T]{Pattern: l.Pattern, Value: converted[T](l.value, nil)}
	placed := func(x []float64) []T { return converted[T](x, l.Vertex) }
	same := func(what string, got []T, want []float64) {
		for p, value := range placed(want) {
			if !(math.Abs(float64(got[p]-value)) <= tolerance) {
				t.Fatalf("%s: position %d has %g, want %g", what, p, got[p], value)
			}
		}
	}
	team, others := par.Start(3), n-n%2
	defer team.End()
	x, rhs, backward := make([]float64, n), make([]float64, n), slices.Clone(order[:others])
	for v := range x {
		x[v], rhs[v] = r.NormFloat64(), r.NormFloat64()
	}
	slices.Reverse(backward)
	for _, b := range [][]float64{nil, rhs} {
		for times, bounds := range map[int]wavefront.Bounds{1: {Least: -0.1, Most: 0.3}, 3: wavefront.Unbounded} {
			for d, rows := range map[wavefront.Direction][]int32{wavefront.Forward: order[:others], wavefront.Backward: backward} {
				got, want := placed(x), slices.Clone(x)
				for _, v := range append(slices.Repeat(rows, times), order[others:]...) {
					want[v] = max(bounds.Least, min(rowSum(g, int(v), want, b), bounds.Most))
				}
				m.Sweep(t.Context(), team, got, placed(b), d, times, bounds)
				same(fmt.Sprint(times, " sweeps in direction ", d), got, want)
			}
		}
		got, residual, excess := make([]T, n), make([]float64, n), make([]float64, n)
		for v := range x {
			residual[v], excess[v] = rowSum(g, v, x, b)-x[v], x[v]-rowSum(g, v, x, nil)
		}
		m.Residual(got, placed(x), placed(b))
		same("the residual", got, residual)
		m.Excess(got, placed(x))
		same("the excess", got, excess)
	}
}

// The numbers are plain ones, times powers of two beyond float64's range that cancel.
func TestFoldMatchesPlainLoops(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rand.Rand, g *adj.Lists, order []int32) {
		n, l := g.Len(), lay(t, g, order)
		entries, x, degree := len(l.Index), make([]float64, n), make([]float64, n)
		f := wavefront.Fold{
			M: make([]float64, entries), E: make([]int32, entries), To: make([]int32, entries), Shares: make([]float32, entries),
			Excess: make([]float32, n), Sums: make([]float64, 50),
		}
		for v := range x {
			x[v], degree[v] = math.Exp(r.NormFloat64()), math.Exp(r.NormFloat64())
			own, unit := r.IntN(20000)-10000, r.IntN(20000)-10000
			f.X, f.Degree, f.Unit = append(f.X, wide.Split(x[v], own)), append(f.Degree, wide.Split(degree[v], unit-own)), append(f.Unit, int32(unit))
		}
		inflow, sums := make([]float64, n), make([]float64, len(f.Sums))
		for k, u := range l.Index {
			if f.To[k] = r.Int32N(50); l.value[k] > 0 {
				rate := wide.Split(l.value[k], int(f.Unit[l.row[k]])-f.X[u].E+wide.Split(x[u], 0).E)
				f.M[k], f.E[k] = rate.M, int32(rate.E)
			}
			inflow[l.row[k]] += l.value[k] * x[u]
			sums[f.To[k]] += l.value[k] * x[u]
		}
		l.Fold(t.Context(), nil, &f)
		for k, u := range l.Index {
			if want := l.value[k] * x[u] / (x[l.row[k]] * degree[l.row[k]]); !(math.Abs(float64(f.Shares[k])-want) <= 1e-7*want) {
				t.Fatalf("entry %d has the share %g, want %g", k, f.Shares[k], want)
			}
		}
		for v, got := range f.Excess {
			if want := inflow[v]/(x[v]*degree[v]) - 1; !(math.Abs(float64(got)-want) <= 1e-7*math.Abs(want)) {
				t.Fatalf("row %d has the excess %g, want %g", v, got, want)
			}
		}
		if !floats.EqualApprox(f.Sums, sums, 1e-13) {
			t.Errorf("the sums are %g, want %g", f.Sums, sums)
		}
	})
}

// The triangles must solve as plain loops over the rows in their own order do.
func TestTrianglesMatchPlainLoops(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rand.Rand, given *adj.Lists, _ []int32) {
		n := given.Len()
		g, _ := given.Transpose(t.Context(), nil, n) // which sorts the rows
		random := func() (x []float64) {
			for range n {
				x = append(x, 0.5+r.Float64()/2)
			}
			return x
		}
		factor, b, size, excess, team := random(), random(), random(), random(), par.Start(3)
		defer team.End()
		plain := func(d wavefront.Direction, x []float64) []float64 {
			for i := range n {
				v := (n-1)*(1-int(d))/2 + int(d)*i
				others, weights := g.Row(v)
				for k, u := range others {
					if (int(u)-v)*int(d) < 0 {
						x[v] += factor[v] * weights[k] * x[u]
					}
				}
			}
			return x
		}
		tri, err := wavefront.NewTriangles(t.Context(), team, &g, factor)
		if err != nil {
			t.Fatal(err)
		}
		placed := func(x []float64) []float64 { return converted[float64](x, tri.Vertex) }
		same := func(what string, got, want []float64) {
			if !floats.EqualApprox(got, placed(want), 1e-12) {
				t.Fatalf("%s differs", what)
			}
		}
		for _, d := range []wavefront.Direction{wavefront.Forward, wavefront.Backward} {
			want, one, eight := plain(d, slices.Clone(b)), placed(b), make([]float64, 8*n)
			for k := range eight {
				eight[k] = one[k/8] * float64(1+k%8)
			}
			tri.Solve(team, d, one)
			same("one vector", one, want)
			tri.Solve(team, d, eight)
			for lane := range 8 {
				for p := range one {
					one[p] = eight[8*p+lane] / float64(1+lane)
				}
				same(fmt.Sprint("lane ", lane), one, want)
			}
		}
		y, want := plain(wavefront.Backward, floats.MulTo(make([]float64, n), size, b)), make([]float64, n)
		for v := range want {
			want[v] = size[v]*b[v] + excess[v]*y[v]
		}
		floats.Add(plain(wavefront.Forward, want), y)
		floats.Div(want, size)
		got := make([]float64, n)
		tri.SplitStep(team, got, slices.Repeat([]float64{math.NaN()}, n), placed(b), placed(size), placed(excess))
		same("the split step", got, want)
	})
}

func TestProlongationMatchesPlainLoops(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rand.Rand, g *adj.Lists, group []int32) {
		n := g.Len()
		coarse, fine, x := make([]float32, n), make([]float32, n), make([]wide.Binary, n)
		for v := range coarse {
			coarse[v], x[v] = r.Float32()/4-0.125, wide.Binary{M: 1.5, E: v - 7}
		}
		wavefront.Prolong(fine, coarse, group)
		for v, own := range group {
			if fine[v] != coarse[own] {
				t.Fatalf("row %d gets %g, want %g", v, fine[v], coarse[own])
			}
		}
		if least, most := wavefront.Extremes(fine); least != float64(slices.Min(fine)) || most != float64(slices.Max(fine)) {
			t.Errorf("the extremes are %g and %g", least, most)
		}
		large := r.IntN(n + 1)
		if large < n {
			fine[large] = -0.7
		}
		done := wavefront.Grow(x, fine, coarse)
		if done > large || done <= large-4 {
			t.Fatalf("%d rows are taken, and row %d is large", done, large)
		}
		for v, got := range x {
			want := 1.5
			if v < done {
				want *= 1 + float64(fine[v]) + float64(coarse[v])
			}
			if got.E != v-7 || !(math.Abs(got.M-want) < 1e-15) {
				t.Fatalf("row %d grows to %v, want %g", v, got, want)
			}
		}
	})
}
