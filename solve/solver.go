package solve

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
)

// Solver solves systems in one matrix. It is safe for concurrent use, never changes its inputs,
// and stays usable after any error.
type Solver struct {
	opts    Options
	read    func(ctx context.Context, m *csr.Matrix) (*problem, error) // also for Update
	problem atomic.Pointer[problem]
	jobs    jobPool
}

// problem is the caller's matrix A in terms of a Laplacian L:
// A = ±2^exponent · diag(weight)⁻¹ · L, or the transpose of that if it is flipped.
type problem struct {
	*system
	source           *laplacian
	exponent         int
	negated, flipped bool
	weight           []float64
	matrix           *csr.Matrix // A, if it was given as such
	size             float64     // the largest diagonal entry of A, over 2^exponent
	reserved         int64
}

// New prepares to solve systems in the Laplacian L = D_out − Wᵀ of any directed graph.
// The solver keeps w.
func New(ctx context.Context, w *csr.Matrix, opts Options) (*Solver, error) {
	return newSolver(ctx, w, opts, func(_ context.Context, w *csr.Matrix) (*problem, error) { return graphProblem(w, nil) })
}

// NewGrounded prepares to solve systems in L + diag(leak), where leak[v] ≥ 0 is the weight of an
// edge from v to a ground outside the graph. It is nonsingular if every vertex has a path to a leak.
// Unlike NewMatrix, it keeps a leak that is too small to change its diagonal entry.
func NewGrounded(ctx context.Context, w *csr.Matrix, leak []float64, opts Options) (*Solver, error) {
	leak = slices.Clone(leak)
	return newSolver(ctx, w, opts, func(_ context.Context, w *csr.Matrix) (*problem, error) { return graphProblem(w, leak) })
}

func newSolver(ctx context.Context, m *csr.Matrix, opts Options, read func(context.Context, *csr.Matrix) (*problem, error)) (*Solver, error) {
	opts, err := opts.withDefaults()
	if err != nil {
		return nil, err
	}
	s := &Solver{opts: opts, read: read}
	if err := s.Update(ctx, m); err != nil {
		return nil, err
	}
	return s, nil
}

// graphProblem checks a graph, and brings its weights into the middle of float64's range.
func graphProblem(w *csr.Matrix, leak []float64) (*problem, error) {
	if err := w.CheckGraph(); err != nil {
		return nil, err
	}
	out := adj.Of(w.Raw())
	if leak != nil && len(leak) != out.Len() {
		return nil, &csr.ShapeError{Name: "leak", Got: len(leak), Want: out.Len()}
	}
	if err := checkVector("leak", leak, false); err != nil {
		return nil, err
	}
	p := &problem{source: newLaplacian(out, leak)}
	l := p.source
	if p.size = largest(l.degree); p.size == 0 || 0x1p-64 < p.size && p.size < 0x1p64 {
		if len(l.out.Index) == len(out.Index) {
			l.graph = w
		}
		return p, nil
	}
	top, least := max(largest(l.out.Value), largest(leak)), math.Inf(1)
	for _, list := range [][]float64{l.out.Value, leak} {
		for _, weight := range list {
			if weight > 0 {
				least = min(least, weight)
			}
		}
	}
	// The largest weight goes to 1, unless the least would then underflow.
	if p.exponent = min(exponent(top), exponent(least)+960); exponent(top)-p.exponent > 900 {
		return nil, errOverflow
	}
	out, leak = l.out, mem.Clone(l.leak)
	out.Value = mem.Clone(out.Value)
	shifted(out.Value, out.Value, -p.exponent)
	shifted(leak, leak, -p.exponent)
	p.source = newLaplacian(out, leak)
	p.size = largest(p.source.degree)
	return p, nil
}

// Update replaces the matrix by one of the same size and kind, typically with drifted weights.
// Chains are kept as preconditioners, and a solve rebuilds one only once its convergence suffers.
// Solves that are under way finish on the old matrix, and after an error that one stays.
func (s *Solver) Update(ctx context.Context, m *csr.Matrix) error {
	if m == nil {
		return inputError("the matrix is nil")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	j := s.jobs.get().begin(ctx, &s.opts, 1)
	defer s.jobs.put(j)
	j.setUp()
	n, _ := m.Dims()
	var prior *system
	if old := s.problem.Load(); old != nil {
		if prior = old.system; n != old.n {
			return inputError("the new matrix has %d rows, and the solver %d", n, old.n)
		}
	}
	if err := j.reserveGraph(n, m.NNZ()); err != nil {
		return err
	}
	var p *problem
	err := j.lend(func() (err error) {
		p, err = s.read(ctx, m)
		return err
	})
	if err != nil {
		return err
	}
	if p.system, err = newSystem(j, p.source, prior); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	p.reserved = j.reserved
	s.problem.Store(p)
	return nil
}

// Len returns the number of unknowns.
func (s *Solver) Len() int { return s.problem.Load().n }

// Stats describes the preconditioners as they are now.
func (s *Solver) Stats() Stats { return s.problem.Load().stats() }

// Solve sets x to the least-norm solution of L x = b. It is SolveWith with a zero Request.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	return s.SolveWith(ctx, x, b, Request{})
}

// SolveWith solves the system that req describes. x may be b. With a *ConvergenceError x is the
// best iterate; with any other error it is unchanged. A repeated solve allocates nothing,
// unless it is entrywise or rebuilds a chain.
func (s *Solver) SolveWith(ctx context.Context, x, b []float64, req Request) (Result, error) {
	p := s.problem.Load()
	req, err := req.withDefaults(&s.opts)
	if err == nil {
		err = p.check(x, b, &req)
	}
	if err != nil {
		return Result{}, err
	}
	j := s.jobs.get().begin(ctx, &s.opts, 1)
	defer s.jobs.put(j)
	var guess []float64
	if req.Guess {
		guess = x
	}
	return p.solve(j, x, b, guess, &req, 0)
}

func (p *problem) check(x, b []float64, req *Request) error {
	switch {
	case len(b) != p.n:
		return &csr.ShapeError{Name: "b", Got: len(b), Want: p.n}
	case len(x) != p.n:
		return &csr.ShapeError{Name: "x", Got: len(x), Want: p.n}
	case req.Entrywise && len(p.closed) > 0:
		return inputError("an entrywise solve needs a nonsingular system, but vertex %d is in a closed class, from which nothing leaks", p.vertexAt(p.closed[0].lo))
	case req.Guess && !finite(largest(x)):
		return checkVector("x", x, true)
	case req.Entrywise:
		return checkVector("b", b, false)
	}
	return nil
}

// load sets rhs to the system's right-hand side for b, times 2⁻ᵉ so that no square overflows.
func (p *problem) load(j *job, rhs, b []float64) (e int, err error) {
	top := largest(b)
	if !finite(top) {
		return 0, checkVector("b", b, true)
	}
	shifted(rhs, b, -exponent(top))
	if p.weight != nil && !j.transpose {
		for v, w := range p.weight {
			rhs[v] *= w
		}
	}
	return exponent(top), nil
}

// convert turns the system's solution y for that right-hand side into the caller's, or back.
func (p *problem) convert(j *job, dst, y []float64, e int, back bool) {
	if e -= p.exponent; back {
		e = -e
	}
	shifted(dst, y, e)
	if p.weight != nil && j.transpose {
		for v, w := range p.weight {
			if back {
				w = 1 / w
			}
			dst[v] *= w
		}
	}
	if p.negated {
		for v := range dst {
			dst[v] = 0 - dst[v]
		}
	}
}

// solve is SolveWith on checked input, after spent applications have gone into the guess.
func (p *problem) solve(j *job, x, b, guess []float64, req *Request, spent int) (Result, error) {
	defer j.release(j.used)
	j.transpose, j.progress, j.reserved = req.Transpose != p.flipped, req.Progress, p.reserved
	rhs, y := j.take(p.n), j.take(p.n)
	e, err := p.load(j, rhs, b)
	if err != nil {
		return Result{}, err
	}
	if guess != nil {
		p.convert(j, y, guess, e, true)
	}
	f := refinement{system: p.system, tolerance: req.Tolerance, limit: req.MaxIterations, inRange: req.Project}
	if f.result.Iterations = spent; !j.transpose {
		f.weight = p.weight
	}
	if req.Entrywise {
		err = f.runEntrywise(j, y, rhs)
	} else {
		err = f.runLeastNorm(j, y, rhs, guess != nil)
	}
	if outside, ok := errors.AsType[*RangeError](err); ok {
		outside.Amount = math.Ldexp(outside.Amount, e)
	}
	if err != nil {
		return f.result, err
	}
	size := f.norm(j, rhs)
	if p.convert(j, y, y, e, false); size == 0 {
		copy(x, y)
		return f.result, nil
	}
	length := j.norm2(y)
	if !finite(length) && !finite(largest(y)) || length < 1e-300 && f.result.Converged && !req.Entrywise {
		return Result{Iterations: f.result.Iterations}, errOverflow
	}
	if p.matrix != nil && !req.Project {
		p.recheck(j, &f, y, b, req)
	}
	f.result.BackwardError = f.result.Residual / (1 + p.size*math.Ldexp(length, p.exponent-e)/size)
	copy(x, y)
	return f.result, f.failure()
}

// runLeastNorm is run with the projections that a singular system needs. It may change b.
func (f *refinement) runLeastNorm(j *job, x, b []float64, guess bool) error {
	if f.inRange && len(f.closed) > 0 {
		before := j.norm2(b)
		// The second projection removes what rounding left of a large part outside the range.
		for range 2 {
			if err := f.dropNull(j, b, !j.transpose, f.tolerance); err != nil {
				return err
			}
		}
		if j.norm2(b) <= 8*epsilon*before {
			clear(b)
		}
	}
	// A pass gives the least norm by itself, except where absorption probabilities come into it.
	late := j.transpose && f.only == nil && len(f.closed) > 0
	if guess && !late {
		if err := f.dropNull(j, x, j.transpose, f.tolerance); err != nil {
			return err
		}
	}
	if err := f.run(j, x, b, guess); err != nil || !late {
		return err
	}
	if err := f.shorten(j, x, b); err != nil {
		return err
	}
	floor := f.floor || f.long
	if floor {
		f.limit = f.result.Iterations // only measure
	}
	err := f.run(j, x, b, true)
	f.floor = f.floor || floor && !f.result.Converged
	return err
}
