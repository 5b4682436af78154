package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/family"
)

type genFlags struct {
	shuffle bool
	rhs     string
}

func (a *app) genCommand() *cobra.Command {
	var f genFlags
	cmd := &cobra.Command{
		Use:   "gen FAMILY N",
		Short: "Write a test graph on about N vertices",
		Long: `Write a strongly connected test graph on about N vertices as Matrix Market.
A grid takes the nearest square or cube. --seed chooses the random numbers.

Eulerian families:
  ` + strings.Join(family.Eulerian, " ") + `
Other families:
  ` + strings.Join(family.General, " "),
		Example: `  dilap gen vortex2 10000 -o vortex.mtx
  dilap gen clusters 1e4 --shuffle --seed 7 -o clusters.mtx --rhs b.txt`,
		Annotations: heeds(outputGroup),
		Args:        operands("FAMILY", "N"),
		ValidArgs:   slices.Concat(family.Eulerian, family.General),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.execute(cmd, "", func(j *job) error { return f.run(j, args[0], args[1]) })
		},
	}
	cmd.Flags().BoolVar(&f.shuffle, "shuffle", false, "number the vertices at random")
	cmd.Flags().StringVar(&f.rhs, "rhs", "", "also write a random right-hand side that sums to zero to `FILE`")
	return cmd
}

func (f *genFlags) run(j *job, name, vertices string) (err error) {
	j.cmd.Flags().Visit(func(flag *pflag.Flag) {
		if groupOf(flag) == readingGroup {
			err = inputError("--%s says how to read a file, and gen reads none", flag.Name)
		}
	})
	if err != nil {
		return err
	}
	n, err := strconv.ParseFloat(vertices, 64) // so that 1e6 works
	if err != nil || n != float64(int32(n)) {
		return inputError("N is %q, want a whole number of vertices below 2³¹", vertices)
	}
	rhsTo, err := j.target("--rhs", f.rhs)
	if err != nil {
		return err
	}

	j.begin("generating")
	seed := j.solver.Seed
	w, err := family.Make(name, int(n), seed)
	if err != nil {
		return err
	}
	comment := fmt.Sprintf("dilap gen %s %d --seed %d", name, int(n), seed)
	if f.shuffle {
		w, comment = family.Shuffle(w, seed), comment+" --shuffle"
	}
	j.record.SetupSeconds = j.lap()
	j.record.Vertices, _ = w.Dims()
	j.record.Edges, j.record.Components = w.NNZ(), 1
	j.answer = func(out io.Writer) error {
		return graphio.WriteMatrixMarket(out, w, graphio.MatrixMarketOptions{Comment: comment})
	}
	if rhsTo == nil {
		return nil
	}
	b := []graphio.Column{{Name: "b", Values: family.RHS(j.record.Vertices, seed)}}
	return rhsTo.Write(func(out io.Writer) error {
		return graphio.WriteTable(out, graphio.Numbered(j.record.Vertices, 1), b, graphio.TableOptions{})
	})
}
