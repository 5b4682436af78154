// Package sparsify samples bicliques and graphs while keeping every in-degree and out-degree,
// and measures how well one directed Laplacian approximates another.
//
// Most programs reach it only through package solve.
package sparsify
