package plan

import (
	"math"

	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/rounds"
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
	Unproven  bool        // it is part of a set-up, for which an estimate will do
}

func (q *Question) null() bool { return q.B.Len() == 0 }

// shift is the power of two that brings the question into the range of the rounds.
func (q *Question) shift() float64 {
	if q.null() {
		return math.Log2(rounds.Top) - q.Guess.Top()
	}
	return math.Log2(rounds.Top) - q.B.Top()
}

// Answer is a positive vector, and how accurate it is. A null vector is not normalised.
type Answer struct {
	X wide.Vector
	// Bound is proven, or +Inf. Estimate is at most that, and decides whether the tolerance is met.
	Bound, Estimate float64
	Applied         int
}

// Rounding is an Estimate below which a missed tolerance is put down to rounding.
const Rounding = 1e-10

// Compound returns the bound on two relative errors together.
func Compound(a, b float64) float64 { return (a + b + min(a, 1)*min(b, 1)) * (1 + 0x1p-40) }

// Positive answers a question. Missing the tolerance is not an error.
//
// A core or exact factors answer it as it is. A preconditioner that is at hand gets its rounds, and if
// those fail the next step is chosen. A balance answers all the rest.
func (b *Block) Positive(c work.Call, q Question) (Answer, error) {
	if q.null() && b.Method == Auto && b.origin == given && b.N > tinySize {
		if a, err := b.reversible(c, math.Inf(1)); err != nil || a.X.Len() > 0 {
			return b.proved(c, q, a, err)
		}
	}
	if q.null() && b.Method == Auto && q.Floor.M > 0 && !q.Unproven && b.origin == given && b.N >= likelyFrom {
		if a, err := b.likely(c, q); err != nil && !overLimit(err) || a.X.Len() > 0 {
			return a, err
		}
	}
	p := oneBalance
	if q.Transpose && !b.Symmetric {
		p = twoBalances
	}
	s, err := b.current(c, p)
	if err == nil && b.Method == Paper && !q.null() {
		s, err = b.ready(c)
	}
	var r *attempt
	for ; err == nil; s, err = b.next(c, s, p) {
		if d, ok := s.way.(*direct); ok {
			a, err := d.positive(c, q)
			if err == nil && p == twoBalances && q.wantsProof(a) {
				err = d.keepVisits(c, q)
			}
			return b.proved(c, q, a, err)
		}
		if s.core != nil {
			if s.core.serves(q) {
				return s.core.positive(c, s.core.block, q)
			}
			continue
		}
		if s.way == nil && p == twoBalances {
			if s, err = b.scaledForRounds(c, s, q); err != nil {
				break
			}
		}
		if s.way == nil || s.scaled() && (q.null() && b.balances.own.Load() != nil || b.balances.needed.Load()) {
			return b.byBalance(c, q)
		}
		if r == nil {
			if r, err = b.start(c, q); err != nil {
				break
			}
		}
		status, err := b.run(c, r, s, q.Limit)
		switch {
		case err != nil:
			return Answer{}, err
		case status == rounds.Proved || status == rounds.Spent && r.Applied >= q.Limit && !s.onTrial:
			return r.answer(), nil
		case s.scaled() || s.last:
			return b.afterRounds(c, q, r)
		}
		// What a way that is given up has spent counts as set-up, and an inherited one may have done harm.
		if r.Applied = 0; s.inherited {
			r = nil
		}
	}
	return Answer{}, err
}

// scaledForRounds returns a step that is built under rough visits, and so serves every Lᵀ h = b. Behind a
// barrier it returns the step that it is given.
func (b *Block) scaledForRounds(c work.Call, s *step, q Question) (*step, error) {
	if barrier, err := b.behindBarrier(c, q); barrier || err != nil {
		return s, err
	}
	return b.step.Replace(c.Ctx, s, func() (*step, error) { return b.scaledStep(c, twoBalances, 1) })
}

// byBalance answers so. Where the cycles fail, elimination is the last resort, unless they or ILU were asked for.
func (b *Block) byBalance(c work.Call, q Question) (Answer, error) {
	a, err := b.balanced(c, q, nil)
	if err != nil || a.Bound <= max(q.Tolerance, Rounding) || a.Applied >= q.Limit || b.Method == Multilevel || b.Method == ILU {
		return a, err
	}
	s, err := b.exactIn(c, lastResort*b.size().balanceTime())
	if s == nil {
		return a, err
	}
	b.step.Set(s)
	return b.Positive(c, q)
}

// afterRounds answers by a balance where the last way's rounds have failed, if there is room for one.
func (b *Block) afterRounds(c work.Call, q Question, r *attempt) (Answer, error) {
	a, err := b.byBalance(c, q)
	if overLimit(err) && r.Bound < 1 {
		return r.answer(), nil
	}
	b.balances.needed.Store(err == nil && q.Tolerance > Rounding)
	return a, err
}

// attempt is the rounds of a question, in units of 2^−shift.
type attempt struct {
	*rounds.Rounds
	shift float64
}

// normalizing is how much the error of a null vector grows when it is made to sum to 1.
const normalizing = 2.3

func (b *Block) start(c work.Call, q Question) (r *attempt, err error) {
	r = new(attempt)
	p := rounds.Problem{L: b.Laplacian, Transpose: q.Transpose, Tolerance: q.Tolerance / normalizing, Floor: q.Floor.Float64()}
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
	r.Rounds, err = rounds.Start(c, p, guess)
	return r, err
}

func (r *attempt) answer() Answer {
	bound := r.Bound
	if r.B == nil {
		bound *= normalizing
	}
	return Answer{r.Result(-r.shift), bound, bound, r.Applied}
}

// run takes the rounds on by a step, for as long as that may beat the next.
func (b *Block) run(c work.Call, r *attempt, s *step, limit int) (rounds.Status, error) {
	effort := oneBalance.effort()
	w, by := s.watch(effort, limit-r.Applied), s.way
	pace := rounds.Pace{Method: b.method(s, b.fallback()), Limit: r.Applied + w.Limit, Horizon: int(float64(s.budget) * effort)}
	pace.Grace, pace.Patience = int(float64(s.grace())*effort), pace.Horizon/2
	switch {
	case s.scaled():
		pace.Limit, pace.Patience, pace.Grace, pace.Horizon = limit, balanceSteps/2, balanceSteps/2, 2*balanceSteps
		if by == way(s.chain) {
			by = &sandwich{Block: b, inner: s.chain}
		}
	case s.last:
		pace.Limit, pace.Patience, pace.Horizon, pace.Persist = limit, 100, 0, true
		if balance.Need(b.N, b.Edges()) <= b.Ledger.Left() {
			pace.Limit = min(limit, longestRounds+int(10*b.shape.depth))
		}
	case s.used == Jacobi:
		pace.Horizon, pace.Grace = 3*s.budget/2, s.grace()
	case s.used == ILU:
		// The residual may not fall before the mass has crossed the graph.
		pace.Grace = max(pace.Grace, min(int(1.5*b.shape.depth), pace.Horizon/2))
	}
	if b.Iteration == krylov.GMRES {
		pace.Method = krylov.GMRES
	}
	side, err := by.Side(c, r.Transpose && !b.Symmetric)
	if err != nil {
		return rounds.Spent, err
	}
	return r.Run(c, side, pace)
}
