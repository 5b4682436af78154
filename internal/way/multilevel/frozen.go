package multilevel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Near the balance the coarse rates hardly change, and a cycle can solve for a correction from the residual
// in place of summing flows. That is linear, and much cheaper. But the residual of a well is a sum in which
// its inner flows cancel, so their rounding is multiplied by the steps that the walk stays there. Each
// aggregate therefore leaks a trace of its inner flow, which holds a deep well still. The weights of such
// wells are left to the cycles on flows.

// damping is that trace.
const damping = 1e-13

// System is what a frozen hierarchy solves. Its zero value is the graph's Laplacian, which is singular.
type System struct {
	// Grounded holds the outside at zero.
	Grounded bool
	// Inflows puts those on the diagonal, in place of the outflows. That is the transposed Laplacian of the
	// graph reversed, whether or not the iterate balances it.
	Inflows bool
	// Strict chooses the aggregates of a level again if any is stale, and not only if several are.
	Strict bool
}

// frozenLevel is what freezing adds to a level.
type frozenLevel struct {
	frozen wavefront.Matrix[float64] // the shares
	weight []float64                 // the part that each residual has in that of its aggregate
}

// widest bounds the exponents of those.
const widest = 700

// freeze finds the shares in float64.
func (l *level) freeze(c work.Call) {
	shares := mem.Zeros(l.frozen.Value, len(l.Index))
	l.eachRowShared(c, func(v, k, end, stride int32) {
		for own := (wide.Binary{M: 1}).Over(l.flow(v)); k < end; k += stride {
			if share := l.rate.at(k).Times(l.x[l.Index[k]]).Times(own); share.E > -widest {
				shares[k] = share.Within(widest)
			}
		}
	})
	l.frozen = wavefront.Matrix[float64]{Pattern: l.Pattern, Value: shares}
}

// Frozen is the operator I − M, with M the shares of the finest level, and a preconditioner for it.
// Vectors are by position, relative to the iterate or its flows, and of width 1. It is safe for concurrent use, and valid
// until the hierarchy changes. After a System with another diagonal, that takes no more cycles.
type Frozen struct {
	top     *level
	inverse mat.Dense // of the coarsest level
}

// Freeze sums the coarse rates under the present iterate, on aggregates that are not stale.
func (h *Hierarchy) Freeze(c work.Call, s System) (*Frozen, error) {
	f, l := &Frozen{top: h.top}, h.top
	l.chooseDiagonal(s)
	var inner []wide.Binary
	allowed := fewStale
	if s.Strict {
		allowed = 0
	}
	for ; l.n > coarsest; l = l.coarse {
		if l.coarse == nil || l.staleShare() > allowed {
			l.aggregate(c, &h.pairer)
		}
		if c.Ctx.Err() != nil || !l.restrict(c) {
			return nil, c.Ctx.Err()
		}
		l.freeze(c)
		l.coarse.chooseDiagonal(s)
		inner = l.damp(inner)
	}
	if l.freeze(c); c.Ctx.Err() != nil {
		return nil, c.Ctx.Err()
	}
	root := l.outside
	if !s.Grounded {
		root = l.heaviest(inner)
	}
	f.invert(l, root)
	return f, nil
}

// chooseDiagonal changes the degrees to the diagonal of a system.
func (l *level) chooseDiagonal(s System) {
	if s.Inflows {
		fill(l.degree, wide.None)
		l.eachEdge(func(u, v int32, rate wide.Binary) { l.degree[v] = l.degree[v].Plus(rate.Times(l.x[u]).Over(l.x[v])) })
	}
	if s.Grounded {
		l.degree[l.outside].E += flow.MaxExponent
	}
}

// damp adds the leaks of the next level, and sets the weights by which residuals go there. Given the inner
// flows of this level, or nil on the finest, it returns those of the next.
func (l *level) damp(inner []wide.Binary) (coarseInner []wide.Binary) {
	coarse := l.coarse
	coarseInner = mem.Records[wide.Binary](coarse.n)
	fill(coarseInner, wide.None)
	for v, g := range l.group {
		coarseInner[g] = coarseInner[g].Plus(l.innerFlow(inner, int32(v)))
	}
	for g, sum := range coarseInner {
		coarse.degree[g] = coarse.degree[g].Plus(wide.Split(damping*sum.M, sum.E))
	}
	l.weight = mem.Resize(l.weight, l.n)
	for v, g := range l.group {
		l.weight[v] = l.flow(int32(v)).Over(coarse.degree[g]).Within(widest)
	}
	return coarseInner
}

func (l *level) innerFlow(inner []wide.Binary, v int32) wide.Binary {
	if inner == nil {
		return l.flow(v)
	}
	return inner[v]
}

// heaviest returns the vertex with the most inner flow.
func (l *level) heaviest(inner []wide.Binary) (top int32) {
	most := math.Inf(-1)
	for v := range int32(l.n) {
		if log := l.innerFlow(inner, v).Log2(); log > most {
			top, most = v, log
		}
	}
	return top
}

// invert inverts the coarsest level, with the root held at zero.
func (f *Frozen) invert(l *level, root int32) {
	a := mat.NewDense(l.n, l.n, nil)
	l.eachRow(func(v, k, end, stride int32) {
		for ; k < end && v != root; k += stride {
			a.Set(int(v), int(l.Index[k]), -l.frozen.Value[k])
		}
	})
	for v := range l.n {
		a.Set(v, v, 1)
	}
	// The damping bounds the condition, and an iteration would show a poor inverse.
	if f.inverse.Inverse(a) != nil && f.inverse.IsEmpty() {
		f.inverse.ReuseAs(l.n, l.n)
	}
	f.inverse.SetCol(int(root), make([]float64, l.n))
}

// Unit returns the flow for which 1 stands in a residual at a position, and the entry for which it does in a solution.
func (f *Frozen) Unit(p int32) (flow, entry wide.Binary) {
	return f.top.flow(p), f.top.x[p]
}

// MulVec implements krylov.Matrix.
func (f *Frozen) MulVec(_ work.Call, dst, x []float64) { f.top.frozen.Excess(dst, x) }

// Residual implements krylov.Matrix.
func (f *Frozen) Residual(_ work.Call, dst, x, b []float64) { f.top.frozen.Residual(dst, x, b) }

// Apply implements krylov.Preconditioner.
func (f *Frozen) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	if &dst[0] == &r[0] {
		r = c.Take(len(r))
		copy(r, dst)
	}
	f.cycle(c, f.top, dst, r, true)
}

// cycle improves x, or sets it if it is fresh.
func (f *Frozen) cycle(c work.Call, l *level, x, b []float64, fresh bool) {
	if l.n <= coarsest {
		for v := range x {
			x[v] = floats.Dot(f.inverse.RawRowView(v), b)
		}
		return
	}
	defer c.Release(c.Mark())
	r, left, factor := b, c.Take(l.coarse.n), c.Take(l.coarse.n)
	if !fresh {
		r = c.Take(l.n)
		l.frozen.Residual(r, x, b)
	}
	clear(left)
	for v, g := range l.group {
		left[g] += l.weight[v] * r[v]
	}
	if f.cycle(c, l.coarse, factor, left, true); l.visitsTwice() {
		f.cycle(c, l.coarse, factor, left, false)
	}
	if fresh {
		clear(x)
	}
	for v, g := range l.group {
		x[v] += (1 + overCorrection) * factor[g]
	}
	// Sweeping only after the correction spares a residual.
	times := 1 + vec.Bit(l == f.top)
	l.frozen.Sweep(c.Ctx, c.Team(), x, b, wavefront.Forward, times, wavefront.Unbounded)
	l.frozen.Sweep(c.Ctx, c.Team(), x, b, wavefront.Backward, times, wavefront.Unbounded)
}
