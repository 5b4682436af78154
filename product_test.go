package dilap

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/kernel/layout"
)

// sampleMatrices reaches each part of the layout; TestSamplesReachEveryLayout holds it to that.
func sampleMatrices() map[string]Rows {
	rng := seeded(1)
	upTo := func(n int) func(int) int { return func(int) int { return rng.IntN(n + 1) } }
	skewed := func(i int) int {
		if i%97 == 3 {
			return 25 + rng.IntN(400)
		}
		return rng.IntN(4)
	}
	tail := scatteredRows(rng, 700, 90, upTo(9))
	tail.Start = tail.Start[130:]
	return map[string]Rows{
		"single":     asLaplacian(rng, scatteredRows(rng, 1, 1, func(int) int { return 2 })),
		"diagonal":   asLaplacian(rng, scatteredRows(rng, 21, 21, upTo(0))),
		"sparse":     asLaplacian(rng, scatteredRows(rng, 601, 601, upTo(3))),
		"bare":       scatteredRows(rng, 77, 77, upTo(12)),
		"block":      scatteredRows(rng, 1030, 200, upTo(30)),
		"long":       scatteredRows(rng, 50, 300, upTo(300)),
		"far":        scatteredRows(rng, 13, 66000, upTo(30)),
		"stencil":    asLaplacian(rng, stencilRows(rng, 603, -20, -1, 1, 20)),
		"hubs":       asLaplacian(rng, scatteredRows(rng, 530, 530, skewed)),
		"huge hub":   scatteredRows(rng, 2, 50, func(i int) int { return i*layout.HubChunk + 13 }),
		"full":       fullRows(rng, 70),
		"large full": fullRows(rng, layout.WindowRows+3),
		"row range":  tail,
	}
}

func denseOf(in Rows) *mat.Dense {
	m := mat.NewDense(len(in.Start)-1, in.Cols, nil)
	for i := range len(in.Start) - 1 {
		for p := in.Start[i]; p < in.Start[i+1]; p++ {
			v := in.Value[p]
			if in.Negate {
				v = -v
			}
			m.Set(i, int(in.Index[p]), m.At(i, int(in.Index[p]))+v)
		}
	}
	for i, v := range in.Diagonal {
		m.Set(i, i, m.At(i, i)+v)
	}
	return m
}

func TestSamplesReachEveryLayout(t *testing.T) {
	var runs, near, far, hubs, full int
	for _, in := range sampleMatrices() {
		a := mustPack(t, new(Runner), in)
		full += len(a.packed.Full)
		for _, w := range a.packed.Windows {
			runs, near, far, hubs = runs+len(w.Runs.Head), near+len(w.Near.Head), far+len(w.Far.Head), hubs+len(w.Hubs)
		}
	}
	if min(runs, near, far, hubs) == 0 || (full > 0) != netlib {
		t.Errorf("runs %d, near %d, far %d, hubs %d, full %d", runs, near, far, hubs, full)
	}
}

func TestProductsMatchDense(t *testing.T) {
	for name, in := range sampleMatrices() {
		for _, width := range widths {
			rng, rows := seeded(2), len(in.Start)-1
			x, b, d := randomVector(rng, in.Cols*width), randomVector(rng, rows*width), randomVector(rng, rows)
			var ax, residual mat.Dense
			ax.Mul(denseOf(in), mat.NewDense(in.Cols, width, x))
			residual.Sub(mat.NewDense(rows, width, b), &ax)
			t.Run(fmt.Sprint(name, "/", width), func(t *testing.T) {
				onEachBackend(t, func(t *testing.T) {
					r := begin(t, 1, width)
					a, got := mustPack(t, r, in), make([]float64, len(b))
					r.MulVec(got, a, x)
					assertClose(t, "MulVec", got, ax.RawMatrix().Data, 1e-11)
					copy(got, b)
					r.Residual(got, a, x, got)
					assertClose(t, "Residual", got, residual.RawMatrix().Data, 1e-11)
					if rows != in.Cols {
						return
					}
					want := slices.Clone(x)
					for e, v := range residual.RawMatrix().Data {
						want[e] += d[e/width] * v
					}
					copy(got, b)
					r.Sweep(got, a, x, got, d)
					assertClose(t, "Sweep", got, want, 1e-11)
				})
			})
		}
	}
}

func TestEmptyMatrices(t *testing.T) {
	var r Runner
	r.MulVec(nil, mustPack(t, &r, Rows{}), nil)
	r.MulVec(nil, mustPack(t, &r, Rows{Cols: 2, Start: []int{0}}), []float64{1, 2})
	got, b := make([]float64, 2), []float64{3, 4}
	r.Residual(got, mustPack(t, &r, Rows{Start: []int{0, 0, 0}}), nil, b)
	assertClose(t, "no columns", got, b, 0)
}

// A level of the chain writes one range of x from the others, while that range holds anything.
func TestResidualReadsOnlyItsColumns(t *testing.T) {
	const rows, cols = 3001, 4000
	rng := seeded(3)
	in := makeRows(rng, rows, cols, func(int) int { return rng.IntN(31) },
		func(int, int) int { return rows + 2*rng.IntN((cols-rows)/2) })
	onEachBackend(t, func(t *testing.T) {
		for _, width := range widths {
			x, b := slices.Repeat([]float64{math.NaN()}, cols*width), randomVector(rng, rows*width)
			for col := rows; col < cols; col += 2 {
				copy(x[col*width:], randomVector(rng, width))
			}
			want := plainProduct(in, x, width)
			for e := range want {
				want[e] = b[e] - want[e]
			}
			r := begin(t, 2, width)
			r.Residual(x[:rows*width], mustPack(t, r, in), x, b)
			r.End()
			assertClose(t, "Residual", x[:rows*width], want, 1e-12)
		}
	})
}

func TestNaNReachesOnlyRowsThatReadIt(t *testing.T) {
	for name, in := range sampleMatrices() {
		onEachBackend(t, func(t *testing.T) {
			for _, width := range widths {
				x := randomVector(seeded(4), in.Cols*width)
				x[0], x[len(x)/2] = math.NaN(), math.NaN()
				r, want := begin(t, 1, width), plainProduct(in, x, width)
				got := make([]float64, len(want))
				r.MulVec(got, mustPack(t, r, in), x)
				for e := range want {
					if math.IsNaN(got[e]) != math.IsNaN(want[e]) {
						t.Fatalf("%s, width %d: entry %d is %v, want %v", name, width, e, got[e], want[e])
					}
				}
			}
		})
	}
}

// A result too large for the caches is written past them.
func TestLargeProduct(t *testing.T) {
	const n = streamFrom + 3
	in := Rows{Cols: n, Start: make([]int, n+1), Index: make([]int32, n), Value: make([]float64, n), Diagonal: make([]float64, n)}
	x := make([]float64, n)
	for i := range n {
		in.Start[i+1], in.Index[i], in.Value[i], in.Diagonal[i], x[i] = i+1, int32((i+5)%n), 2, 3, float64(i)
	}
	var r Runner
	r.Begin(2, 1)
	defer r.End()
	a, err := r.Pack(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	for offset := range 2 {
		dst := make([]float64, n+1)[offset:][:n]
		r.MulVec(dst, a, x)
		for i, got := range dst {
			if want := 3*x[i] + 2*x[(i+5)%n]; got != want {
				t.Fatalf("offset %d: row %d is %g, want %g", offset, i, got, want)
			}
		}
	}
}
