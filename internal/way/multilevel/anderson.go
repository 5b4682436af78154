package multilevel

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/wide"
)

// Anderson's acceleration takes, of the results of the last few cycles, the combination whose changes
// cancel best. It works on log x, so that entries stay positive and each counts alike. Only differences
// of logarithms are kept, which float32 holds however small they get.

// depth is the number of earlier cycles that are combined with the latest.
const depth = 3

// anderson is the history of a level's iterate. Index 0 is the latest cycle.
type anderson struct {
	before []float64                     // the iterate before the cycle
	change [depth + 1][]float32          // of log x, by each cycle
	step   [depth + 1][]float32          // of log x, by the combination after it
	sums   [depth + 1]float64            // of each change
	gram   [depth + 1][depth + 1]float64 // of the changes less their means, since a common factor is no change
	known  int                           // the cycles in the history
}

// restart forgets the history, and notes x as the iterate before the next cycle.
func (a *anderson) restart(x []float64) {
	a.known, a.before = 0, mem.Reuse(a.before, len(x))
	for i := range a.change {
		a.change[i], a.step[i] = mem.Reuse(a.change[i], len(x)), mem.Reuse(a.step[i], len(x))
	}
	copy(a.before, x)
}

// logRatio returns log(x/y), closely where that is small.
func logRatio(x, y float64) float64 {
	if u := (x - y) / (x + y); u*u < 0.1 {
		return u * (2 + 2.0/3*u*u)
	}
	return math.Ln2 * (wide.Binary{M: x}.Log2() - wide.Binary{M: y}.Log2())
}

// record adds the cycle that has led to x. It returns its move: the greatest less the least change of log x.
func (a *anderson) record(x []float64) (move float64) {
	change, step := a.change[depth], a.step[depth]
	for i := depth; i > 0; i-- {
		a.change[i], a.step[i], a.sums[i] = a.change[i-1], a.step[i-1], a.sums[i-1]
		copy(a.gram[i][1:], a.gram[i-1][:])
	}
	a.change[0], a.step[0], a.known = change, step, min(a.known+1, depth+1)

	n := len(x)
	before, f0, f1, f2, f3 := a.before[:n], change[:n], a.change[1][:n], a.change[2][:n], a.change[3][:n]
	least, most := math.Inf(1), math.Inf(-1)
	var sum, d0, d1, d2, d3 float64
	for v, now := range x {
		f0[v] = float32(logRatio(now, before[v]))
		f := float64(f0[v])
		if f < least {
			least = f
		}
		if f > most {
			most = f
		}
		sum, d0, d1, d2, d3 = sum+f, d0+f*f, d1+f*float64(f1[v]), d2+f*float64(f2[v]), d3+f*float64(f3[v])
	}
	a.sums[0] = sum
	for i, dot := range [...]float64{d0, d1, d2, d3} {
		a.gram[0][i] = dot - sum*a.sums[i]/float64(n)
		a.gram[i][0] = a.gram[0][i]
	}
	return most - least
}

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
		if !(m[k][k] > 1e-7*(g[k][k]+g[k+1][k+1])) {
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

// largestStep bounds what a combination does to log x.
const largestStep = 5

// combine moves x, the result of the latest cycle, to the best combination.
func (a *anderson) combine(x []float64) {
	gamma, n := a.weights(), len(x)
	g0, g1, g2 := float32(gamma[0]), float32(gamma[1]), float32(gamma[2])
	f0, f1, f2 := a.change[0][:n], a.change[1][:n], a.change[2][:n]
	s0, s1, s2, s3, before := a.step[0][:n], a.step[1][:n], a.step[2][:n], a.step[3][:n], a.before[:n]
	for v, now := range x {
		// The results of two cycles differ by the step after the earlier, and the change of the later.
		s := -float64(g0*(f0[v]+s1[v]) + g1*(f1[v]+s2[v]) + g2*(f2[v]+s3[v]))
		if s*s < 0.25 {
			now += now * s * (1 + s*(0.5+s/6))
		} else {
			s = max(-largestStep, min(s, largestStep))
			now *= math.Exp(s)
		}
		s0[v], x[v], before[v] = float32(s), now, now
	}
}
