// Package elim builds and applies the preconditioner: a chain of sparse approximate Schur
// complements of an Eulerian Laplacian.
//
// Each level of a [Chain] eliminates a block of vertices that is diagonally dominant by rows and
// columns (α-RCDD), and so can be solved by a few Jacobi–Richardson sweeps. [Build] samples the
// Schur complements as sparsely as a Krylov method forgives; [BuildPaper] follows Peng and Song.
//
// Most programs reach this package only through package solve.
package elim
