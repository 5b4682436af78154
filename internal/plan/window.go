package plan

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/positive"
)

// The rounds see 270 decades. The entries below those solve a smaller system of the same kind, in
// which the others are known, and their errors add to those of the entries above. So any range is
// covered, a window at a time.

// trusted is how far above the window's floor an entry must be to count as known.
const trusted = 0x1p12

// partly reports whether some entries are below the window.
func (r rounds) partly() bool { return slices.Min(r.X) < trusted*r.Unseen() }

// beyondWindow completes the answer of rounds that have ended in a proof.
func (b *Block) beyondWindow(c work.Call, q Question, r rounds, s *step) (Answer, error) {
	if !r.partly() {
		return r.answer(), nil
	}
	// Most of the tolerance is left for the windows below.
	whole := r.Tolerance
	r.Tolerance /= 8
	if status, err := b.run(c, r, s, q.Limit); err != nil || status != positive.Proved && !(r.Bound < whole/2) {
		a := r.answer()
		a.Bound, a.Estimate = math.Inf(1), math.Inf(1)
		return a, err
	}
	a, level := r.answer(), trusted*r.Unseen()
	var below []int32
	place := mem.Make[int32](b.N)
	for v, x := range r.X {
		if place[v] = -1; x < level {
			place[v], below = int32(len(below)), append(below, int32(v))
		}
	}
	if len(below) == 0 {
		return a, nil
	}
	rows, err := b.Rows(c, q.Transpose)
	if err != nil {
		return a, err
	}
	inner := q
	inner.B, inner.Guess, inner.Tolerance = wide.Zeros(len(below)), wide.Vector{}, 0.99*(whole-r.Bound)
	if q.null() {
		inner.Floor = q.Floor.Times(wide.Of(c.Run.Sum(r.X)[0], -r.shift))
	}
	part := b.Part(below, place)
	terms := 0
	for i, v := range below {
		if !q.null() {
			inner.B.Set(i, q.B.At(int(v)))
		}
		others, weights := rows.Row(int(v))
		for k, u := range others {
			if place[u] < 0 {
				inner.B.Set(i, inner.B.At(i).Plus(a.X.At(int(u)).Times(wide.Of(weights[k], 0))))
			}
		}
		terms = max(terms, len(others))
	}
	settings := b.Apart()
	if err := settings.Ledger.ReserveGraph(len(below), len(part.Out.Index)); err != nil {
		return a, err
	}
	rest, err := Open(lap.New(part.Out, part.Leak), settings).Positive(c.Quiet(), inner)
	if err != nil {
		return a, err
	}
	for i, v := range below {
		a.X.Set(int(v), rest.X.At(i))
	}
	// The sum of a null vector is that of the first window, so normalising adds no more.
	a.Bound = Compound(a.Bound, Compound(rest.Bound, part.Rounding+float64(terms+2)*vec.Roundoff))
	a.Estimate, a.Applied = a.Estimate+rest.Estimate, max(a.Applied, rest.Applied)
	return a, nil
}
