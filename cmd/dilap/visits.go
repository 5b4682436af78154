package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

func (a *app) visitsCommand() *cobra.Command {
	var (
		to   []string
		from startFlags
		sums sumFlags
	)
	cmd := &cobra.Command{
		Use:   "visits FILE --start VERTEX",
		Short: "Find the expected visits to each vertex",
		Long: `Find the expected number of steps, or the time, that the random walk spends at
each vertex before it reaches the --to set, or for ever if there is none.
The start counts as a visit.`,
		Example: `  dilap visits examples/ruin.txt --start 2 --to 0,4`,
	}
	from.register(cmd)
	cmd.MarkFlagsOneRequired("start", "start-distribution")
	setFlag(cmd, &to, "to", "stop at this `SET`")
	sums.register(cmd)
	return a.onWalk(cmd, func(j *job, opts markov.Options) error {
		start, err := from.read(j)
		if err != nil {
			return err
		}
		target, err := j.set("--to", to)
		if err != nil {
			return err
		}
		sum, err := sums.read(j, &opts)
		if err != nil {
			return err
		}
		return j.walk(func(w *csr.Matrix) (err error) {
			var x []float64
			if target == nil {
				x, err = markov.TotalVisits(j.ctx, w, start, opts)
			} else {
				x, err = markov.Visits(j.ctx, w, target, start, opts)
			}
			if sum != nil && answered(x, err) {
				return cmp.Or(j.sums(sum, []graphio.Column{{Name: "visits", Values: x}}, false), err)
			}
			return j.column("visits", x, err)
		})
	})
}
