package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dilap/dilap/solve"
)

// advise adds to the text of an error the flags of the solver that get past it.
func (j *job) advise(text string, err error) string {
	if e, ok := errors.AsType[*solve.ConvergenceError](err); ok {
		switch {
		case e.Floor:
			return text + "; ask for a larger --tol" + j.reachable(e.Result)
		case j.solver.Method == solve.Paper:
			return text + "; the paper's method changes to no other, so raise --max-iterations, or try a smaller --delta or --method auto"
		case j.solver.MaxIterations > 0: // a limit that would bind another method too
			return text + "; raise --max-iterations or --tol"
		}
		return text + "; raise --max-iterations or --tol" + j.orAuto()
	}
	switch {
	case is[*solve.MemoryError](err):
		accuracy := "--delta"
		if j.cmd.Flags().Lookup("eps") != nil {
			accuracy = "--eps"
		}
		text = strings.Replace(text, "a larger delta", "a larger "+accuracy, 1)
		if j.solver.MemoryLimit == 0 {
			return text + "; that is what this process may have, unless --memory-limit says otherwise" + j.orAuto()
		}
		return text + "; raise --memory-limit" + j.orAuto()
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("no answer within --timeout %v", j.timeout)
	}
	return text
}

// orAuto is the advice for a method that was forced, where another may be cheaper.
func (j *job) orAuto() string {
	if j.solver.Method == solve.Auto {
		return ""
	}
	return ", or use --method auto"
}

// reachable suggests a tolerance. The residual alone would mislead, since a bound on the error can be far above it.
func (j *job) reachable(r solve.Result) string {
	const margin = 4 // a question may spend only part of its tolerance on a solve
	reached := max(r.Residual, r.EntryBound)
	for _, bound := range []*number{j.record.EntryBound, j.record.ErrorBound, j.record.ErrorEstimate} {
		if bound != nil {
			reached = max(reached, float64(*bound))
		}
	}
	if tolerance := math.Pow(10, math.Ceil(math.Log10(margin*reached))); tolerance > j.solver.Tolerance && tolerance < 1 {
		return fmt.Sprintf(", such as %.0e", tolerance)
	}
	return ""
}
