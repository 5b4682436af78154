package dilap

import "github.com/dilap/dilap/internal/isa"

// Under the netlib tag, OpenBLAS takes the dense work on which it measures faster than the
// kernels in use. Each rule is false without the tag.

// blasOrder is the size below which calling C costs more than it gains.
const blasOrder = 64

// blasTakesMatrix tells whether to store a matrix in full. A dense product reads all of x,
// which only a matrix with a diagonal does anyway.
func blasTakesMatrix(a *Matrix) bool {
	const fill = 0.6
	return netlib && a.diagonal != nil && a.rows >= blasOrder &&
		float64(a.entries) >= fill*float64(a.rows)*float64(a.cols)
}

func blasTakesBasis(vectors, length int) bool {
	return netlib && vectors >= 4 && length >= blasOrder
}

// blasTakesUpdate is given the least dimension of an update in FactorDense.
func blasTakesUpdate(size int) bool {
	if !netlib {
		return false
	}
	switch isa.Current() {
	case isa.Generic:
		return size >= Lanes
	case isa.AVX2:
		return size >= blasOrder
	default:
		return false
	}
}

func blasTakesSolve(n, width int) bool {
	if !netlib {
		return false
	}
	if isa.Current() == isa.Generic {
		return n >= blasOrder
	}
	return width == 1 && n >= 8*blasOrder
}
