package multilevel

import (
	"math"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Anderson's acceleration takes, of the results of the last few cycles, the combination whose changes
// cancel best. It works on log x, so that entries stay positive and each counts alike. Only differences
// of logarithms are kept, which float32 holds however small they get.

const (
	// depth is the number of earlier cycles that are combined with the latest.
	depth = 3
	// The vectors are taken in pieces of this length, which stay in cache.
	piece = 1024
	// A combination spreads log x by no more than the larger of safeStep, and this many moves.
	safeStep, stepPerMove = 7, 3
)

var blas gonum.Implementation

// anderson is the history of a level's iterate. Index 0 is the latest cycle.
type anderson struct {
	change         [depth + 1][]float32          // of log x, by each cycle
	step           [depth + 1][]float32          // of log x, by the combination after it
	sums           [depth + 1]float64            // of each change
	gram           [depth + 1][depth + 1]float64 // of the changes less their means, since a common factor is no change
	moves, reaches [depth + 1]float64            // about the spread of each change, and of each step
	pieces         [][depth + 2]float32          // each piece's part in the latest products, and then in the sum
	known          int                           // the cycles in the history
}

func (a *anderson) release() {
	for i := range a.change {
		mem.Release(a.change[i])
		mem.Release(a.step[i])
	}
}

// logarithm returns that of a, to three digits.
func logarithm(a wide.Binary) float32 {
	a = wide.Split(a.M*math.Sqrt2, a.E)
	u := (a.M - math.Sqrt2) / (a.M + math.Sqrt2)
	return float32(math.Ln2*float64(a.E) + u*(2+u*u*(2.0/3+0.4*u*u)))
}

// logSingle is the same for a normal float32, and three times as fast.
func logSingle(y float32) float32 {
	const rootHalf = 0x3f3504f3
	bits := math.Float32bits(y) - rootHalf
	m := math.Float32frombits(bits&(1<<23-1) + rootHalf)
	u := (m - 1) / (m + 1)
	return math.Ln2*float32(int32(bits)>>23) + u*(2+u*u*0.675)
}

// exponential is its inverse.
func exponential(t float64) wide.Binary {
	e := math.Floor(t*math.Log2E + 0.5)
	t -= e * math.Ln2
	even := 2 + t*t/6
	return wide.Binary{M: (even + t) / (even - t), E: int(e)}
}

// record adds a cycle's change. Near the balance, y − 1 stands for log y.
func (a *anderson) record(c work.Call, l *level, move float64) {
	n := len(l.change)
	change, step := mem.Reuse(a.change[depth], n), mem.Reuse(a.step[depth], n)
	for i := depth; i > 0; i-- {
		a.change[i], a.step[i], a.sums[i] = a.change[i-1], a.step[i-1], a.sums[i-1]
		a.moves[i], a.reaches[i] = a.moves[i-1], a.reaches[i-1]
		copy(a.gram[i][1:], a.gram[i-1][:])
	}
	a.change[0], a.step[0], a.moves[0], a.known = change, step, move, min(a.known+1, depth+1)
	a.pieces = mem.Reuse(a.pieces, (n+piece-1)/piece)
	eachPiece(c, n, func(lo, hi int) {
		latest, own := change[lo:hi], &a.pieces[lo/piece]
		if copy(latest, l.change[lo:]); !l.near {
			for v, y := range latest {
				latest[v] = logSingle(y)
			}
			for v := 0; l.applied && v < len(latest); v++ {
				latest[v] += l.coarse.change[l.group[lo+v]]
			}
		}
		own[depth+1] = blas.Sdot(len(latest), latest, 1, ones[:], 1)
		for i := range a.known {
			own[i] = blas.Sdot(len(latest), latest, 1, a.change[i][lo:], 1)
		}
	})
	var sum float64
	var dots [depth + 1]float64
	for _, own := range a.pieces {
		sum += float64(own[depth+1])
		for i := range a.known {
			dots[i] += float64(own[i])
		}
	}
	a.sums[0] = sum
	for i, dot := range dots {
		a.gram[0][i] = dot - sum*a.sums[i]/float64(n)
		a.gram[i][0] = a.gram[0][i]
	}
}

func eachPiece(c work.Call, n int, loop func(lo, hi int)) {
	c.Ranges(n, func(lo, end int) {
		for ; lo < end; lo += piece {
			loop(lo, min(end, lo+piece))
		}
	})
}

var ones = func() (all [piece]float32) {
	for i := range all {
		all[i] = 1
	}
	return all
}()

// weights returns the γ that make change 0 − Σ γ[i]·(change i − change i+1) least. A difference that
// nearly repeats later ones ends the list.
func (a *anderson) weights() (gamma [depth]float64) {
	var m [depth][depth + 1]float64
	size, g := a.known-1, &a.gram
	for i := range size {
		for j := range size {
			m[i][j] = g[i][j] - g[i][j+1] - g[i+1][j] + g[i+1][j+1]
		}
		m[i][depth] = g[i][0] - g[i+1][0]
	}
	for k := range size {
		if !(m[k][k] > 1e-6*(g[k][k]+g[k+1][k+1])) {
			size = k
			break
		}
		for i := k + 1; i < size; i++ {
			for j := depth; j >= k; j-- {
				m[i][j] -= m[i][k] / m[k][k] * m[k][j]
			}
		}
	}
	for i := size - 1; i >= 0; i-- {
		for j := i + 1; j < size; j++ {
			m[i][depth] -= m[i][j] * gamma[j]
		}
		gamma[i] = m[i][depth] / m[i][i]
	}
	return gamma
}

// limitedWeights shrinks the weights, if they may take log x much further than a cycle's move.
func (a *anderson) limitedWeights() [depth]float64 {
	gamma, reach := a.weights(), 0.0
	for i, g := range gamma {
		reach += math.Abs(g) * (a.moves[i] + a.reaches[i+1])
	}
	if most := max(safeStep, stepPerMove*a.moves[0]); reach > most {
		for i := range gamma {
			gamma[i] *= most / reach
		}
	}
	a.reaches[0] = min(reach, stepPerMove*a.moves[0])
	return gamma
}

// combine applies the latest change to the iterate, and the step from there to the best combination.
func (a *anderson) combine(c work.Call, l *level) {
	gamma := a.limitedWeights()
	eachPiece(c, l.n, func(lo, hi int) {
		step, own, change := a.step[0][lo:hi], l.x[lo:hi], l.change[lo:hi]
		clear(step)
		for i, g := range gamma[:a.known-1] {
			// The results of two cycles differ by the step after the earlier, and the change of the later.
			blas.Saxpy(len(step), float32(-g), a.change[i][lo:], 1, step, 1)
			blas.Saxpy(len(step), float32(-g), a.step[i+1][lo:], 1, step, 1)
		}
		done := 0
		if l.near {
			done = wavefront.Grow(own, change, step)
		}
		for v := done; v < len(step); v++ {
			further := exponential(float64(step[v]))
			own[v] = wide.Split(own[v].M*(float64(change[v])+float64(vec.Bit(l.near)))*further.M, own[v].E+further.E)
		}
	})
}
