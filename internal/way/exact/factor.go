package exact

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/wide"
)

// Options control a factorisation.
type Options struct {
	// Strict loses nothing to underflow: a front that has a weight under about 1e-300 of the largest
	// degree is done with wide numbers. Otherwise such weights are flushed to zero; see Factors.Loss.
	Strict bool
	// NullOnly keeps only the factor that a null vector needs.
	NullOnly bool
	// WideCore, with Strict, gives Factors.WideComplement in place of Factors.Complement.
	WideCore bool
	// NoComplement leaves that out, for a caller that has it.
	NoComplement bool
	// Spare is the memory beyond Analysis.Need that further threads and wide numbers may take.
	Spare int64
}

// OverrunError reports that wide numbers need more than the spare memory.
type OverrunError struct{ Bytes int64 }

func (e *OverrunError) Error() string {
	return fmt.Sprintf("exact: wide numbers need %d further bytes", e.Bytes)
}

// Factors hold L = (I − Qᵀ)·P·(I − M), with P the pivots. Row k of Q has the shares of p[k] that go
// to later vertices, and row k of M the weights that come from them, over p[k]. They are immutable.
type Factors struct {
	*Analysis
	shares, multipliers []float64 // Q and M; the same if the graph is symmetric
	pivots              []float64 // +Inf at the root of a singular graph
	wide                []*wideFactors
	wideBytes           int64
	flushed             float64 // no weight that was lost is larger
	largest             float64 // of the degrees
	roundings           float64 // see Rounding

	// Complement is the graph that is left on the core, with unsorted rows that may repeat a
	// vertex, and Leak its leaks. Whole says that underflow lost none of their weights.
	Complement adj.Lists
	Leak       []float64
	Whole      bool
	// WideComplement is the same graph with nothing lost.
	WideComplement WideGraph
}

// update is what a front adds among its border, and to the border's leaks.
type update struct {
	values    []float64
	exponents []float64 // nil unless they are wide
	stacked   bool
}

// factoring is what the threads of one factorisation share.
type factoring struct {
	*Factors
	Options
	ctx       context.Context
	graph     Graph
	symmetric bool
	// Weights are multiplied by scale, which brings the largest degree near 2^1000. While those in
	// pivot rows and columns are at least 1, no share or product underflows.
	scale     float64
	updates   []update
	rounded   []float64 // for each front, in units of roundoff
	lost      atomic.Bool
	spareUsed atomic.Int64 // of Spare
}

func (o Options) halved(g Graph) bool { return g.In == g.Out && !o.Strict }

// Need returns the memory that a factorisation on one thread takes, and what its factors keep.
func (a *Analysis) Need(g Graph, o Options) (peak, kept int64) {
	const frontBytes = 80
	kept = a.bytes() + 8*int64(a.values+a.eliminated)
	if !o.NullOnly && !o.halved(g) {
		kept += 8 * int64(a.values)
	}
	return kept + a.scratchFor(a.span(0, len(a.fronts))).bytes(a.Len()) + frontBytes*int64(len(a.fronts)), kept
}

// Factor eliminates on g, which must have the pattern that was analysed. Either every vertex has a
// path to a leak, or nothing leaks and g is strongly connected. The bits do not depend on the team.
func (a *Analysis) Factor(ctx context.Context, team *par.Team, g Graph, o Options) (*Factors, error) {
	f := &factoring{
		Factors: &Factors{Analysis: a, multipliers: mem.Make[float64](a.values), pivots: mem.Make[float64](a.eliminated), largest: slices.Max(g.Degree)},
		Options: o, ctx: ctx, graph: g, symmetric: o.halved(g),
		updates: make([]update, len(a.fronts)), rounded: make([]float64, len(a.fronts)),
	}
	f.scale = wide.Power(min(1000, 999-wide.Of(f.largest, 0).E))
	if f.symmetric {
		f.shares = f.multipliers
	} else if !o.NullOnly {
		f.shares = mem.Make[float64](a.values)
	}
	if o.Strict {
		f.wide = make([]*wideFactors, len(a.fronts))
	}
	top, err := f.eliminate(team)
	if err != nil {
		return nil, err
	}
	defer top.release()
	for _, r := range f.rounded {
		f.roundings += r
	}
	if f.lost.Load() {
		f.flushed = 1 / f.scale
	}
	for _, w := range f.wide {
		if w != nil {
			f.wideBytes += 16 * int64(w.shares.Len()+w.multipliers.Len()+w.pivots.Len())
		}
	}
	if f.wideBytes == 0 {
		f.wide = nil
	}
	switch {
	case o.WideCore:
		f.wideCore()
	case o.NoComplement:
		f.Whole = true
	case a.eliminated < a.Len():
		f.complement()
	}
	return f.Factors, ctx.Err()
}

// takeSpare counts memory against Options.Spare.
func (f *factoring) takeSpare(bytes int64) error {
	if total := f.spareUsed.Add(bytes); total > f.Spare {
		return &OverrunError{total}
	}
	return nil
}

// Bytes returns the memory that the factors and their analysis hold.
func (f *Factors) Bytes() int64 {
	bytes := f.bytes() + 8*int64(len(f.multipliers)+len(f.pivots)) + f.wideBytes
	if len(f.shares) > 0 && &f.shares[0] != &f.multipliers[0] {
		bytes += 8 * int64(len(f.shares))
	}
	return bytes
}

// Wide reports whether some front needed wide numbers. Only the methods on wide vectors then work.
func (f *Factors) Wide() bool { return f.wide != nil }

const roundoff = 0x1p-53

// Rounding bounds the relative error that rounding leaves in each entry of a null vector, or of the
// solution for a right-hand side that is not negative.
//
// By the matrix-tree theorem such an entry is a ratio of sums of products, and each product has one
// weight from each vertex. So changing one vertex's weights by a share ε changes it by at most 2ε,
// whatever the condition number (O'Cinneide). Each rounding in the elimination is such a change, and
// the fronts count them. A substitution adds one rounding for each entry on its way from the root.
func (f *Factors) Rounding() float64 {
	return math.Expm1(1.001 * roundoff * (2*f.roundings + f.height + 12*float64(f.eliminated)))
}

// Loss bounds the effect of underflow on a solve in float64 whose largest entry is top: it is that of
// changing each entry of the right-hand side by at most this much.
func (f *Factors) Loss(top float64) float64 {
	count := 4 * (f.Cost.Entries + float64(f.eliminated))
	return count*f.flushed*top + count*(1+f.largest)*0x1p-1022
}
