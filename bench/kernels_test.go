package bench

import (
	"bytes"
	"slices"
	"sync"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/testbed/family"
)

// laplacian is L = D − Wᵀ twice: as the solver hands it to the kernels, and as ordinary CSR
// arrays. All of its arrays are on huge pages, so that no contestant gains by those.
type laplacian struct {
	rows  dilap.Rows
	start []int
	index []int32
	value []float64
}

func newLaplacian(w *csr.Matrix) *laplacian {
	n, into := vertices(w), w.Transpose()
	l := &laplacian{
		rows:  dilap.Rows{Cols: n, Diagonal: mem.Make[float64](n), Negate: true},
		start: mem.Make[int](n + 1),
		index: mem.Make[int32](w.NNZ() + n)[:0],
		value: mem.Make[float64](w.NNZ() + n)[:0],
	}
	l.rows.Start, l.rows.Index, l.rows.Value = into.Raw()
	for v := range n {
		_, out := w.Row(v)
		l.rows.Diagonal[v] = floats.Sum(out)
		tails, weights := into.Row(v)
		for k, u := range tails {
			l.index, l.value = append(l.index, u), append(l.value, -weights[k])
		}
		k, _ := slices.BinarySearch(tails, int32(v))
		l.index = slices.Insert(l.index, l.start[v]+k, int32(v))
		l.value = slices.Insert(l.value, l.start[v]+k, l.rows.Diagonal[v])
		l.start[v+1] = len(l.index)
	}
	return l
}

// sharedLaplacian builds the Laplacian on first use.
func sharedLaplacian(in input) func(b *testing.B) *laplacian {
	var l *laplacian
	return func(b *testing.B) *laplacian {
		if l == nil {
			l = newLaplacian(in.graph(b))
		}
		return l
	}
}

func (l *laplacian) pack(b *testing.B, r *dilap.Runner) *dilap.Matrix {
	a, err := r.Pack(b.Context(), l.rows)
	must(b, err)
	return a
}

// mulVec and sweep are the loops that a careful Go programmer would write.
func (l *laplacian) mulVec(dst, x []float64) {
	for i := range dst {
		lo, hi := l.start[i], l.start[i+1]
		value, sum := l.value[lo:hi], 0.0
		for k, j := range l.index[lo:hi] {
			sum += value[k] * x[j]
		}
		dst[i] = sum
	}
}

func (l *laplacian) sweep(dst, x, b, d []float64) {
	for i := range dst {
		lo, hi := l.start[i], l.start[i+1]
		value, sum := l.value[lo:hi], 0.0
		for k, j := range l.index[lo:hi] {
			sum += value[k] * x[j]
		}
		dst[i] = x[i] + d[i]*(b[i]-sum)
	}
}

// bowman sets dst += L x. Clearing dst is left out of its time.
func (l *laplacian) bowman() func(dst, x []float64) {
	index := mem.Make[int](len(l.index))
	for k, j := range l.index {
		index[k] = int(j)
	}
	a := sparse.NewCSR(l.rows.Cols, l.rows.Cols, l.start, index, l.value)
	return func(dst, x []float64) { a.MulVecTo(dst, false, x) }
}

// measureKernel checks one call of kernel on a zero dst against want, and then times it.
func measureKernel(b *testing.B, l *laplacian, want []float64, kernel func(dst []float64)) {
	dst := mem.Make[float64](len(want))
	kernel(dst)
	if gap := floats.Distance(dst, want, 2) / floats.Norm(want, 2); !(gap < 1e-13) {
		b.Fatalf("the result is off by %g", gap)
	}
	for b.Loop() {
		kernel(dst)
	}
	reportPer(b, len(l.index), "entry")
}

// edgewise returns L x from the edges, sharing no loop with a contestant.
func (l *laplacian) edgewise(x []float64) []float64 {
	y := floats.MulTo(make([]float64, len(x)), l.rows.Diagonal, x)
	for v := range y {
		for p := l.rows.Start[v]; p < l.rows.Start[v+1]; p++ {
			y[v] -= l.rows.Value[p] * x[l.rows.Index[p]]
		}
	}
	return y
}

// reportTraffic reports the bytes that one pass of the finished loop must move, and their rate.
func reportTraffic(b *testing.B, size int64) {
	b.ReportMetric(float64(size)/1e6, "MB/op")
	b.ReportMetric(float64(size)*float64(b.N)/float64(b.Elapsed()), "GB/s")
}

// BenchmarkSpMV times y = L x on one thread. The traffic of dilap is the packed matrix, x and y, once each.
func BenchmarkSpMV(b *testing.B) {
	for _, in := range []input{
		sized("vortex2", 1e4), sized("poisson3", 1e5), sized("eddies3", 1e5), sized("hubs", 1e5), sized("expander", 1e5),
		sized("poisson2", 4e6), sized("vortex2", 4e6), sized("eddies3", 3e6), sized("clusters", 3e6), sized("expander", 2e6),
	} {
		matrix := sharedLaplacian(in)
		for _, who := range []string{"dilap", "generic", "plain", "bowman"} {
			b.Run(in.String()+"/"+who, func(b *testing.B) { spmv(b, matrix(b), who) })
		}
	}
}

func spmv(b *testing.B, l *laplacian, who string) {
	x := family.RHS(l.rows.Cols, 1)
	want := l.edgewise(x)
	switch who {
	case "plain":
		measureKernel(b, l, want, func(dst []float64) { l.mulVec(dst, x) })
	case "bowman":
		product := l.bowman()
		measureKernel(b, l, want, func(dst []float64) { product(dst, x) })
	case "generic":
		restore, err := isa.Use(who)
		must(b, err)
		defer restore()
		fallthrough
	case "dilap":
		var r dilap.Runner
		a := l.pack(b, &r)
		measureKernel(b, l, want, func(dst []float64) { r.MulVec(dst, a, x) })
		reportTraffic(b, a.Bytes()+2*8*int64(len(x)))
	}
}

// BenchmarkSweep times a Jacobi–Richardson sweep on one thread, in cache.
func BenchmarkSweep(b *testing.B) {
	for _, in := range []input{sized("vortex2", 1e4), sized("poisson3", 4e4), sized("eddies3", 4e4), sized("clusters", 4e4), sized("hubs", 4e4)} {
		matrix := sharedLaplacian(in)
		for _, who := range []string{"dilap", "plain"} {
			b.Run(in.String()+"/"+who, func(b *testing.B) {
				l := matrix(b)
				n := l.rows.Cols
				x, rhs, d := family.RHS(n, 1), family.RHS(n, 2), mem.Make[float64](n)
				want := l.edgewise(x)
				for i := range n {
					d[i] = 0.5 / l.rows.Diagonal[i]
					want[i] = x[i] + d[i]*(rhs[i]-want[i])
				}
				if who == "plain" {
					measureKernel(b, l, want, func(dst []float64) { l.sweep(dst, x, rhs, d) })
					return
				}
				var r dilap.Runner
				a := l.pack(b, &r)
				measureKernel(b, l, want, func(dst []float64) { r.Sweep(dst, a, x, rhs, d) })
			})
		}
	}
}

// BenchmarkReadBandwidth reads a gibibyte of huge pages on one thread. The bandwidth is that of the
// fastest loop: the standard library's vector search, or a kernel on one stream or two.
func BenchmarkReadBandwidth(b *testing.B) {
	size := 1 << 30
	if testing.Short() {
		size = 1 << 20
	}
	measure := func(b *testing.B, want float64, read func() float64) {
		for b.Loop() {
			if got := read(); got != want {
				b.Fatalf("got %g, want %g", got, want)
			}
		}
		reportTraffic(b, int64(size))
	}
	b.Run("search", func(b *testing.B) {
		data := ones[uint8](size)
		measure(b, -1, func() float64 { return float64(bytes.IndexByte(data, 0)) })
	})
	var r dilap.Runner
	n := size / 8
	data := sync.OnceValue(func() []float64 { return ones[float64](n) })
	b.Run("sum", func(b *testing.B) {
		x := data()
		measure(b, float64(n), func() float64 { return r.Sum(x)[0] })
	})
	b.Run("dot", func(b *testing.B) {
		x := data()
		measure(b, float64(n/2), func() float64 { xy, _ := r.Dots(x[:n/2], x[n/2:]); return xy[0] })
	})
}

// ones writes every page, since untouched ones are all the same page of zeros.
func ones[T uint8 | float64](n int) []T {
	s := mem.Make[T](n)
	for i := range s {
		s[i] = 1
	}
	return s
}
