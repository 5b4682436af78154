package sparsify_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/kernel/race/racetest"
	"github.com/dilap/dilap/sparsify"
)

// biclique has in-arcs numbered from 0, and out-arcs numbered after them.
type biclique struct {
	in, out []sparsify.Arc
}

// newBiclique draws weights over the given number of decades. The two sides have different totals.
func newBiclique(p, q int, decades float64, seed uint64) biclique {
	random, arcs := rand.New(rand.NewPCG(seed, 0)), make([]sparsify.Arc, p+q)
	for i := range arcs {
		arcs[i] = sparsify.Arc{Vertex: int32(i), Weight: math.Pow(10, -decades*random.Float64())}
	}
	return biclique{arcs[:p], arcs[p:]}
}

func (b biclique) sample(s *sparsify.Sampler) []sparsify.Link {
	return s.SampleBiclique(nil, slices.Clone(b.in), slices.Clone(b.out))
}

func (b biclique) totals() (in, out float64) {
	for _, a := range b.in {
		in += a.Weight
	}
	for _, a := range b.out {
		out += a.Weight
	}
	return in, out
}

// check tests the sums and the connectivity of a sample.
func (b biclique) check(t *testing.T, links []sparsify.Link) {
	t.Helper()
	p, n := int32(len(b.in)), len(b.in)+len(b.out)
	sums, neighbours := make([]float64, n), make([][]int32, n)
	for _, l := range links {
		if !(l.Weight > 0 && l.From < p && l.To >= p) {
			t.Fatalf("bad link %+v", l)
		}
		sums[l.From] += l.Weight
		sums[l.To] += l.Weight
		neighbours[l.From], neighbours[l.To] = append(neighbours[l.From], l.To), append(neighbours[l.To], l.From)
	}
	in, out := b.totals()
	for _, a := range slices.Concat(b.in, b.out) {
		if a.Vertex >= p {
			a.Weight *= in / out
		}
		if !(math.Abs(sums[a.Vertex]-a.Weight) <= 1e-14*float64(n)*a.Weight) {
			t.Fatalf("arc %d has the sum %v, want %v", a.Vertex, sums[a.Vertex], a.Weight)
		}
	}
	seen, queue := map[int32]bool{0: true}, []int32{0}
	for i := 0; i < len(queue); i++ {
		for _, v := range neighbours[queue[i]] {
			if !seen[v] {
				seen[v], queue = true, append(queue, v)
			}
		}
	}
	if len(queue) != n {
		t.Fatalf("the sample connects %d arcs of %d", len(queue), n)
	}
}

func bicliqueSamplers() map[string]*sparsify.Sampler {
	return map[string]*sparsify.Sampler{"default": {}, "thrifty": {Thrifty: true}, "exact 36": {Exact: 36}}
}

func TestBicliqueKeepsSumsAndConnects(t *testing.T) {
	sizes := []int{1, 2, 3, 4, 5, 9, 63, 64, 65, 300}
	for name, s := range bicliqueSamplers() {
		for _, decades := range []float64{0, 0.3, 3, 30} {
			t.Run(fmt.Sprint(name, "/", decades), func(t *testing.T) {
				for _, p := range sizes {
					for _, q := range sizes {
						for seed := range uint64(5) {
							b := newBiclique(p, q, decades, seed)
							s.Seed(seed, 1)
							links := b.sample(s)
							if b.check(t, links); len(links) > 2*(p+q)+max(s.Exact, 9) {
								t.Fatalf("%d×%d: %d links", p, q, len(links))
							}
						}
					}
				}
			})
		}
	}
}

func TestBicliqueOfAHub(t *testing.T) {
	for _, s := range bicliqueSamplers() {
		for _, b := range []biclique{newBiclique(20_000, 20_000, 0, 1), newBiclique(3, 20_000, 6, 1)} {
			b.check(t, b.sample(s))
		}
	}
}

func TestBicliqueIsUnbiased(t *testing.T) {
	racetest.Sequential(t)
	const draws = 6000
	for name, s := range bicliqueSamplers() {
		for _, b := range []biclique{
			newBiclique(4, 4, 0, 1), newBiclique(2, 9, 1, 2), newBiclique(8, 7, 1.5, 3), newBiclique(70, 4, 1, 4), newBiclique(5, 66, 0, 5),
		} {
			p, q := len(b.in), len(b.out)
			sums, squares, one := make([]float64, p*q), make([]float64, p*q), make([]float64, p*q)
			for draw := range uint64(draws) {
				s.Seed(1, draw)
				clear(one)
				for _, l := range b.sample(s) {
					one[int(l.From)*q+int(l.To)-p] += l.Weight
				}
				for i, w := range one {
					sums[i], squares[i] = sums[i]+w, squares[i]+w*w
				}
			}
			_, out := b.totals()
			for i, sum := range sums {
				mean, want := sum/draws, b.in[i/q].Weight*b.out[i%q].Weight/out
				deviation := math.Sqrt(max(squares[i]/draws-mean*mean, 0) / draws)
				if !(math.Abs(mean-want) <= 5*deviation+1e-12) {
					t.Errorf("%s, %d×%d: entry (%d, %d) has the mean %g ± %.2g, want %g", name, p, q, i/q, i%q, mean, deviation, want)
				}
			}
		}
	}
}

func TestBicliqueOptions(t *testing.T) {
	b := newBiclique(40, 50, 1, 1)
	count := func(s sparsify.Sampler) int { return len(b.sample(&s)) }
	if thrifty, plain, exact := count(sparsify.Sampler{Thrifty: true}), count(sparsify.Sampler{}), count(sparsify.Sampler{Exact: 2000}); thrifty >= plain || exact != 2000 {
		t.Errorf("%d links when thrifty, %d by default and %d when exact", thrifty, plain, exact)
	}

	var s sparsify.Sampler
	at := func(stream uint64) []sparsify.Link {
		s.Seed(1, stream)
		return b.sample(&s)
	}
	if !slices.Equal(at(1), at(1)) || slices.Equal(at(1), at(2)) {
		t.Error("the sample does not follow the seed")
	}

	kept := []sparsify.Link{{From: 1, To: 2, Weight: 3}}
	if got := s.SampleBiclique(s.SampleBiclique(kept, nil, b.out), b.in, nil); !slices.Equal(got, kept) {
		t.Errorf("an empty side gave %v", got)
	}
}

func ExampleSampler_SampleBiclique() {
	// A vertex with 100 unit edges in and 100 out stands for 10,000 edges.
	var in, out []sparsify.Arc
	for v := range int32(100) {
		in, out = append(in, sparsify.Arc{Vertex: v, Weight: 1}), append(out, sparsify.Arc{Vertex: 100 + v, Weight: 1})
	}
	var s sparsify.Sampler
	links, fromFirst := s.SampleBiclique(nil, in, out), 0.0
	for _, l := range links {
		if l.From == 0 {
			fromFirst += l.Weight
		}
	}
	fmt.Printf("under 400 links: %v; vertex 0 sends %.6g\n", len(links) < 400, fromFirst)
	// Output: under 400 links: true; vertex 0 sends 1
}
