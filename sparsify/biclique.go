package sparsify

import (
	"math"

	"github.com/dilap/dilap/internal/base/rng"
)

// Arc is an edge between a vertex that is being eliminated and the given one.
type Arc struct {
	Vertex int32
	Weight float64
}

// Link is a sampled edge From → To.
type Link struct {
	From, To int32
	Weight   float64
}

// Sampler replaces bicliques by few edges. The zero value is ready; one goroutine uses it at a time.
type Sampler struct {
	// Exact is the size up to which a biclique, or what remains of one, is written out in full.
	// Larger is more accurate and denser. Values under 9 mean 9.
	Exact int
	// Thrifty gives up some accuracy to keep the sample close to a tree.
	Thrifty bool

	random rng.Stream
	trees  [2]arcTree
}

// Seed restarts the random numbers at the given stream of a seed.
func (s *Sampler) Seed(seed, stream uint64) { s.random = rng.New(seed, stream) }

const (
	// Above minExact entries one side has four arcs, which the splitting rule relies on.
	minExact  = 9
	heavyArcs = 12
	// Sides up to scanLimit arcs are scanned; longer ones go into a tree.
	scanLimit = 64
)

// SampleBiclique appends to dst a sample of the edges that eliminating a vertex creates: with
// in-weights x and out-weights y, the biclique x yᵀ/Σy. Weights must be positive and finite.
//
// Every row sum and column sum is kept, the mean is the biclique, and the links connect all the
// arcs, so an Eulerian graph stays Eulerian and connected. Self-loops are among the links.
// It takes O(d log d) time for d arcs, and overwrites in and out.
func (s *Sampler) SampleBiclique(dst []Link, in, out []Arc) []Link {
	if exact := max(s.Exact, minExact); len(in) > 1 && len(out) > 1 && !fits(in, out, exact) {
		total := sumArcs(in)
		scale := total / sumArcs(out)
		for i := range out {
			out[i].Weight *= scale
		}
		if max(len(in), len(out)) > scanLimit {
			dst, in, out = s.peelTrees(dst, in, out, exact)
		} else {
			dst, in, out = s.peel(dst, in, out, exact)
		}
	}
	total := sumArcs(out)
	for _, y := range out {
		share := y.Weight / total
		for _, x := range in {
			dst = append(dst, Link{x.Vertex, y.Vertex, x.Weight * share})
		}
	}
	return dst
}

func fits(in, out []Arc, exact int) bool { return int64(len(in))*int64(len(out)) <= int64(exact) }

func sumArcs(arcs []Arc) float64 {
	sum := 0.0
	for _, a := range arcs {
		sum += a.Weight
	}
	return sum
}

// lightFactor says how many times the weight that is asked of it a partner must have, when the
// given number of arcs is left. Splitting adds edges, and only the heaviest arcs repay much of it.
func (s *Sampler) lightFactor(arcs int) float64 {
	if s.Thrifty || arcs > heavyArcs {
		return 1.0625
	}
	return 2
}

// opposite returns the point half a turn from u on the unit circle.
func opposite(u float64) float64 { return u + 0.5 - math.Floor(u+0.5) }

// peel pairs the lightest arc with a partner from the other side, drawn in proportion to weight,
// until the rest fits. A partner must never be used up, or the sample could fall apart: so each
// draw has a twin half a turn away, and if either meets a light partner, each takes half.
func (s *Sampler) peel(dst []Link, in, out []Arc, exact int) (links []Link, restIn, restOut []Arc) {
	sides := [2][]Arc{in, out}
	var least [2]uint64
	var total [2]float64
	least[0], total[0] = survey(in)
	least[1], total[1] = survey(out)
	for p, q := len(in), len(out); p*q > exact && p > 1 && q > 1; p, q = len(sides[0]), len(sides[1]) {
		side := bit(least[1] < least[0])
		own, other := sides[side], sides[side^1]
		i := least[side] % scanLimit
		a := own[i]
		own[i] = own[len(own)-1]
		sides[side] = own[:len(own)-1]
		least[side], total[side] = survey(own[:len(own)-1])

		u := s.random.Float64()
		t, twin := u*total[side^1], opposite(u)*total[side^1]
		j, k, sum := 0, 0, 0.0
		for _, b := range other[:len(other)-1] {
			sum += b.Weight
			j += bit(sum <= t)
			k += bit(sum <= twin)
		}
		var ends [2]int32
		ends[side] = a.Vertex
		if w := s.lightFactor(p+q) * a.Weight; bit(other[j].Weight < w)|bit(other[k].Weight < w) != 0 {
			total[side^1] -= a.Weight / 2
			a.Weight /= 2
			other[k].Weight -= a.Weight
			least[side^1] = min(least[side^1], rank(other[k].Weight, k))
			ends[side^1] = other[k].Vertex
			dst = append(dst, Link{ends[0], ends[1], a.Weight})
		}
		total[side^1] -= a.Weight
		other[j].Weight -= a.Weight
		least[side^1] = min(least[side^1], rank(other[j].Weight, j))
		ends[side^1] = other[j].Vertex
		dst = append(dst, Link{ends[0], ends[1], a.Weight})
	}
	return dst, sides[0], sides[1]
}

// rank orders arcs by weight and carries the position in its low bits, so that an integer
// minimum, which needs no branch, finds the lightest.
func rank(weight float64, position int) uint64 {
	return math.Float64bits(weight)&^(scanLimit-1) | uint64(position)
}

func survey(arcs []Arc) (least uint64, total float64) {
	least = math.MaxUint64
	for i, a := range arcs {
		least = min(least, rank(a.Weight, i))
		total += a.Weight
	}
	return least, total
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
