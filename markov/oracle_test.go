package markov_test

import (
	"math/big"
	"slices"

	"github.com/dilap/dilap/csr"
)

// The oracle knows nothing of classes. Its walk dies at a rate so far below float64's range that
// every matrix has an inverse, and what should be 0 or +Inf rounds to just that.
const precision = 2600

var death = new(big.Float).SetMantExp(number(1), -2200)

func number(x float64) *big.Float        { return new(big.Float).SetPrec(precision).SetFloat64(x) }
func plus(a, b *big.Float) *big.Float    { return number(0).Add(a, b) }
func minus(a, b *big.Float) *big.Float   { return number(0).Sub(a, b) }
func product(a, b *big.Float) *big.Float { return number(0).Mul(a, b) }
func ratio(a, b *big.Float) *big.Float   { return number(0).Quo(a, b) }

func rounded(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

type exact [][]*big.Float

func exactOf(n int, entry func(u, v int) *big.Float) exact {
	a := make(exact, n)
	for u := range a {
		for v := range n {
			a[u] = append(a[u], entry(u, v))
		}
	}
	return a
}

func exactSum(n int, term func(v int) *big.Float) *big.Float {
	s := number(0)
	for v := range n {
		s.Add(s, term(v))
	}
	return s
}

// ratesOf returns the rates of a walk, which in discrete time are its transition probabilities.
func ratesOf(w *csr.Matrix, continuous bool) exact {
	n := size(w)
	return exactOf(n, func(u, v int) *big.Float {
		switch {
		case continuous && u == v || w.At(u, v) == 0:
			return number(0)
		case continuous:
			return number(w.At(u, v))
		}
		return ratio(number(w.At(u, v)), exactSum(n, func(v int) *big.Float { return number(w.At(u, v)) }))
	})
}

// green returns the expected time at v from u before the walk stops, by Gauss–Jordan elimination.
func (rate exact) green(stop ...int) exact {
	n := len(rate)
	a := exactOf(n, func(u, v int) *big.Float {
		switch {
		case u == v:
			return plus(death, minus(exactSum(n, func(v int) *big.Float { return rate[u][v] }), rate[u][u]))
		case slices.Contains(stop, u):
			return number(0)
		}
		return minus(number(0), rate[u][v])
	})
	g := exactOf(n, func(u, v int) *big.Float {
		if u == v && !slices.Contains(stop, u) {
			return number(1)
		}
		return number(0)
	})
	for k := range n {
		pivot := ratio(number(1), a[k][k])
		for v := range n {
			a[k][v], g[k][v] = product(a[k][v], pivot), product(g[k][v], pivot)
		}
		for u := range n {
			if factor := a[u][k]; u != k {
				for v := range n {
					a[u][v], g[u][v] = minus(a[u][v], product(factor, a[k][v])), minus(g[u][v], product(factor, g[k][v]))
				}
			}
		}
	}
	return g
}

// expect returns g times a reward.
func (g exact) expect(reward []float64) []float64 {
	return tabulate(len(g), func(u int) float64 {
		return rounded(exactSum(len(g), func(v int) *big.Float { return product(g[u][v], number(reward[v])) }))
	})
}

// occupy returns a start times g, times a factor.
func (g exact) occupy(start []float64, factor *big.Float) []float64 {
	return tabulate(len(g), func(v int) float64 {
		return rounded(product(factor, exactSum(len(g), func(u int) *big.Float { return product(number(start[u]), g[u][v]) })))
	})
}

// hit returns the probability of the target before the barred set.
func (rate exact) hit(target, barred []int) []float64 {
	n, g := len(rate), rate.green(slices.Concat(target, barred)...)
	return tabulate(n, func(u int) float64 {
		if slices.Contains(target, u) {
			return 1
		}
		return rounded(exactSum(n, func(v int) *big.Float {
			return product(g[u][v], exactSum(len(target), func(i int) *big.Float { return rate[v][target[i]] }))
		}))
	})
}

// pageRank solves the defining equation, with 1 − damping raised by the rate of death.
func pageRank(w *csr.Matrix, damping float64, p, dangling []float64) []float64 {
	n, follow, alpha := size(w), ratesOf(w, false), number(damping)
	share := func(x []float64, v int) *big.Float {
		return ratio(number(x[v]), exactSum(n, func(v int) *big.Float { return number(x[v]) }))
	}
	return exactOf(n, func(u, v int) *big.Float {
		if degree(w, u) == 0 {
			follow[u][v] = share(dangling, v)
		}
		return plus(product(alpha, follow[u][v]), product(minus(number(1), alpha), share(p, v)))
	}).green().occupy(p, death)
}
