package main

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/markov"
)

// sumFlags ask for one weighted sum in place of a row for each vertex.
type sumFlags struct {
	set  []string
	path string
}

// register also keeps the flags apart from others that need the rows.
func (f *sumFlags) register(cmd *cobra.Command, others ...string) {
	setFlag(cmd, &f.set, "sum-over", "write only the sum over this `SET`")
	fileFlag(cmd, &f.path, "mean", "write only the sum weighted by the value of each vertex in `FILE`")
	cmd.MarkFlagsMutuallyExclusive("sum-over", "mean")
	for _, other := range others {
		cmd.MarkFlagsMutuallyExclusive("sum-over", other)
		cmd.MarkFlagsMutuallyExclusive("mean", other)
	}
}

// summation has the weight of each vertex in a sum.
type summation struct {
	weights []float64
	mean    bool // the weights came from --mean
}

// read returns nil if no sum was asked for. The entries' absolute errors add up in a sum, so it shares
// their tolerance out.
func (f *sumFlags) read(j *job, opts *markov.Options) (*summation, error) {
	s := new(summation)
	switch flags := j.cmd.Flags(); {
	case flags.Changed("mean"):
		r, err := graphio.ReadRewardsFile(f.path, j.vertices, j.reading)
		if err != nil {
			return nil, blame("--mean", err)
		}
		if r.Transitions != nil {
			return nil, inputError("--mean: %s has values on transitions, want one for each vertex", f.path)
		}
		columns, err := j.finiteColumns("--mean", f.path, &r.Vectors)
		if err != nil {
			return nil, err
		}
		if s.weights, err = only("--mean", f.path, columns); err != nil {
			return nil, err
		}
		s.mean = true
	case flags.Changed("sum-over"):
		set, err := j.set("--sum-over", f.set)
		if err != nil {
			return nil, err
		}
		s.weights = make([]float64, j.vertices.Len())
		for _, v := range set {
			s.weights[v] = 1
		}
	default:
		return nil, nil
	}
	size := 0.0
	for _, w := range s.weights {
		size += math.Abs(w)
	}
	opts.AbsTolerance /= max(size, 1)
	return s, nil
}

// title names the sum of a column.
func (s *summation) title(column string) string {
	if s.mean {
		return "mean"
	}
	return column
}

// sums makes the answer one row, with the sum of each column. logs says that the columns hold
// logarithms, and then so does the row.
func (j *job) sums(s *summation, columns []graphio.Column, logs bool) error {
	header, row := make([]string, len(columns)), make([]string, len(columns))
	rounding, cancels := 4*vec.Epsilon, false
	for k, c := range columns {
		x, shift := c.Values, 0.0
		if logs {
			x, shift = s.exponentials(x)
		}
		gains, losses := s.part(x, 1), s.part(x, -1)
		sum := gains - losses
		if math.IsNaN(sum) {
			return inputError("--mean has no value: its positive and its negative terms are both infinite")
		}
		if math.IsInf(sum, 0) && !slices.Contains(x, math.Inf(1)) {
			return inputError("the sum is beyond the range of float64")
		}
		if cancels = cancels || gains > 0 && losses > 0; logs {
			if sum = math.Log(sum) + shift; sum > math.Inf(-1) {
				rounding = max(rounding, (8+2*math.Abs(sum))*vec.Epsilon)
			}
		}
		if header[k], row[k] = graphio.Cell(c.Name), numberCell(sum); len(columns) == 1 {
			header[k] = s.title(c.Name)
		}
	}
	if r := &j.record; cancels {
		r.addBound(0)
	} else if r.EntryBound != nil {
		r.addBound(float64(*r.EntryBound) + 2*rounding)
	}
	j.list(header, 1, func(int) []string { return row })
	return nil
}

// part adds up the terms of one sign, with compensation, so that the sum is as accurate as they are.
func (s *summation) part(x []float64, sign float64) (sum float64) {
	lost := 0.0
	for v, w := range s.weights {
		if sign*w <= 0 {
			continue
		}
		term := sign*w*x[v] - lost
		next := sum + term
		if math.IsInf(next, 0) {
			return next
		}
		sum, lost = next, (next-sum)-term
	}
	return sum
}

// exponentials turns the logarithms that count into numbers, after a shift that makes the largest 1.
func (s *summation) exponentials(logs []float64) (x []float64, shift float64) {
	x, shift = make([]float64, len(logs)), -math.MaxFloat64
	for v, l := range logs {
		if s.weights[v] != 0 {
			shift = max(shift, l)
		}
	}
	for v, l := range logs {
		x[v] = math.Exp(l - shift)
	}
	return x, shift
}
