package generator

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/solve"
)

// A Krylov step subtracts, and so loses a sum that is far below rounding. Doob's transform makes such
// a sum large. Let h(u) be the mean of |value| at a random time of mean 1/σ, from the start u. The
// tilted chain has the rates w(u,v)·h(v)/h(u), and ends at the rate σ·|value|/h. Its distribution is
// exactly p·h·exp(−σt), over the mean of h at the start, and nothing is subtracted on the way to it.
// σ is the saddle point, at which the tilted walk ends at about the time that is asked for.
//
// That serves a set that is hard to reach. One that the walk has long left would need σ < 0.

// tilt is a chain under such a transform.
type tilt struct {
	*Chain
	start, value []float64
	// The sum at the time t is exp(offset + growth·t) times the tilted chain's.
	offset, growth float64
	// inexact is the relative error of h.
	inexact float64
}

// settleSums answers again for each time whose sum has missed the tolerance, and keeps what is better.
func (e *evolution) settleSums(q Question) error {
	const expected = 1e-3 // the tilted sum is about 1/σ over the spread of the time at which the walk ends
	missed := func(i int) bool { return e.sumErrors[i] > e.Options.Tolerance }
	for first, from := range q.Times {
		if !missed(first) {
			continue
		}
		t, err := e.tilted(q, math.Ldexp(from, e.unit))
		if t == nil || err != nil {
			return withoutShortfall(err)
		}
		part := Question{Start: t.start, Value: t.value}
		for i := first; i < len(q.Times) && missed(i) && q.Times[i] <= 2*from; i++ {
			part.Times = append(part.Times, math.Ldexp(q.Times[i], e.unit))
		}
		again, err := t.passes(e.Call, part, expected/vec.Largest(t.value))
		if err != nil {
			return withoutShortfall(err)
		}
		before := e.sumErrors[first]
		for k, sum := range again.answer.Sums {
			exponent := t.growth * part.Times[k]
			if doubt := again.sumErrors[k] + again.worst.likely + (4+exponent)*t.inexact; doubt < min(e.sumErrors[first+k], 0.1) {
				e.answer.Sums[first+k] = math.Copysign(math.Exp(math.Log(math.Abs(sum))+t.offset+exponent), sum)
				e.sumErrors[first+k], e.sumUnproved = doubt, true
			}
		}
		if e.sumErrors[first] == before { // the answer falls short anyway
			break
		}
	}
	return nil
}

// withoutShortfall drops an error that only says that there is no better answer.
func withoutShortfall(err error) error {
	_, stalled := errors.AsType[*solve.ConvergenceError](err)
	if _, large := errors.AsType[*solve.MemoryError](err); stalled || large {
		return nil
	}
	return err
}

// saddle returns the transposed resolvent of the saddle point for a time, and its h, or nil if h underflows.
func (e *evolution) saddle(start []float64, time float64) (b *resolvent, h []float64, err error) {
	const mostTries = 12
	h, later := mem.Make[float64](e.n), mem.Make[float64](e.n)
	for try, shift := 1, 1/time; ; try++ {
		if b, err = e.newResolvent(e.Call, shift, 0, e.Options.Tolerance/1e4, 0); err != nil {
			return nil, nil, err
		}
		b.transpose = true
		for v, value := range e.value {
			later[v] = math.Abs(value)
		}
		// The powers of the resolvent give the moments of the time at which the tilted walk ends.
		var moments [3]float64
		for k := range moments {
			if err := b.apply(later, mem.Clone(later)); err != nil {
				return nil, nil, err
			}
			if moments[k] = floats.Dot(start, later); k == 0 {
				copy(h, later)
			}
		}
		if moments[0] < leastSum {
			return nil, nil, nil
		}
		// These are in units of 1/σ. In discrete time each step takes 1/(1 + σ) on average.
		mean, goal := moments[1]/moments[0], shift*time/e.slowing(shift)
		variance := max(2*moments[2]/moments[0]-mean*mean, 1e-3*mean)
		if mean-goal <= math.Sqrt(variance) || try == mostTries {
			return b, h, nil
		}
		shift *= max(mean/goal, 1+(mean-goal)/variance) // exact for a power of the time, or Newton's step
	}
}

// slowing is what the tilted probabilities of a step are divided by.
func (g *Chain) slowing(shift float64) float64 { return 1 + shift*float64(vec.Bit(g.discrete())) }

// tilted returns the tilt for a time in the chain's unit, or nil if there is none.
func (e *evolution) tilted(q Question, time float64) (*tilt, error) {
	b, h, err := e.saddle(q.Start, time)
	if b == nil {
		return nil, err
	}
	flush(h)
	// A walk that ends goes to a vertex for the sign of its value, and from there on at the rate σ.
	// The mass on those two is then the cumulative sum, under the same tilt.
	positive, negative, gone := e.n, e.n+1, e.n+2
	slowing, rates := e.slowing(b.shift), adj.Lists{Start: make([]int, 1, gone+2)}
	add := func(head int, rate float64) {
		if rate /= slowing; rate >= negligible*max(b.shift, 1) {
			rates.Index, rates.Value = append(rates.Index, int32(head)), append(rates.Value, rate)
		}
	}
	mass := floats.Dot(q.Start, h)
	t := &tilt{start: mem.Make[float64](gone + 1), value: mem.Make[float64](gone + 1), inexact: b.entryError + 4*vec.Epsilon}
	loop := mem.Make[float64](gone + 1)
	for u := range loop {
		switch {
		case u == positive || u == negative:
			add(gone, b.shift)
			loop[u] = 1 / slowing
		case u == gone || h[u] == 0:
			loop[u] = 1
		default:
			heads, weights := e.rates.Row(u)
			for k, v := range heads {
				add(int(v), weights[k]*(h[v]/h[u]))
			}
			t.start[u], t.value[u] = q.Start[u]*(h[u]/mass), e.value[u]/h[u]
			if add(positive+vec.Bit(e.value[u] < 0), b.shift*math.Abs(t.value[u])); e.discrete() {
				loop[u] = e.loop[u] / slowing
			}
		}
		rates.Start = append(rates.Start, len(rates.Index))
	}
	if t.offset, t.growth = math.Log(mass)+math.Log(e.top), math.Log1p(b.shift); !e.discrete() {
		t.growth, loop = b.shift, nil
	}
	if q.Cumulative {
		clear(t.value)
		t.value[positive], t.value[negative] = 1, -1
		t.offset -= math.Log(b.shift) + float64(e.unit)*math.Ln2
	}
	t.Chain, err = New(rates, mem.Make[float64](gone+1), loop)
	return t, err
}
