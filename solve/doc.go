// Package solve solves linear systems in directed graph Laplacians and M-matrices.
//
// For a graph with weights W, where W[u,v] is the weight of the edge u → v, the Laplacian is
// L = D_out − Wᵀ. Its columns sum to zero, and self-loops cancel in it. [New] prepares a [Solver]
// once, which then solves L x = b and Lᵀ x = b many times, from many goroutines. A singular
// system yields its least-norm solution L⁺b.
//
// A call returns a right answer or an error. Errors that the input caused wrap [csr.ErrInput];
// the others are a [*ConvergenceError], a [*MemoryError], or the context's.
package solve
