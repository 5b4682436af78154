package solve

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/ledger"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
	"github.com/dilap/dilap/internal/plan"
)

// Defaults for the options that are left at zero.
const (
	DefaultTolerance     = 1e-8
	DefaultMaxIterations = 1000
)

// iluIterations is the default for the ILU method, whose steps are many and cheap.
const iluIterations = 20 * DefaultMaxIterations

// Options control a Solver. The zero value is the tuned default.
type Options struct {
	Method    Method
	Iteration Iteration
	// Tolerance is the relative residual ‖b − Lx‖₂/‖b‖₂ to reach.
	Tolerance float64
	// AbsTolerance lets each entry of an entrywise answer be off by that much more than its share
	// Tolerance, which saves the work on the far tails.
	AbsTolerance float64
	// MaxIterations bounds the applications of the preconditioner in one solve. Those of a way that
	// Auto tries and gives up count as set-up, and so do multilevel cycles. For the ILU method the default is 20 times the usual.
	MaxIterations int
	// Threads bounds the threads of each call; 0 means GOMAXPROCS. Results do not depend on it.
	Threads int
	// Seed fixes the random samples.
	Seed uint64
	// MemoryLimit, in bytes, makes set-up sample more sparsely, or fail with a *MemoryError, before
	// it allocates more. It covers the scratch of one solve, but not the caller's matrix. Auto passes over
	// a way that does not fit. 0 means what the machine has, or the process's control group allows.
	MemoryLimit int64
	// Lazy leaves the choice of a way, and its set-up, to the first solve. That saves trials and
	// unused factors where there is only one solve, or all are entrywise.
	Lazy bool
	// Paper holds the parameters of the Paper method. Its seed and threads are the ones above.
	Paper elim.PaperOptions
	// Progress, if set, is called now and then on the goroutine that called the solver.
	Progress func(Progress)
}

// Request varies one solve. The zero value solves L x = b with the solver's options.
type Request struct {
	// Transpose solves Lᵀ x = b.
	Transpose bool
	// Project asks for the least-squares answer where b is outside the range of L. The residual
	// is then measured against the part of b inside the range.
	Project bool
	// Guess starts from the values in x.
	Guess bool
	// Entrywise makes the tolerance bound the error of each entry of x relative to that entry,
	// however ill-conditioned the system. It needs a nonsingular system and b ≥ 0.
	// See Result.EntryBound.
	Entrywise bool
	// These replace the solver's options unless they are zero.
	Tolerance     float64
	AbsTolerance  float64
	MaxIterations int
	Progress      func(Progress)
}

// Method chooses the way to eliminate. Components of up to 8 vertices are always solved exactly.
type Method int

const (
	// Auto predicts the cost of each way for each component, takes the cheapest, and moves on if it is slow.
	Auto Method = iota
	// Chain always builds the default chain.
	Chain
	// Paper builds the chain of Peng and Song, which is much more accurate and much slower.
	Paper
	// Exact eliminates without dropping anything and without subtraction. It suits graphs with
	// small separators, and takes much time and memory on others.
	Exact
	// ILU drops all fill: it is ILU(0). It suits graphs that mix fast.
	ILU
	// Multilevel always finishes on the hierarchy of aggregates that finds the scaling.
	Multilevel
)

// Iteration chooses the outer iteration.
type Iteration int

const (
	// DefaultIteration is Richardson for the Paper method, conjugate gradients where the matrix and
	// the preconditioner are symmetric, and BiCGSTAB otherwise.
	DefaultIteration Iteration = iota
	// BiCGSTAB is the stabilised biconjugate gradient method.
	BiCGSTAB
	// GMRES is the restarted generalised minimal residual method.
	GMRES
	// Richardson adds the preconditioned residual, and needs an accurate chain.
	Richardson
)

// Stage is what a call is busy with.
type Stage int

const (
	// Building a chain, or exact factors.
	Building Stage = iota
	// Scaling a graph to make it Eulerian.
	Scaling
	// Iterating towards a solution.
	Iterating
)

// Progress reports on a call that is under way.
type Progress struct {
	Stage Stage
	// Done estimates the share of the stage that is over, from 0 to 1.
	Done float64
	// Iterations so far, and the iteration's own estimate of the relative residual.
	Iterations int
	Residual   float64
}

// Recovery is the furthest step that a solve took after its iteration stalled.
type Recovery int

const (
	// NoRecovery means that the first attempt sufficed.
	NoRecovery Recovery = iota
	// UsedGMRES means that GMRES took over.
	UsedGMRES
	// Rebuilt means that a new chain or factorisation was made, which later solves use too. Under Auto that also
	// happens when a cheap preconditioner passed its trial and then proved slow.
	Rebuilt
)

var (
	methodNames    = []string{"auto", "chain", "paper", "exact", "ilu", "multilevel"}
	iterationNames = []string{"default", "bicgstab", "gmres", "richardson"}
	stageNames     = []string{"building", "scaling", "iterating"}
	recoveryNames  = []string{"none", "gmres", "rebuilt"}
)

func name[T ~int](names []string, v T) string {
	if uint(v) < uint(len(names)) {
		return names[v]
	}
	return fmt.Sprint(int(v))
}

func parse[T ~int](names []string, v *T, text []byte) error {
	i := slices.Index(names, strings.ToLower(string(text)))
	if i < 0 {
		return inputError("%q is not one of %s", text, strings.Join(names, ", "))
	}
	*v = T(i)
	return nil
}

func (m Method) String() string    { return name(methodNames, m) }
func (i Iteration) String() string { return name(iterationNames, i) }
func (s Stage) String() string     { return name(stageNames, s) }
func (r Recovery) String() string  { return name(recoveryNames, r) }

// MarshalText returns the name of the method.
func (m Method) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText accepts auto, chain, paper, exact, ilu and multilevel.
func (m *Method) UnmarshalText(text []byte) error { return parse(methodNames, m, text) }

// MarshalText returns the name of the iteration.
func (i Iteration) MarshalText() ([]byte, error) { return []byte(i.String()), nil }

// UnmarshalText accepts default, bicgstab, gmres and richardson.
func (i *Iteration) UnmarshalText(text []byte) error { return parse(iterationNames, i, text) }

func inputError(format string, args ...any) error {
	return fmt.Errorf("solve: %s: %w", fmt.Sprintf(format, args...), csr.ErrInput)
}

// withDefaults checks the options and fills in what is zero.
func (o Options) withDefaults() (Options, error) {
	switch {
	case uint(o.Method) > uint(Multilevel):
		return o, inputError("unknown method %d", o.Method)
	case uint(o.Iteration) > uint(Richardson):
		return o, inputError("unknown iteration %d", o.Iteration)
	case o.Threads < 0:
		return o, inputError("the thread count %d is negative", o.Threads)
	case o.MemoryLimit < 0:
		return o, inputError("the memory limit %d is negative", o.MemoryLimit)
	}
	if o.Method == ILU && o.MaxIterations == 0 {
		o.MaxIterations = iluIterations
	}
	req, err := Request{Tolerance: o.Tolerance, AbsTolerance: o.AbsTolerance, MaxIterations: o.MaxIterations}.
		withDefaults(&Options{Tolerance: DefaultTolerance, MaxIterations: DefaultMaxIterations})
	o.Tolerance, o.MaxIterations = req.Tolerance, req.MaxIterations
	return o, err
}

// settings returns the options as the planner takes them, with an empty ledger.
func (o *Options) settings(counts *plan.Counts) *plan.Settings {
	iterations := [...]krylov.Method{DefaultIteration: krylov.CG, BiCGSTAB: krylov.BiCGSTAB, GMRES: krylov.GMRES, Richardson: krylov.Richardson}
	if o.Method == Paper {
		iterations[DefaultIteration] = krylov.Richardson
	}
	return &plan.Settings{
		Method: plan.Method(o.Method), Iteration: iterations[o.Iteration], Seed: o.Seed, Paper: o.Paper,
		Lazy: o.Lazy, Ledger: ledger.New(o.MemoryLimit), Counts: counts,
	}
}

func observer(progress func(Progress)) func(work.Progress) {
	if progress == nil {
		return nil
	}
	return func(p work.Progress) { progress(Progress{Stage(p.Stage), p.Done, p.Iterations, p.Residual}) }
}

func (r Request) withDefaults(o *Options) (Request, error) {
	if !(r.Tolerance >= 0 && r.Tolerance < 1) {
		return r, inputError("the tolerance %g is not between 0 and 1", r.Tolerance)
	}
	if !(r.AbsTolerance >= 0 && vec.Finite(r.AbsTolerance)) {
		return r, inputError("the absolute tolerance %g is negative or not finite", r.AbsTolerance)
	}
	if r.MaxIterations < 0 {
		return r, inputError("the iteration limit %d is negative", r.MaxIterations)
	}
	if r.Tolerance == 0 {
		r.Tolerance = o.Tolerance
	}
	if r.AbsTolerance == 0 {
		r.AbsTolerance = o.AbsTolerance
	}
	if r.MaxIterations == 0 {
		r.MaxIterations = o.MaxIterations
	}
	if r.Progress == nil {
		r.Progress = o.Progress
	}
	return r, nil
}
