package solve

import (
	"errors"
	"fmt"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/plan"
)

// Result describes a solve.
type Result struct {
	// Iterations counts applications of the preconditioner. Where components are solved one
	// after another, it counts those of the slowest.
	Iterations int
	// Residual is ‖b − Lx‖₂/‖b‖₂, recomputed from the x that is returned.
	Residual float64
	// BackwardError is ‖b − Lx‖₂/(d‖x‖₂ + ‖b‖₂), with d the largest diagonal entry of L.
	// Near 1e-16, x solves a system that float64 cannot tell from the given one.
	BackwardError float64
	// Converged says that the tolerance was met. Where that bounds the error of each entry,
	// Residual may still be above it. Where rows differ widely in size, a small Residual is not
	// enough: the rows are judged again, each divided by its size.
	Converged bool
	Recovery  Recovery
	// EntryBound, for an entrywise answer, is a proven bound on the error of every entry relative to
	// that entry, beyond the absolute tolerance and the underflow of the entry itself. Rounding is
	// counted. It is 0 where there is no proof; an answer has then converged by an estimate.
	EntryBound float64
}

// Stats describes what a set-up built.
type Stats struct {
	// Levels are those of the largest component's chain or hierarchy. Every other way is one level, and so is an
	// exact elimination that stops part-way.
	Levels elim.Table
	// ChainBytes is the memory of all preconditioners.
	ChainBytes int64
	// Components counts the parts that are solved one after another: the strongly connected
	// components, or 1 where every vertex leaks so much that Auto has no need of them.
	Components int
	// Used names what solves the largest component: "exact", "ilu", "jacobi", "multilevel", "chain" or "paper".
	// It is empty while a lazy solver has not chosen.
	Used string
	// Builds counts the chains that have been built.
	Builds int
	// Cycles counts the multilevel cycles that have gone into scalings.
	Cycles int
}

func newStats(d plan.Description, components int, counts *plan.Counts) Stats {
	used := [...]string{plan.Auto: "", plan.Chain: "chain", plan.Paper: "paper", plan.Exact: "exact", plan.ILU: "ilu", plan.Multilevel: "multilevel", plan.Jacobi: "jacobi"}
	return Stats{Levels: d.Levels, ChainBytes: d.Bytes, Components: components, Used: used[d.Used], Builds: int(counts.Builds.Load()), Cycles: int(counts.Cycles.Load())}
}

// String prints the table of levels.
func (s Stats) String() string { return s.Levels.String() }

// ConvergenceError reports a tolerance that was not reached. The best iterate is still returned.
type ConvergenceError struct {
	Result    Result
	Tolerance float64
	// Floor says that rounding is the cause, so that more iterations would not help: typically x is
	// so large beside b that b − Lx in float64 leaves more than the tolerance. If even the least norm is beyond float64, x may
	// have a part in the null space.
	Floor bool
}

func (e *ConvergenceError) Error() string {
	r := e.Result
	if e.Floor {
		return fmt.Sprintf("solve: the tolerance %.3g is below this system's rounding floor, since float64 cannot hold the answer more closely: the residual is %.3g and the backward error %.3g",
			e.Tolerance, r.Residual, r.BackwardError)
	}
	return fmt.Sprintf("solve: no convergence to %.3g in %d iterations: the residual is %.3g and the backward error %.3g",
		e.Tolerance, r.Iterations, r.Residual, r.BackwardError)
}

// RangeError reports a right-hand side for which a singular system has no solution.
type RangeError struct {
	// Vertex lies in the closed class that is furthest out of balance.
	Vertex int
	// Amount should be zero. For L x = b it is the sum of b that ends up in that class; for
	// Lᵀ x = b, the mean of b under the class's stationary distribution. For a matrix that
	// needs scaling, b is weighted by that.
	Amount float64
	// Relative is the residual that this leaves, over ‖b‖₂.
	Relative float64
}

func (e *RangeError) Error() string {
	return fmt.Sprintf("solve: the right-hand side is outside the range of the matrix: it comes to %.6g, not 0, on the closed class of vertex %d (%.3g of its norm); projecting gives the least-squares answer",
		e.Amount, e.Vertex, e.Relative)
}

// Unwrap returns csr.ErrInput.
func (e *RangeError) Unwrap() error { return csr.ErrInput }

// VectorError names an entry of a vector that cannot be accepted.
type VectorError struct {
	Name   string // of the vector, such as "b"
	Vertex int
	Value  float64
	Reason string // completes "the entry ...", as in "is not finite"
}

func (e *VectorError) Error() string {
	return fmt.Sprintf("solve: %s[%d] = %g %s", e.Name, e.Vertex, e.Value, e.Reason)
}

// Unwrap returns csr.ErrInput.
func (e *VectorError) Unwrap() error { return csr.ErrInput }

// MemoryError reports that set-up stopped because it would have passed Options.MemoryLimit.
type MemoryError = elim.MemoryError

// public returns an error of the packages below as the kind that callers know.
func public(err error) error {
	if e, ok := errors.AsType[*plan.NullError](err); ok {
		return &ConvergenceError{Result: Result{Iterations: e.Applied, Residual: e.Estimate, BackwardError: e.Estimate}, Tolerance: plan.NullSlack}
	}
	if e, ok := errors.AsType[*MemoryError](err); ok {
		return e
	}
	return err
}

// checkVector reports an entry that is not finite, or negative unless that is allowed.
func checkVector(name string, x []float64, signed bool) error {
	for v, value := range x {
		if !vec.Finite(value) {
			return &VectorError{name, v, value, "is not finite"}
		}
		if value < 0 && !signed {
			return &VectorError{name, v, value, "is negative"}
		}
	}
	return nil
}
