package wavefront

import (
	"context"
	"math"
	"sort"

	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/kernel/isa"
	"github.com/dilap/dilap/internal/kernel/race"
)

// The exponents of a share, and of a flow in its unit, are kept within these. So no product is subnormal.
const (
	leastShare, mostShare = -75, 100
	leastFlow, mostFlow   = -1000, 950
)

// A sum of flows is right if it is within these, for then none that matters has met its limit.
const (
	LeastSum, MostSum = 0x1p-900, 0x1p900
)

// Fold is a graph with numbers of any range, and what one pass over its edges finds. The flow along an
// entry is its rate times the X of its column, and the outflow of a row is its X times its Degree.
// All mantissas are near 1.
type Fold struct {
	M         []float64 // of each rate, or 0 in the padding
	E         []int32
	X, Degree []wide.Binary

	Shares []float32 // gets each flow over the outflow of its row
	Excess []float32 // gets the sum of those less 1, which is taken in float64

	// Unless Sums is nil, each flow is added to the sum that To names, in units of 2^Unit[row].
	Sums     []float64
	To, Unit []int32
}

// Fold takes that pass. The caller vouches for the entries of To, and that no two Parts add to one sum.
func (p *Pattern) Fold(ctx context.Context, team *par.Team, f *Fold) {
	entries := len(p.Index)
	_, _, _, _, _, _ = f.M[:entries], f.E[:entries], f.Shares[:entries], f.X[:p.n], f.Degree[:p.n], f.Excess[:p.n]
	if f.Sums != nil {
		_, _ = f.To[:entries], f.Unit[:p.n]
	}
	race.Read(f.M)
	race.Write(f.Shares)
	race.Write(f.Sums)
	_ = team.For(ctx, p.Parts(), func(part, _ int) {
		for left := p.Part(part); len(left) > 0 && ctx.Err() == nil; left = left[min(len(left), chunk):] {
			p.fold(f, left[:min(len(left), chunk)])
		}
	})
}

// Parts returns the number of those that threads share in a fold. It depends on the pattern alone, and is small,
// since the sums on their borders cost more.
func (p *Pattern) Parts() int {
	parts := 1
	for parts < 8 && p.entries() >= parts*parts<<18 {
		parts *= 2
	}
	return parts
}

// Part returns the slices of one.
func (p *Pattern) Part(i int) []Slice {
	at := func(i int) int {
		first := int32(int64(p.entries()+1) * int64(i) / int64(p.Parts()))
		return sort.Search(len(p.Slices), func(s int) bool { return p.Slices[s].Start >= first })
	}
	return p.Slices[at(i):at(i+1)]
}

func (p *Pattern) fold(f *Fold, slices []Slice) {
	set := isa.Current()
	for len(slices) > 0 {
		count := 0
		for set != isa.Generic && count < len(slices) && slices[count].Mask != 0 && slices[count].Start < slices[count].End {
			count++
		}
		switch {
		case count == 0:
			p.foldGo(f, slices[0])
			count++
		case set == isa.AVX512:
			foldAVX512(f, &p.Index[0], &slices[0], count)
		default:
			foldAVX2(f, &p.Index[0], &slices[0], count)
		}
		slices = slices[count:]
	}
}

// twoWithin returns 2^e, with e kept within limits.
func twoWithin(e, least, most int) float64 {
	return math.Float64frombits(uint64(max(least, min(e, most))+1023) << 52)
}

// foldGo is the portable twin of the kernel, which also takes the single rows. Hubs are among those,
// so it keeps what its sums lose.
func (p *Pattern) foldGo(f *Fold, s Slice) {
	for v := s.Row; v <= s.Last(); v++ {
		own, total, lost := f.X[v].Times(f.Degree[v]), 0.0, 0.0
		inverse := 1 / own.M
		for k := s.First(v); k < s.End; k += s.Stride() {
			flow := f.X[p.Index[k]].Times(wide.Binary{M: f.M[k], E: int(f.E[k])})
			share := flow.M * inverse * twoWithin(flow.E-own.E, leastShare, mostShare)
			sum := total + share
			f.Shares[k], total, lost = float32(share), sum, lost+(share-(sum-total))
			if f.Sums != nil {
				f.Sums[f.To[k]] += flow.M * twoWithin(flow.E-int(f.Unit[v]), leastFlow, mostFlow)
			}
		}
		f.Excess[v] = float32(total - 1 + lost)
	}
}
