package dilap

import (
	"fmt"

	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/kernel/isa"
)

// Lanes is the number of vectors that the kernels can work on at once.
const Lanes = 8

// Scalars holds one number a lane. At width 1 only the first is read, and the others are returned as zero.
type Scalars [Lanes]float64

// Backend names the kernels in use: "avx512", "avx2" or "generic", followed by "+netlib"
// where OpenBLAS does the dense work.
func Backend() string {
	if netlib {
		return isa.Current().String() + "+netlib"
	}
	return isa.Current().String()
}

// Runner holds the threads and the scratch space of the kernels. The zero value works on one
// thread at width 1. One goroutine uses a Runner at a time, and it must not be copied.
//
// Once warm, no operation but Pack allocates. Operations panic on a vector of the wrong length.
// Their vectors must not overlap, except as each one says.
type Runner struct {
	holder
	wide     bool
	product  productTask
	vector   vectorTask
	basis    basisTask
	gatherer gatherTask
}

type holder = par.Holder

func (r *Runner) team() *par.Team { return par.Held(&r.holder) }

// Begin opens a stretch of work on at most the given number of threads; 0 means GOMAXPROCS.
// The width is 1 or [Lanes]. At width Lanes each vector is eight interleaved ones, and
// x[8*i+lane] is entry i of one of them.
func (r *Runner) Begin(threads, width int) {
	if width != 1 && width != Lanes {
		panic(fmt.Sprintf("dilap: width %d, want 1 or %d", width, Lanes))
	}
	r.team().End()
	r.team().Begin(threads)
	r.wide = width == Lanes
}

// End closes the stretch of work and returns once its other threads have gone.
// The Runner is back on one thread at width 1, and can begin again.
func (r *Runner) End() {
	r.team().End()
	r.wide = false
}

// Width returns the number of vectors that each operation works on.
func (r *Runner) Width() int {
	if r.wide {
		return Lanes
	}
	return 1
}

// parts returns how many pieces to cut a job into: none smaller than grain, and enough for
// each thread to take several, since a helper may join late.
func (r *Runner) parts(work, grain int) int {
	if r.team().Size() == 1 {
		return 1
	}
	return max(1, min(work/grain, 16*r.team().Size()))
}

// share returns the range of n items that falls to one of the parts.
func share(n, part, parts int) (lo, hi int) {
	if parts == 1 {
		return 0, n
	}
	return int(int64(n) * int64(part) / int64(parts)), int(int64(n) * int64(part+1) / int64(parts))
}

func checkLength(name string, v []float64, want int) {
	if len(v) != want {
		wrongLength(name, len(v), want)
	}
}

func wrongLength(name string, got, want int) {
	panic(fmt.Sprintf("dilap: %s has length %d, want %d", name, got, want))
}

// section is v[lo:hi], or nil for an operand that is absent.
func section(v []float64, lo, hi int) []float64 {
	if v == nil {
		return nil
	}
	return v[lo:hi]
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
