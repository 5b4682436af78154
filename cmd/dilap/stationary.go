package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

type stationaryFlags struct {
	start        startFlags
	sum          sumFlags
	log, byClass bool
	top          int
}

func (a *app) stationaryCommand() *cobra.Command {
	var f stationaryFlags
	cmd := &cobra.Command{
		Use:   "stationary FILE",
		Short: "Find the stationary distribution of the random walk",
		Long: `Find the share of its time that the random walk spends at each vertex in the long
run. --tol bounds the error of each entry relative to that entry.

Several closed classes give a column each, named after the class's first vertex.
With a start, the answer is the one limit from there.`,
		Example: `  dilap stationary examples/town.csv
  dilap stationary examples/town.csv --continuous --log
  dilap stationary examples/ruin.txt --start 2
  dilap stationary examples/town.csv --sum-over park,school`,
	}
	f.start.register(cmd)
	cmd.Flags().BoolVar(&f.log, "log", false, "write natural logarithms, which do not underflow")
	cmd.Flags().BoolVar(&f.byClass, "by-class", false, "write all closed classes in one column, beside each vertex's class")
	topFlag(cmd, &f.top)
	for _, other := range []string{"start", "start-distribution", "top"} {
		cmd.MarkFlagsMutuallyExclusive("by-class", other)
	}
	f.sum.register(cmd, "by-class", "top")
	cmd.MarkFlagsMutuallyExclusive("mean", "log")
	return a.onWalk(cmd, f.run)
}

func (f *stationaryFlags) run(j *job, opts markov.Options) error {
	start, err := f.start.read(j)
	if err != nil {
		return err
	}
	sum, err := f.sum.read(j, &opts)
	if err != nil {
		return err
	}
	title, limit := "probability", markov.Limit
	if f.log {
		title, limit = "log_probability", markov.LogLimit
	}
	var (
		x   []float64
		all *markov.Equilibria
	)
	err = j.walk(func(w *csr.Matrix) (err error) {
		if start != nil {
			x, err = limit(j.ctx, w, start, opts)
		} else if all, err = markov.StationaryByClass(j.ctx, w, opts); all != nil {
			x = f.pick(j, all, sum)
		}
		return err
	})
	if !answered(x, err) {
		return err
	}
	columns := []graphio.Column{{Name: title, Values: x}}
	switch {
	case f.byClass:
		j.listByClass(all.Classes, columns[0])
		return err
	case all != nil && len(all.Classes.Closed()) > 1:
		var refusal error
		if columns, refusal = f.split(j, all.Classes, x); refusal != nil {
			return refusal
		}
	}
	if sum != nil {
		return cmp.Or(j.sums(sum, columns, f.log), err)
	}
	j.table(columns, top(x, f.top))
	return err
}

// pick takes the probabilities or their logarithms, and warns if a positive one came out as 0,
// unless it is lost in a larger sum.
func (f *stationaryFlags) pick(j *job, all *markov.Equilibria, sum *summation) []float64 {
	if f.log {
		return all.Log
	}
	if sum != nil && sum.part(all.Probability, 1)+sum.part(all.Probability, -1) > 1e-290 {
		return all.Probability
	}
	for v, p := range all.Probability {
		if p == 0 && (sum == nil || sum.weights[v] != 0) && all.Classes.IsClosed(all.Classes.Of(v)) {
			say(j.bar, "warning: the probability of vertex %s is too small for float64 and is written as 0; --log keeps it", j.name(v))
			break
		}
	}
	return all.Probability
}

// split gives each closed class its own column.
func (f *stationaryFlags) split(j *job, classes *markov.Classes, x []float64) ([]graphio.Column, error) {
	closed := classes.Closed()
	if f.top > 0 {
		return nil, inputError("--top needs one distribution, but there are %d closed classes; give --start", len(closed))
	}
	if err := j.checkWidth(len(closed), "closed classes", "use --by-class or --start"); err != nil {
		return nil, err
	}
	j.remark = fmt.Sprintf("a column for each of %d closed classes", len(closed))
	columns := make([]graphio.Column, len(closed))
	for k, class := range closed {
		columns[k] = graphio.Column{Name: j.className(classes, class), Values: filled(len(x), f.log)}
		for _, v := range classes.Members(class) {
			columns[k].Values[v] = x[v]
		}
	}
	return columns, nil
}

func (j *job) listByClass(classes *markov.Classes, c graphio.Column) {
	first := firstVertices(classes)
	j.list([]string{"vertex", "class", c.Name}, len(c.Values), func(v int) []string {
		return []string{j.cell(v), j.cell(first[classes.Of(v)]), numberCell(c.Values[v])}
	})
}
