// Package work holds what a call works with, apart from its problem: threads, scratch, a context and an observer.
package work

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/base/vec"
)

// Stage is what a call is busy with.
type Stage int

// The stages, numbered as package solve has them.
const (
	Building Stage = iota
	Scaling
	Iterating
)

// Progress reports on a call that is under way.
type Progress struct {
	Stage      Stage
	Done       float64
	Iterations int
	Residual   float64
}

// Call is passed by value, and never changed.
type Call struct {
	*Space
	Ctx     context.Context
	Observe func(Progress) // may be nil
}

// Quiet returns the call without its observer.
func (c Call) Quiet() Call {
	c.Observe = nil
	return c
}

// As returns the call with all progress reported as the given stage.
func (c Call) As(stage Stage) Call {
	if observe := c.Observe; observe != nil {
		c.Observe = func(p Progress) {
			p.Stage = stage
			observe(p)
		}
	}
	return c
}

// Report passes progress on to the observer.
func (c Call) Report(p Progress) {
	if c.Observe != nil {
		c.Observe(p)
	}
}

// Ranges shares a loop up to n between the threads, in pieces that do not depend on those. It may skip some once
// the call is cancelled.
func (c Call) Ranges(n int, loop func(lo, hi int)) {
	if n <= adj.Grain {
		loop(0, n)
		return
	}
	_ = c.Team().Ranges(c.Ctx, n, adj.Grain, func(lo, hi, _ int) { loop(lo, hi) })
}

// Most is Ranges for a loop that returns a number, of which it returns the greatest, or 0. That is +Inf
// if some are skipped, and NaN if one of them is.
func (c Call) Most(n int, loop func(lo, hi int) float64) float64 {
	if n <= adj.Grain {
		return loop(0, n)
	}
	each := make([]float64, c.Team().Size())
	if c.Team().Ranges(c.Ctx, n, adj.Grain, func(lo, hi, worker int) { each[worker] = max(each[worker], loop(lo, hi)) }) != nil {
		return math.Inf(1)
	}
	return slices.Max(each)
}

// Space is the threads and the scratch of one call.
type Space struct {
	Run     dilap.Runner
	threads int
	stack   [][]float64 // scratch vectors, of which the first used are taken
	used    int
	noise   []float64
}

// Begin starts a call on at most the given number of threads, at width 1.
func (s *Space) Begin(threads int) *Space {
	s.threads, s.used = threads, 0
	s.Run.Begin(threads, 1)
	return s
}

// End frees the threads.
func (s *Space) End() { s.Run.End() }

// Threads returns what Begin was given.
func (s *Space) Threads() int { return s.threads }

// Width returns the number of interleaved vectors in each operation.
func (s *Space) Width() int { return s.Run.Width() }

// SetWidth changes it to 1 or dilap.Lanes.
func (s *Space) SetWidth(width int) { s.Run.Begin(s.threads, width) }

// Lend frees the threads while f, which brings its own, runs.
func (s *Space) Lend(f func() error) error {
	defer s.SetWidth(s.Width())
	s.Run.End()
	return f()
}

// Team returns the threads, for loops other than the Runner's.
func (s *Space) Team() *par.Team { return par.Held(&s.Run) }

const (
	staggerFrom, stagger = 4096, 512
	// An iteration takes at least this many vectors.
	adopted = 6
)

// Take returns scratch of the given number of rows, with unspecified contents, until Release.
func (s *Space) Take(rows int) []float64 {
	if s.used == len(s.stack) {
		s.stack = append(s.stack, nil)
	}
	// Large arrays all begin on a page, so their i-th entries would compete for one set of the cache.
	length, skip := rows*s.Width(), 0
	if length >= staggerFrom {
		skip = (s.used + 1) * 88 % stagger
	}
	s.stack[s.used] = mem.Resize(s.stack[s.used], skip+length)
	s.used++
	return s.stack[s.used-1][skip:]
}

// Adopt turns dead memory into scratch of the given number of rows, which spares touching more.
func (s *Space) Adopt(dead []float64, rows int) {
	for rows += stagger; len(dead) >= rows && len(s.stack) < s.used+adopted; dead = dead[rows:] {
		s.stack = append(s.stack, dead[:rows:rows])
	}
}

// Mark notes how much scratch is taken.
func (s *Space) Mark() int { return s.used }

// Release gives back what was taken since a mark.
func (s *Space) Release(mark int) { s.used = mark }

// Noise returns fixed random numbers between −½ and ½, which must not be changed.
func (s *Space) Noise(length int) []float64 {
	if len(s.noise) < length {
		s.noise = mem.Make[float64](length)
		random := rng.New(0, 0)
		for i := range s.noise {
			s.noise[i] = random.Float64() - 0.5
		}
	}
	return s.noise[:length]
}

// Norm returns ‖x‖₂, also where the squares overflow or underflow. The width is 1.
func (s *Space) Norm(x []float64) float64 {
	if _, squares := s.Run.Dots(x, x); squares[0] > 1e-250 && vec.Finite(squares[0]) {
		return math.Sqrt(squares[0])
	}
	top, sum := vec.Largest(x), 0.0
	if top == 0 || !vec.Finite(top) {
		return top
	}
	for _, v := range x {
		sum += (v / top) * (v / top)
	}
	return top * math.Sqrt(sum)
}

// Pool keeps scratch between calls: one Space for good, and more while they are in demand.
type Pool struct {
	first atomic.Pointer[Space]
	more  sync.Pool
}

// Get returns a Space that has begun.
func (p *Pool) Get(threads int) *Space {
	s := p.first.Swap(nil)
	if s == nil {
		if s, _ = p.more.Get().(*Space); s == nil {
			s = new(Space)
		}
	}
	return s.Begin(threads)
}

// Put ends a Space, and keeps it.
func (p *Pool) Put(s *Space) {
	s.End()
	if !p.first.CompareAndSwap(nil, s) {
		p.more.Put(s)
	}
}
