package dilap

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dilap/dilap/internal/kernel/isa"
)

// workload runs every operation, each on what the one before produced.
type workload struct {
	a                 *Matrix
	f                 *Dense
	x, y, b, d, basis []float64
	h, sums           []float64
	index             []int32
}

func newWorkload(t *testing.T, r *Runner, n int) *workload {
	rng, m := seeded(1), n*r.Width()
	in := asLaplacian(rng, scatteredRows(rng, n, n, func(int) int { return 1 + rng.IntN(4) }))
	w, leak := randomGraph(rng, 70)
	return &workload{
		a: mustPack(t, r, in), f: mustFactor(t, w, leak), index: in.Index[:n],
		x: randomVector(rng, m), y: make([]float64, m), b: randomVector(rng, m), d: randomVector(rng, n),
		basis: randomVector(rng, 4*n), h: make([]float64, 4), sums: make([]float64, 5*Lanes),
	}
}

func (w *workload) run(r *Runner) {
	c := broadcast(0.25)
	r.MulVec(w.y, w.a, w.x)
	r.Residual(w.x, w.a, w.y, w.b)
	r.Sweep(w.y, w.a, w.x, w.b, w.d)
	r.Scale(w.y, w.d, w.y)
	r.Gather(w.x, w.y, w.index)
	r.Shift(w.x, c)
	r.Combine(w.x, w.x, c, w.y, c, w.b)
	r.SolveDense(w.x[:w.f.lu.Len()*r.Width()], w.f, false)
	r.SolveDense(w.y[:w.f.lu.Len()*r.Width()], w.f, true)
	total := r.Sum(w.x)
	xy, xx := r.Dots(w.x, w.y)
	dd, dz := r.Update(w.y, w.x, c, w.y, w.b)
	for i, s := range [...]Scalars{total, xy, xx, dd, dz} {
		copy(w.sums[i*Lanes:], s[:])
	}
	r.Orthogonalize(w.h, w.x[:len(w.d)], w.basis)
	r.Accumulate(w.y[:len(w.d)], w.basis, w.h)
}

// threadedRows is enough for each operation to be spread over threads.
func threadedRows(width int) int { return 3*vectorGrain/width + 11 }

func TestSameBitsOnAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, width := range widths {
		var want []float64
		for threads := 1; threads <= 4; threads++ {
			r := begin(t, threads, width)
			w := newWorkload(t, r, threadedRows(width))
			w.run(r)
			r.End()
			if parts := min(r.product.parts, r.vector.parts); (parts > 1) != (threads > 1) {
				t.Errorf("%d parts on %d threads", parts, threads)
			}
			got := slices.Concat(w.x, w.y, w.h, w.sums)
			if want == nil {
				want = got
			}
			assertClose(t, "results", got, want, 0)
		}
	}
}

func TestWarmOperationsAllocateNothing(t *testing.T) {
	onEachBackend(t, func(t *testing.T) {
		for _, width := range widths {
			r := begin(t, 2, width)
			w := newWorkload(t, r, threadedRows(width))
			// AllocsPerRun sets GOMAXPROCS to 1, so the first stretch is begun before it.
			if n := testing.AllocsPerRun(2, func() { w.run(r) }); n != 0 {
				t.Errorf("width %d: %v allocations on two threads", width, n)
			}
			if n := testing.AllocsPerRun(2, func() { r.Begin(1, width); w.run(r); r.End() }); n != 0 {
				t.Errorf("width %d: %v allocations from Begin to End", width, n)
			}
		}
	})
}

func TestSmallWorkStartsNoGoroutine(t *testing.T) {
	for _, width := range widths {
		before, r := runtime.NumGoroutine(), begin(t, 0, width)
		newWorkload(t, r, 200).run(r)
		if after := runtime.NumGoroutine(); after > before || max(r.product.parts, r.vector.parts, r.basis.parts) > 1 {
			t.Errorf("width %d: the work was cut up; %d goroutines became %d", width, before, after)
		}
		r.End()
	}
}

func TestWrongLengthsPanic(t *testing.T) {
	var r Runner
	var c Scalars
	v := func(n int) []float64 { return make([]float64, n) }
	a := mustPack(t, &r, stencilRows(seeded(1), 16, 1))
	flat := mustPack(t, &r, scatteredRows(seeded(1), 16, 8, func(int) int { return 1 }))
	for i, call := range []func(){
		func() { r.Begin(1, 4) },
		func() { r.MulVec(v(15), a, v(16)) },
		func() { r.MulVec(v(16), a, v(15)) },
		func() { r.Residual(v(16), a, v(16), nil) },
		func() { r.Sweep(v(16), a, v(16), v(16), v(15)) },
		func() { r.Sweep(v(16), flat, v(8), v(16), v(16)) },
		func() { r.Scale(v(16), v(8), v(16)) },
		func() { r.Gather(v(3), v(3), make([]int32, 2)) },
		func() { r.Dots(v(16), v(8)) },
		func() { r.Update(v(16), v(16), c, v(16), v(8)) },
		func() { r.Combine(v(16), v(16), c, v(8), c, v(16)) },
		func() { r.Orthogonalize(v(2), v(16), v(31)) },
		func() { r.Accumulate(v(16), v(31), v(2)) },
		func() { r.SolveDense(v(2), mustFactor(t, v(1), []float64{1}), false) },
		func() { begin(t, 1, Lanes).Sum(v(12)) },
	} {
		func() {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "dilap: ") {
					t.Errorf("call %d did not panic with a message of its own", i)
				}
			}()
			call()
		}()
	}
}

func TestBackend(t *testing.T) {
	for _, name := range isa.Available() {
		use(t, name)
		if got, tagged := strings.CutSuffix(Backend(), "+netlib"); got != name || tagged != netlib {
			t.Errorf("Backend() = %q on %s", Backend(), name)
		}
	}
}
