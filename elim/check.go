package elim

import (
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
)

// eulerianTolerance is the relative difference of in-degree and out-degree that rounding explains.
const eulerianTolerance = 1e-9

func checkConnectedEulerian(w *csr.Matrix) error {
	n, _ := w.Dims()
	in, out := make([]float64, n), make([]float64, n)
	for u := range n {
		index, value := w.Row(u)
		for k, v := range index {
			if int(v) != u {
				out[u] += value[k]
				in[v] += value[k]
			}
		}
	}
	for v := range n {
		if !(math.Abs(in[v]-out[v]) <= eulerianTolerance*out[v]) {
			return fmt.Errorf("elim: the graph is not Eulerian: vertex %d has in-degree %g and out-degree %g: %w", v, in[v], out[v], csr.ErrInput)
		}
	}
	_, count, err := w.Components()
	if err == nil && count > 1 {
		err = fmt.Errorf("elim: the graph is not strongly connected: it has %d components: %w", count, csr.ErrInput)
	}
	return err
}
