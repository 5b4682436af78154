package family

import (
	"math"
	"math/rand/v2"
)

// side returns the side of the grid of that dimension whose size is nearest to n.
func side(n, dim int) int { return int(math.Round(math.Pow(float64(n), 1/float64(dim)))) }

func square(n int) int { k := side(n, 2); return k * k }

func cube(n int) int { k := side(n, 3); return k * k * k }

// neighbours visits both directions of each edge of a grid.
func neighbours(n, dim int, visit func(u, v int)) {
	k := side(n, dim)
	for u := range n {
		for stride := 1; stride < n; stride *= k {
			if u/stride%k < k-1 {
				visit(u, u+stride)
				visit(u+stride, u)
			}
		}
	}
}

// poisson is the undirected grid with unit weights.
func poisson(dim int) func(int, *rand.Rand, edgeFunc) {
	return func(n int, _ *rand.Rand, edge edgeFunc) {
		neighbours(n, dim, func(u, v int) { edge(u, v, 1) })
	}
}

// rough is a grid with an independent weight, over two decades, on each direction of each edge.
func rough(n int, r *rand.Rand, edge edgeFunc) {
	neighbours(n, 2, func(u, v int) { edge(u, v, decades(r, -1, 1)) })
}

// vortex is upwind transport by a 4×4 array of vortices, with diffusion at 1e-4 of the peak flux.
// Fluxes are differences of a stream function at the cell corners, so each cell is balanced.
func vortex(n int, _ *rand.Rand, edge edgeFunc) {
	k := side(n, 2)
	wave := make([]float64, k+1)
	for i := 1; i < k; i++ {
		wave[i] = math.Sin(4 * math.Pi * float64(i) / float64(k))
	}
	// The conversion forbids a fused multiply-add, which would round the two uses of a corner differently.
	psi := func(i, j int) float64 { return float64(wave[i] * wave[j]) }
	faces := func(visit func(u, v int, flux float64)) {
		for u := range n {
			i, j := u/k, u%k
			if i < k-1 {
				visit(u, u+k, psi(i+1, j+1)-psi(i+1, j))
			}
			if j < k-1 {
				visit(u, u+1, psi(i, j+1)-psi(i+1, j+1))
			}
		}
	}
	peak := 0.0
	faces(func(_, _ int, flux float64) { peak = max(peak, math.Abs(flux)) })
	diffusion := float64(1e-4 * peak)
	faces(func(u, v int, flux float64) {
		edge(u, v, max(flux, 0)+diffusion)
		edge(v, u, max(-flux, 0)+diffusion)
	})
}

// torus makes each row and each column of a grid a directed cycle with a weight of its own.
func torus(n int, r *rand.Rand, edge edgeFunc) {
	k := side(n, 2)
	weight := make([]float64, 2*k)
	for i := range weight {
		weight[i] = uniform(r, 0.5, 2)
	}
	for u := range n {
		i, j := u/k, u%k
		edge(u, i*k+(j+k-1)%k, weight[i])
		edge(u, (i+k-1)%k*k+j, weight[k+j])
	}
}

// eddies puts a directed 4-cycle on each face of a grid, of random sense and with a weight drawn over six decades.
func eddies(dim int) func(int, *rand.Rand, edgeFunc) {
	return func(n int, r *rand.Rand, edge edgeFunc) {
		k := side(n, dim)
		for u := range n {
			for s := 1; s < n; s *= k {
				for t := 1; t < s; t *= k {
					if u/s%k == k-1 || u/t%k == k-1 {
						continue
					}
					a, b := u+s, u+t
					if r.IntN(2) == 0 {
						a, b = b, a
					}
					weight := decades(r, -3, 3)
					edge(u, a, weight)
					edge(a, u+s+t, weight)
					edge(u+s+t, b, weight)
					edge(b, u, weight)
				}
			}
		}
	}
}

// tandem is the rate matrix of two finite queues in series.
func tandem(n int, _ *rand.Rand, edge edgeFunc) {
	const arrival, transfer, departure = 10, 11, 10
	k := side(n, 2)
	for u := range n {
		first, second := u/k, u%k
		if first < k-1 {
			edge(u, u+k, arrival)
		}
		if first > 0 && second < k-1 {
			edge(u, u-k+1, transfer)
		}
		if second > 0 {
			edge(u, u-1, departure)
		}
	}
}
