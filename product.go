package dilap

import (
	"github.com/dilap/dilap/internal/kernel/layout"
	"github.com/dilap/dilap/internal/kernel/race"
)

const (
	// productGrain is the least number of entries and rows worth handing to another thread.
	productGrain = 1 << 14
)

// MulVec sets dst = A x.
func (r *Runner) MulVec(dst []float64, a *Matrix, x []float64) {
	r.multiply(&a.packed, operands{dst: dst, x: x})
}

// Residual sets dst = b − A x. The vector dst may be b, or a part of x that no entry of A reads.
func (r *Runner) Residual(dst []float64, a *Matrix, x, b []float64) {
	checkLength("b", b, a.packed.Rows*r.Width())
	r.multiply(&a.packed, operands{dst: dst, x: x, b: b})
}

// Sweep sets dst = x + d∘(b − A x) for a square A: a Jacobi–Richardson step when d is a multiple of
// the inverse diagonal. At either width d has one number a row. The vector dst may be b, but not x.
func (r *Runner) Sweep(dst []float64, a *Matrix, x, b, d []float64) {
	checkLength("x", x, a.packed.Rows*r.Width())
	checkLength("b", b, a.packed.Rows*r.Width())
	checkLength("d", d, a.packed.Rows)
	r.multiply(&a.packed, operands{dst: dst, x: x, b: b, d: d})
}

// operands are the vectors of a product; b and d are nil where it has none.
type operands struct {
	dst, x, b, d []float64
}

// streamed reports whether this is a plain product too large to stay in cache.
func (v *operands) streamed() bool { return v.b == nil && len(v.dst) >= streamFrom }

type productTask struct {
	operands
	a            *layout.Matrix
	width, parts int
	sums         []float64 // one window's sums for each worker
	stride       int
}

func (r *Runner) multiply(a *layout.Matrix, v operands) {
	width := r.Width()
	checkLength("dst", v.dst, a.Rows*width)
	if len(v.x)/width != a.Cols || len(v.x)%width != 0 {
		wrongLength("x", len(v.x), a.Cols*width)
	}
	if a.Rows == 0 {
		return
	}
	t := &r.product
	t.operands, t.a, t.width, t.parts = v, a, width, 1
	t.stride = min(a.Rows, layout.WindowRows) * width
	workers := 1
	if a.Rows > layout.WindowRows {
		grain := productGrain
		if r.wide {
			grain /= 4
		}
		t.parts = min(r.parts(a.Entries+a.Rows, grain), ceilDiv(a.Rows, layout.WindowRows))
		workers = r.team().Size()
	}
	t.scratch(workers * t.stride)
	r.team().Run(t.parts, t)
	t.operands, t.a = operands{}, nil
}

func (t *productTask) scratch(length int) []float64 {
	if len(t.sums) < length {
		t.sums = make([]float64, length)
	}
	return t.sums
}

func (t *productTask) Do(part, worker int) {
	first, last := share(ceilDiv(t.a.Rows, layout.WindowRows), part, t.parts)
	for i := first; i < last; i++ {
		multiplyWindow(t.a, i, &t.operands, t.sums[worker*t.stride:], t.width)
	}
	if t.streamed() {
		fence()
	}
}

// multiplyWindow forms the sums of window i, and finishes its rows while those are in cache.
func multiplyWindow(a *layout.Matrix, i int, v *operands, sums []float64, width int) {
	lo, hi := i*layout.WindowRows, min(a.Rows, (i+1)*layout.WindowRows)
	sums = sums[:(hi-lo)*width]
	if a.Full != nil {
		blasMultiply(sums, a.Full[lo*a.Cols:hi*a.Cols], v.x, width)
	} else {
		windowSums(&a.Windows[i], sums, v.x, width)
	}
	var own []float64
	if a.Diagonal != nil || v.d != nil {
		own = v.x[lo*width : hi*width]
	}
	dst, diagonal := v.dst[lo*width:hi*width], section(a.Diagonal, lo, hi)
	if v.streamed() {
		finishPast(dst, sums, own, diagonal, width)
		return
	}
	finish(dst, sums, own, diagonal, section(v.b, lo*width, hi*width), section(v.d, lo, hi), width)
}

// windowSums sets sums to the product of the window's entries with x.
func windowSums(w *layout.Window, sums, x []float64, width int) {
	if race.Enabled {
		w.Each(0, func(_, col int, _ float64) { race.Read(x[col*width:][:width]) })
		race.Write(sums)
	}
	if w.Gaps {
		clear(sums)
	}
	if len(w.Runs.Head) > 0 {
		runSums(sums, x, &w.Runs, width)
	}
	if len(w.Near.Head) > 0 {
		nearSums(sums, x[w.Base*width:], &w.Near, width)
	}
	if len(w.Far.Head) > 0 {
		farSums(sums, x, &w.Far, width)
	}
	for i := range w.Hubs {
		h := &w.Hubs[i]
		var acc Scalars
		for lo := 0; lo < len(h.Index); lo += layout.HubChunk {
			hi := min(len(h.Index), lo+layout.HubChunk)
			hubSum(&acc, x, h.Index[lo:hi], h.Value[lo:hi], width)
		}
		if width == 1 {
			sums[h.Row] = acc.total()
		} else {
			*(*Scalars)(sums[h.Row*Lanes:]) = acc
		}
	}
}
