package dilap

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/layout"
	"github.com/dilap/dilap/internal/kernel/race"
)

// guardValue surrounds each buffer. It is a signalling NaN: a kernel that computes with it returns
// a NaN of other bits, so even an update in place shows.
var guardValue = math.Float64frombits(0x7ff4_dead_beef_cafe)

const guardLength = 2 * Lanes

// arena hands out guarded random vectors, each at another alignment.
type arena struct {
	rng     *rand.Rand
	offset  int
	buffers [][]float64
}

func (a *arena) vector(n int) []float64 {
	lo := guardLength + (a.offset+len(a.buffers))%Lanes
	buffer := slices.Repeat([]float64{guardValue}, lo+n+guardLength)
	copy(buffer[lo:], randomVector(a.rng, n))
	a.buffers = append(a.buffers, buffer)
	return buffer[lo : lo+n : lo+n]
}

func (a *arena) scalars() *Scalars { return (*Scalars)(a.vector(Lanes)) }
func (a *arena) pair() *pair       { return &pair{*a.scalars(), *a.scalars()} }
func (a *arena) keep(p *pair)      { copy(a.vector(2*Lanes), append(p[0][:], p[1][:]...)) }

// optional is a vector, or nil when the bit is clear.
func (a *arena) optional(n, bit int) []float64 {
	if bit == 0 {
		return nil
	}
	return a.vector(n)
}

// columns are even, so that the odd rows of x can be guards.
func (a *arena) columns(cols int) func(i, k int) int {
	return func(int, int) int { return 2 * a.rng.IntN(cols/2) }
}

func (a *arena) holed(cols, width int) []float64 {
	x := a.vector(cols * width)
	for e := range x {
		if e/width%2 == 1 {
			x[e] = guardValue
		}
	}
	return x
}

// window packs one window. With far, its slices get the long indices that rows past 16 bits would.
func (a *arena) window(in Rows, far bool) *layout.Window {
	m, err := layout.Pack(context.Background(), nil, layout.Rows(in), func(*layout.Matrix) bool { return false })
	if err != nil {
		panic(err)
	}
	w := &m.Windows[0]
	if far {
		w.Far = layout.Stream[int32]{Head: w.Near.Head, Value: w.Near.Value}
		for _, column := range w.Near.Index {
			w.Far.Index = append(w.Far.Index, int32(w.Base)+int32(column))
		}
		w.Near = layout.Stream[uint16]{}
	}
	return w
}

func sliceCase(far bool) func(a *arena, n, width int) {
	return func(a *arena, n, width int) {
		const cols = 40
		rows, longest := 1+n%layout.WindowRows, 1+a.rng.IntN(48)
		in := makeRows(a.rng, rows, cols, func(int) int { return a.rng.IntN(longest + 1) }, a.columns(cols))
		in.Negate = n%2 == 1
		windowSums(a.window(in, far), a.vector(rows*width), a.holed(cols, width), width)
	}
}

// kernelCases call each kernel on n rows. Whatever a kernel reads or writes is in the arena.
var kernelCases = []struct {
	name string
	call func(a *arena, n, width int)
}{
	{"near slices", sliceCase(false)},
	{"far slices", sliceCase(true)},
	{"runs", func(a *arena, n, width int) {
		const reach = 9
		rows, offsets := 1+n%layout.WindowRows, a.rng.Perm(reach)
		in := makeRows(a.rng, rows, rows+reach, func(i int) int { return 1 + (n+i/Lanes)%reach },
			func(i, k int) int { return i + offsets[k] })
		windowSums(a.window(in, false), a.vector(rows*width), a.vector(in.Cols*width), width)
	}},
	{"hub", func(a *arena, n, width int) {
		in := makeRows(a.rng, 1, 30, func(int) int { return n }, a.columns(30))
		hubSum(a.scalars(), a.holed(30, width), in.Index, a.vector(n), width)
	}},
	{"span", func(a *arena, n, _ int) {
		index := slices.Repeat([]int32{math.MinInt32, math.MaxInt32}, n+guardLength)[a.offset+1:][:n]
		for i := range index {
			index[i] = a.rng.Int32N(1000) - 200
		}
		lo, hi := layout.Span(index)
		copy(a.vector(2), []float64{float64(lo), float64(hi)})
	}},
	{"finish", func(a *arena, n, width int) {
		for m, has := n*width, 0; has < 8; has++ {
			finish(a.vector(m), a.vector(m), a.optional(m, has&5), a.optional(n, has&1),
				a.optional(m, has&2), a.optional(n, has&4), width)
		}
	}},
	{"scale", func(a *arena, n, width int) { scale(a.vector(n*width), a.vector(n), a.vector(n*width), width) }},
	{"finishPast", func(a *arena, n, width int) {
		finishPast(a.vector(n*width), a.vector(n*width), a.vector(n*width), a.vector(n), width)
		fence()
	}},
	{"shift", func(a *arena, n, _ int) { shift(a.vector(n), a.scalars()) }},
	{"combine", func(a *arena, n, _ int) { combine(a.vector(n), a.vector(n), a.vector(n), a.vector(n), a.pair()) }},
	{"sum", func(a *arena, n, _ int) { sum(a.scalars(), a.vector(n)) }},
	{"dots", func(a *arena, n, _ int) {
		acc := a.pair()
		dots(acc, a.vector(n), a.vector(n))
		a.keep(acc)
	}},
	{"update", func(a *arena, n, _ int) {
		acc := a.pair()
		update(acc, a.vector(n), a.vector(n), a.vector(n), a.vector(n), a.scalars())
		a.keep(acc)
	}},
	{"dot", func(a *arena, n, _ int) { a.vector(1)[0] = dot(a.vector(n), a.vector(n)) }},
	{"axpy", func(a *arena, n, _ int) { axpy(a.vector(n), a.rng.Float64(), a.vector(n)) }},
	{"gather", func(a *arena, n, width int) {
		in := makeRows(a.rng, 1, 30, func(int) int { return n }, a.columns(30))
		for _, stream := range []bool{false, true} {
			gather(a.vector(n*width), a.holed(30, width), in.Index, width, stream)
		}
	}},
}

// compareWithTwin runs a case on each back end, from the same inputs, and compares all memory.
func compareWithTwin(t *testing.T, kernel, n, width, offset int, seed uint64) {
	var want [][]float64
	for _, name := range isa.Available() {
		restore, err := isa.Use(name)
		if err != nil {
			t.Fatal(err)
		}
		a := arena{rng: seeded(seed), offset: offset}
		kernelCases[kernel].call(&a, n, width)
		restore()
		if want == nil {
			want = a.buffers // the twins come first
		}
		for b, buffer := range a.buffers {
			for i, got := range buffer {
				w := want[b][i]
				ok := math.Abs(got-w) <= 1e-15*float64(n+100)
				if math.IsNaN(w) {
					ok = math.Float64bits(got) == math.Float64bits(guardValue)
				}
				if !ok {
					t.Fatalf("%s on %s, n %d, width %d, offset %d: buffer %d has %v at %d, want %v",
						kernelCases[kernel].name, name, n, width, offset, b, got, i, w)
				}
			}
		}
	}
}

func needAssembly(tb testing.TB) {
	if len(isa.Available()) == 1 {
		tb.Skip("this build or processor has no assembly to compare with the twins")
	}
}

func TestKernelsMatchTwins(t *testing.T) {
	needAssembly(t)
	offsets := Lanes
	if race.Enabled || testing.Short() {
		offsets = 2
	}
	for k, c := range kernelCases {
		for _, width := range widths {
			t.Run(fmt.Sprint(c.name, "/", width), func(t *testing.T) {
				for offset := range offsets {
					for n := range 4*Lanes + 3 {
						compareWithTwin(t, k, n, width, offset, uint64(n*Lanes+offset))
					}
					compareWithTwin(t, k, layout.WindowRows-1-offset, width, offset, 0)
				}
			})
		}
	}
}

func FuzzKernels(f *testing.F) {
	needAssembly(f)
	for k := range kernelCases {
		f.Add(uint8(k), uint16(37*k), k%2 == 0, uint8(k), uint64(k))
	}
	f.Fuzz(func(t *testing.T, kernel uint8, n uint16, wide bool, offset uint8, seed uint64) {
		width := 1
		if wide {
			width = Lanes
		}
		compareWithTwin(t, int(kernel)%len(kernelCases), int(n%1100), width, int(offset%Lanes), seed)
	})
}
