package plan

import (
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/likely"
	"github.com/dilap/dilap/internal/prove"
)

// likely answers for a null vector on its likely vertices alone. X is empty if that does not do, or does not pay.
func (b *Block) likely(c work.Call, q Question) (Answer, error) {
	if err := b.surveyFor(c, oneBalance); err != nil || b.shape.wells {
		return Answer{}, err
	}
	if b.Ledger.Fits(prove.ReturnNeed(b.N, b.Edges())) != nil {
		return Answer{}, nil
	}
	var used Description
	applied := 0
	found, err := likely.Null(c, likely.Problem{
		L: b.Laplacian, Tolerance: q.Tolerance, Floor: q.Floor.Float64(),
		Solve: func(part *lap.Laplacian, sources wide.Vector, tolerance float64) (wide.Vector, float64, error) {
			inner := Open(part, b.Apart())
			a, err := inner.Positive(c.Quiet(), Question{B: sources, Tolerance: tolerance, Limit: q.Limit})
			used, applied = inner.Describe(), a.Applied
			return a.X, a.Bound, err
		},
	})
	if err != nil || found.X.Len() == 0 {
		return Answer{}, err
	}
	b.balances.last.Store(&used)
	return Answer{found.X, found.Bound, found.Bound, applied}, nil
}
