package dilap

import "github.com/dilap/dilap/internal/kernel/layout"

// Under the netlib tag, OpenBLAS takes the dense work on which it measures faster than the
// kernels in use. Each rule is false without the tag.

// blasOrder is the size below which calling C costs more than it gains.
const blasOrder = 64

// blasTakesMatrix tells whether to store a matrix in full. A dense product reads all of x,
// which only a matrix with a diagonal does anyway.
func blasTakesMatrix(a *layout.Matrix) bool {
	const fill = 0.6
	return netlib && a.Diagonal != nil && a.Rows >= blasOrder &&
		float64(a.Entries) >= fill*float64(a.Rows)*float64(a.Cols)
}

func blasTakesBasis(vectors, length int) bool {
	return netlib && vectors >= 4 && length >= blasOrder
}
