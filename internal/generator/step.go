package generator

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/krylov"
)

// A Krylov step projects the chain on the space that the resolvent makes of the present
// distribution, and evolves the projection. The number of solves does not grow with the stiffness.
// The error is estimated by what the last two basis vectors changed, and by the mass that is missing.
//
// That estimate is blind to a mode that turns many times within a step and yet survives it: the
// resolvent cannot tell it from one that dies at once. So the first step is too short for any such
// mode, and each step's Ritz values show whether the next may be longer.

const (
	growth   = 64 // of a step over the one before, at most
	turn     = 64 // the angle through which a surviving mode may turn in a step
	lifetime = 25 // a mode has died after this many of its timescales

	leastBasis, mostBasis = 6, 48
	// The shift times the length of the step is about calmShift, or under a drift driftShift.
	calmShift, driftShift = 12, 48
	// smallProblemsCost is that of a step's dense work.
	smallProblemsCost = 2e7
)

// safeSpan returns a step that is short enough for every mode that can survive until the next time.
// By Gershgorin's theorem, one that turns at the rate ω decays at ω²/2q or faster.
func (e *evolution) safeSpan() float64 {
	if !e.discrete() {
		return turn * math.Sqrt(e.times[0]/(2*lifetime*e.fastest))
	}
	q := math.Pi * math.Pi / 4 * e.fastest / (1 - e.fastest)
	return turn * max(1/math.Pi, math.Sqrt(e.times[0]/(2*lifetime*q)))
}

// projection is the basis of one step.
type projection struct {
	*evolution
	resolvent *resolvent
	length    float64 // of the distribution, in the 2-norm
	// For each basis vector: its sum, its 1-norm, and the size of its product with the values.
	masses, norms, sizes []float64
	solved               map[trial]coordinates
	// inexact has the errors of the solve with each basis vector.
	inexact []errorBudget
	// influence weighs the residual of a plain solve, and the result should be under harmless.
	influence []float64
	harmless  float64
}

// trial names a small problem.
type trial struct {
	vectors int
	span    float64
}

// coordinates are those of the distribution after a span, and of its mean over the span.
type coordinates struct{ end, mean []float64 }

// step tries to go on by a span, settles for less if it must, and returns the span to try next.
func (e *evolution) step(span float64) (next float64, err error) {
	left := e.end - e.now
	if span = min(span, left); e.discrete() {
		span = math.Ceil(span)
	}
	e.steps++
	// The number of steps is not known, so each takes a share of the error that is still allowed.
	goal := (e.Options.Tolerance - e.errors.norm) * max(span/left, 1/float64(8+e.steps)) / 4
	goal = max(goal, 10*finest)
	b, err := e.project(span, goal)
	if err != nil {
		return 0, err
	}
	// A small sum gets some more vectors once the 1-norm is content.
	for spare := 16; !e.basis.Full() && spare > 0; {
		if err := b.extend(); err != nil {
			return 0, err
		}
		if e.basis.Len < leastBasis || e.basis.Len%2 == 1 {
			continue
		}
		norm, sum := b.judge(span, goal)
		b.relax(span)
		if e.progress(e.now/e.end, norm); norm > goal {
			continue
		}
		if spare -= 2; e.value == nil || sum <= goal && norm <= max(goal*e.scale, 10*finest) {
			break
		}
	}
	e.cost += smallProblemsCost + 2*float64(e.basis.Len*e.basis.Len)*float64(e.n)
	for taken := span; taken >= span/16 && taken > 0; taken = e.shorter(taken) {
		if norm, _ := b.judge(taken, goal); norm > goal {
			continue
		}
		b.advance(taken)
		if e.drifting = e.drifting || taken < span; taken < span {
			return taken, nil
		}
		if next = growth * taken; e.drifting { // the vectors needed grow with the span
			next = taken * max(0.85*float64(e.capacity())/float64(e.basis.Len), 1)
		}
		return b.turningLimit(taken, next), nil
	}
	e.drifting = true
	return span / 16, nil
}

func (e *evolution) shorter(span float64) float64 {
	if e.discrete() {
		return math.Floor(0.7 * span)
	}
	return 0.7 * span
}

// capacity is the most vectors that a basis may have.
func (e *evolution) capacity() int {
	return int(max(min(mostBasis, e.room()/float64(2*e.n)), mostBasis/2))
}

// project begins a basis.
func (e *evolution) project(span, goal float64) (b *projection, err error) {
	if e.basis == nil {
		if err := e.fits(float64(e.capacity()+8) * float64(e.n)); err != nil {
			return nil, err
		}
		e.basis = krylov.NewArnoldi(e.n, e.capacity())
	}
	best := float64(calmShift)
	if e.drifting {
		best = driftShift
	}
	if ratio := e.shift * span; ratio < best/2 || ratio > 2*best {
		e.shift = powerOfTwo(best / span)
	}
	b = &projection{evolution: e, length: e.basis.Start(e.Call.Call, e.p, nil), solved: map[trial]coordinates{}}
	each := goal / (8 * best)
	if b.resolvent, err = e.newResolvent(e.Call, e.shift, each*e.scale, each, each*e.scale/float64(e.n)); err != nil {
		return nil, err
	}
	if e.top > 0 && b.resolvent.residual > 0 {
		err = b.findInfluence(goal / best)
	}
	return b, err
}

func (b *projection) at(t trial) coordinates {
	y, known := b.solved[t]
	if !known {
		y.end, y.mean = b.basis.Evolve(t.vectors, b.shift*t.span, t.span*float64(vec.Bit(b.discrete())))
		floats.Scale(b.length, y.end)
		floats.Scale(b.length, y.mean)
		b.solved[t] = y
	}
	return y
}

// change estimates the errors of the projection after a span, and returns the size of the sum there.
func (b *projection) change(span float64) (errors errorBudget, size float64) {
	m := b.basis.Len
	y := b.at(trial{m, span})
	earlier := y
	if !b.basis.Invariant {
		earlier = b.at(trial{m - 2, span})
	}
	if y.end == nil || earlier.end == nil {
		return errorBudget{norm: math.Inf(1), sum: math.Inf(1)}, 1
	}
	compare := func(y, earlier []float64) {
		norm, sum := 0.0, 0.0
		for i, now := range y {
			if i < len(earlier) {
				now -= earlier[i]
			}
			norm, sum = norm+math.Abs(now)*b.norms[i], sum+math.Abs(now)*b.sizes[i]
		}
		// What the solves' own errors take from the mass, more vectors do not bring back.
		missing := math.Abs(floats.Dot(y, b.masses)-b.length*b.masses[0]) - 4*b.solveErrors(span).norm
		errors.norm, errors.sum = max(errors.norm, norm, missing), max(errors.sum, sum)
		_, size = weigh(y, b.sizes)
	}
	if compare(y.end, earlier.end); b.spent != nil {
		compare(y.mean, earlier.mean)
	}
	return errors, size
}

// judge returns the worst error in the 1-norm, and of a sum relative to its size, at the end of a
// span and at the times within it. It stops at the first that misses the goal.
func (b *projection) judge(span, goal float64) (norm, sum float64) {
	errors, size := b.change(span)
	norm, sum = errors.norm, errors.sum/max(size, 1e-8*b.scale)
	for _, t := range b.within(b.after(span)) {
		if norm > goal {
			break
		}
		errors, size = b.change(min(t-b.now, span))
		norm, sum = max(norm, errors.norm), max(sum, errors.sum/max(size, leastSum))
	}
	return norm, sum
}

// after returns the time after a span, which for the last is the end whatever the rounding.
func (e *evolution) after(span float64) float64 {
	if span >= e.end-e.now {
		return e.end
	}
	return e.now + span
}

// advance answers for the times within a span, and moves to its end.
func (b *projection) advance(span float64) {
	defer b.Release(b.Mark())
	p, spent := b.Take(b.n), slices.Clone(b.spent)
	reach := func(span float64) errorBudget {
		y := b.at(trial{b.basis.Len, span})
		if spent != nil {
			b.distribution(p, y.mean)
			floats.AddScaledTo(spent, b.spent, span, p)
		}
		b.distribution(p, y.end)
		errors, _ := b.change(span)
		errors.add(b.solveErrors(span))
		errors.add(b.errors)
		return errors
	}
	b.normUnproved, b.sumUnproved = true, true
	until := b.after(span)
	for _, t := range b.within(until) {
		b.emit(p, spent, reach(min(t-b.now, span)))
	}
	b.errors, b.spent, b.now = reach(span), spent, until
	copy(b.p, p)
}

// distribution sets p from its coordinates. The truth is not negative, so clipping only helps.
func (b *projection) distribution(p, y []float64) {
	b.basis.Combine(b.Call.Call, p, y)
	for v, value := range p {
		p[v] = max(value, 0)
	}
	normalize(p)
}

// turningLimit shortens the next span for the modes that survived this one and turn fast.
func (b *projection) turningLimit(taken, next float64) float64 {
	s := b.basis.Schur(cmplx.Abs)
	if s == nil {
		return taken
	}
	for _, theta := range s.Values {
		rate := complex(b.shift, 0) * (1/theta - 1)
		if b.discrete() {
			rate = -cmplx.Log(1 - rate)
		}
		decay, angle := real(rate), math.Abs(imag(rate))
		if math.Abs(decay)*taken < lifetime && angle*lifetime > turn*decay {
			next = min(next, max(taken, turn/angle))
		}
	}
	return next
}
