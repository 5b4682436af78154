package wavefront_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// randomRows has empty rows, hubs, and neighbours within a reach, which sets the width of the fronts.
func randomRows(r *rand.Rand, n, reach int) *adj.Lists {
	g := &adj.Lists{Start: []int{0}}
	for v := range n {
		length := r.IntN(7)
		if r.IntN(200) == 0 {
			length = 300
		}
		for range length {
			if u := v + r.IntN(2*reach+1) - reach; u != v && u >= 0 && u < n {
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

// Every back end must give what plain loops over the rows in their own order do.
func TestPassesMatchPlainLoops(t *testing.T) {
	for _, backend := range isa.Available() {
		restore, err := isa.Use(backend)
		if err != nil {
			t.Fatal(err)
		}
		r := rand.New(rand.NewPCG(1, 1))
		for _, size := range [][2]int{{1, 1}, {9, 2}, {300, 1}, {2000, 2000}, {20000, 500}} {
			checkPasses(t, backend, r, randomRows(r, size[0], size[1]))
		}
		restore()
	}
}

func checkPasses(t *testing.T, backend string, r *rand.Rand, g *adj.Lists) {
	n, s := g.Len(), wavefront.NewSchedule(g)
	m, source := s.Pack(g)
	m.Value = make([]float64, len(source))
	for k, e := range source {
		if e != wavefront.Padding {
			m.Value[k] = g.Value[e]
		}
	}
	if len(m.Index) > 2*len(g.Index) {
		t.Errorf("%d entries are padded to %d", len(g.Index), len(m.Index))
	}
	placed := func(x []float64) (y []float64) {
		for _, v := range s.Vertex[:len(x)] {
			y = append(y, x[v])
		}
		return y
	}
	same := func(what string, got, want []float64) {
		for p, value := range placed(want) {
			if !(math.Abs(got[p]-value) <= 1e-13) {
				t.Fatalf("%s, %d rows, %s: position %d has %g, want %g", backend, n, what, p, got[p], value)
			}
		}
	}
	x, rhs := make([]float64, n), make([]float64, n)
	for v := range x {
		x[v], rhs[v] = r.NormFloat64(), r.NormFloat64()
	}
	for _, b := range [][]float64{nil, rhs} {
		for _, bounds := range []wavefront.Bounds{wavefront.Unbounded, {Least: -0.1, Most: 0.3}} {
			got, want := placed(x), slices.Clone(x)
			for v := range n {
				want[v] = max(bounds.Least, min(rowSum(g, v, want, b), bounds.Most))
			}
			m.Sweep(got, placed(b), wavefront.Forward, bounds)
			same("forward", got, want)
			for v := n - 1; v >= 0; v-- {
				want[v] = max(bounds.Least, min(rowSum(g, v, want, b), bounds.Most))
			}
			m.Sweep(got, placed(b), wavefront.Backward, bounds)
			same("backward", got, want)
		}
		got, residual, excess := make([]float64, n), make([]float64, n), make([]float64, n)
		for v := range x {
			residual[v], excess[v] = rowSum(g, v, x, b)-x[v], x[v]-rowSum(g, v, x, nil)
		}
		m.Residual(got, placed(x), placed(b))
		same("the residual", got, residual)
		m.Excess(got, placed(x))
		same("the excess", got, excess)
	}
}
