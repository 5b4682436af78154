//go:build netlib

package dense

import (
	"github.com/dilap/dilap/cblas"
	"github.com/dilap/dilap/internal/kernel/race"
)

const netlib = true

func view(m Matrix, rows, cols int) cblas.Matrix {
	return cblas.Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data}
}

// written is view for a result, of which it tells the race detector.
func written(m Matrix, rows, cols int) cblas.Matrix {
	for i := 0; race.Enabled && i < rows; i++ {
		race.Write(m.Row(i, 0, cols))
	}
	return view(m, rows, cols)
}

func blasAdd(p *Product) {
	cblas.Mul(written(p.C, p.Rows, p.Cols), 1, view(p.A, p.Depth, p.Rows), true, view(p.B, p.Depth, p.Cols), 1)
}

// blasUpdate subtracts a·b from c, all three being parts of one matrix.
func blasUpdate(rows, cols, depth int, c, a, b []float64, stride int) {
	cblas.Mul(written(Matrix{c, stride}, rows, cols), -1, view(Matrix{a, stride}, rows, depth), false, view(Matrix{b, stride}, depth, cols), 1)
}

// blasSolve is LU.Solve. The factors are those of Aᵀ.
func blasSolve(x, lu []float64, n, width int, transpose bool) {
	cblas.Solve(written(Matrix{x, width}, n, width), view(Matrix{lu, n}, n, n), !transpose)
}
