package wavefront

import (
	"sync"
	"unsafe"

	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// lanes is the number of interleaved vectors that a solve takes, if not one.
const lanes = 8

// solve is one that is under way. Without a size it is plain, and sets x = x + M·x row by row. With
// one it is half of a split step, and sets x = size∘b + excess∘x + M·x, and dst = (the old x + the new)/size.
// The first half has neither excess nor dst.
type solve struct {
	*triangle
	Direction
	x, b, size, excess, dst []float64

	front []Slice // the one that threads are sharing, and in how many parts
	parts int
}

// solves keeps those that threads share, so that none is allocated.
var solves = sync.Pool{New: func() any { return new(solve) }}

// Solve solves in place with the lower triangle forward, or with the upper backward, for one vector or eight interleaved.
func (t *Triangles) Solve(team *par.Team, d Direction, x []float64) {
	if len(x) != len(t.Vertex) {
		x = x[:lanes*len(t.Vertex)]
	}
	t.run(team, solve{Direction: d, x: x})
}

// SplitStep sets dst = (y + (I − L)⁻¹·(size∘b + excess∘y))/size, where y = (I − U)⁻¹·(size∘b) goes in scratch.
func (t *Triangles) SplitStep(team *par.Team, dst, scratch, b, size, excess []float64) {
	n := len(t.Vertex)
	race.Read(b)
	race.Write(dst)
	t.run(team, solve{Direction: Backward, x: scratch[:n], b: b[:n], size: size[:n]})
	t.run(team, solve{Direction: Forward, x: scratch[:n], b: b[:n], size: size[:n], excess: excess[:n], dst: dst[:n]})
}

func (t *Triangles) run(team *par.Team, s solve) {
	race.Write(s.x)
	if s.triangle = &t.lower; s.Direction == Backward {
		s.triangle = &t.upper
	}
	var shared *solve
	for i := range s.stages {
		stage := inTurn(s.stages, s.Direction, i)
		if s.front, s.parts = s.Slices[stage.lo:stage.hi], 1; !stage.shared || team.Size() == 1 {
			s.Do(0, 0)
			continue
		}
		if shared == nil {
			shared = solves.Get().(*solve)
			*shared = s
		}
		work := int(s.front[len(s.front)-1].End-s.front[0].Start) + Height*len(s.front)
		shared.front, shared.parts = s.front, min(team.Size(), 1+work/(sharedFront/2))
		team.Run(shared.parts, shared)
	}
	if shared != nil {
		*shared = solve{}
		solves.Put(shared)
	}
}

// Do implements par.Task.
func (s *solve) Do(part, _ int) {
	for left := s.front[len(s.front)*part/s.parts : len(s.front)*(part+1)/s.parts]; len(left) > 0; {
		count := min(len(left), chunk)
		if s.Direction == Forward {
			s.take(left[:count])
			left = left[count:]
		} else {
			s.take(left[len(left)-count:])
			left = left[:len(left)-count]
		}
	}
}

// take is not inlined, so that its entry is a place where the scheduler can step in.
//
//go:noinline
func (s *solve) take(slices []Slice) {
	set, wide := isa.Current(), len(s.x) > s.n
	if s.size == nil && !wide {
		s.run(&form[float64]{s.x, s.x, s.x, 0, 1, Unbounded}, slices, s.Direction)
		return
	}
	p := s.passOver(slices, s.Direction)
	p.dst, p.x, p.b, p.size, p.excess = address(s.dst), address(s.x), address(s.b), unsafe.SliceData(s.size), unsafe.SliceData(s.excess)
	switch {
	case set == isa.Generic && wide:
		s.lanesGo(slices)
	case set == isa.Generic:
		s.halfGo(slices)
	case wide:
		lanesAVX2(&p)
	case set == isa.AVX512:
		halfAVX512(&p)
	default:
		halfAVX2(&p)
	}
}

// halfGo is the portable twin of the kernels for half of a split step.
func (s *solve) halfGo(slices []Slice) {
	index, value, x := s.Index, s.Value, s.x
	for i := range slices {
		slice := inTurn(slices, s.Direction, i)
		for row := slice.Row; row <= slice.Last(); row++ {
			sum := s.size[row] * s.b[row]
			if s.dst != nil {
				sum += s.excess[row] * x[row]
			}
			for k := slice.First(row); k < slice.End; k += slice.Stride() {
				sum += value[k] * x[index[k]]
			}
			if s.dst != nil {
				s.dst[row] = (x[row] + sum) / s.size[row]
			}
			x[row] = sum
		}
	}
}

// lanesGo is that of the kernel for eight vectors.
func (s *solve) lanesGo(slices []Slice) {
	for i := range slices {
		slice := inTurn(slices, s.Direction, i)
		for row := slice.Row; row <= slice.Last(); row++ {
			sum := (*[lanes]float64)(s.x[int(row)*lanes:])
			for k := slice.First(row); k < slice.End; k += slice.Stride() {
				for lane, y := range (*[lanes]float64)(s.x[int(s.Index[k])*lanes:]) {
					sum[lane] += s.Value[k] * y
				}
			}
		}
	}
}
