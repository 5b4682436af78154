package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

type absorbFlags struct {
	start  startFlags
	into   []string
	groups string
}

func (a *app) absorbCommand() *cobra.Command {
	var f absorbFlags
	cmd := &cobra.Command{
		Use:   "absorb FILE",
		Short: "Find the probability of ending in each closed class",
		Long: `From each vertex, find the probability that the random walk ends in each closed
class. A class's column is named after its first vertex.

With a start, the table has instead a row for each closed class's first vertex.

With --groups the walk stops at the listed vertices, and each group takes the
place of a class.`,
		Example: `  dilap absorb examples/ruin.txt
  dilap absorb examples/ruin.txt --start 2
  dilap absorb examples/ruin.txt --groups examples/ends.txt`,
	}
	f.start.register(cmd)
	setFlag(cmd, &f.into, "into", "write only the closed classes of the vertices in `SET`")
	fileFlag(cmd, &f.groups, "groups", "stop at the groups in `FILE`, with lines \"vertex group\"")
	cmd.MarkFlagsMutuallyExclusive("groups", "into")
	return a.onWalk(cmd, f.run)
}

func (f *absorbFlags) run(j *job, opts markov.Options) error {
	start, err := f.start.read(j)
	if err != nil {
		return err
	}
	if j.cmd.Flags().Changed("groups") {
		return j.absorbGroups(f.groups, start, opts)
	}
	into, err := j.set("--into", f.into)
	if err != nil {
		return err
	}
	return j.walk(func(w *csr.Matrix) error {
		absorber, err := markov.NewAbsorber(j.ctx, w, opts)
		if err != nil {
			return err
		}
		j.remark = count(len(absorber.Classes().Closed()), "closed class", "closed classes")
		wanted, err := j.closedClasses(absorber.Classes(), into)
		if err != nil {
			return err
		}
		if start != nil {
			return j.absorbFrom(absorber, wanted, start)
		}
		return j.absorbInto(absorber, wanted, into == nil)
	})
}

func (j *job) absorbGroups(path string, start []float64, opts markov.Options) error {
	reading := j.noting()
	listed, err := graphio.ReadGroupsFile(path, j.vertices, reading)
	if err != nil {
		return blame("--groups", err)
	}
	j.relay(path, *reading.Notes)
	groups := make([]markov.Group, len(listed))
	for k, g := range listed {
		groups[k] = markov.Group(g)
	}
	j.remark = count(len(groups), "group", "groups")
	return j.walk(func(w *csr.Matrix) error {
		if start != nil {
			p, err := markov.GroupAbsorptionFrom(j.ctx, w, groups, start, opts)
			if answered(p, err) {
				j.list([]string{"group", "probability"}, len(p), func(k int) []string {
					return []string{graphio.Cell(groups[k].Name), numberCell(p[k])}
				})
			}
			return err
		}
		if err := j.checkWidth(len(groups), "groups", "give --start"); err != nil {
			return err
		}
		p, err := markov.GroupAbsorption(j.ctx, w, groups, opts)
		if answered(p, err) {
			columns := make([]graphio.Column, len(p))
			for k, g := range groups {
				columns[k] = graphio.Column{Name: g.Name, Values: p[k]}
			}
			j.table(columns, nil)
		}
		return err
	})
}

// closedClasses returns the classes of some vertices, or all closed classes for none.
func (j *job) closedClasses(classes *markov.Classes, vertices []int) ([]int, error) {
	if vertices == nil {
		return classes.Closed(), nil
	}
	wanted := make([]int, len(vertices))
	for k, v := range vertices {
		if wanted[k] = classes.Of(v); !classes.IsClosed(wanted[k]) {
			return nil, inputError("--into: vertex %s is transient, so no walk ends there", j.name(v))
		}
	}
	slices.Sort(wanted)
	return slices.Compact(wanted), nil
}

func (j *job) absorbFrom(absorber *markov.Absorber, wanted []int, start []float64) error {
	p, err := absorber.From(j.ctx, start)
	if answered(p, err) {
		j.list([]string{"vertex", "probability"}, len(wanted), func(k int) []string {
			return []string{j.cell(absorber.Classes().Members(wanted[k])[0]), numberCell(p[wanted[k]])}
		})
	}
	return err
}

func (j *job) absorbInto(absorber *markov.Absorber, wanted []int, all bool) error {
	if len(wanted) == 0 { // a graph with no vertex
		j.table(nil, nil)
		return nil
	}
	if err := j.checkWidth(len(wanted), "closed classes", "choose some with --into, or give --start"); err != nil && all {
		return err
	}
	p, err := absorber.Into(j.ctx, wanted)
	if answered(p, err) {
		columns := make([]graphio.Column, len(p))
		for k, class := range wanted {
			columns[k] = graphio.Column{Name: j.className(absorber.Classes(), class), Values: p[k]}
		}
		j.table(columns, nil)
	}
	return err
}
