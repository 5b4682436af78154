//go:build !netlib

package dense

const netlib = false

// Every call of these is behind a rule of blas.go.

func blasAdd(*Product)                                 { panic(noBLAS) }
func blasUpdate(_, _, _ int, _, _, _ []float64, _ int) { panic(noBLAS) }
func blasSolve(_, _ []float64, _, _ int, _ bool)       { panic(noBLAS) }

const noBLAS = "dense: built without the netlib tag"
