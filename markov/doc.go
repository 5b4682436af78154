// Package markov answers questions about the random walk on any directed graph: reducible or
// periodic, with sinks and self-loops, and with probabilities over hundreds of decades.
//
// In discrete time the walk leaves a vertex along an edge drawn in proportion to its weight.
// Self-loops count, and a vertex with no out-edge keeps the walk for ever. With
// [Options.Continuous], weights are rates and self-loops mean nothing. With [Options.Substochastic],
// what a row lacks leaves the graph.
//
// Each function answers one question, and sets up only what that needs. A [Walk] keeps its set-up
// for many, under deadlines and changing weights. It also answers for finite times
// ([Walk.Transient]), slow modes ([Walk.Timescales]) and flows ([Walk.Flux]). [Explore] builds the
// graph of a model that is written as code.
//
// Vertices count from 0. A set is a slice of vertices, in any order, and may repeat one. A
// distribution is a non-negative weight for each vertex, and is normalised for the caller.
//
// Probabilities lie in [0, 1], and those that the graph's structure makes 0 or 1 are exact.
// Errors that the input caused wrap [csr.ErrInput]. A [*solve.ConvergenceError] comes with the best
// answer that was found, if there is one; any other error comes with none.
package markov
