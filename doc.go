// Package dilap holds the numerical kernels of a solver for directed Laplacian systems,
// built on Peng and Song's sparsified block elimination.
//
// Most programs want one of the packages above it:
//
//   - [github.com/dilap/dilap/solve] solves L x = b, where L is the Laplacian of any directed
//     graph or an M-matrix. It builds once and solves many times.
//   - [github.com/dilap/dilap/markov] answers questions about random walks: stationary
//     distributions, PageRank, hitting times, committors and absorption.
//   - [github.com/dilap/dilap/csr] builds the sparse matrix that both take, and
//     [github.com/dilap/dilap/graphio] reads it from a file.
//
// # Kernels
//
// A [Runner] packs sparse [Rows] into an immutable [Matrix], and runs products, residuals,
// Jacobi–Richardson sweeps and the vector operations of Krylov methods, on one vector or on
// [Lanes] interleaved ones. [FactorDense] factors a small dense Laplacian without subtraction.
// Results have the same bits on any number of threads.
//
// # Back ends
//
// On amd64 the kernels are AVX2 or AVX-512 assembly, chosen at start-up; the environment variable
// DILAP_BACKEND (generic, avx2 or avx512) caps the choice. Other architectures, and the build
// tags noasm, purego and safe, get portable Go. The tag netlib hands dense work to OpenBLAS.
// [Backend] names what is in use.
package dilap
