// Package exact factors a graph Laplacian by elimination in which nothing is dropped and nothing
// cancels.
//
// Eliminating a vertex k replaces each path i → k → j by an edge of weight w[i,k]·w[k,j]/p[k].
// The pivot p[k] is the sum of the weights that still leave k, its leak to the ground included, as
// in the algorithm of Grassmann, Taksar and Heyman. So every operation adds, multiplies or divides
// positive numbers, and no pivoting is needed.
//
// The work is multifrontal (Duff and Reid). Vertices with the same later neighbours, their border,
// are eliminated together in a dense front. What that adds among the border is the front's update,
// which is added into its parent: the front that holds the first vertex of the border.
//
// The steps are separate: [Analyze] needs only the pattern, [Analysis.Factor] the weights, and
// [Factors] solves. An order that leaves a core gives the Schur complement on that core.
package exact
