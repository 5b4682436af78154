package multilevel

import (
	"math"

	"gonum.org/v1/gonum/blas/gonum"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// Anderson's acceleration takes, of the results of the last few cycles, the combination whose changes
// cancel best. It works on log x, so that entries stay positive and each counts alike. Only differences
// of logarithms are kept, which float32 holds however small they get.

const (
	// depth is the number of earlier cycles that are combined with the latest.
	depth = 3
	// The vectors are taken in pieces of this length, which stay in cache.
	piece = 1024
	// largestStep bounds what a combination does to log x.
	largestStep = 7.0
)

var blas gonum.Implementation

// anderson is the history of a level's iterate. Index 0 is the latest cycle.
type anderson struct {
	change [depth + 1][]float32          // of log x, by each cycle
	step   [depth + 1][]float32          // of log x, by the combination after it
	sums   [depth + 1]float64            // of each change
	gram   [depth + 1][depth + 1]float64 // of the changes less their means, since a common factor is no change
	known  int                           // the cycles in the history
}

// logarithm returns that of y, closely where it is small.
func logarithm(y float32) float32 {
	if u := (y - 1) / (y + 1); u*u < 0.1 {
		return u * (2 + 2.0/3*u*u)
	}
	return float32(math.Ln2 * wide.Binary{M: float64(y)}.Log2())
}

// record adds a cycle's change. Near the balance, y − 1 stands for log y.
func (a *anderson) record(s *smoother) {
	n := len(s.change)
	change, step := mem.Reuse(a.change[depth], n), mem.Reuse(a.step[depth], n)
	for i := depth; i > 0; i-- {
		a.change[i], a.step[i], a.sums[i] = a.change[i-1], a.step[i-1], a.sums[i-1]
		copy(a.gram[i][1:], a.gram[i-1][:])
	}
	a.change[0], a.step[0], a.known = change, step, min(a.known+1, depth+1)
	var sum float64
	var dots [depth + 1]float64
	for lo := 0; lo < n; lo += piece {
		latest := change[lo:min(n, lo+piece)]
		if copy(latest, s.change[lo:]); !s.near {
			for v, y := range latest {
				latest[v] = logarithm(y)
			}
		}
		sum += float64(blas.Sdot(len(latest), latest, 1, ones[:], 1))
		for i := range a.known {
			dots[i] += float64(blas.Sdot(len(latest), latest, 1, a.change[i][lo:], 1))
		}
	}
	a.sums[0] = sum
	for i, dot := range dots {
		a.gram[0][i] = dot - sum*a.sums[i]/float64(n)
		a.gram[i][0] = a.gram[0][i]
	}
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

// combine applies the latest change to x, and the step from there to the best combination.
func (a *anderson) combine(x []wide.Binary, s *smoother) {
	gamma := a.weights()
	for lo := 0; lo < len(x); lo += piece {
		step := a.step[0][lo:min(len(x), lo+piece)]
		clear(step)
		for i, g := range gamma[:a.known-1] {
			// The results of two cycles differ by the step after the earlier, and the change of the later.
			blas.Saxpy(len(step), float32(-g), a.change[i][lo:], 1, step, 1)
			blas.Saxpy(len(step), float32(-g), a.step[i+1][lo:], 1, step, 1)
		}
		own, change := x[lo:][:len(step)], s.change[lo:][:len(step)]
		for v, t := range step {
			y := float64(change[v])
			if s.near {
				if both := y + float64(t); both*both < 0.25 {
					own[v].M += own[v].M * both
					continue
				}
				y++
			}
			step[v] = max(-float32(largestStep), min(t, float32(largestStep)))
			own[v] = wide.Split(own[v].M*y*exponential(float64(step[v])), own[v].E)
		}
	}
}

// exponential returns that of t, to three digits where it is small.
func exponential(t float64) float64 {
	t /= 4
	root := (2 + t) / (2 - t)
	root *= root
	return root * root
}
