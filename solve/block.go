package solve

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/mem"
)

// block is a strongly connected component of two or more vertices. It is singular, a closed
// class, if nothing leaks from it.
type block struct {
	*laplacian
	lo     int       // its first position in the system's order
	null   []float64 // of a singular block, with a largest entry of 1; nil for all ones
	direct *direct   // if it is small

	plan     atomic.Pointer[plan]
	rebuilds gate
	reversed lazy[*reversal]
}

// plan is a block's preconditioner, and what is known about it.
type plan struct {
	by preconditioner
	// samples is that of the chain, or 0 if a fresh chain should replace by when it gets slow.
	samples int
	// budget bounds the applications of a pass, for a reduction of the residual by 1e-8.
	budget int
}

const (
	// chainBudget is far more than a sound chain needs.
	chainBudget = 160
	// A chain that was built for other weights is kept while it needs no more than this.
	staleBudget = 60

	// Rebuilds double the samples up to this.
	maxSamples = 4
	// A degree imbalance up to this is rounding.
	eulerianSlack = 1e-13
	// Transposed systems are in range only as far as the null vector is right.
	nullTolerance = 1e-12
	// A scaling this close to the null vector is as good for a chain.
	roughTolerance = 0.3
)

// setUpGoal is what a solver needs of a null vector.
var setUpGoal = nullGoal{tolerance: nullTolerance, slack: DefaultTolerance}

// newBlock prepares a component. prior is the same one under earlier weights, or nil.
func newBlock(j *job, l *laplacian, prior *block) (b *block, err error) {
	b = &block{laplacian: l}
	if l.n <= tinySize || l.n <= directSize && j.opts.Method == Auto {
		if err = j.reserve(8 * int64(l.n*l.n)); err == nil {
			b.direct, b.null, err = newDirect(j, l)
			b.plan.Store(&plan{by: b.direct, samples: maxSamples})
		}
		return b, err
	}
	in, err := l.inEdges(j)
	if err != nil {
		return nil, err
	}
	l.in = &in
	if _, err := l.pack(j, false); err != nil {
		return nil, err
	}
	var cheap preconditioner
	if j.opts.Method == Auto {
		cheap = cheapest(l)
	}
	l.in.Release()
	l.in = nil
	var p *plan
	goal := setUpGoal
	if prior != nil && (prior.leak == nil) == (l.leak == nil) {
		p = &plan{by: prior.plan.Load().by, budget: staleBudget}
		if c, ok := p.by.(*chained); ok {
			goal.guess, goal.by = prior.null, c
		} else {
			p = nil // trying a cheap one again costs no more than keeping it
		}
	}
	if l.leak == nil && !l.eulerian(j) {
		found, err := j.nullVector(l, goal)
		if err != nil {
			return nil, err
		}
		if b.null = found.value; found.estimate > goal.slack {
			return nil, &ConvergenceError{Result: Result{Iterations: found.iterations, Residual: found.estimate, BackwardError: found.estimate}, Tolerance: goal.slack}
		}
		if found.by != nil && j.opts.Method != Paper {
			p = &plan{by: found.by, budget: staleBudget}
		}
	}
	if p == nil && cheap != nil {
		p = b.try(j, cheap)
	}
	if p == nil {
		if p, err = b.build(j, 1); err != nil {
			return nil, err
		}
	}
	b.plan.Store(p)
	_, bytes := p.by.describe()
	return b, j.reserve(bytes)
}

// surplus sets e to each vertex's out-weight and leak, less its in-weight. L must be packed.
func (l *laplacian) surplus(j *job, e []float64) {
	defer j.release(j.used)
	ones := j.take(l.n)
	fill(ones, 1)
	j.run.MulVec(e, *l.packed[0].value.Load(), ones)
}

// dominant reports whether L is dominant by rows. If so, e is each row's surplus.
func (l *laplacian) dominant(j *job, e []float64) bool {
	l.surplus(j, e)
	for v, d := range l.degree {
		if e[v] < -eulerianSlack*d {
			return false
		} else if e[v] <= eulerianSlack*d {
			e[v] = 0
		}
	}
	return true
}

// eulerian reports whether the degrees show that the null vector is all ones.
func (l *laplacian) eulerian(j *job) bool {
	defer j.release(j.used)
	e := j.take(l.n)
	l.surplus(j, e)
	for v, d := range l.degree {
		if e := math.Abs(e[v]); e > 8*epsilon*d && e > 8*epsilon*d*math.Sqrt(float64(l.out.Start[v+1]-l.out.Start[v])) {
			return false
		}
	}
	// A cut of very light edges could be out of balance within the rounding of the degrees.
	light := 1e-8 * largest(l.degree)
	return !slices.ContainsFunc(l.out.Value, func(w float64) bool { return w < light })
}

// build makes a chain for the block, on a scaling under which it is Eulerian.
func (b *block) build(j *job, samples int) (*plan, error) {
	c, opts := &chained{scale: b.null}, elim.Options{Samples: samples, Deep: samples > 1, Seed: uint64(samples - 1)}
	w, err := b.graph, error(nil)
	switch {
	case b.leak != nil:
		opts.Grounded = true
		w, c.scale, err = b.grounded(j)
	case b.null != nil && !b.representable(b.null):
		// A leak at the root changes no solution that is zero there, and brings the scaling into range.
		opts.Grounded = true
		w, c.scale, err = newLaplacian(b.out, b.rootLeak(b.null)).grounded(j)
	case b.null != nil:
		w, err = b.scaled(j, b.null)
	case w == nil:
		w, err = asMatrix(b.out)
	}
	if err != nil {
		return nil, err
	}
	if j.opts.Method == Paper && samples == 1 {
		c.chain, err = j.buildPaper(w)
	} else {
		c.chain, err = j.buildChain(w, opts)
	}
	return &plan{by: c, samples: samples, budget: chainBudget}, err
}

// representable reports whether flows under a scale leave room for the solver's own arithmetic.
func (l *laplacian) representable(scale []float64) bool {
	for v, s := range scale {
		if min(s, s*l.degree[v]) < 1e-100 {
			return false
		}
	}
	return true
}

// grounded returns an Eulerian graph, or nearly, that is L·diag(scale) without its last vertex.
func (l *laplacian) grounded(j *job) (w *csr.Matrix, scale []float64, err error) {
	if _, err := l.pack(j, false); err != nil {
		return nil, nil, err
	}
	if err := j.reserveGraph(l.n, len(l.out.Index)); err != nil {
		return nil, nil, err
	}
	// A block that is dominant by rows too needs only edges from the ground.
	sources := mem.Make[float64](l.n)
	if l.dominant(j, sources) {
		if largest(sources) == 0 {
			sources = l.leak
		}
		w, err = asMatrix(l.flows(nil, sources, l.leak))
		return w, nil, err
	}
	fill(sources, largest(l.degree)/float64(l.n))
	whole, goal := newLaplacian(l.flows(nil, sources, l.leak), nil), nullGoal{tolerance: roughTolerance}
	if j.opts.Method == Paper {
		goal = setUpGoal
	}
	found, err := j.nullVector(whole, goal)
	if err != nil {
		return nil, nil, err
	}
	scale = found.value
	for v, s := range scale {
		scale[v] = max(s, 1e-280)
	}
	w, err = whole.scaled(j, scale)
	return w, scale[:l.n], err
}

// solve approximates the solution for r, which it overwrites, down to the residual norms in goal.
func (b *block) solve(j *job, x, r []float64, goal dilap.Scalars) error {
	b.toRange(j, r)
	if b.direct != nil {
		b.direct.apply(j, x, r)
		return nil
	}
	p := b.plan.Load()
	matrix, err := b.pack(j, j.transpose)
	if err != nil {
		return err
	}
	if err := p.by.prepare(j); err != nil {
		return err
	}
	_, squares := j.run.Dots(r, r)
	decades := 0.0
	for lane, norm := range roots(squares)[:j.width] {
		// Further down, the recurrences no longer follow the true residual.
		goal[lane] = max(min(goal[lane], norm*j.tolerance), norm*1e-13)
		if norm > 0 {
			decades = max(decades, math.Log10(norm/goal[lane]))
		}
	}
	budget := int(float64(p.budget) * max(1, decades/8))
	if j.iteration == Richardson && p.samples > 0 {
		budget = j.limit
	}
	w := watch{goal: goal, limit: min(j.limit, budget), patience: p.budget / 4}
	j.operator = preconditioned{matrix, p.by}
	j.iterate(&j.operator, x, r, &w)
	j.applied = max(j.applied, w.applied)
	if !w.done {
		j.stalled = append(j.stalled, stall{b, p})
	}
	return j.ctx.Err()
}

// stall is a block whose iteration gave up, and the plan that it had.
type stall struct {
	block *block
	plan  *plan
}

// rebuild replaces the plan by a better one, unless another solve has already.
func (s stall) rebuild(j *job) error {
	if err := s.block.rebuilds.lock(j.ctx); err != nil {
		return err
	}
	defer s.block.rebuilds.unlock()
	if s.block.plan.Load() != s.plan {
		return nil
	}
	defer j.setUp()()
	p, err := s.block.build(j, max(1, 2*s.plan.samples))
	if err == nil {
		s.block.plan.Store(p)
	}
	return err
}

// toRange removes from r what a singular block cannot produce.
func (b *block) toRange(j *job, r []float64) { b.deflate(j, r, j.transpose) }

// deflate makes x orthogonal to a singular block's null vector, or else to all ones.
func (b *block) deflate(j *job, x []float64, null bool) {
	switch {
	case b.leak != nil:
	case !null || b.null == nil:
		j.run.Shift(x, times(-1, j.run.Sum(x), each(1/float64(b.n))))
	default:
		for lane := range j.width {
			var along, squares float64
			for v, p := range b.null {
				along, squares = along+p*x[v*j.width+lane], squares+p*p
			}
			along /= squares
			for v, p := range b.null {
				x[v*j.width+lane] -= along * p
			}
		}
	}
}
