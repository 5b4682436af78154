package main

import (
	"io"

	"github.com/dilap/dilap/cmd/dilap/internal/chart"
	"github.com/dilap/dilap/solve"
)

// history holds the residuals of the latest solves, for the plot.
type history [][]chart.Step

// add records a step. A count that goes back begins another solve.
func (h *history) add(step chart.Step) {
	const mostSolves = 64
	all := *h
	if last := len(all) - 1; last >= 0 && step.Iterations >= all[last][len(all[last])-1].Iterations {
		all[last] = append(all[last], step)
		return
	}
	*h = append(all[max(0, len(all)-mostSolves+1):], []chart.Step{step})
}

// observe feeds the bar and the plot.
func (j *job) observe(p solve.Progress) {
	j.bar.Set(p.Stage.String(), p.Done)
	if j.plotTo == nil || p.Residual == 0 {
		return
	}
	switch step := (chart.Step{Iterations: p.Iterations, Residual: p.Residual}); p.Stage {
	case solve.Scaling:
		j.scaling.add(step)
	case solve.Iterating:
		j.iterating.add(step)
	}
}

func (j *job) draw(w io.Writer) error {
	if j.picture != nil {
		return j.picture.Write(w, j.plotFormat)
	}
	solves := j.iterating
	if solves == nil { // a stationary distribution is the scaling itself
		solves = j.scaling
	}
	if j.record.solved && len(solves) <= 1 { // the report's totals are no point of one solve among several
		solves.add(chart.Step{Iterations: j.record.Iterations, Residual: float64(j.record.Residual)})
	}
	run := chart.Run{Title: j.cmd.CommandPath(), Solves: solves, Tolerance: j.solver.Tolerance, Levels: j.record.table}
	if j.record.Used != nil {
		run.Way = wayNames[*j.record.Used]
	}
	return run.Write(w, j.plotFormat)
}
