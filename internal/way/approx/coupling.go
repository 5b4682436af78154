package approx

import (
	"github.com/dilap/dilap/internal/base/rng"
)

// Portion is the weight that one vertex gives or takes.
type Portion struct {
	Vertex int32
	Weight float64
}

// Shuffle puts s in a random order.
func Shuffle[T any](s []T, random *rng.Stream) {
	for i := range s {
		j := int(random.Uint64() % uint64(i+1))
		s[i], s[j] = s[j], s[i]
	}
}

// Coupling samples the product of two lists of equal total, divided by that total. It lays each
// round a circle in a random order, turns one by a random angle and pairs what overlaps. That keeps
// the sum at every vertex and the mean, with at most one edge for each portion.
type Coupling struct{ Give, Take []Portion }

// Sample emits the edges, and empties the lists.
func (c *Coupling) Sample(random *rng.Stream, emit func(u, v int32, w float64)) {
	if n := len(c.Take); n > 0 {
		Shuffle(c.Give, random)
		Shuffle(c.Take, random)
		total := 0.0
		for _, p := range c.Take {
			total += p.Weight
		}
		at, k := random.Float64()*total, 0
		for ; k < n-1 && at >= c.Take[k].Weight; k++ {
			at -= c.Take[k].Weight
		}
		// The portion that is cut both opens and closes the list.
		c.Take = append(c.Take, c.Take[:k+1]...)
		at = min(at, c.Take[k].Weight)
		c.Take[k].Weight -= at
		c.Take[n+k].Weight = at
		Couple(c.Give, c.Take[k:], emit)
	}
	c.Give, c.Take = c.Give[:0], c.Take[:0]
}

// Couple pairs two lists of equal total in their order, and uses them up. The totals differ by
// rounding, which would swamp a light portion at the end, so what is left over goes to the
// heaviest of the other list.
func Couple(give, take []Portion, emit func(u, v int32, w float64)) {
	if len(give) == 0 || len(take) == 0 {
		return
	}
	giver, taker := heaviest(give), heaviest(take)
	i, j := 0, 0
	for i < len(give) && j < len(take) {
		w := min(give[i].Weight, take[j].Weight)
		if w > 0 {
			emit(give[i].Vertex, take[j].Vertex, w)
		}
		if give[i].Weight -= w; give[i].Weight == 0 {
			i++
		}
		if take[j].Weight -= w; take[j].Weight == 0 {
			j++
		}
	}
	for _, p := range give[i:] {
		emit(p.Vertex, taker, p.Weight)
	}
	for _, p := range take[j:] {
		emit(giver, p.Vertex, p.Weight)
	}
}

func heaviest(portions []Portion) int32 {
	best := portions[0]
	for _, p := range portions {
		if p.Weight > best.Weight {
			best = p
		}
	}
	return best.Vertex
}
