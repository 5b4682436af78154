package wavefront

import (
	"math"
	"unsafe"

	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// Direction is the order in which a sweep takes the fronts.
type Direction int

// The directions.
const (
	Forward  Direction = 1
	Backward Direction = -1
)

// Bounds are those within which a sweep keeps each entry.
type Bounds struct{ Least, Most float64 }

// Unbounded changes no entry.
var Unbounded = Bounds{math.Inf(-1), math.Inf(1)}

// form is dst = own·x + sign·(b + M·x), within bounds. b may be nil.
type form struct {
	own, sign float64
	Bounds
}

// pass is what a kernel does: a form for count slices, a step apart.
type pass struct {
	slice       *Slice
	count, step int // the step is in bytes
	index       *int32
	value       *float64
	dst, x, b   *float64
	own, sign   float64
	least, most float64
}

// Sweep sets x = b + M·x row by row. b may be nil, or x.
func (m *Matrix) Sweep(x, b []float64, d Direction, within Bounds) {
	m.run(x, x, b, d, form{0, 1, within})
}

// Residual sets dst = b + M·x − x. b may be nil, or dst.
func (m *Matrix) Residual(dst, x, b []float64) {
	m.run(dst, x, b, Forward, form{-1, 1, Unbounded})
}

// Excess sets dst = x − M·x.
func (m *Matrix) Excess(dst, x []float64) {
	m.run(dst, x, nil, Forward, form{1, -1, Unbounded})
}

func (m *Matrix) run(dst, x, b []float64, d Direction, f form) {
	slices := m.Slices
	if len(slices) == 0 {
		return
	}
	if dst, x = dst[:m.n], x[:m.n]; b != nil {
		b = b[:m.n]
	}
	value, first := m.Value[:len(m.Index)], 0
	if d == Backward {
		first = len(slices) - 1
	}
	set := isa.Current()
	if set == isa.Generic {
		for i := range slices {
			m.sliceGo(slices[first+int(d)*i], dst, x, b, f)
		}
		return
	}
	race.Read(x)
	race.Read(b)
	race.Write(dst)
	p := pass{
		step: int(d) * int(unsafe.Sizeof(Slice{})), index: unsafe.SliceData(m.Index), value: unsafe.SliceData(value),
		dst: &dst[0], x: &x[0], b: unsafe.SliceData(b), own: f.own, sign: f.sign, least: f.Least, most: f.Most,
	}
	for done := 0; done < len(slices); done += callSlices {
		p.slice, p.count = &slices[first+int(d)*done], min(callSlices, len(slices)-done)
		p.run(set)
	}
}

// callSlices bounds one call of a kernel, since assembly cannot be preempted.
const callSlices = 512

// run is not inlined, so that its entry is a place where the scheduler can step in.
//
//go:noinline
func (p *pass) run(set isa.Set) {
	if set == isa.AVX512 {
		passAVX512(p)
	} else {
		passAVX2(p)
	}
}

// sliceGo is the portable twin of the kernels, for one slice.
func (m *Matrix) sliceGo(s Slice, dst, x, b []float64, f form) {
	index, value := m.Index[s.Start:s.End], m.Value[s.Start:s.End]
	for lane := range int(s.Mask) + 1 {
		sum := 0.0
		if b != nil {
			sum = b[int(s.Row)+lane]
		}
		for k := lane; k < len(index); k += int(s.Mask) + 1 {
			sum += value[k] * x[index[k]]
		}
		if sum = f.sign*sum + f.own*x[int(s.Row)+lane]; sum < f.Least {
			sum = f.Least
		} else if sum > f.Most {
			sum = f.Most
		}
		dst[int(s.Row)+lane] = sum
	}
}
