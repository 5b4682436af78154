package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

// onWalk completes a subcommand that asks about the random walk, in either kind of time.
// Its work begins with the graph read.
func (a *app) onWalk(cmd *cobra.Command, work func(*job, markov.Options) error) *cobra.Command {
	continuous := cmd.Flags().Bool("continuous", false, "read weights as rates (the default for a rate matrix and a .tra or DRN file of rates)")
	a.substochasticFlag(cmd)
	return a.onGraph(cmd, func(j *job) error {
		if err := j.readGraph(); err != nil {
			return err
		}
		opts := j.walkOptions()
		opts.Continuous = *continuous
		if !cmd.Flags().Changed("continuous") && holdsRates(j.graph) {
			opts.Continuous = true
			if opts.Substochastic {
				j.note("%s: the weights are rates, so time is continuous", j.path)
			} else {
				j.note("%s: the weights are rates, so time is continuous; --continuous=false follows the jumps instead", j.path)
			}
		}
		if name := j.graph.RateColumn; name != "" && !opts.Continuous && !opts.Substochastic && !cmd.Flags().Changed("continuous") {
			say(j.bar, "warning: %s: the weights are called %q, but the walk takes one step in each unit of time; if they are rates, use --continuous, and otherwise --continuous=false", j.path, name)
		}
		if err := j.checkLeaks(opts.Continuous, *continuous); err != nil {
			return err
		}
		return work(j, opts)
	})
}

func (a *app) substochasticFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.reading.Substochastic, "substochastic", false, "what a row lacks of 1 or of 100 percent, or a generator's row of 0, leaves the graph")
}

// checkLeaks warns of a matrix that seems to leak but is read as weights, and refuses a leaking
// generator in discrete time. saidRates is whether the user has called the weights rates.
func (j *job) checkLeaks(continuous, saidRates bool) error {
	if j.reading.Substochastic && continuous || !j.reading.Substochastic && !j.graph.LooksSubstochastic() {
		return nil
	}
	switch e, generator := negativeLoop(j.graph); {
	case j.reading.Substochastic && generator:
		return inputError("%s: the diagonal is negative at vertex %s, so with --substochastic this is a generator, which has no meaning in discrete time", j.path, j.name(e.From))
	case j.reading.Substochastic || saidRates && !generator:
	case generator:
		say(j.bar, "warning: %s: some rows sum to less than 0, but only the rates off the diagonal count; if what they lack leaves the graph, use --substochastic", j.path)
	default:
		say(j.bar, "warning: %s: no row sums to more than 1, or 100 percent, and some to less, but the entries were not read as probabilities; if what a row lacks leaves the graph, use --substochastic", j.path)
	}
	return nil
}

// holdsRates reports whether a file is in continuous time, or has the negative diagonal of a rate matrix.
func holdsRates(g *graphio.Graph) bool {
	if g.Time != graphio.UnknownTime {
		return g.Time == graphio.Continuous
	}
	_, negative := negativeLoop(g)
	return negative
}

func (j *job) walkOptions() markov.Options {
	s := j.solver
	return markov.Options{Substochastic: j.reading.Substochastic, Tolerance: s.Tolerance, AbsTolerance: s.AbsTolerance, Method: s.Method, Iteration: s.Iteration,
		MaxIterations: s.MaxIterations, Threads: s.Threads, Seed: s.Seed, MemoryLimit: s.MemoryLimit,
		Paper: s.Paper, Progress: s.Progress, Report: j.record.addWalk}
}

// walk builds the matrix, and times a question about it. What is not a solve counts as set-up.
func (j *job) walk(ask func(w *csr.Matrix) error) error {
	w, err := j.matrix()
	if err != nil {
		return err
	}
	err = ask(w)
	j.record.SetupSeconds = max(j.lap()-j.record.SolveSeconds, 0)
	return err
}

// column makes the answer a table of one column, if the library gave one.
func (j *job) column(name string, x []float64, err error) error {
	if answered(x, err) {
		j.table([]graphio.Column{{Name: name, Values: x}}, nil)
	}
	return err
}

// answered reports whether x is an answer or a best iterate. Set-up may fail to converge and leave none.
func answered[T any](x []T, err error) bool { return err == nil || usable(err) && x != nil }

// startFlags say where a walk starts.
type startFlags struct {
	set  []string
	path string
}

func (f *startFlags) register(cmd *cobra.Command) {
	setFlag(cmd, &f.set, "start", "start at this `VERTEX`, or evenly on a SET")
	fileFlag(cmd, &f.path, "start-distribution", "start from the distribution in `FILE`")
	cmd.MarkFlagsMutuallyExclusive("start", "start-distribution")
}

// read returns the distribution of starts, or nil if none was asked for.
func (f *startFlags) read(j *job) ([]float64, error) {
	switch flags := j.cmd.Flags(); {
	case flags.Changed("start-distribution"):
		return j.distribution("--start-distribution", f.path)
	case !flags.Changed("start"):
		return nil, nil
	}
	set, err := j.set("--start", f.set)
	start := make([]float64, j.vertices.Len())
	for _, v := range set {
		start[v] = 1
	}
	return start, err
}

// topFlag defines --top.
func topFlag(cmd *cobra.Command, k *int) {
	cmd.Flags().Var((*positive)(k), "top", "write only the `K` largest, in decreasing order")
}

// top lists the vertices of the k largest values, ties in the order of the file. For k = 0 it is nil.
func top(x []float64, k int) []int {
	if k == 0 {
		return nil
	}
	rows := make([]int, len(x))
	for i := range rows {
		rows[i] = i
	}
	slices.SortFunc(rows, func(u, v int) int { return cmp.Or(cmp.Compare(x[v], x[u]), u-v) })
	return rows[:min(k, len(rows))]
}

// className names a class after its first vertex.
func (j *job) className(classes *markov.Classes, class int) string {
	return "class_" + j.vertices.Name(classes.Members(class)[0])
}

// checkWidth refuses a table with a column for each of very many classes or groups.
func (j *job) checkWidth(columns int, what, advice string) error {
	const mostCells = 1e8
	if n := j.vertices.Len(); columns > 16 && float64(n)*float64(columns) > mostCells {
		return inputError("a column for each of %d %s on %d vertices is too large a table; %s", columns, what, n, advice)
	}
	return nil
}

// filled returns n copies of the probability zero, or of its logarithm.
func filled(n int, logarithm bool) []float64 {
	if logarithm {
		return slices.Repeat([]float64{math.Inf(-1)}, n)
	}
	return make([]float64, n)
}
