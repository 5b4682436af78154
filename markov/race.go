package markov

import (
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/solve"
)

// race is a walk that ends in one of several outcomes. Its region is the open vertices.
type race struct {
	*region
	outcome  []int32 // of each vertex: below outcomes, or open
	outcomes int
}

func (c *call) newRace(outcome []int32, outcomes int) (*race, error) {
	r, err := c.newRegion(func(v int) bool { return outcome[v] == open })
	return &race{r, outcome, outcomes}, err
}

// from returns the probability of each outcome from a distribution of starts, what occupy does, and
// the bound on the probabilities.
func (r *race) from(c *call, tolerance float64, start []float64) (mass, occupied []float64, bound float64, err error) {
	occupied, bound, err = r.occupy(c, accuracy{relative: tolerance}, r.gather(func(v int) float64 { return start[v] }))
	if err != nil {
		return nil, nil, 0, err
	}
	totals := make([]total, r.outcomes)
	for v, o := range r.outcome {
		if o != open {
			totals[o].add(start[v])
		}
	}
	r.exits(c, func(i int, o int32, weight float64) { totals[o].add(occupied[i] * weight) })
	mass = mem.Make[float64](r.outcomes)
	for o, t := range totals {
		mass[o] = t.sum
	}
	return mass, occupied, ofShare(bound + 8*roundoff), c.checkMass(normalize(mass))
}

// shares is from for the caller's start, and the first count outcomes.
func (r *race) shares(c *call, start []float64, count int) ([]float64, error) {
	start, err := c.distribution(startName, start)
	if err != nil {
		return nil, err
	}
	mass, _, bound, err := r.from(c, c.opts.tighter(2+2*c.opts.Tolerance), start)
	if err != nil {
		return nil, err
	}
	c.prove(bound)
	return mass[:count], nil
}

// table is into on the caller's vertices, within the memory limit.
func (r *race) table(c *call, wanted []int) ([][]float64, error) {
	need, limit := 8*float64(len(wanted))*float64(c.n), c.opts.MemoryLimit
	if limit > 0 && need > float64(limit) {
		return nil, &solve.MemoryError{Need: int64(min(need, 1<<62)), Limit: limit}
	}
	columns, err := r.into(c, wanted)
	for k := range columns {
		columns[k] = c.shown(columns[k])
	}
	return columns, err
}

// exits visits each edge out of the region, with the place of its tail and the outcome at its head.
func (r *race) exits(c *call, visit func(i int, outcome int32, weight float64)) {
	for i, u := range r.vertices {
		heads, weights := c.out.Row(int(u))
		for k, v := range heads {
			if o := r.outcome[v]; o != open {
				visit(i, o, weights[k])
			}
		}
	}
}

const (
	manySolves = 10
	// A probability that is further than this from 1 leaves its complement most of its digits.
	nearCertain = 1e-3
)

// into returns, for each of some distinct outcomes, its probability from each vertex.
//
// Where those come near to certainty, the other outcomes are solved for too, as one, and each vertex's
// probabilities are divided by their sum. So none exceeds 1, and one near 1 is as accurate as its complement.
func (r *race) into(c *call, wanted []int) ([][]float64, error) {
	columns, column := make([][]float64, len(wanted)), slices.Repeat([]int{len(wanted)}, r.outcomes)
	for k, o := range wanted {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		columns[k], column[o] = mem.Make[float64](c.n), k
	}
	for v, o := range r.outcome {
		if o != open && column[o] < len(wanted) {
			columns[column[o]][v] = 1
		}
	}
	// Only the columns that the region has an edge to need a solve.
	type exit struct {
		place  int
		weight float64
	}
	exits, entered := make([][]exit, len(wanted)+1), []int(nil)
	r.exits(c, func(i int, o int32, weight float64) {
		k := column[o]
		if exits[k] == nil {
			entered = append(entered, k)
		}
		exits[k] = append(exits[k], exit{i, weight})
	})
	if len(entered) >= manySolves {
		// Prepared, a solver may spend more on its set-up than one solve would repay.
		if err := r.solver.Prepare(c.ctx, c.request(solve.Request{Entrywise: true, Transpose: true})); err != nil {
			return nil, err
		}
	}
	sums, worst := r.vector(), 0.0
	a := accuracy{c.opts.tighter(2 + 2*c.opts.Tolerance), c.opts.AbsTolerance / float64(2+len(entered))}
	slices.Sort(entered)
	for _, k := range entered {
		if k == len(wanted) && worst <= a.relative && vec.Largest(sums) < 1-nearCertain-a.absolute-worst {
			c.prove(worst)
			return columns, nil
		}
		gain, terms := r.vector(), 0
		for i, run := 0, 0; i < len(exits[k]); i++ {
			e := exits[k][i]
			if run++; gain[e.place] == 0 {
				run = 1
			}
			gain[e.place], terms = gain[e.place]+e.weight, max(terms, run)
		}
		x, bound, err := r.expect(c, a, gain)
		if err != nil {
			return nil, err
		}
		worst = max(worst, bound+2*float64(terms+len(entered))*roundoff)
		for i, p := range x {
			if sums[i] += p; k < len(wanted) {
				columns[k][r.vertices[i]] = p
			}
		}
	}
	c.prove(ofShare(worst))
	for _, sum := range sums {
		if err := c.checkMass(sum); err != nil {
			return nil, err
		}
	}
	for _, k := range entered {
		if k == len(wanted) {
			continue
		}
		for i, v := range r.vertices {
			columns[k][v] /= sums[i]
		}
	}
	return columns, nil
}
