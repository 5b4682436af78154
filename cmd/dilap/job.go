package main

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dilap/dilap/cmd/dilap/internal/chart"
	"github.com/dilap/dilap/cmd/dilap/internal/output"
	"github.com/dilap/dilap/cmd/dilap/internal/progress"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/solve"
)

// job is one run of a subcommand. Its work reads the inputs, calls matrix, which starts the
// clock, computes, and leaves an answer.
type job struct {
	*app
	cmd    *cobra.Command
	ctx    context.Context
	cancel context.CancelFunc
	bar    *progress.Bar // standard error

	path     string
	graph    *graphio.Graph
	vertices graphio.Vertices

	clock              time.Time
	record             report
	scaling, iterating history
	remark             string // what the summary says of the answer
	answer             func(io.Writer) error
	modes              func(io.Writer) error // what goes to modesTo
	picture            chart.Picture         // of the answer; without one the plot shows the run

	answerTo, modesTo, reportTo, plotTo *output.Target
	plotFormat                          chart.Format
}

// execute checks the flags and the outputs, does the work on the graph at path, and writes what it gave.
func (a *app) execute(cmd *cobra.Command, path string, work func(*job) error) error {
	a.parsed = true
	if err := a.check(cmd); err != nil {
		return err
	}
	j := &job{app: a, cmd: cmd, path: path, record: newReport(cmd.Name(), a.solver)}
	if err := j.plan(); err != nil {
		return err
	}
	j.ctx, j.cancel = cmd.Context(), func() {}
	defer func() { j.cancel() }()
	j.bar = progress.Start(a.files.Stderr, !a.quiet)
	defer j.bar.Stop()
	if j.bar.Active() || j.plotTo != nil {
		j.solver.Progress = j.observe
	}
	return j.finish(j.explain(work(j)))
}

// plan makes sure before any long work that each output can be written and replaces no input.
func (j *job) plan() (err error) {
	inputs := []string{j.path}
	j.cmd.Flags().Visit(func(f *pflag.Flag) { inputs = append(inputs, filesOf(f)...) })
	piped := 0
	for _, path := range inputs {
		j.files.Protect(path)
		if path == "-" {
			piped++
		}
	}
	if piped > 1 {
		return inputError(`only one input can be "-", standard input`)
	}
	if j.plotFormat, err = chart.FormatOf(j.plot); err != nil {
		return inputError("--plot %s: %v", j.plot, err)
	}
	if j.answerTo, err = j.target("-o", j.output); err != nil {
		return err
	}
	if j.modesPath == "" && j.cmd.Flags().Changed("vectors") {
		return inputError(`--vectors is "", want a file name`)
	}
	if j.modesTo, err = j.target("--vectors", j.modesPath); err != nil {
		return err
	}
	if j.reportTo, err = j.target("--report", j.report); err != nil {
		return err
	}
	j.plotTo, err = j.target("--plot", j.plot)
	return err
}

// target plans the output that a flag names, if it names one.
func (j *job) target(flag, path string) (*output.Target, error) {
	if path == "" {
		return nil, nil
	}
	t, err := j.files.Plan(flag, path)
	if err != nil {
		return nil, inputError("%v", err)
	}
	return t, nil
}

// begin starts the clock and the time limit.
func (j *job) begin(stage string) {
	j.bar.Set(stage, progress.Unknown)
	if j.timeout > 0 {
		j.ctx, j.cancel = context.WithTimeout(j.ctx, j.timeout)
	}
	j.clock = time.Now()
}

// lap returns the seconds since the clock started or since the last lap.
func (j *job) lap() float64 {
	last := j.clock
	j.clock = time.Now()
	return j.clock.Sub(last).Seconds()
}

// table makes the answer a table with a row for each vertex, or for the given ones.
func (j *job) table(columns []graphio.Column, rows []int) {
	j.answer = func(w io.Writer) error {
		return graphio.WriteTable(w, j.vertices, columns, graphio.TableOptions{Rows: rows})
	}
}

// usable reports whether a call that returned err left something to write.
func usable(err error) bool { return err == nil || is[*solve.ConvergenceError](err) }

// finish writes the outputs. Work that did not converge still has its best iterate written, and
// work that hit a limit its report.
func (j *job) finish(failure error) error {
	if code := exitCode(failure); code == exitInput || code == exitFailure {
		return failure
	}
	j.record.conclude(failure)
	if used := j.record.Used; j.solver.Method == solve.Paper && used != nil && *used == solve.Chain.String() {
		say(j.bar, "warning: this answer came from the default chain: the paper's needs the null vector, and cannot find it")
	}
	var answerErr, modesErr, reportErr, plotErr error
	if j.answer != nil {
		if j.answerTo.Shared() {
			j.bar.Stop()
		}
		j.bar.Set("writing", progress.Unknown)
		answerErr = j.answerTo.Write(j.answer)
	}
	j.bar.Stop()
	if j.modesTo != nil && j.modes != nil {
		modesErr = j.modesTo.Write(j.modes)
	}
	if j.reportTo != nil {
		reportErr = j.reportTo.Write(j.record.write)
	}
	if j.plotTo != nil {
		plotErr = j.plotTo.Write(j.draw)
	}
	if j.levels && len(j.record.table) > 0 {
		_, _ = io.WriteString(j.bar, strings.TrimSuffix(j.record.table.String(), "\n")+"\n") // as in say
		if j.record.Used != nil {
			say(j.bar, "these are the levels of %s", wayNames[*j.record.Used])
		}
	}
	if err := errors.Join(answerErr, modesErr, reportErr, plotErr); err != nil {
		return err
	}
	if j.answer != nil {
		j.note("%s", j.record.summary(j.remark))
		if failure != nil {
			return &userError{failure.Error() + " (the best iterate was written)", failure}
		}
	}
	return failure
}

// note prints a remark unless the user asked for quiet.
func (j *job) note(format string, args ...any) {
	if !j.quiet {
		say(j.bar, format, args...)
	}
}
