package main

import (
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

func (a *app) rewardCommand() *cobra.Command {
	var to, paths []string
	cmd := &cobra.Command{
		Use:   "reward FILE --reward R",
		Short: "Find the expected reward that the walk collects",
		Long: `From each vertex, find the expected reward that the random walk collects before
it reaches the --to set, or for ever if there is none. R gives the reward for a
step, or a unit of time, at each vertex. It may also be the state rewards (.srew)
or transition rewards (.trew) of PRISM or Storm, or FILE.drn:NAME for a reward
model of a DRN file.`,
		Example: `  dilap reward examples/town.csv --reward examples/supply.txt --to harbour`,
	}
	filesFlag(cmd, &paths, "reward", "the file `R` with the reward at each vertex or on each transition; several add up")
	setFlag(cmd, &to, "to", "stop at this `SET`")
	require(cmd, "reward")
	return a.onWalk(cmd, func(j *job, opts markov.Options) error {
		rewards, err := j.rewards(paths)
		if err != nil {
			return err
		}
		target, err := j.set("--to", to)
		if err != nil {
			return err
		}
		return j.walk(func(w *csr.Matrix) error {
			reward, err := j.totalReward(rewards, w, opts.Continuous || opts.Substochastic)
			if err != nil {
				return err
			}
			if target == nil {
				x, err := markov.TotalReward(j.ctx, w, reward, opts)
				return j.column("reward", x, err)
			}
			x, err := markov.Reward(j.ctx, w, target, reward, opts)
			return j.column("reward", x, err)
		})
	})
}

// rewardFile is one of the files of --reward.
type rewardFile struct {
	path        string
	states      []float64 // nil if the rewards are all on transitions
	transitions []csr.Edge
}

func (j *job) rewards(paths []string) ([]rewardFile, error) {
	files := make([]rewardFile, len(paths))
	for k, path := range paths {
		r, err := j.graph.ReadRewardsFile(path, j.reading)
		if err != nil {
			return nil, blame("--reward", err)
		}
		files[k] = rewardFile{path: path, transitions: r.Transitions}
		columns, err := j.finiteColumns("--reward", path, &r.Vectors)
		if err == nil && columns != nil {
			files[k].states, err = only("--reward", path, columns)
		}
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// totalReward adds up what a step, or a unit of time, at each vertex earns on average.
// Weights that are absolute, as rates or probabilities, are not divided by their sum.
func (j *job) totalReward(files []rewardFile, w *csr.Matrix, absolute bool) ([]float64, error) {
	total := make([]float64, j.vertices.Len())
	var out []float64
	for _, f := range files {
		if f.states != nil {
			floats.Add(total, f.states)
		}
		if f.transitions != nil && out == nil && !absolute {
			out = make([]float64, len(total))
			w.DoNonZero(func(u, _ int, weight float64) { out[u] += weight })
		}
		for _, e := range f.transitions {
			u, v := e.From, e.To
			if j.reading.Reverse {
				u, v = v, u
			}
			frequency := w.At(u, v)
			if frequency <= 0 {
				return nil, inputError("--reward: %s: the graph has no transition from %s to %s", f.path, j.name(e.From), j.name(e.To))
			}
			if !absolute {
				frequency /= out[u]
			}
			total[u] += frequency * e.Weight
		}
	}
	return total, nil
}
