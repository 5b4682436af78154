package family

import (
	"math"
	"math/rand/v2"

	"github.com/dilap/dilap/csr"
)

// Landscape returns an irreversible walk on a box, and the base-2 logarithms of its null vector up to
// a constant: they are minus the height, which takes a point's coordinates and may span any range.
//
// Each face of the box carries a one-way ring, with the flow of its highest corner. A box of one
// dimension has a ring on each three consecutive points. While neighbours' heights differ by under
// 20, every weight is exact, and so is the null vector.
func Landscape(sides []int, height func(point []int) int) (w *csr.Matrix, log2 []float64) {
	n, strides := 1, make([]int, len(sides))
	for axis := len(sides) - 1; axis >= 0; axis-- {
		strides[axis], n = n, n*sides[axis]
	}
	log2, point := make([]float64, n), make([]int, len(sides))
	for v := range log2 {
		for axis, stride := range strides {
			point[axis] = v / stride % sides[axis]
		}
		log2[v] = -float64(height(point))
	}
	var edges []csr.Edge
	ring := func(corners ...int) {
		flow := math.Inf(1)
		for _, v := range corners {
			flow = min(flow, log2[v])
		}
		for k, v := range corners {
			edges = append(edges, csr.Edge{From: v, To: corners[(k+1)%len(corners)], Weight: math.Ldexp(1, int(flow-log2[v]))})
		}
	}
	for v := range n {
		if len(sides) == 1 && v+2 < n {
			ring(v, v+1, v+2)
		}
		for a, down := range strides {
			for b, across := range strides[:a] {
				if v/down%sides[a] < sides[a]-1 && v/across%sides[b] < sides[b]-1 {
					ring(v, v+down, v+down+across, v+across)
				}
			}
		}
	}
	return must(csr.FromEdges(n, edges)), log2
}

// Slope is the height that rises by the given amount with each step along any axis.
func Slope(rise float64) func(point []int) int {
	return func(point []int) int {
		sum := 0
		for _, x := range point {
			sum += x
		}
		return int(rise * float64(sum))
	}
}

// Wells is the height with a well at each end of the first axis, whose length is given, and a ridge between.
func Wells(length int, rise float64) func(point []int) int {
	return func(point []int) int {
		return int(rise*float64(min(point[0], length-1-point[0]))) + Slope(0.1)(point[1:])
	}
}

// Hills is a height with wells of unequal depths all over the box: a sum of waves along each axis, of
// about the given length, whose slope is at most the rise.
func Hills(length, rise float64, seed uint64) func(point []int) int {
	random := rand.New(rand.NewPCG(seed, 0))
	var waves [4][2]struct{ number, phase float64 }
	for axis := range waves {
		for k := range waves[axis] {
			waves[axis][k].number, waves[axis][k].phase = 2*math.Pi/length*(0.5+random.Float64()), 2*math.Pi*random.Float64()
		}
	}
	return func(point []int) int {
		sum := 0.0
		for axis, x := range point {
			for _, w := range waves[axis%len(waves)] {
				sum += math.Cos(w.number*float64(x)+w.phase) / w.number / 2
			}
		}
		return int(math.Floor(rise * sum))
	}
}

// LogShares turns base-2 logarithms into the natural ones of shares that sum to 1.
func LogShares(log2 []float64) []float64 {
	top, sum, logs := math.Inf(-1), 0.0, make([]float64, len(log2))
	for _, l := range log2 {
		top = max(top, l)
	}
	for _, l := range log2 {
		sum += math.Exp2(l - top)
	}
	for v, l := range log2 {
		logs[v] = (l-top)*math.Ln2 - math.Log(sum)
	}
	return logs
}
