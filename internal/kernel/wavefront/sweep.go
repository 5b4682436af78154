package wavefront

import (
	"context"
	"math"
	"unsafe"

	"github.com/dilap/dilap/internal/base/par"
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
type form[T Float] struct {
	dst, x, b []T
	own, sign float64
	Bounds
}

// Sweep sets x = b + M·x row by row, some times over, and then sets the hub. b may be nil.
//
// Each sweep follows the one before as closely as their neighbours allow. So it finds its rows in cache,
// and can run on another thread, with the result that it would have had after the other's end.
func (m Matrix[T]) Sweep(ctx context.Context, team *par.Team, x, b []T, d Direction, times int, within Bounds) {
	s := &sweeps[T]{Matrix: m, form: m.checked(form[T]{x, x, b, 0, 1, within}), Direction: d}
	chunks := len(m.reach)
	for s.done[times-1] < chunks && ctx.Err() == nil {
		for i := range times {
			for s.until[i] < min(chunks, s.done[i]+stride) && (i == 0 || s.follows(s.until[i], s.done[i-1])) {
				s.until[i]++
			}
		}
		if chunks <= stride {
			team = nil
		}
		team.Run(times, s)
		s.done = s.until
	}
	if m.hubs > 0 {
		m.run(&s.form, m.chunk(chunks), d)
	}
}

// MostSweeps bounds the times of one Sweep.
const MostSweeps = 8

// stride is the most chunks that a sweep takes before the threads meet.
const stride = 2

// sweeps are some that are under way. They count chunks in their direction.
type sweeps[T Float] struct {
	Matrix[T]
	form[T]
	Direction
	done, until [MostSweeps]int
}

// follows reports whether a chunk has no neighbour beyond those that are done.
func (s *sweeps[T]) follows(c, done int) bool {
	chunks := len(s.reach)
	if s.Direction == Forward {
		return s.reach[c] < done
	}
	return done == chunks || s.reach[chunks-1-done] < chunks-1-c
}

// Do implements par.Task.
func (s *sweeps[T]) Do(i, _ int) {
	for c := s.done[i]; c < s.until[i]; c++ {
		if s.Direction == Forward {
			s.run(&s.form, s.chunk(c), Forward)
		} else {
			s.run(&s.form, s.chunk(len(s.reach)-1-c), Backward)
		}
	}
}

// Residual sets dst = b + M·x − x. b may be nil, or dst.
func (m Matrix[T]) Residual(dst, x, b []T) { m.product(form[T]{dst, x, b, -1, 1, Unbounded}) }

// Excess sets dst = x − M·x.
func (m Matrix[T]) Excess(dst, x []T) { m.product(form[T]{dst, x, nil, 1, -1, Unbounded}) }

func (m Matrix[T]) product(f form[T]) {
	f = m.checked(f)
	for c := range m.chunks() {
		m.run(&f, m.chunk(c), Forward)
	}
}

// checked does the checks that the kernels do not.
func (m Matrix[T]) checked(f form[T]) form[T] {
	_ = m.Value[:len(m.Index)]
	if f.dst, f.x = f.dst[:m.n], f.x[:m.n]; f.b != nil {
		f.b = f.b[:m.n]
	}
	race.Read(f.x)
	race.Read(f.b)
	race.Write(f.dst)
	return f
}

// pass is what a kernel does: a form for count slices, a step apart.
type pass struct {
	slice                  *Slice
	count, step            int // the step is in bytes
	index, runs            *int32
	value, dst, x, b       unsafe.Pointer
	own, sign, least, most float64
	size, excess           *float64 // for the halves of a split step
}

// passOver returns one without its vectors.
func (m Matrix[T]) passOver(slices []Slice, d Direction) pass {
	p := pass{
		slice: &slices[0], count: len(slices), step: int(d) * int(unsafe.Sizeof(Slice{})),
		index: unsafe.SliceData(m.Index), runs: unsafe.SliceData(m.runs), value: address(m.Value),
	}
	if d == Backward {
		p.slice = &slices[len(slices)-1]
	}
	return p
}

// inTurn returns the one that a pass takes i-th.
func inTurn[T Slice | stage](slices []T, d Direction, i int) T {
	if d == Backward {
		i = len(slices) - 1 - i
	}
	return slices[i]
}

// run applies a form to a chunk.
func (m Matrix[T]) run(f *form[T], slices []Slice, d Direction) {
	set := isa.Current()
	if set == isa.Generic {
		for i := range slices {
			m.sliceGo(inTurn(slices, d, i), f)
		}
		return
	}
	p := m.passOver(slices, d)
	p.dst, p.x, p.b = address(f.dst), address(f.x), address(f.b)
	p.own, p.sign, p.least, p.most = f.own, f.sign, f.Least, f.Most
	p.run(set, unsafe.Sizeof(T(0)) == 4)
}

func address[T Float](s []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(s)) }

// run is not inlined, so that its entry is a place where the scheduler can step in.
//
//go:noinline
func (p *pass) run(set isa.Set, single bool) {
	switch {
	case single:
		passSingle(p)
	case set == isa.AVX512:
		passAVX512(p)
	default:
		passAVX2(p)
	}
}

// sliceGo is the portable twin of the kernels, for one slice.
func (m Matrix[T]) sliceGo(s Slice, f *form[T]) {
	index, value, x := m.Index[s.Start:s.End], m.Value[s.Start:s.End], f.x
	for lane := range int(s.Stride()) {
		var sum T
		row := int(s.Row) + lane
		if f.b != nil {
			sum = f.b[row]
		}
		for k := lane; k < len(index); k += int(s.Stride()) {
			sum += value[k] * x[index[k]]
		}
		if sum = T(f.sign)*sum + T(f.own)*x[row]; sum < T(f.Least) {
			sum = T(f.Least)
		} else if sum > T(f.Most) {
			sum = T(f.Most)
		}
		f.dst[row] = sum
	}
}
