package paper

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
	"github.com/dilap/dilap/internal/way/resistance"
)

// A sampled entry costs about as much as this many exact ones: few where each is a new edge for the
// oracle, and many where the product is full anyway, so that they add up in place.
const sampleCost, sampleCostWhenFull = 2, 128

// fan is the in-edges or the out-edges of a vertex that end on one side of the block.
type fan struct {
	edges []approx.Portion
	// pieces holds, for each edge, its leverage over the leverage that a sample may have.
	pieces []float64
	total  float64
}

// size returns the number of pieces that the given share of the fan is cut into.
func (f *fan) size(share float64) (size float64) {
	for _, pieces := range f.pieces {
		size += math.Floor(share*pieces) + 1
	}
	return size
}

// cut appends those pieces to dst.
func (f *fan) cut(dst []approx.Portion, share float64) []approx.Portion {
	for k, e := range f.edges {
		count := math.Floor(share*f.pieces[k]) + 1
		for range int(count) {
			dst = append(dst, approx.Portion{Vertex: e.Vertex, Weight: e.Weight * share / count})
		}
	}
	return dst
}

// walk is a sampled walk of two steps.
type walk struct {
	from, to int32
	weight   float64
}

// biclique is the walks through one vertex, and the scratch to sample them.
type biclique struct {
	in, out  [2]fan // outside and inside the block
	pivot    float64
	coupling approx.Coupling
	walks    []walk
	_        [64]byte // keeps workers off each other's cache lines
}

// gather sorts the edges between a vertex and its neighbours in g into two fans.
func gather(fans *[2]fan, g *adj.Lists, vertex int, member []bool, metric *resistance.Metric, leverage float64) {
	for s, f := range fans {
		fans[s] = fan{edges: f.edges[:0], pieces: f.pieces[:0]}
	}
	index, value := g.Row(vertex)
	for k, v := range index {
		f := &fans[0]
		if member[v] {
			f = &fans[1]
		}
		f.edges = append(f.edges, approx.Portion{Vertex: v, Weight: value[k]})
		f.pieces = append(f.pieces, value[k]*metric.Guarded(int32(vertex), v)/leverage)
		f.total += value[k]
	}
}

// sizes returns the entries of the product of two fans, and those of its sample.
func (b *biclique) sizes(x, y *fan) (exact, sampled float64) {
	return float64(len(x.edges)) * float64(len(y.edges)), x.size(y.total/b.pivot) + y.size(x.total/b.pivot)
}

// worthSampling reports whether sparseProductFC would cost less than the exact product. Samples of
// the size full, from each vertex of the block, would fill the matrix.
func (b *biclique) worthSampling(full float64) bool {
	var exact, sampled float64
	for part := range 4 {
		e, s := b.sizes(&b.in[part/2], &b.out[part%2])
		exact, sampled = exact+e, sampled+min(e, s)
	}
	return sampleCost*sampled < exact && (sampled < full || sampleCostWhenFull*sampled < exact)
}

// sparseProductFC samples each of the four blocks of the biclique apart, which keeps their sums.
func (b *biclique) sparseProductFC(random *rng.Stream) {
	for part := range 4 {
		b.sparseProduct(&b.in[part/2], &b.out[part%2], random)
	}
}

// sparseProduct cuts each edge into pieces of small leverage, and couples the pieces at random.
// Resistance is a metric, so a walk along two pieces has a small leverage too. Leverages sum to 2n,
// so the bicliques of a level take O(m + n/leverage) entries, whatever their degrees.
func (b *biclique) sparseProduct(x, y *fan, random *rng.Stream) {
	emit := func(u, v int32, w float64) { b.walks = append(b.walks, walk{u, v, w}) }
	if exact, sampled := b.sizes(x, y); sampled < exact {
		c := &b.coupling
		c.Give, c.Take = x.cut(c.Give, y.total/b.pivot), y.cut(c.Take, x.total/b.pivot)
		c.Sample(random, emit)
		return
	}
	for _, in := range x.edges {
		for _, out := range y.edges {
			emit(in.Vertex, out.Vertex, in.Weight/b.pivot*out.Weight)
		}
	}
}

// sampleBicliques fills in p.sampled and p.samples.
func (r *Run) sampleBicliques(ctx context.Context, team *par.Team, p *walkProduct, leverage float64) error {
	const grain = 256
	n, seed := p.Len(), r.seeds.Uint64()
	inward := approx.Filter(p.Lists, func(_, v int) bool { return p.member[v] })
	reversed, err := inward.Transpose(ctx, team, n)
	if err != nil {
		return err
	}
	full := float64(n) * float64(n) / 2 / float64(n-len(Unmarked(p.member)))
	scratch, batches := make([]biclique, team.Size()), make([][]walk, (n+grain-1)/grain)
	var entries atomic.Int64
	err = team.Ranges(ctx, n, grain, func(lo, hi, worker int) {
		b, random := &scratch[worker], rng.New(seed, uint64(lo))
		b.walks = b.walks[:0]
		for f := lo; f < hi && r.afford(entries.Load()) == nil; f++ {
			if !p.member[f] {
				continue
			}
			b.pivot = p.pivot[f]
			gather(&b.in, &reversed, f, p.member, r.metric, leverage)
			gather(&b.out, &p.Lists, f, p.member, r.metric, leverage)
			if p.sampled[f] = b.worthSampling(full); p.sampled[f] {
				before := len(b.walks)
				b.sparseProductFC(&random)
				entries.Add(int64(len(b.walks) - before))
			}
		}
		batches[lo/grain] = slices.Clone(b.walks)
	})
	if err = cmp.Or(err, r.afford(entries.Load())); err == nil {
		p.samples = byTail(n, batches)
	}
	return err
}

// byTail sorts walks into rows, which are in no order and may repeat a column.
func byTail(n int, batches [][]walk) adj.Lists {
	next := make([]int, n+2)
	for _, batch := range batches {
		for _, w := range batch {
			next[w.from+2]++
		}
	}
	for u := range n {
		next[u+2] += next[u+1]
	}
	rows := adj.Of(next[:n+1], mem.Make[int32](next[n+1]), mem.Make[float64](next[n+1]))
	for _, batch := range batches {
		for _, w := range batch {
			at := next[w.from+1]
			next[w.from+1]++
			rows.Index[at], rows.Value[at] = w.to, w.weight
		}
	}
	return rows
}
