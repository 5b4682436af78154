package plan

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// The flows π[u]·W[u,v] of a reversible walk are symmetric. With S their Laplacian and Π = diag(π),
// L = S·Π⁻¹ and Lᵀ = Π⁻¹·S, so both are solved by S, for half the factors, or by conjugate gradients.

// reversible answers by detailed balance, or with an empty vector, as it may if π is wider than span powers of two.
func (b *Block) reversible(c work.Call, span float64) (Answer, error) {
	pi, bound, err := balance.Detailed(c, b.Laplacian, span)
	if pi.Len() == 0 {
		bound = math.Inf(1)
	}
	return Answer{X: pi, Bound: bound, Estimate: min(bound, exactError)}, err
}

// symmetric is the link to a core that is the flows of its block.
type symmetric struct {
	pi       []float64 // the largest is under 2
	least    float64
	rounding float64 // what making the flows symmetric does to an entry of a positive solution
}

// symmetricStep returns nil unless the walk is reversible, and its π even enough to leave a norm its meaning.
func (b *Block) symmetricStep(c work.Call) (*step, error) {
	a, err := b.reversible(c, symmetricRange)
	if err != nil || !(a.Bound < symmetricRounding) || a.X.Top()-slices.Min(a.X.E) > symmetricRange || !b.roomForCore() {
		return nil, err
	}
	in, err := b.In(c)
	if err != nil {
		return nil, err
	}
	// Each weight is rounded twice more than the bound knows of, which counts three roundings.
	s := &symmetric{pi: a.X.M, rounding: Compound(a.Bound, a.Bound)}
	a.X.Round(s.pi, -a.X.Top())
	flows, leak := adj.Of(b.Out.Start, b.Out.Index, mem.Make[float64](b.Edges())), mem.Clone(b.Leak)
	for u, p := range s.pi {
		for k := flows.Start[u]; k < flows.Start[u+1]; k++ {
			if v := flows.Index[k]; int(v) < u {
				flows.Value[k] = s.pi[v] * in.Value[k]
			} else {
				flows.Value[k] = p * b.Out.Value[k]
			}
			if flows.Value[k] < 0x1p-1000 {
				return nil, nil
			}
		}
		if b.Leak != nil {
			if leak[u] *= p; b.Leak[u] > 0 && leak[u] < 0x1p-1000 {
				return nil, nil
			}
		}
	}
	s.least = slices.Min(s.pi)
	inner := &Block{Laplacian: lap.New(flows, leak), Settings: b.Settings, origin: b.origin}
	return &step{core: &core{s, inner}}, b.Ledger.ReserveGraph(b.N, b.Edges())
}

// restrict returns nil, since the null vector of S is all ones.
func (s *symmetric) restrict([]float64) []float64 { return nil }

func (s *symmetric) serves(q Question) bool { return !q.null() && 2*s.rounding < q.Tolerance }

func (s *symmetric) describe(_ *Block, d Description) Description { return d }

func (s *symmetric) solve(c work.Call, inner *Block, x, r []float64, t Task) (Outcome, error) {
	if t.Transpose {
		_, before := c.Run.Dots(r, r)
		c.Run.Scale(r, s.pi, r)
		_, after := c.Run.Dots(r, r)
		for lane, squares := range before[:c.Width()] {
			if squares > 0 {
				t.Goal[lane] *= math.Sqrt(after[lane] / squares)
			}
		}
	}
	outcome, err := inner.Solve(c, x, r, &t)
	if !t.Transpose {
		c.Run.Scale(x, s.pi, x)
	}
	return outcome, err
}

func (s *symmetric) positive(c work.Call, inner *Block, q Question) (Answer, error) {
	weigh := func(x wide.Vector) wide.Vector {
		y := wide.Zeros(x.Len())
		for v := range x.M {
			y.Set(v, x.At(v).Times(wide.Of(s.pi[v], 0)))
		}
		return y
	}
	if q.Guess = (wide.Vector{}); q.Transpose {
		q.B = weigh(q.B)
	} else if q.Floor.M > 0 {
		q.Floor = q.Floor.Times(wide.Of(s.least/4, 0))
	}
	q.Tolerance = 0.99*q.Tolerance - s.rounding
	a, err := inner.Positive(c, q)
	if a.Bound = Compound(a.Bound, s.rounding+vec.Roundoff); err == nil && !q.Transpose {
		a.X = weigh(a.X)
	}
	return a, err
}
