package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/solve"
)

func (a *app) perronCommand() *cobra.Command {
	return a.onGraph(&cobra.Command{
		Use:   "perron FILE",
		Short: "Find the Perron value and vector of a non-negative matrix",
		Long: `Find the largest eigenvalue of an irreducible non-negative matrix, and its right
eigenvector, scaled to sum to 1. --reverse gives the left one.

The table holds the vector. The summary and --report give the value and its
Collatz–Wielandt bounds, which differ by at most --tol of it.`,
		Example: `  dilap perron examples/town.csv --report perron.json`,
	}, runPerron)
}

func runPerron(j *job) error {
	if err := j.read(); err != nil {
		return err
	}
	// Read as a graph, the matrix would lose a negative diagonal, and have another eigenvalue.
	if e, ok := negativeLoop(j.graph); ok && j.reading.As != graphio.Weights {
		return inputError("%s: entry (%s, %[2]s) = %g is negative, and perron needs a non-negative matrix; --as graph leaves out a negative diagonal",
			j.path, j.name(e.From), e.Weight)
	}
	m, err := j.matrix()
	if err != nil {
		return err
	}
	j.record.SetupSeconds = j.lap()
	p, err := solve.Perron(j.ctx, m, j.solver)
	j.record.SolveSeconds = j.lap()
	if answered(p.Vector, err) {
		j.record.setResults(p.Result)
		j.record.PerronValue, j.record.PerronLower, j.record.PerronUpper = new(number(p.Value)), new(number(p.Lower)), new(number(p.Upper))
		j.remark = fmt.Sprintf("Perron value %v in [%v, %v]", p.Value, p.Lower, p.Upper)
	}
	return j.column("perron", p.Vector, err)
}
