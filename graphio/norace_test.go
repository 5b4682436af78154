//go:build !race

package graphio

const poolsWork = true
