package approx

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dilap/dilap/csr"
)

// leastFlow leaves room below the flows for their products and samples.
const leastFlow = 1e-250

// ErrSteep reports flows below leastFlow.
var ErrSteep = errors.New("the stationary flows span more decades than float64 holds")

// Flows returns the Eulerian graph diag(π)·W, given ln π for a null vector π of the Laplacian of w,
// and the π that it used, whose largest entry is 1.
func Flows(w *csr.Matrix, logNull []float64) (flows *csr.Matrix, null []float64, err error) {
	if err := CheckGraph(w); err != nil {
		return nil, nil, err
	}
	g := Lists(w)
	if len(logNull) != g.Len() {
		return nil, nil, &csr.ShapeError{Name: "logNull", Got: len(logNull), Want: g.Len()}
	}
	top := math.Inf(-1)
	for v, x := range logNull {
		if !(math.Abs(x) <= math.MaxFloat64) {
			return nil, nil, fmt.Errorf("logNull[%d] is %g, want a finite number: %w", v, x, csr.ErrInput)
		}
		top = max(top, x)
	}
	null, g.Value = make([]float64, g.Len()), slices.Clone(g.Value)
	for u := range null {
		null[u] = math.Exp(logNull[u] - top)
		_, value := g.Row(u)
		for k := range value {
			if value[k] *= null[u]; min(null[u], value[k]) < leastFlow {
				return nil, nil, fmt.Errorf("%w, at vertex %d (counted from 0): %w", ErrSteep, u, csr.ErrInput)
			}
		}
	}
	if flows, err = csr.FromRaw(g.Len(), g.Len(), g.Start, g.Index, g.Value); err != nil {
		return nil, nil, err
	}
	if err := CheckEulerian(flows); err != nil {
		return nil, nil, fmt.Errorf("logNull is not the logarithm of a null vector, to %g in each entry: scaled by it, %w", Balance, err)
	}
	return flows, null, nil
}

// Rates undoes Flows: it divides each row of a graph by its entry of null.
func Rates(flows *csr.Matrix, null []float64) (*csr.Matrix, error) {
	g := Lists(flows)
	g.Value = slices.Clone(g.Value)
	for u, scale := range null {
		_, value := g.Row(u)
		for k := range value {
			value[k] /= scale
		}
	}
	return csr.FromRaw(g.Len(), g.Len(), g.Start, g.Index, g.Value)
}
