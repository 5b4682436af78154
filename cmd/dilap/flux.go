package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

type fluxFlags struct {
	from, to []string
	net      bool
	top      int
}

func (a *app) fluxCommand() *cobra.Command {
	var f fluxFlags
	cmd := &cobra.Command{
		Use:   "flux FILE",
		Short: "Find how often the walk takes each edge",
		Long: `Find how often the stationary walk takes each edge, for each step or unit of time.

With --from and --to, count only the moves on the way from one set to the other:
the reactive flux of transition path theory. The rate of those passages is in the
summary and the report.`,
		Example: `  dilap flux examples/town.csv --top 3
  dilap flux examples/town.csv --from station --to mill --net`,
	}
	setFlag(cmd, &f.from, "from", "the source `SET`")
	setFlag(cmd, &f.to, "to", "the target `SET`")
	cmd.MarkFlagsRequiredTogether("from", "to")
	cmd.Flags().BoolVar(&f.net, "net", false, "take off the flux on the opposite edge, and keep what is positive")
	topFlag(cmd, &f.top)
	return a.onWalk(cmd, f.run)
}

func (f *fluxFlags) run(j *job, opts markov.Options) (err error) {
	r := markov.Reaction{Net: f.net}
	if r.Source, err = j.set("--from", f.from); err != nil {
		return err
	}
	if r.Target, err = j.set("--to", f.to); err != nil {
		return err
	}
	return j.prepared(opts, func(w *csr.Matrix, walk *markov.Walk) error {
		flux, rate, err := walk.Flux(j.ctx, r, markov.Request{})
		if e, ok := errors.AsType[*markov.NotUniqueError](err); ok {
			return inputError("the stationary flux is not unique: there are %d closed classes, among them those of vertices %s and %s",
				e.Classes, j.name(e.Vertices[0]), j.name(e.Vertices[1]))
		}
		if flux == nil {
			return err
		}
		if r.Source != nil {
			j.record.Rate, j.remark = new(number(rate)), fmt.Sprintf("rate %.9g", rate)
		}
		j.listEdges(w, flux, opts.Continuous, f.top)
		return err
	})
}

// listEdges makes the answer a row for each edge of w, or for the k with the most flux.
func (j *job) listEdges(w, flux *csr.Matrix, continuous bool, k int) {
	var tails, heads []int32
	var values []float64
	w.DoNonZero(func(u, v int, _ float64) {
		if u != v || !continuous {
			tails, heads, values = append(tails, int32(u)), append(heads, int32(v)), append(values, flux.At(u, v))
		}
	})
	rows, count := top(values, k), len(values)
	if k > 0 {
		rows, count = slices.Clone(rows), len(rows) // which frees the rest
	}
	j.list([]string{"from", "to", "flux"}, count, func(i int) []string {
		if k > 0 {
			i = rows[i]
		}
		return []string{j.cell(int(tails[i])), j.cell(int(heads[i])), numberCell(values[i])}
	})
}
