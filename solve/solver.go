package solve

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
	"github.com/dilap/dilap/internal/system"
)

// Solver solves systems in one matrix. It is safe for concurrent use, never changes its inputs,
// and stays usable after any error.
type Solver struct {
	opts    Options
	read    func(ctx context.Context, m *csr.Matrix) (*problem, error) // also for Update
	problem atomic.Pointer[problem]
	spaces  *work.Pool
	resumer *work.Resumer
	counts  *plan.Counts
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
	s := &Solver{opts: opts, read: read, spaces: new(work.Pool), resumer: new(work.Resumer), counts: new(plan.Counts)}
	if err := s.update(ctx, m); err != nil {
		return nil, err
	}
	return s, nil
}

// Update replaces the matrix by one of the same size and kind, typically with drifted weights.
// Chains are kept as preconditioners, and a solve rebuilds one only once its convergence suffers.
// Exact factors are made anew, on the old analysis if the pattern is the same.
// Solves that are under way finish on the old matrix, and after an error that one stays.
// [Solver.Prepare] pays for a new chain ahead of those solves.
func (s *Solver) Update(ctx context.Context, m *csr.Matrix) error {
	if s.problem.Load() == nil {
		return inputError("the solver has no matrix to replace: make it with New, NewGrounded or NewMatrix")
	}
	return s.resumer.Do(ctx, 0, func() error { return s.update(ctx, m) }, nil)
}

func (s *Solver) update(ctx context.Context, m *csr.Matrix) error {
	if m == nil {
		return inputError("the matrix is nil")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	n, _ := m.Dims()
	var prior *system.System
	if old := s.problem.Load(); old != nil {
		if prior = old.System; n != old.N {
			return inputError("the new matrix has %d rows, and the solver %d", n, old.N)
		}
	}
	settings := s.opts.settings(s.counts)
	if err := settings.Ledger.ReserveGraph(n, m.NNZ()); err != nil {
		return err
	}
	p, err := s.read(ctx, m)
	if err != nil {
		return err
	}
	c := s.begin(ctx, s.opts.Progress)
	defer s.spaces.Put(c.Space)
	p.settings = settings
	if p.System, err = system.New(c, p.source, settings, prior); err != nil {
		return public(err)
	}
	if prior != nil {
		// Or frequent updates would keep a set-up from ever being finished.
		if kind, starving := s.resumer.Starving(); starving {
			req, _ := requestOf(kind).withDefaults(&s.opts)
			_ = p.prepare(c, req) // the solves that need it will meet any error themselves
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.problem.Store(p); prior != nil {
		s.resumer.Reset()
	}
	return nil
}

// begin starts a call. Its Space must be put back.
func (s *Solver) begin(ctx context.Context, progress func(Progress)) work.Call {
	return work.Call{Space: s.spaces.Get(s.opts.Threads), Ctx: ctx, Observe: observer(progress)}
}

// Len returns the number of unknowns.
func (s *Solver) Len() int { return s.problem.Load().N }

// Stats describes the preconditioners as they are now.
func (s *Solver) Stats() Stats {
	p := s.problem.Load()
	return newStats(p.Describe(), p.Components, s.counts)
}

// Solve sets x to the least-norm solution of L x = b. It is SolveWith with a zero Request.
func (s *Solver) Solve(ctx context.Context, x, b []float64) (Result, error) {
	return s.SolveWith(ctx, x, b, Request{})
}

// SolveWith solves the system that req describes. x may be b. With a *ConvergenceError x is the
// best iterate; with any other error it is unchanged. A repeated solve allocates nothing,
// unless it is entrywise or changes its way.
func (s *Solver) SolveWith(ctx context.Context, x, b []float64, req Request) (Result, error) {
	p := s.problem.Load()
	req, err := req.withDefaults(&s.opts)
	if err == nil {
		err = p.check(x, b, &req)
	}
	if err != nil {
		return Result{}, err
	}
	var guess []float64
	if req.Guess {
		guess = x
	}
	var result Result
	err = s.resumer.Do(ctx, req.kind(), func() (err error) {
		c := s.begin(ctx, req.Progress)
		defer s.spaces.Put(c.Space)
		result, err = p.solve(c, x, b, guess, &req, 0)
		return err
	}, func() func(context.Context) { return p.retry(b, req, s.opts.Threads, false) })
	return result, err
}
