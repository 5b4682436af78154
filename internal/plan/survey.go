package plan

import (
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/way/ilu"
)

// shape is what a survey finds.
type shape struct {
	far    int32   // a vertex at the rim
	depth  float64 // the levels of a breadth-first search, were it taken to its end
	growth float64 // from one level to the next, where the search got too wide; otherwise its mean
	flops  float64 // of exact elimination, were the graph a mesh; +Inf if the search got too wide

	forward  float64 // the share of the steps that go the commoner way along the numbering
	stretch  float64 // how far a step moves along it, as a share of its length
	heaviest float64 // the share of the steps that take their vertex's heaviest edge
	leak     float64 // the least share of a degree that leaks
	backward float64 // the share of the steps that go to an earlier vertex with far more edges
	thin     float64 // the share of the vertices that have at most two edges out

	triangles float64 // as ilu.Triangular has it, unless the graph is like a mesh

	// These are found for entrywise answers on a mesh that is too large to eliminate.
	wells     bool    // there are several
	steepness float64 // the share by which its tails add to the steps of ILU
}

// surveyFor takes the block's, unless it has one.
func (b *Block) surveyFor(c work.Call, p purpose) error {
	if b.shape.depth > 0 {
		return nil
	}
	s, err := survey(c, b.Laplacian, p)
	if err == nil {
		b.shape = s
	}
	return err
}

// survey looks at a sample of the vertices, and searches the graph breadth first. On a mesh the
// widest level is a separator, from which the cost of elimination follows.
func survey(c work.Call, l *lap.Laplacian, p purpose) (s shape, err error) {
	s.sample(l)
	size := sizeOf(l)
	n, m := size.n, size.m
	sides, flops := []*adj.Lists{&l.Out}, float64(meshFlops)
	bothWays := func() (in *adj.Lists) {
		if in, err = l.In(c); err == nil && in != &l.Out {
			sides = []*adj.Lists{&l.Out, in}
		}
		return in
	}
	if l.Symmetric || m < 2.9*n {
		in := bothWays()
		if err != nil {
			return s, err
		}
		// Nearer to a tree, as roads are, the separators are much smaller than the levels.
		flops *= math.Pow(min(max(neighbours(&l.Out, in)/2-1, 0.05), 1), 3)
	}
	// From the middle of a mesh, the levels are twice as wide as from its rim.
	limit := int(2.2 * math.Cbrt(size.scaledTime(p)/size.flopTime()/flops))
	for again := false; ; again = true {
		width := s.search(c, sides, limit)
		s.flops = s.rangeCost(n) * flops * width * max(n, width*width)
		if again || math.IsInf(width, 1) || s.forward >= flowShare || size.exactTime(s.flops) < 0.7*min(size.scaledTime(p), s.iluSteps(p)*size.iluTime()) {
			if !s.geometric() {
				s.triangles = ilu.Triangular(l)
			} else if p != inNorm && m >= wellsFrom && size.exactTime(s.flops) > size.scaledTime(p) {
				wells, narrowest := findWells(l)
				s.wells, s.steepness = wells > 1, steepWell/float64(narrowest)
			}
			return s, c.Ctx.Err()
		}
		// A search from the rim, along edges either way, may find the graph narrower. Along a flow,
		// ILU is tried first whatever it finds.
		if bothWays(); err != nil {
			return s, err
		}
	}
}

// sampleStep returns the distance between the vertices of a sample.
func sampleStep(n int) int { return n/1021 + 1 }

func (s *shape) sample(l *lap.Laplacian) {
	total, count := 0.0, 0.0
	s.leak = float64(min(len(l.Leak), 1))
	for u := 0; u < l.N; u += sampleStep(l.N) {
		heads, weights := l.Out.Row(u)
		most := 0.0
		for k, v := range heads {
			share := weights[k] / l.Degree[u]
			if total, most = total+share, max(most, share); int(v) > u {
				s.forward += share
			}
			if int(v) < u && l.Out.Start[v+1]-l.Out.Start[v] > hubRatio*len(heads) {
				s.backward += share
			}
			s.stretch += share * math.Abs(float64(int(v)-u)) / float64(l.N)
		}
		if s.heaviest, s.thin, count = s.heaviest+most, s.thin+float64(vec.Bit(len(heads) <= 2)), count+1; l.Leak != nil {
			s.leak = min(s.leak, l.Leak[u]/l.Degree[u])
		}
	}
	s.backward /= total
	s.forward, s.stretch, s.heaviest, s.thin = max(s.forward, total-s.forward)/total, s.stretch/total, s.heaviest/total, s.thin/count
}

// neighbours estimates their mean number, along edges either way.
func neighbours(out, in *adj.Lists) float64 {
	sum, count := 0, 0
	for u := 0; u < out.Len(); u += sampleStep(out.Len()) {
		heads, _ := out.Row(u)
		tails, _ := in.Row(u)
		for _, v := range tails[:min(len(tails), 16)] {
			_, both := slices.BinarySearch(heads, v)
			sum += vec.Bit(!both)
		}
		sum, count = sum+len(heads), count+1
	}
	return float64(sum) / float64(count)
}

// search goes from s.far, and moves that to where it ends. It returns the widest level, or +Inf
// once one is wider than limit.
func (s *shape) search(c work.Call, sides []*adj.Lists, limit int) (widest float64) {
	n := sides[0].Len()
	queue, seen := mem.Make[int32](n+1), mem.Make[uint8](n)
	queue[0], seen[s.far], s.depth = s.far, 1, 0
	head, end := 0, 1
	for polled := 0; head < end && end-head <= limit; s.depth++ {
		level := queue[head:end]
		if head, widest = end, max(widest, float64(len(level))); head > polled+adj.Grain {
			if polled = head; c.Ctx.Err() != nil {
				break
			}
		}
		for _, g := range sides {
			for _, u := range level {
				for _, v := range g.Heads(int(u)) {
					queue[end] = v
					end += int(seen[v] ^ 1)
					seen[v] = 1
				}
			}
		}
		s.growth = float64(end-head) / float64(len(level))
	}
	if s.far = queue[end-1]; head == end {
		s.growth = math.Pow(float64(end), 1/s.depth)
		return widest
	}
	// The ball so far, grown in three dimensions until it holds half of the graph.
	s.depth *= 2 * math.Cbrt(max(1, float64(n)/2/float64(end)))
	return math.Inf(1)
}

// geometric reports whether the graph looks like a mesh of a few dimensions, not like an expander.
func (s *shape) geometric() bool { return s.growth < meshGrowth }

// likeExpander reports whether Jacobi may do as well as ILU: there is no mesh, flow, trees or triangles to follow.
func (s *shape) likeExpander() bool {
	return !s.geometric() && s.forward < flowShare && s.thin < whiskered && s.triangles < manyTriangles
}

// rangeCost returns how much longer elimination takes for the range of its weights. Against a strong drift,
// the chance of a path along a separator underflows, and the fronts need wide numbers.
func (s *shape) rangeCost(n float64) float64 {
	if s.heaviest > flowShare && -math.Log1p(-min(s.heaviest, 1))*min(s.depth, math.Sqrt(n)) > 700 {
		return wideFlops
	}
	return 1
}

// iluSteps predicts the applications of ILU: information has to cross the graph, unless it leaks first.
func (s *shape) iluSteps(p purpose) float64 {
	return p.effort() * (1 + s.steepness) * min(10+0.6*s.depth, 8/math.Sqrt(s.leak))
}

// brief returns the applications after which the rate of ILU shows, or 0 along a flow, where it picks up late.
func (s *shape) brief() int {
	if s.forward >= flowShare {
		return 0
	}
	return max(16, int(s.depth/6))
}

// relaxation returns the share of its dropped fill that ILU should keep on the diagonal. It meets the
// smooth slow modes of a mesh better where it nearly conserves sums, and a one-way flow where it does not.
func (s *shape) relaxation() float64 {
	switch {
	case !s.geometric() || s.stretch > poorStretch || s.heaviest > flowShare:
		return 0
	case s.depth >= deep && s.forward < flowShare && s.heaviest < 0.8:
		return deeplyRelaxed
	}
	return relaxed
}

// poorlyNumbered reports whether a numbering along the flow would be much better than this one.
func (s *shape) poorlyNumbered(n float64) bool {
	return n >= renumberFrom && s.stretch > poorStretch && s.forward < flowShare && (s.geometric() || s.heaviest > 0.7)
}
