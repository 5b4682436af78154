package main

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/cmd/dilap/internal/progress"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/solve"
)

type solveFlags struct {
	rhs, guess string
	request    solve.Request
	repeat     int
	beta       float64
}

func (a *app) solveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve FILE --rhs B",
		Short: "Solve L x = b for a graph's Laplacian, or for an M-matrix",
		Long: `Solve L x = b, where L = D_out − Wᵀ is the Laplacian of the graph in FILE.
A file is the matrix itself, an M-matrix or its negative, if it has no positive
entry off the diagonal, if it has a negative diagonal and is no rate matrix, or
with --as matrix; each row may have either sign. A singular system gives its
least-norm solution.

With --as resolvent the file holds A, and the system is (I − βA) x = b, as for
input–output tables, Katz centrality and discounted values.

B holds one value a line in the order of the vertices, or "vertex value" lines,
or Matrix Market. Several columns are solved from one set-up.`,
		Example: `  dilap solve examples/town.csv --rhs examples/supply.txt
  dilap solve examples/town.csv --rhs examples/supply.txt --transpose --project
  dilap gen eddies2 10000 -o eddies.mtx --rhs b.txt
  dilap solve eddies.mtx --rhs b.txt -o x.tsv --report run.json --plot run.svg`,
	}
	fileFlag(cmd, &f.rhs, "rhs", "the file `B` of right-hand sides, one a column")
	fileFlag(cmd, &f.guess, "guess", "start from the vectors in `FILE`, such as an earlier answer")
	cmd.Flags().BoolVar(&f.request.Transpose, "transpose", false, "solve Lᵀ x = b")
	cmd.Flags().BoolVar(&f.request.Project, "project", false, "give the least-squares answer if b is outside the range of L")
	cmd.Flags().BoolVar(&f.request.Entrywise, "entrywise", false, "hold each entry of x to --tol; needs b ≥ 0 and a nonsingular matrix")
	cmd.Flags().IntVar(&f.repeat, "repeat", 0, "solve `N` more times, and report the fastest as repeat_seconds")
	cmd.Flags().Float64Var(&f.beta, "beta", 1, "with --as resolvent, the factor `β` in (I − βA) x = b")
	require(cmd, "rhs")
	return a.onGraph(cmd, f.run)
}

func (f *solveFlags) run(j *job) error {
	if f.repeat < 0 {
		return inputError("--repeat is %d, want 0 or more", f.repeat)
	}
	if err := f.checkBeta(j); err != nil {
		return err
	}
	j.reading.Solving = true
	if err := j.read(); err != nil {
		return err
	}
	rhs, err := j.vectors("--rhs", f.rhs)
	if err != nil {
		return err
	}
	var guess []graphio.Column
	if f.request.Guess = j.cmd.Flags().Changed("guess"); f.request.Guess {
		if guess, err = j.vectors("--guess", f.guess); err != nil {
			return err
		}
		if len(guess) != len(rhs) {
			return inputError("--guess has %s, but --rhs has %d", count(len(guess), "column", "columns"), len(rhs))
		}
	}

	m, err := j.matrix()
	if err != nil {
		return err
	}
	// With one system to solve, that solve is the best trial of a way.
	j.solver.Lazy = len(rhs) == 1 && f.repeat == 0
	var s *solve.Solver
	if j.reading.As == graphio.Resolvent {
		s, err = newResolvent(j, m, f.beta)
	} else {
		s, err = newSolver(j, m, f.request.Project)
	}
	j.record.SetupSeconds = j.lap()
	if err != nil {
		return err
	}

	bs, xs := values(rhs), starts(len(rhs), s.Len(), guess)
	results, err := s.SolveMany(j.ctx, xs, bs, f.request)
	j.record.SolveSeconds = j.lap()
	j.record.setStats(s.Stats()) // only now, since a solve may build a chain
	err = nameColumn(err, rhs)
	if !answered(results, err) {
		return err
	}
	j.record.setResults(results...)
	j.table(headed("x", rhs, xs), nil)
	if err != nil || f.repeat == 0 {
		return err
	}
	return f.again(j, s, bs, guess)
}

var columnNumber = regexp.MustCompile(`^right-hand side (\d+): `)

// nameColumn notes which of several columns an error is about, by its name in the file.
func nameColumn(err error, rhs []graphio.Column) error {
	if err == nil {
		return nil
	}
	match := columnNumber.FindStringSubmatch(err.Error())
	if match == nil {
		return err
	}
	k, bad := strconv.Atoi(match[1])
	if bad != nil || k >= len(rhs) || errors.Unwrap(err) == nil {
		return err
	}
	if len(rhs) == 1 {
		return errors.Unwrap(err)
	}
	return &columnError{rhs[k].Name, errors.Unwrap(err)}
}

// again times further solves on the chain that is built. The first one's answer stands.
func (f *solveFlags) again(j *job, s *solve.Solver, bs [][]float64, guess []graphio.Column) error {
	xs, best := starts(len(bs), s.Len(), nil), math.Inf(1)
	request := f.request
	if j.solver.Progress != nil {
		request.Progress = func(solve.Progress) {}
	}
	j.bar.Set("repeating", progress.Unknown)
	for range f.repeat {
		for k := range guess {
			copy(xs[k], guess[k].Values)
		}
		j.lap()
		if _, err := s.SolveMany(j.ctx, xs, bs, request); err != nil {
			return err
		}
		best = min(best, j.lap())
	}
	j.record.RepeatSeconds = &best
	return nil
}

// starts returns a vector to solve in for each column: a copy of its guess, or zeros.
func starts(columns, n int, guess []graphio.Column) [][]float64 {
	xs := make([][]float64, columns)
	for k := range xs {
		if guess != nil {
			xs[k] = slices.Clone(guess[k].Values)
		} else {
			xs[k] = make([]float64, n)
		}
	}
	return xs
}
