package dense

import "github.com/dilap/dilap/internal/kernel/isa"

// Under the netlib tag, OpenBLAS takes the work on which it measures faster than the kernels in use.
// Each rule is false without the tag.

// blasOrder is the size below which calling C costs more than it gains.
const blasOrder = 64

func blasTakes(p *Product) bool {
	return netlib && min(p.Rows, p.Cols) >= blasOrder/2 && p.Depth >= blasOrder/4
}

// blasTakesUpdate is given the least dimension of an update in Factor.
func blasTakesUpdate(size int) bool {
	return netlib && (isa.Current() == isa.Generic && size >= Lanes || isa.Current() == isa.AVX2 && size >= blasOrder)
}

func blasTakesSolve(n, width int) bool {
	return netlib && (isa.Current() == isa.Generic && n >= blasOrder || width == 1 && n >= 8*blasOrder)
}
