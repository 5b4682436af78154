package main

import (
	"errors"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/solve"
)

func (f *solveFlags) checkBeta(j *job) error {
	switch {
	case !j.cmd.Flags().Changed("beta"):
	case j.reading.As != graphio.Resolvent:
		return inputError("--beta is the factor of a resolvent; add --as resolvent")
	case !(f.beta >= 0 && f.beta <= math.MaxFloat64):
		return inputError("--beta is %g, want a finite number that is not negative", f.beta)
	}
	return nil
}

// newResolvent prepares to solve in I − βA. It refuses a β for which the sum of the powers of βA grows
// without bound, since that sum is what is meant.
func newResolvent(j *job, a *csr.Matrix, beta float64) (*solve.Solver, error) {
	diverges := func(v int) error {
		return inputError("%s: around vertex %s, βA has spectral radius 1 or more, so the sum of its powers diverges: --beta must be below 1 over the Perron value of A, which dilap perron finds; if the entries are flows, divide each column by its total output first",
			j.path, j.name(v))
	}
	n, _ := a.Dims()
	start, index, value := make([]int, n+1), make([]int32, 0, a.NNZ()+n), make([]float64, 0, a.NNZ()+n)
	for u := range n {
		heads, weights := a.Row(u)
		// NewMatrix would take a row with a negative diagonal for the negative of an M-matrix's.
		diagonal := math.FMA(-beta, a.At(u, u), 1)
		if diagonal < 0 {
			return nil, diverges(u)
		}
		if diagonal == 0 {
			return nil, inputError("%s: βA is 1 on the diagonal at vertex %s, so I − βA has no inverse: give a smaller --beta", j.path, j.name(u))
		}
		index, value = append(index, int32(u)), append(value, diagonal)
		for k, v := range heads {
			if int(v) != u {
				index, value = append(index, v), append(value, -beta*weights[k])
			}
		}
		start[u+1] = len(index)
	}
	m, err := csr.Adopt(n, n, start, index, value)
	if err != nil {
		return nil, err
	}
	s, err := solve.NewMatrix(j.ctx, m, j.solver)
	if e, ok := errors.AsType[*solve.DominanceError](err); ok {
		return nil, diverges(e.Vertex)
	}
	return s, err
}
