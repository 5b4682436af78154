package plan

import (
	"cmp"
	"math"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// Task is a solve to a residual norm.
type Task struct {
	Transpose bool
	Iteration krylov.Method
	Goal      dilap.Scalars // for the residual norm in each lane
	Reduction float64       // the residual falls by at least this
	Limit     int           // on applications
	Once      bool          // apply the preconditioner, and do not iterate
	// Balanced says that the caller sees to the range. Exact factors then get r as it is, which may be sparse.
	Balanced bool
	// Progress is reported relative to Norm, if that is positive, after Before applications.
	Norm   float64
	Before int
}

// Outcome is how a task ended.
type Outcome struct {
	Applied int
	Done    bool  // the iteration reached its goal
	Stall   Stall // if not
}

// ready returns a step that needs no more than its Side to solve.
func (b *Block) ready(c work.Call) (*step, error) {
	s, err := b.current(c, inNorm)
	if err != nil || s.core != nil || s.used != Auto {
		return s, err
	}
	return b.step.Replace(c.Ctx, s, func() (*step, error) { return b.scaledStep(c, inNorm, 1) })
}

// Prepare does the set-up for one direction, and tries each cheap way on a random system.
func (b *Block) Prepare(c work.Call, transpose bool) error {
	for {
		s, err := b.ready(c)
		if err != nil {
			return err
		}
		if s.core != nil {
			return s.core.block.Prepare(c, transpose)
		}
		// GMRES needs all that any later solve may.
		system, err := b.system(c, s, krylov.GMRES, transpose)
		if err != nil || !s.onTrial {
			return err
		}
		if b.passes(c, s, &system, transpose) {
			passed := *s
			passed.onTrial = false
			_, err := b.step.Replace(c.Ctx, s, func() (*step, error) { return &passed, nil })
			return err
		}
		if _, err := b.next(c, s, inNorm); err != nil {
			return err
		}
	}
}

// passes runs a step for as long as its rate says that it would beat the next, and reports whether
// it gets far enough. Should slow modes show later, that solve moves on.
func (b *Block) passes(c work.Call, s *step, system *krylov.System, transpose bool) bool {
	defer c.Release(c.Mark())
	x, r, noise := c.Take(b.N), c.Take(b.N), c.Noise(b.N)
	for v := range r {
		r[v] = noise[b.N-1-v]
	}
	b.Deflate(c, r, transpose)
	w := s.watch(1, s.budget)
	w.Goal, w.Beyond = vec.Each(c.Norm(r)*trialReduction), trialReduction/1e-8
	system.Solve(c, b.method(s, b.fallback()), x, r, &w)
	return w.Done
}

// fallback is the iteration for work that the caller did not ask for.
func (b *Block) fallback() krylov.Method {
	if b.Iteration == krylov.CG {
		return krylov.CG
	}
	return krylov.BiCGSTAB
}

// method resolves CG, which needs a symmetric preconditioner too. A chain is not one, nor is the hierarchy.
func (b *Block) method(s *step, m krylov.Method) krylov.Method {
	if m == krylov.CG && (!b.Symmetric || s.scaled() || s.inherited) {
		return krylov.BiCGSTAB
	}
	return m
}

// watch returns the limits of a step for the given multiple of eight decades.
func (s *step) watch(effort float64, limit int) krylov.Watch {
	budget := s.budget
	if !s.scaled() {
		budget *= 2
	}
	w := krylov.Watch{Limit: min(limit, int(float64(budget)*effort)), Patience: max(budget/4, 40)}
	if s.onTrial {
		w.Horizon, w.Grace = int(float64(s.budget)*effort), min(s.grace(), cmp.Or(s.brief, math.MaxInt))
	}
	return w
}

// grace is how long a step on trial runs before its rate counts. That of ILU often picks up late,
// and so gets a good share of what the next step would cost.
func (s *step) grace() int {
	if s.used == Jacobi {
		return 10
	} else if s.inherited {
		return s.budget / 2
	}
	return max(10, min(s.budget/3, 60))
}

// system packs the matrix only for an iteration that multiplies by it.
func (b *Block) system(c work.Call, s *step, m krylov.Method, transpose bool) (system krylov.System, err error) {
	transpose = transpose && !b.Symmetric
	if system.By, err = s.way.Side(c, transpose); err == nil && !s.solves() && krylov.Multiplies(system.By, m, c.Width()) {
		var matrix *dilap.Matrix
		matrix, err = b.Pack(c, transpose)
		system.Matrix = krylov.Packed{Matrix: matrix}
	}
	return system, err
}

// Solve approximates the solution for r, which it overwrites. A singular block ignores what is
// outside its range, and its solution is right only up to its null vector.
func (b *Block) Solve(c work.Call, x, r []float64, t *Task) (Outcome, error) {
	s, err := b.ready(c)
	if err != nil {
		return Outcome{}, err
	}
	if !t.Balanced || !s.solves() && s.core == nil {
		b.Deflate(c, r, t.Transpose)
	}
	if s.core != nil {
		return s.core.solve(c, s.core.block, x, r, *t)
	}
	system, err := b.system(c, s, t.Iteration, t.Transpose)
	if err != nil {
		return Outcome{}, err
	}
	if s.solves() || t.Once {
		system.By.Apply(c, x, r)
		return Outcome{Applied: 1, Done: true}, c.Ctx.Err()
	}
	_, squares := c.Run.Dots(r, r)
	goal, norms, decades := t.Goal, vec.Roots(squares), 8.0
	for lane, norm := range norms[:c.Width()] {
		// Further down, the recurrences no longer follow the true residual.
		if goal[lane] = max(min(goal[lane], norm*t.Reduction), norm*1e-13); norm > 0 {
			decades = max(decades, math.Log10(norm/goal[lane]))
		}
	}
	w := s.watch(decades/8, t.Limit)
	if t.Iteration == krylov.Richardson && s.samples > 0 {
		w.Limit = t.Limit
	}
	if b.Ledger.Limited() {
		w.Basis = int(max(4, min(1<<10, b.Ledger.Limit()/4/8/int64(b.N+1))))
	}
	w.Goal, w.Norm, w.Tolerance, w.Before = goal, t.Norm, t.Reduction, t.Before
	system.Solve(c, b.method(s, t.Iteration), x, r, &w)
	return Outcome{w.Applied, w.Done, Stall{b, s}}, c.Ctx.Err()
}

// Deflate makes x orthogonal to a singular block's null vector, or else to all ones.
func (b *Block) Deflate(c work.Call, x []float64, null bool) {
	switch width := c.Width(); {
	case b.Leak != nil:
	case !null || b.Null == nil:
		c.Run.Shift(x, vec.Times(-1/float64(b.N), c.Run.Sum(x)))
	default:
		for lane := range width {
			// Where nearly all of x goes, the rounding of that is much of what is left.
			if !b.deflateLane(x[lane:], width) {
				b.deflateLane(x[lane:], width)
			}
		}
	}
}

// deflateLane reports whether enough of x is left for once to do.
func (b *Block) deflateLane(x []float64, width int) bool {
	var along, squares, left float64
	for v, p := range b.Null {
		along, squares = along+p*x[v*width], squares+p*p
	}
	along /= squares
	for v, p := range b.Null {
		x[v*width] -= along * p
		left += math.Abs(x[v*width])
	}
	return math.Abs(along) <= 100*left
}

// Iterates reports whether the way that the block has taken is only approximate.
func (b *Block) Iterates() bool {
	s := b.step.Peek()
	if s != nil && s.core != nil {
		return s.core.block.Iterates()
	}
	return s != nil && !s.solves() && s.used != Auto
}
