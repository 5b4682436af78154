package family

import (
	"math/rand/v2"

	"github.com/dilap/dilap/internal/base/mem"
)

// progression returns the n vertices first, first+step, ...
func progression(n, first, step int) []int32 {
	s := mem.Make[int32](n)
	for i := range s {
		s[i] = int32(first + i*step)
	}
	return s
}

// shuffled shuffles s in place and returns it.
func shuffled(r *rand.Rand, s []int32) []int32 {
	r.Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
	return s
}

// tour emits the directed cycle through the vertices in the order given.
func tour(order []int32, weight float64, edge edgeFunc) {
	last := order[len(order)-1]
	for _, v := range order {
		edge(int(last), int(v), weight)
		last = v
	}
}

// expander is the sum of five random Hamiltonian cycles.
func expander(n int, r *rand.Rand, edge edgeFunc) {
	order := progression(n, 0, 1)
	for range 5 {
		tour(shuffled(r, order), uniform(r, 0.5, 2), edge)
	}
}

// smallWorld is a heavy directed ring, a ring of stride 2, and two light random cycles.
func smallWorld(n int, r *rand.Rand, edge edgeFunc) {
	for u := range n {
		edge(u, (u+1)%n, 1)
		edge(u, (u+2)%n, 0.3)
	}
	order := progression(n, 0, 1)
	tour(shuffled(r, order), 1e-4, edge)
	tour(shuffled(r, order)[:n/2], 1e-3, edge)
}

const clusterSize = 200

func wholeClusters(n int) int { return n - n%min(n, clusterSize) }

// clusters is nearly decomposable: small expanders, tied by three light cycles.
func clusters(n int, r *rand.Rand, edge edgeFunc) {
	size := min(n, clusterSize)
	for first := 0; first < n; first += size {
		order := progression(size, first, 1)
		for range 4 {
			tour(shuffled(r, order), decades(r, -1, 1), edge)
		}
	}
	for member, weight := range []float64{1e-2, 1e-3, 1e-4} {
		tour(shuffled(r, progression(n/size, member, size)), weight, edge)
	}
}

// hubs is a torus with light triangles through Zipf-distributed hubs: it mixes slowly and has huge degrees.
func hubs(n int, r *rand.Rand, edge edgeFunc) {
	torus(n, r, edge)
	ranked := shuffled(r, progression(n, 0, 1))
	zipf := rand.NewZipf(r, 1.5, 1, 1<<53)
	for range n / 2 {
		a, b := r.IntN(n), r.IntN(n)
		hub := int(ranked[min(zipf.Uint64(), uint64(n-1))])
		weight := decades(r, -6, -3)
		edge(a, hub, weight)
		edge(hub, b, weight)
		edge(b, a, weight)
	}
}
