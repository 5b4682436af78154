package elim

import "github.com/dilap/dilap/internal/base/mem"

const (
	// The greedy choice keeps a member's weight into and from the block under aimShare of its
	// degree. It sees neither in-edges nor other domains, so members that end up over maxShare
	// are then dropped: every block is α-RCDD with α = 1/maxShare − 1.
	aimShare = 0.3
	maxShare = 0.5
	// Candidates have at most this many times the mean number of edges.
	crowding = 1.1

	// Lowest degree goes first within tiles of this many vertices, which stay in cache.
	tileLen = 2048
	// Degrees are sorted into this many classes.
	degreeClasses = 32
)

// Marks that trimming leaves on members of the block.
const (
	onBorder = 1 << iota // has a neighbour in the block in another domain
	dropped
)

// chooser holds the choice of a level's block.
type chooser struct {
	member []uint8
	mark   []uint8
	room   []float64 // how much more weight from the block a vertex may take
}

// chooseBlock picks the block of the current level.
func (b *builder) chooseBlock() error {
	g, c := b.graph, &b.chooser
	c.member, c.mark = mem.Zeros(c.member, g.n), mem.Zeros(c.mark, g.n)
	c.room = mem.Resize(c.room, g.n)
	parts := b.domains
	if !g.local(parts) {
		parts = 1
	}
	limit := int(crowding*float64(g.edges)/float64(g.n)) + 1
	if err := b.team.For(b.ctx, parts, func(d, _ int) {
		lo, hi := g.span(g.domain(d, parts))
		for v := lo; v < hi; v++ {
			c.room[v] = aimShare * g.degree[v]
		}
		for tile := lo; tile < hi && b.ctx.Err() == nil; tile += tileLen {
			c.grow(g, lo, hi, tile, limit)
		}
	}); err != nil {
		return err
	}
	crossing := make([][]entry, b.domains)
	if err := b.team.For(b.ctx, b.domains, func(d, _ int) {
		lo, hi := g.span(g.domain(d, b.domains))
		crossing[d] = c.trim(g, lo, hi)
	}); err != nil {
		return err
	}
	for _, edges := range crossing {
		for _, e := range edges {
			c.mark[e.row] |= onBorder
			c.mark[e.col] |= onBorder
			if parts > 1 {
				c.room[e.col] -= e.value
				if c.room[e.col] < (aimShare-maxShare)*g.degree[e.col] {
					c.mark[e.col] |= dropped
				}
			}
		}
	}
	return nil
}

// local estimates whether most weight stays within its domain, so that domains can choose alone.
func (g *graph) local(domains int) bool {
	const samples, crossingShare = 128, 0.25
	crossing := 0.0
	for d := range domains {
		lo, hi := g.span(g.domain(d, domains))
		for s := range int64(samples) {
			v := lo + int(int64(hi-lo)*(2*s+1)/(2*samples))
			index, value := g.row(v)
			for k, u := range index {
				if int(u) < lo || int(u) >= hi {
					crossing += value[k] / g.degree[v]
				}
			}
		}
	}
	return crossing <= crossingShare*samples*float64(domains)
}

// grow adds to the block what it can of the tile that starts at first, in the domain [lo, hi).
func (c *chooser) grow(g *graph, lo, hi, first, limit int) {
	var class, order [tileLen]uint16
	var next [degreeClasses + 2]uint16
	size := min(tileLen, hi-first)
	scale := float32(degreeClasses) / (float32(limit) + 0.5)
	for i := range size {
		index, _ := g.row(first + i)
		class[i] = uint16(min(int(float32(len(index))*scale), degreeClasses))
		next[class[i]+1]++
	}
	for k := range degreeClasses {
		next[k+1] += next[k]
	}
	candidates := next[degreeClasses]
	for i, k := range class[:size] {
		order[next[k]] = uint16(i)
		next[k]++
	}
	member, room := c.member[lo:hi], c.room[lo:hi]
	for _, i := range order[:candidates] {
		v := first + int(i)
		if room[v-lo] < 0 || v == g.root || !(g.degree[v] >= minDegree) {
			continue
		}
		index, value := g.row(v)
		slack, crowded := aimShare*g.degree[v], uint8(0)
		for k, u := range index {
			if j := uint(int(u) - lo); j < uint(len(member)) {
				slack -= value[k] * float64(member[j])
				crowded |= member[j] & bit(room[j] < value[k])
			}
		}
		if crowded|bit(slack < 0) != 0 {
			continue
		}
		member[v-lo] = 1
		for k, u := range index {
			if j := uint(int(u) - lo); j < uint(len(member)) {
				// A neighbour that would take v over its share must stay out.
				room[j] -= value[k] + barred[bit(value[k] > slack)&^member[j]&1]
			}
		}
	}
}

var barred = [2]float64{0, 1e300}

// minDegree keeps pivots, and their reciprocals, away from the ends of the range.
const minDegree = 1e-305

// trim marks the members in [lo, hi) that send too much into the block, and returns the edges
// within the block that leave the range.
func (c *chooser) trim(g *graph, lo, hi int) (crossing []entry) {
	for v := lo; v < hi; v++ {
		if c.member[v] == 0 {
			continue
		}
		index, value := g.row(v)
		sum := 0.0
		for k, u := range index {
			sum += value[k] * float64(c.member[u])
			if uint(int(u)-lo) >= uint(hi-lo) && c.member[u] != 0 {
				crossing = append(crossing, entry{int32(v), u, value[k]})
			}
		}
		if sum > maxShare*g.degree[v] {
			c.mark[v] = dropped
		}
	}
	return crossing
}

func bit(b bool) uint8 {
	if b {
		return 1
	}
	return 0
}
