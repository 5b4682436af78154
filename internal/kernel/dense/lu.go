package dense

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/internal/base/fault"
)

const (
	// An update takes this many pivots and rows at a time, to stay in the second-level cache
	// and to notice a cancelled context soon.
	panelDepth = 256
	panelRows  = 128
)

// LU holds the factors of a dense grounded Laplacian, in the place of its weights.
type LU struct {
	n int
	// Aᵀ = L U in row-major order. The diagonal is L's, and U's is 1. No other entry is positive,
	// so each subtraction in the factorisation and the solves adds magnitudes.
	lu []float64
}

// Factor is dilap.FactorDense. It halves the rows again and again, so that most of the work is products.
func Factor(ctx context.Context, n int, w, leak []float64) (LU, error) {
	if len(leak) != n || int64(len(w)) != int64(n)*int64(n) {
		return LU{}, invalid(fmt.Sprintf("%d weights and %d leaks for %d vertices", len(w), len(leak), n))
	}
	f := factoring{LU: LU{n, w}, leak: make([]float64, n)}
	for u, l := range leak {
		if !isWeight(l) {
			return LU{}, invalid(fmt.Sprintf("vertex %d has leak %g", u, l))
		}
		f.leak[u] = l
		row := w[u*n:][:n]
		row[u] = 0
		for v, x := range row {
			if !isWeight(x) {
				return LU{}, invalid(fmt.Sprintf("edge %d → %d has weight %g", u, v, x))
			}
			row[v] = -x
		}
	}
	if err := f.factor(ctx, 0, n); err != nil {
		return LU{}, err
	}
	return f.LU, nil
}

func isWeight(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }

func invalid(reason string) error { return fmt.Errorf("dilap: %w: %s", fault.ErrInput, reason) }

// Len returns the number of vertices.
func (f *LU) Len() int { return f.n }

type factoring struct {
	LU
	leak  []float64 // of an eliminated vertex, the share of its pivot
	panel []float64
}

// split halves a range so that the upper part is whole tiles. Only the first block of the
// matrix is then ragged, and no update writes to it.
func split(lo, hi int) int { return hi - ((hi-lo)/2+Lanes-1)/Lanes*Lanes }

// factor eliminates the rows lo to hi, to which the earlier pivots have been applied.
func (f *factoring) factor(ctx context.Context, lo, hi int) error {
	if hi-lo <= Lanes {
		return f.factorBlock(lo, hi)
	}
	mid := split(lo, hi)
	if err := f.factor(ctx, lo, mid); err != nil {
		return err
	}
	for top := mid; top < hi; top += panelRows {
		rows := interval{top, min(hi, top+panelRows)}
		if err := f.multipliers(ctx, rows, lo, mid); err != nil {
			return err
		}
		if err := f.update(ctx, rows, interval{mid, f.n}, interval{lo, mid}); err != nil {
			return err
		}
		for i := rows.lo; i < rows.hi; i++ {
			f.leak[i] -= Dot(f.lu[i*f.n:][lo:mid], f.leak[lo:mid])
		}
	}
	return f.factor(ctx, mid, hi)
}

func (f *factoring) factorBlock(lo, hi int) error {
	n := f.n
	for k := lo; k < hi; k++ {
		row := f.lu[k*n:][:n]
		pivot := f.leak[k] - floats.Sum(row[k+1:])
		if pivot == 0 {
			return invalid(fmt.Sprintf("zero pivot: vertex %d has no path to a leak", k))
		} else if !isWeight(pivot) {
			return invalid(fmt.Sprintf("the weights of vertex %d overflow", k))
		}
		row[k] = pivot
		f.leak[k] /= pivot
		for j := k + 1; j < n; j++ {
			row[j] /= pivot
		}
		for i := k + 1; i < hi; i++ {
			below := f.lu[i*n:][:n]
			m := -below[k]
			f.leak[i] += m * f.leak[k]
			Axpy(below[k+1:], m, row[k+1:])
		}
	}
	return nil
}

type interval struct{ lo, hi int }

func (v interval) len() int { return v.hi - v.lo }

// multipliers turns the columns lo to hi of the rows into entries of L, by a triangular solve with U.
func (f *factoring) multipliers(ctx context.Context, rows interval, lo, hi int) error {
	n := f.n
	if hi-lo <= Lanes {
		// Rows are innermost because they are independent.
		for k := lo; k < hi; k++ {
			for j := k + 1; j < hi; j++ {
				u := f.lu[k*n+j]
				for at := rows.lo * n; at < rows.hi*n; at += n {
					f.lu[at+j] -= f.lu[at+k] * u
				}
			}
		}
		return nil
	}
	mid := split(lo, hi)
	if err := f.multipliers(ctx, rows, lo, mid); err != nil {
		return err
	}
	if err := f.update(ctx, rows, interval{mid, hi}, interval{lo, mid}); err != nil {
		return err
	}
	return f.multipliers(ctx, rows, mid, hi)
}

// update subtracts lu[rows, pivots]·lu[pivots, cols] from lu[rows, cols], which is whole tiles.
func (f *factoring) update(ctx context.Context, rows, cols, pivots interval) error {
	n := f.n
	for k := pivots.lo; k < pivots.hi; k += panelDepth {
		if err := ctx.Err(); err != nil {
			return err
		}
		depth := min(panelDepth, pivots.hi-k)
		if blasTakesUpdate(min(rows.len(), cols.len(), depth)) {
			blasUpdate(rows.len(), cols.len(), depth, f.lu[rows.lo*n+cols.lo:], f.lu[rows.lo*n+k:], f.lu[k*n+cols.lo:], n)
			continue
		}
		for j := cols.lo; j < cols.hi; j += Lanes {
			b, stride := f.lu[k*n+j:], n
			if n > panelDepth && rows.len() > 2*Lanes {
				b, stride = f.copyPanel(b, depth), Lanes
			}
			for i := rows.lo; i < rows.hi; i += Lanes {
				tile(f.lu[i*n+j:], f.lu[i*n+k:], b, &tileShape{depth: depth, cRow: n, aRow: n, aCol: 1, bRow: stride})
			}
		}
	}
	return nil
}

// copyPanel makes eight columns contiguous, so that they stay in the first-level cache.
func (f *factoring) copyPanel(b []float64, depth int) []float64 {
	if f.panel == nil {
		f.panel = make([]float64, panelDepth*Lanes)
	}
	for k := range depth {
		row := [Lanes]float64(b[k*f.n:])
		*(*[Lanes]float64)(f.panel[k*Lanes:]) = row
	}
	return f.panel
}
