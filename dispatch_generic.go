//go:build !amd64 || noasm || purego || safe

package dilap

import "github.com/dilap/dilap/internal/kernel/layout"

// Without assembly, each kernel is its twin.

func nearSums(sums, x []float64, s *layout.Stream[uint16], width int) { sliceSumsGo(sums, x, s, width) }
func farSums(sums, x []float64, s *layout.Stream[int32], width int)   { sliceSumsGo(sums, x, s, width) }
func runSums(sums, x []float64, s *layout.Stream[int32], width int)   { runSumsGo(sums, x, s, width) }

func hubSum(acc *Scalars, x []float64, index []int32, value []float64, width int) {
	hubSumGo(acc, x, index, value, width)
}

func finish(dst, sums, x, diagonal, b, d []float64, width int) {
	finishGo(dst, sums, x, diagonal, b, d, width)
}

func scale(dst, d, x []float64, width int)                      { scaleGo(dst, d, x, width) }
func shift(x []float64, c *Scalars)                             { shiftGo(x, c) }
func combine(dst, x, y, z []float64, coef *pair)                { combineGo(dst, x, y, z, coef) }
func sum(acc *Scalars, x []float64)                             { sumGo(acc, x) }
func dots(acc *pair, x, y []float64)                            { dotsGo(acc, x, y) }
func update(acc *pair, dst, x, y, z []float64, a *Scalars)      { updateGo(acc, dst, x, y, z, a) }
func dot(x, y []float64) float64                                { return dotGo(x, y) }
func axpy(dst []float64, a float64, x []float64)                { axpyGo(dst, a, x) }
func gather(dst, x []float64, index []int32, width int, _ bool) { gatherGo(dst, x, index, width) }

func finishPast(dst, sums, x, diagonal []float64, width int) {
	finishGo(dst, sums, x, diagonal, nil, nil, width)
}

func fence() {}
