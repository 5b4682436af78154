package main

import (
	"io"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/cmd/dilap/internal/chart"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

type timescalesFlags struct {
	count int
	to    []string
}

func (a *app) timescalesCommand() *cobra.Command {
	var f timescalesFlags
	cmd := &cobra.Command{
		Use:   "timescales FILE --count K",
		Short: "Find the slow modes of the walk, and how long they last",
		Long: `Find the K eigenvalues nearest the stationary one, which is left out, slowest
first. A conjugate pair counts as two. The timescale is -1/Re λ for rates, and
-1/log|λ| for steps. --tol bounds the residual of each mode.

With --to the walk ends in that set. The first mode is then the quasi-stationary
distribution, and its timescale the mean time to the set from there.`,
		Example: `  dilap timescales examples/town.csv --continuous --count 3
  dilap timescales examples/ruin.txt --to 0,4 --count 1 --vectors modes.tsv`,
	}
	cmd.Flags().Var((*positive)(&f.count), "count", "find `K` modes")
	require(cmd, "count")
	setFlag(cmd, &f.to, "to", "end the walk in this `SET`")
	cmd.Flags().StringVar(&a.modesPath, "vectors", "", "write the modes themselves to `FILE`")
	return a.onWalk(cmd, f.run)
}

func (f *timescalesFlags) run(j *job, opts markov.Options) error {
	target, err := j.set("--to", f.to)
	if err != nil {
		return err
	}
	return j.prepared(opts, func(_ *csr.Matrix, walk *markov.Walk) error {
		modes, err := walk.Timescales(j.ctx, markov.Spectrum{Count: f.count, Target: target, Vectors: j.modesTo != nil}, markov.Request{})
		if !answered(modes, err) {
			return err
		}
		if err == nil {
			j.warnOfEstimate("some eigenvalue is sensitive to rounding")
		}
		j.remark = j.record.accuracy("the relative error")
		j.list([]string{"index", "real", "imaginary", "timescale"}, len(modes), func(i int) []string {
			m := modes[i]
			return []string{strconv.Itoa(i + 1), numberCell(real(m.Value)), numberCell(imag(m.Value)), numberCell(m.Timescale)}
		})
		j.modes = func(w io.Writer) error {
			return graphio.WriteTable(w, j.vertices, modeColumns(modes), graphio.TableOptions{})
		}
		picture := chart.Spectrum{Title: j.cmd.CommandPath()}
		for _, m := range modes {
			picture.Values, picture.Timescales = append(picture.Values, m.Value), append(picture.Timescales, m.Timescale)
		}
		j.picture = picture
		if !opts.Continuous && target == nil {
			if err := j.noteClasses(walk); err != nil {
				return err
			}
		}
		return err
	})
}

// noteClasses points out the modes that never decay, which may be too far from 1 to be listed.
func (j *job) noteClasses(walk *markov.Walk) error {
	classes, err := walk.Classes(j.ctx)
	if err != nil {
		return err
	}
	closed := classes.Closed()
	if i := slices.IndexFunc(closed, func(class int) bool { return classes.Period(class) > 1 }); i >= 0 {
		say(j.bar, "warning: the closed class of vertex %s has the period %d, so it has modes that never decay, listed or not",
			j.name(classes.Members(closed[i])[0]), classes.Period(closed[i]))
	}
	return nil
}

// modeColumns has a column for each mode's real part, and a second for a complex one.
func modeColumns(modes []markov.Mode) (columns []graphio.Column) {
	for k, m := range modes {
		name, re, im := "mode_"+strconv.Itoa(k+1), make([]float64, len(m.Vector)), make([]float64, len(m.Vector))
		for v, z := range m.Vector {
			re[v], im[v] = real(z), imag(z)
		}
		if columns = append(columns, graphio.Column{Name: name, Values: re}); imag(m.Value) != 0 {
			columns = append(columns, graphio.Column{Name: name + "_imaginary", Values: im})
		}
	}
	return columns
}
