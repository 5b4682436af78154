package plan

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/rounds"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/order"
)

// exactError is about what rounding leaves in an elimination without subtraction.
const exactError = 1e-14

func (b *Block) graph(c work.Call) (exact.Graph, error) {
	in, err := b.In(c)
	return exact.Graph{Out: &b.Out, In: in, Leak: b.Leak, Degree: b.Degree}, err
}

// ordered orders the block within a budget.
func (b *Block) ordered(c work.Call, budget order.Budget) (g exact.Graph, tree *exact.Tree, o order.Order, err error) {
	if g, err = b.graph(c); err != nil {
		return g, nil, o, err
	}
	if b.N <= wholeSize {
		o = order.Whole(b.N)
	} else if o, _, err = order.MinimumDegree(c.Ctx, g.Out, g.In, budget); err != nil {
		return g, nil, o, err
	}
	tree, err = exact.NewTree(c.Ctx, g, o)
	return g, tree, o, err
}

// exactWithin returns the exact step, or nil if its cost is over the given one.
func (b *Block) exactWithin(c work.Call, most order.Cost) (s *step, least order.Cost, err error) {
	g, tree, o, err := b.ordered(c, order.Budget{Cost: most, Steps: math.Inf(1)})
	if err != nil {
		return nil, least, err
	}
	if !o.Complete() {
		return nil, order.Cost{Entries: max(tree.Cost().Entries, most.Entries+1)}, nil
	}
	if size := b.size(); tree.Cost().Flops*size.flopTime() > 2.5*size.dissectTime() {
		if tree, err = dissected(c, g, tree); err != nil {
			return nil, least, err
		}
	}
	a, err := exact.Analyze(c.Ctx, g, tree)
	return b.directStep(a), a.Cost, err
}

// dissected returns the tree of a nested dissection, unless the given one takes fewer flops.
func dissected(c work.Call, g exact.Graph, other *exact.Tree) (*exact.Tree, error) {
	o, err := order.Dissect(c.Ctx, g.Out, g.In)
	if err != nil {
		return nil, err
	}
	tree, err := exact.NewTree(c.Ctx, g, o)
	if err == nil && tree.Cost().Flops >= other.Cost().Flops {
		return other, nil
	}
	return tree, err
}

// forcedExact gives up on the ordering only once the factors are far from fitting, so that the
// error can usually give the whole need.
func (b *Block) forcedExact(c work.Call) (*step, error) {
	most := b.affordable(math.Inf(1))
	most.Entries = max(most.Entries, 100*b.size().m)
	s, least, err := b.exactWithin(c, most)
	if s == nil && err == nil {
		err = b.Ledger.Fits(int64(8 * least.Entries))
	}
	return s, err
}

// factor factors within the memory limit, and counts what the factors keep.
func (b *Block) factor(c work.Call, a *exact.Analysis, g exact.Graph, o exact.Options) (f *exact.Factors, err error) {
	peak, _ := a.Need(g, o)
	if err := b.Ledger.Fits(peak); err != nil {
		return nil, err
	}
	o.Spare = b.Ledger.Left() - peak
	if b.N <= SmallSize {
		f, err = a.Factor(c.Ctx, nil, g, o)
	} else {
		c.Report(work.Progress{Stage: work.Building})
		f, err = a.Factor(c.Ctx, c.Team(), g, o)
	}
	if over, ok := errors.AsType[*exact.OverrunError](err); ok {
		err = errors.Join(b.Ledger.Fits(peak+over.Bytes), err)
	}
	if err != nil {
		return nil, err
	}
	return f, b.Ledger.Reserve(f.Bytes())
}

// direct is the exact way. Each kind of factors is made when it is first needed.
type direct struct {
	*Block
	analysis  *exact.Analysis
	plain     work.Lazy[[2]solver]
	strict    work.Lazy[exact.Factors]
	nullBytes atomic.Int64 // those of the factors that gave a null vector, which are not kept
}

func (b *Block) directStep(a *exact.Analysis) *step {
	return &step{used: Exact, way: &direct{Block: b, analysis: a}, samples: maxSamples}
}

type solver struct {
	*exact.Factors
	transpose bool
}

func (s *solver) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	s.Solve(c.Ctx, &c.Run, dst, r, c.Take(s.WorkLen()), s.transpose)
}

func (d *direct) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return d.solver(c, transpose, d.Null)
}

// solver roots a singular block at its heaviest vertex: from a light one, rounding errors would be large.
func (d *direct) solver(c work.Call, transpose bool, null []float64) (*solver, error) {
	both, err := d.plain.Get(c.Ctx, func() (*[2]solver, error) {
		g, err := d.graph(c)
		if err != nil {
			return nil, err
		}
		if root := d.Heaviest(null); g.Leak == nil {
			g.Leak, g.Degree = mem.Make[float64](d.N), mem.Clone(g.Degree)
			g.Leak[root], g.Degree[root] = g.Degree[root], 2*g.Degree[root]
		}
		f, err := d.factor(c, d.analysis, g, exact.Options{})
		return &[2]solver{{f, false}, {f, true}}, err
	})
	if err != nil {
		return nil, err
	}
	return &both[vec.Bit(transpose)], nil
}

func (d *direct) Describe() (elim.Table, int64) {
	bytes := d.nullBytes.Load()
	if both := d.plain.Peek(); both != nil {
		bytes += both[0].Bytes()
	}
	if f := d.strict.Peek(); f != nil {
		bytes += f.Bytes()
	}
	return d.oneLevel(bytes)
}

// positive answers with the bound that the elimination itself proves, or else tries for a better one.
func (d *direct) positive(c work.Call, q Question) (a Answer, err error) {
	var f *exact.Factors
	if q.null() {
		f, a.X, err = d.nullVector(c, q)
	} else {
		f, a.X, err = d.solution(c, q)
	}
	if err != nil {
		return a, err
	}
	a.Bound, a.Applied = f.Rounding(), 1
	if a.Estimate = min(a.Bound, exactError); a.Bound <= q.Tolerance || q.Unproven {
		return a, nil
	}
	// The factors of a system are at hand for the proof by a residual.
	if q.null() {
		return a, nil
	}
	q.Guess = a.X
	r, err := d.start(c, q)
	if err != nil {
		return a, err
	}
	by, err := d.solver(c, q.Transpose, nil)
	if err != nil {
		return a, err
	}
	status, err := r.Run(c.Quiet(), by, rounds.Pace{Limit: min(12, q.Limit-1), Patience: 3})
	if proved := r.answer(); status == rounds.Proved {
		proved.Applied++
		return proved, err
	}
	return a, err
}

func (d *direct) nullVector(c work.Call, q Question) (*exact.Factors, wide.Vector, error) {
	g, err := d.graph(c)
	if err != nil {
		return nil, wide.Vector{}, err
	}
	f, err := d.factor(c, d.analysis, g, exact.Options{Strict: true, NullOnly: true})
	if err != nil {
		return nil, wide.Vector{}, err
	}
	if q.Unproven { // a set-up, which has no further use for them
		err = d.Ledger.Reserve(-f.Bytes())
	} else {
		d.nullBytes.Store(f.Bytes())
	}
	x, failure := f.Null(c.Ctx)
	return f, x, errors.Join(err, failure)
}

// solution solves in float64, and again in wide numbers if underflow may have touched the answer.
func (d *direct) solution(c work.Call, q Question) (*exact.Factors, wide.Vector, error) {
	defer c.Release(c.Mark())
	s, err := d.solver(c, q.Transpose, nil)
	if err != nil {
		return nil, wide.Vector{}, err
	}
	x, z, shift := c.Take(d.N), c.Take(d.N), q.shift()
	q.B.Round(z, shift)
	s.Apply(c, x, z)
	// The loss is that of a right-hand side of ones, whose solution is at most x over the least of b.
	const harmless = 0x1p-60
	loss := s.Loss(vec.Largest(x))
	safe := loss <= harmless*slices.Min(z)
	if !safe {
		vec.Fill(z, 1)
		s.Apply(c, z, z)
		floor := wide.Float{M: q.Floor.M, E: q.Floor.E + shift}.Float64()
		safe = vec.Finite(loss)
		for v := 0; v < d.N && safe; v++ {
			safe = loss*z[v]+0x1p-1000 <= harmless*(x[v]+floor)
		}
	}
	if safe || c.Ctx.Err() != nil {
		return s.Factors, wide.Vector{M: mem.Make[float64](d.N), E: mem.Make[float64](d.N)}.Fill(x, -shift), c.Ctx.Err()
	}
	f, err := d.strict.Get(c.Ctx, func() (*exact.Factors, error) {
		g, err := d.graph(c)
		if err != nil {
			return nil, err
		}
		return d.factor(c, d.analysis, g, exact.Options{Strict: true})
	})
	if err != nil {
		return nil, wide.Vector{}, err
	}
	y, err := f.ReduceWide(c.Ctx, q.B, q.Transpose)
	if err == nil {
		y, err = f.ExpandWide(c.Ctx, y, q.Transpose)
	}
	return f, y, err
}
