package dilap

// Under the netlib tag, OpenBLAS takes dense work from these sizes on. Below them the cost of
// calling C outweighs what it gains.
const (
	blasMinOrder  = 64  // of a matrix stored in full, and of a basis's vectors
	blasMinFill   = 0.6 // share of the entries present in a matrix stored in full
	blasMinBasis  = 4   // vectors in a basis
	blasMinUpdate = 32  // each dimension of an update in FactorDense
)

// blasMinSolve is the order from which OpenBLAS takes a dense solve.
func blasMinSolve(width int) int {
	return blasMinOrder
}
