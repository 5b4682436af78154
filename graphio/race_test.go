//go:build race

package graphio

// The race detector makes sync.Pool drop items, so regexp allocates its state again at random.
const poolsWork = false
