package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

type commuteFlags struct {
	from, to   []string
	pairs      string
	resistance bool
}

func (a *app) commuteCommand() *cobra.Command {
	var f commuteFlags
	cmd := &cobra.Command{
		Use:     "commute FILE (--from SET --to SET | --pairs PAIRS)",
		Aliases: []string{"escape"},
		Short:   "Find escape probabilities and commute times between pairs",
		Long: `For pairs of distinct vertices u and v, find the probability that the random walk
from u reaches v before it is back at u, and the expected number of steps, or
time, to go from u to v and back. All pairs share the work.
"dilap escape" is the same command.`,
		Example: `  dilap commute examples/town.csv --from station --to mill,park
  dilap commute examples/town.csv --pairs examples/pairs.txt --resistance`,
	}
	setFlag(cmd, &f.from, "from", "pair each vertex of this `SET` with each other vertex of --to")
	setFlag(cmd, &f.to, "to", "the `SET` of second vertices")
	fileFlag(cmd, &f.pairs, "pairs", "the file `PAIRS` with two vertices a line")
	cmd.Flags().BoolVar(&f.resistance, "resistance", false, "add 1/(out-weight · escape), the effective resistance of an undirected graph")
	cmd.MarkFlagsRequiredTogether("from", "to")
	cmd.MarkFlagsOneRequired("from", "pairs")
	cmd.MarkFlagsMutuallyExclusive("from", "pairs")
	return a.onWalk(cmd, f.run)
}

func (f *commuteFlags) run(j *job, opts markov.Options) error {
	read := f.crossed
	if j.cmd.Flags().Changed("pairs") {
		read = f.listed
	}
	pairs, err := read(j)
	if err != nil {
		return err
	}
	return j.walk(func(w *csr.Matrix) error {
		answers, err := markov.Commutes(j.ctx, w, pairs, opts)
		if !answered(answers, err) {
			return err
		}
		header := []string{"from", "to", "escape", "commute"}
		if f.resistance {
			header = append(header, "resistance")
		}
		j.remark = count(len(pairs), "pair", "pairs")
		j.list(header, len(pairs), func(k int) []string {
			p, a := pairs[k], answers[k]
			return []string{j.cell(p[0]), j.cell(p[1]), numberCell(a.Escape), numberCell(a.Time), numberCell(a.Resistance)}[:len(header)]
		})
		return err
	})
}

func (f *commuteFlags) crossed(j *job) (pairs [][2]int, err error) {
	from, err := j.set("--from", f.from)
	if err != nil {
		return nil, err
	}
	to, err := j.set("--to", f.to)
	if err != nil {
		return nil, err
	}
	for _, u := range from {
		for _, v := range to {
			if u != v {
				pairs = append(pairs, [2]int{u, v})
			}
		}
	}
	if pairs == nil {
		return nil, inputError("--from and --to are both just vertex %s, and a pair needs two vertices", j.name(from[0]))
	}
	return pairs, nil
}

// listed reads the pairs as an edge list of their own.
func (f *commuteFlags) listed(j *job) (pairs [][2]int, err error) {
	g, err := graphio.ReadFile(f.pairs, graphio.Options{Format: graphio.EdgeList, Weight: "none", Encoding: j.reading.Encoding, Workbooks: j.reading.Workbooks})
	if err != nil {
		return nil, blame("--pairs", err)
	}
	j.relay(f.pairs, slices.DeleteFunc(g.Notes, func(n graphio.Note) bool { return !n.Warning }))
	index := func(v int) (int, error) {
		if i, ok := j.vertices.Index(g.Vertices.Name(v)); ok {
			return i, nil
		}
		return 0, inputError("--pairs: %s: the graph has no vertex %q", f.pairs, g.Vertices.Name(v))
	}
	for e := range g.Entries() {
		u, errU := index(e.From)
		v, errV := index(e.To)
		if err := cmp.Or(errU, errV); err != nil {
			return nil, err
		}
		if u == v {
			return nil, inputError("--pairs: %s: vertex %s is paired with itself", f.pairs, j.name(u))
		}
		pairs = append(pairs, [2]int{u, v})
	}
	return pairs, nil
}
