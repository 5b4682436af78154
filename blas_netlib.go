//go:build netlib

package dilap

import (
	"github.com/dilap/dilap/cblas"
	"github.com/dilap/dilap/internal/kernel/race"
)

const netlib = true

// reading describes an operand to OpenBLAS and to the race detector.
func reading(data []float64, rows, cols, stride int) cblas.Matrix {
	for i := 0; race.Enabled && i < rows; i++ {
		race.Read(data[i*stride:][:cols])
	}
	return cblas.Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data}
}

// writing is reading for a result.
func writing(data []float64, rows, cols, stride int) cblas.Matrix {
	for i := 0; race.Enabled && i < rows; i++ {
		race.Write(data[i*stride:][:cols])
	}
	return cblas.Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data}
}

// blasMultiply sets sums to the product of some full rows with x.
func blasMultiply(sums, full, x []float64, width int) {
	rows, cols := len(sums)/width, len(x)/width
	cblas.Mul(writing(sums, rows, width, width), 1, reading(full, rows, cols, cols), false, reading(x, cols, width, width), 0)
}

// blasProject sets h = Bᵀv, where the vectors of B are stride apart.
func blasProject(h, basis []float64, stride int, v []float64) {
	cblas.Mul(writing(h, len(h), 1, 1), 1, reading(basis, len(h), len(v), stride), false, reading(v, len(v), 1, 1), 0)
}

// blasAccumulate adds sign·B h to v.
func blasAccumulate(v []float64, sign float64, basis []float64, stride int, h []float64) {
	cblas.Mul(writing(v, len(v), 1, 1), sign, reading(basis, len(h), len(v), stride), true, reading(h, len(h), 1, 1), 1)
}
