package ref

import (
	"math"
	"math/big"

	"github.com/dilap/dilap/csr"
)

// precision is ample for cancellation over a thousand decades.
const precision = 4096

func exactly(v float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(v) }

// BigSolve returns the solution of (L + diag(leak)) x = b, or of the transposed system, by ordinary
// Gaussian elimination in long numbers.
func BigSolve(w *csr.Matrix, leak, b []float64, transpose bool) []*big.Float {
	n := len(b)
	a := make([][]*big.Float, n)
	for i := range a {
		for range n {
			a[i] = append(a[i], exactly(0))
		}
		a[i][i].SetFloat64(leak[i])
		a[i] = append(a[i], exactly(b[i]))
	}
	edges(w, func(u, v int, weight float64) {
		a[u][u].Add(a[u][u], exactly(weight))
		if !transpose {
			u, v = v, u
		}
		a[u][v].Sub(a[u][v], exactly(weight))
	})
	for k, pivot := range a {
		for i, row := range a {
			if i == k || row[k].Sign() == 0 {
				continue
			}
			m, product := exactly(0).Quo(row[k], pivot[k]), exactly(0)
			for j := k; j <= n; j++ {
				row[j].Sub(row[j], product.Mul(m, pivot[j]))
			}
		}
	}
	x := make([]*big.Float, n)
	for i, row := range a {
		x[i] = row[n].Quo(row[n], row[i])
	}
	return x
}

// BigNull returns the null vector, which sums to 1, of a strongly connected graph.
func BigNull(w *csr.Matrix) []*big.Float {
	n, _ := w.Dims()
	// What enters at a vertex and leaks only there is in balance everywhere.
	unit := make([]float64, n)
	unit[0] = 1
	x, sum := BigSolve(w, unit, unit, false), exactly(0)
	for _, v := range x {
		sum.Add(sum, v)
	}
	for _, v := range x {
		v.Quo(v, sum)
	}
	return x
}

// BigError returns the error of fraction·2^exponent relative to want.
func BigError(fraction float64, exponent int, want *big.Float) float64 {
	if want.Sign() == 0 {
		return math.Abs(fraction) * math.MaxFloat64
	}
	got := exactly(fraction)
	relative, _ := got.Quo(got.Sub(got.SetMantExp(got, exponent), want), want).Float64()
	return math.Abs(relative)
}

// BigResidual is Residual for L, where that of float64 would be mostly its own rounding.
func BigResidual(w *csr.Matrix, x, b []float64) float64 {
	sums, r := make([]*big.Float, len(b)), make([]float64, len(b))
	for v, source := range b {
		sums[v] = exactly(source)
	}
	edges(w, func(u, v int, weight float64) {
		flow := exactly(weight)
		flow.Mul(flow, exactly(x[u]))
		sums[u].Sub(sums[u], flow)
		sums[v].Add(sums[v], flow)
	})
	for v, sum := range sums {
		r[v], _ = sum.Float64()
	}
	return norm(r) / norm(b)
}
