package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/cmd/dilap/internal/chart"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

// timeList is a flag that takes times, and adds to them each time that it is given.
type timeList []float64

func (l *timeList) Type() string { return "T[,T…]" }

func (l *timeList) String() string {
	cells := make([]string, len(*l))
	for i, t := range *l {
		cells[i] = timeCell(t)
	}
	return strings.Join(cells, ",")
}

func (l *timeList) Set(text string) error {
	for part := range strings.SplitSeq(text, ",") {
		t, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(t >= 0 && t <= math.MaxFloat64) {
			return fmt.Errorf("%q is no time: want a finite number that is not negative", part)
		}
		*l = append(*l, math.Abs(t)) // not −0
	}
	return nil
}

// timeCell writes a count of steps without an exponent.
func timeCell(t float64) string {
	if t == math.Floor(t) && t <= 1<<53 {
		return strconv.FormatFloat(t, 'f', 0, 64)
	}
	return numberCell(t)
}

type transientFlags struct {
	start   startFlags
	sum     sumFlags
	to      []string
	horizon markov.Horizon
}

func (a *app) transientCommand() *cobra.Command {
	var f transientFlags
	cmd := &cobra.Command{
		Use:   "transient FILE --start SET --time T[,T…]",
		Short: "Find where the walk is at given times",
		Long: `Find the distribution of the random walk at each time T, which in discrete time
counts steps. With --to the walk stays in that set once it gets there, so the sum
over the set is the probability of having reached it.

--tol bounds the error in the 1-norm, relative to the time with --cumulative.
A sum is held to it relative to itself, where rounding allows.`,
		Example: `  dilap transient examples/ruin.txt --start 2 --time 1,2,10
  dilap transient examples/town.csv --continuous --start station --time 0.5,1,2 --to mill --sum-over mill
  dilap transient examples/town.csv --continuous --start station --time 8 --cumulative`,
	}
	f.start.register(cmd)
	cmd.MarkFlagsOneRequired("start", "start-distribution")
	cmd.Flags().Var((*timeList)(&f.horizon.Times), "time", "the times, or numbers of steps")
	require(cmd, "time")
	setFlag(cmd, &f.to, "to", "stay in this `SET` once there")
	cmd.Flags().BoolVar(&f.horizon.Cumulative, "cumulative", false, "find the expected time at each vertex up to then")
	f.sum.register(cmd)
	return a.onWalk(cmd, f.run)
}

func (f *transientFlags) run(j *job, opts markov.Options) error {
	start, err := f.start.read(j)
	if err != nil {
		return err
	}
	h, title := f.horizon, "probability"
	if h.Cumulative {
		title = "spent"
	}
	for _, t := range h.Times {
		if !opts.Continuous && t != math.Floor(t) {
			return inputError("--time %g is not a whole number of steps; if the weights are rates, add --continuous", t)
		}
	}
	if h.Target, err = j.set("--to", f.to); err != nil {
		return err
	}
	sum, err := f.sum.read(j, &opts)
	if err != nil {
		return err
	}
	return j.prepared(opts, func(_ *csr.Matrix, walk *markov.Walk) error {
		if sum == nil {
			all, err := walk.Transient(j.ctx, start, h, markov.Request{})
			if n := len(start); answered(all, err) {
				j.remark = j.record.accuracy("the error in the 1-norm")
				j.list([]string{"vertex", "time", title}, len(all)*n, func(i int) []string {
					return []string{j.cell(i % n), timeCell(h.Times[i/n]), numberCell(all[i/n][i%n])}
				})
			}
			return err
		}
		sums, err := walk.TransientMean(j.ctx, start, sum.weights, h, markov.Request{})
		if answered(sums, err) {
			j.remark = j.record.accuracy("the relative error")
			j.warnOfEstimate("a sum is too small to settle above rounding")
			j.list([]string{"time", sum.title(title)}, len(sums), func(i int) []string { return []string{timeCell(h.Times[i]), numberCell(sums[i])} })
			j.picture = chart.Curve{Title: j.cmd.CommandPath(), Label: sum.title(title), Times: h.Times, Values: sums}
		}
		return err
	})
}

// prepared is walk for a question that is a method of markov.Walk.
func (j *job) prepared(opts markov.Options, ask func(*csr.Matrix, *markov.Walk) error) error {
	return j.walk(func(w *csr.Matrix) error {
		walk, err := markov.NewWalk(j.ctx, w, opts)
		if err != nil {
			return err
		}
		return ask(w, walk)
	})
}

// warnOfEstimate speaks up where an answer stands although its error may be above the tolerance.
func (j *job) warnOfEstimate(cause string) {
	switch e := j.record.ErrorEstimate; {
	case e == nil || *e <= j.record.Tolerance:
	case *e > 0.1:
		say(j.bar, "warning: %s: it may have no correct digit", cause)
	default:
		say(j.bar, "warning: %s: the relative error may be %.2g", cause, *e)
	}
}
