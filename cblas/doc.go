// Package cblas gives the dense work of package dilap to OpenBLAS, through gonum.org/v1/netlib.
// It is the library's only cgo, and is empty unless built with the tag netlib:
//
//	go build -tags netlib ./...
//
// That needs a C compiler, OpenBLAS and LAPACKE (on Debian, libopenblas-dev and liblapacke-dev),
// and no environment variable. Programs need not import this package; the tag is enough.
//
// Gonum's global choice of BLAS is left alone. OpenBLAS is set to one thread for the whole process
// at start-up: the library spreads work over threads itself, and its results must not depend on
// how many there are. With an OpenMP build, each thread that calls it is also limited to one.
package cblas
