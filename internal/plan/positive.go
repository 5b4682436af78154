package plan

import (
	"math"

	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/positive"
	"github.com/dilap/dilap/internal/way/exact"
)

// Question asks for a solution whose every entry is positive, or for the null vector.
type Question struct {
	B         wide.Vector // not negative; empty for the null vector
	Transpose bool
	// Each entry may be off by Tolerance·(x + Floor). For a null vector that holds once it sums to 1,
	// and Floor must be under a quarter of the mean entry.
	Tolerance float64
	Floor     wide.Float
	Limit     int         // on applications
	Guess     wide.Vector // may be empty
	Unproven  bool        // an estimate will do where a proof would cost more
}

func (q *Question) null() bool { return q.B.Len() == 0 }

// shift is the power of two that brings the question into the range of the rounds.
func (q *Question) shift() float64 {
	if q.null() {
		return math.Log2(positive.Top) - q.Guess.Top()
	}
	return math.Log2(positive.Top) - q.B.Top()
}

// Answer is a positive vector, and how accurate it is. A null vector is not normalised.
type Answer struct {
	X wide.Vector
	// Bound is proven, or +Inf. Estimate is at most that, and decides whether the tolerance is met.
	Bound, Estimate float64
	Applied         int
}

// Compound returns the bound on two relative errors together.
func Compound(a, b float64) float64 { return (a + b + min(a, 1)*min(b, 1)) * (1 + 0x1p-40) }

func widen(x []float64, shift float64) wide.Vector {
	w := wide.Vector{M: mem.Make[float64](len(x)), E: mem.Make[float64](len(x))}
	for v, value := range x {
		w.Set(v, wide.Of(value, shift))
	}
	return w
}

// rounds are the rounds of a question, in units of 2^−shift.
type rounds struct {
	*positive.Rounds
	shift float64
	warm  bool // ILU has had its trial
}

// normalizing is how much the error of a null vector grows when it is made to sum to 1.
const normalizing = 2.3

func (b *Block) start(c work.Call, q Question) (r rounds, err error) {
	p := positive.Problem{L: b.Laplacian, Transpose: q.Transpose, Tolerance: q.Tolerance / normalizing, Floor: q.Floor.Float64()}
	if q.Guess.Len() > 0 || !q.null() {
		r.shift = q.shift()
	}
	if !q.null() {
		p.B, p.Tolerance, p.Floor = mem.Make[float64](b.N), 0.999*q.Tolerance, wide.Float{M: q.Floor.M, E: q.Floor.E + r.shift}.Float64()
		q.B.Round(p.B, r.shift)
	}
	var guess []float64
	if q.Guess.Len() > 0 {
		guess = mem.Make[float64](b.N)
		q.Guess.Round(guess, r.shift)
	}
	r.Rounds, err = positive.Start(c, p, guess)
	return r, err
}

func (r rounds) answer() Answer {
	bound := r.Bound * (1 + 1/trusted)
	if r.B == nil {
		bound = r.Bound * normalizing
	}
	return Answer{widen(r.X, -r.shift), bound, bound, r.Applied}
}

// maxBuilds bounds the chains of one question.
const maxBuilds = 4

// warmSteps bounds the applications of ILU before a first chain: about half of what that costs.
const warmSteps = 120

// Positive answers a question. Missing the tolerance is not an error.
func (b *Block) Positive(c work.Call, q Question) (Answer, error) {
	if q.null() && b.Method == Auto && b.origin == given && b.N > tinySize {
		if a, err := b.reversible(c, math.Inf(1)); err != nil || a.Bound <= q.Tolerance || q.Unproven && a.X.Len() > 0 {
			return a, err
		} else if a.X.Len() > 0 {
			q.Guess = a.X
		}
	}
	s, err := b.current(c, entrywise)
	t := b.trap.Peek()
	trapped := t != nil && t.by != nil
	if trapped && err == nil {
		if a, err := b.aroundTrap(c, q); err != nil || a.X.Len() > 0 {
			return a, err
		}
	}
	var r rounds
	for built := 0; err == nil; {
		if d, ok := s.way.(*direct); ok {
			return d.positive(c, q)
		} else if s.core != nil {
			if k, ok := s.core.link.(*symmetric); !ok || 2*k.rounding < q.Tolerance {
				return s.core.positive(c, s.core.block, q)
			}
			s, err = b.step.Replace(c.Ctx, s, func() (*step, error) { return b.first(c, entrywise) })
			continue
		}
		if r.Rounds == nil {
			if r, err = b.start(c, q); err != nil {
				break
			}
		}
		status := positive.Slow
		if s.used != Auto {
			status, err = b.run(c, r, s, q.Limit)
		}
		if err != nil {
			break
		}
		// A forward solve often needs a second chain, on the better scale that the first has found.
		stuck := status == positive.Unprovable || status == positive.Slow && built > vec.Bit(!q.Transpose)
		if stuck && !trapped && !s.borrowed && !(r.Bound < balance.Rounding) {
			trapped = true
			if a, err := b.aroundTrap(c, q); err != nil || a.X.Len() > 0 {
				return a, err
			}
		}
		switch {
		case s.used == Auto || s.chain != nil && status == positive.Slow && built < maxBuilds:
			s, err = b.withChain(c, r, s, built)
			built++
		case s.borrowed && (status != positive.Proved || r.partly()):
			r = rounds{}
			s, err = b.next(c, s, entrywise)
		case status == positive.Proved:
			return b.beyondWindow(c, q, r, s)
		case b.Method == ILU || s.used == Paper || status == positive.Spent && s.chain != nil:
			return r.answer(), nil
		case status == positive.Unprovable || s.chain != nil:
			return b.lastResort(c, q, r)
		default:
			// What a way that is given up has spent counts as set-up.
			r.Applied, r.warm, q.Guess = 0, s.used == ILU, widen(r.X, -r.shift)
			s, err = b.next(c, s, entrywise)
		}
	}
	return Answer{}, err
}

// run takes the rounds on by a step.
func (b *Block) run(c work.Call, r rounds, s *step, limit int) (positive.Status, error) {
	w := s.watch(float64(entrywise), limit-r.Applied)
	pace := positive.Pace{Method: b.method(s, b.fallback()), Limit: limit, Patience: w.Patience, Grace: w.Grace, Horizon: w.Horizon}
	by := s.way
	switch {
	case s.chain != nil:
		if by == way(s.chain) {
			by = &sandwich{Block: b, inner: s.chain}
		}
		pace.Patience, pace.Grace, pace.Horizon = buildSteps/2, buildSteps/2, 2*buildSteps
	case b.Method == ILU:
		pace.Patience, pace.Persist = 100, true
	default:
		pace.Limit, pace.Horizon = r.Applied+w.Limit, int(float64(s.budget)*float64(entrywise))
		pace.Grace, pace.Patience = int(float64(s.grace())*float64(entrywise)), pace.Horizon/2
		switch s.used {
		case Jacobi:
			pace.Horizon, pace.Grace = 3*s.budget/2, s.grace()
		case ILU:
			// The residual may not fall before the mass has crossed the graph, and a chain needs that too.
			pace.Grace = max(pace.Grace, min(int(1.5*b.shape.depth), pace.Horizon/2))
		}
	}
	if b.Iteration == krylov.GMRES {
		pace.Method = krylov.GMRES
	}
	side, err := by.Side(c, r.Transpose && !b.Symmetric)
	if err != nil {
		return positive.Spent, err
	}
	return r.Run(c, side, pace)
}

// warmUp gives the rounds one of ILU, unless they have seen one through. Before that the mass has not
// crossed the graph, and the iterate may be no scale for a chain. Each chain that fails so buys a longer try.
func (b *Block) warmUp(c work.Call, r rounds, built int) error {
	if r.Finished > 0 || r.Transpose || b.Symmetric || r.warm && built == 0 || built > 2 || b.Method == Paper && r.B != nil {
		return nil
	}
	side, err := nothing{b}.Side(c, false)
	if err != nil {
		return err
	}
	before, steps := r.Applied, warmSteps<<(2*built)
	_, err = r.Run(c, side, positive.Pace{Method: b.fallback(), Rounds: 1, Limit: before + steps, Patience: steps})
	r.Applied = before // it counts as set-up
	return err
}

// withChain returns a step with a chain for the rounds. The block keeps it only if it has none,
// since it suits this one question.
func (b *Block) withChain(c work.Call, r rounds, s *step, built int) (*step, error) {
	if err := b.warmUp(c, r, built); err != nil {
		return nil, err
	}
	if s.used != Auto {
		return b.chainFor(c, &r, built)
	}
	return b.step.Replace(c.Ctx, s, func() (*step, error) {
		s, err := b.chainFor(c, &r, built)
		if err != nil {
			return nil, err
		}
		return s, b.Ledger.Reserve(s.chain.Bytes())
	})
}

// lastResort answers without subtraction where the rounds prove nothing: by elimination if that
// costs less than the chain's own corrections, and otherwise by those.
func (b *Block) lastResort(c work.Call, q Question, r rounds) (Answer, error) {
	if q.null() {
		if a, err := b.reversible(c, math.Inf(1)); err != nil || a.X.Len() > 0 {
			return a, err
		}
	}
	if r.Bound < balance.Rounding || b.roundsOnly {
		return r.answer(), nil
	}
	if b.Method == Auto {
		if s, err := b.exactInstead(c); err != nil {
			return Answer{}, err
		} else if s != nil {
			b.step.Set(s)
			return s.way.(*direct).positive(c, q)
		}
	}
	settings := balance.Settings{
		Tolerance: q.Tolerance, Limit: q.Limit, Seed: b.Seed, Ledger: b.Ledger,
		Exact: func(l *lap.Laplacian) (wide.Vector, error) {
			s, err := Open(l, b.Apart()).exactInstead(c)
			if s == nil {
				return wide.Vector{}, err
			}
			a, err := s.way.(*direct).positive(c, Question{Unproven: true})
			return a.X, err
		},
	}
	var found balance.Result
	var err error
	if q.null() {
		found, err = balance.Null(c, b.Laplacian, r.X, settings)
	} else if found, err = balance.Solve(c, b.Laplacian, r.B, q.Transpose, settings); err == nil {
		for v := range found.X.E {
			found.X.E[v] -= r.shift
		}
	}
	b.Builds.Add(int64(found.Builds))
	if s := b.step.Peek(); err == nil && s.chain == nil && found.Chain != nil && q.null() && found.Chain.Len() == b.N {
		b.step.Set(b.chainStep(found.Chain, Chain, 0, false))
	}
	return Answer{found.X, math.Inf(1), found.Estimate, min(found.Applied, q.Limit)}, err
}

// exactInstead returns the exact step, or nil if that would cost more than package balance.
func (b *Block) exactInstead(c work.Call) (*step, error) {
	return b.exactIn(c, balanceChains*chainTime(b.Laplacian, inNorm))
}

// exactIn returns the exact step, or nil if that would take longer than the given time, or not fit.
func (b *Block) exactIn(c work.Call, time float64) (*step, error) {
	s, _, err := b.exactWithin(c, b.affordable(time))
	if s == nil || err != nil {
		return nil, err
	}
	g, err := b.graph(c)
	if peak, _ := s.way.(*direct).analysis.Need(g, exact.Options{Strict: true}); b.fits(2*peak) != nil {
		return nil, err
	}
	return s, err
}
