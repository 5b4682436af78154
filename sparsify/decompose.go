package sparsify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
)

// piece is a loop-free subgraph, numbered from 0.
type piece struct {
	adj.Lists
	names  []int32   // the number of each vertex in the whole graph
	degree []float64 // in the piece's U
	gap    float64   // the second eigenvalue of its normalised U, estimated
}

// pieceSampler emits an approximation of an expander, in the piece's numbering.
type pieceSampler func(p piece, random *rng.Stream, emit func(u, v int32, w float64)) error

const (
	minGap     = 0.25 // a piece with a smaller gap is cut
	minDegree  = 8    // a piece with fewer edges a vertex is kept whole
	powerSteps = 30
	maxRounds  = 8
)

// decomposition cuts a graph into expanders, and collects their samples.
type decomposition struct {
	sample    pieceSampler
	random    rng.Stream
	done, cut triplets
}

// sampleExpanders cuts g into expanders and replaces each by its sample. The edges that were cut
// are decomposed in turn, while that makes progress.
func sampleExpanders(ctx context.Context, g adj.Lists, seed uint64, sample pieceSampler) (*csr.Matrix, error) {
	d := decomposition{sample: sample, random: rng.New(seed, 1)}
	n := g.Len()
	names := make([]int32, n)
	for u := range names {
		names[u] = int32(u)
		if index, value := g.Row(u); weightTo(index, value, int32(u)) > 0 {
			d.done.add(int32(u), int32(u), weightTo(index, value, int32(u)))
		}
	}
	rest := piece{Lists: approx.Filter(g, func(u, v int) bool { return u != v }), names: names}
	for range maxRounds {
		for stack := []piece{rest}; len(stack) > 0; {
			parts, err := d.visit(ctx, stack[len(stack)-1])
			if err != nil {
				return nil, err
			}
			stack = append(stack[:len(stack)-1], parts...)
		}
		cut, err := d.cut.graph(n)
		if err != nil {
			return nil, err
		}
		stuck := cut.NNZ() >= len(rest.Index)-len(rest.Index)/8
		if d.cut, rest.Lists = (triplets{}), approx.Lists(cut); stuck {
			break
		}
	}
	d.keep(rest)
	return d.done.graph(n)
}

func (d *decomposition) keep(p piece) {
	for u, name := range p.names {
		index, value := p.Row(u)
		for k, v := range index {
			d.done.add(name, p.names[v], value[k])
		}
	}
}

// visit samples p if it is an expander, and otherwise returns its parts.
func (d *decomposition) visit(ctx context.Context, p piece) ([]piece, error) {
	if len(p.Index) <= minDegree*p.Len() {
		d.keep(p)
		return nil, ctx.Err()
	}
	u, err := approx.Undirected(ctx, p.Lists)
	if err != nil {
		return nil, err
	}
	label, count, err := u.Components(ctx)
	if err != nil {
		return nil, err
	}
	if count > 1 {
		return d.split(p, label, count), nil
	}
	p.degree, _ = approx.Degrees(u)
	x, gap, err := slowMode(ctx, u, p.degree, &d.random)
	if err != nil {
		return nil, err
	}
	if p.gap = gap; gap >= minGap {
		return nil, d.sample(p, &d.random, func(u, v int32, w float64) { d.done.add(p.names[u], p.names[v], w) })
	}
	return d.split(p, sweepCut(u, p.degree, x), 2), nil
}

// split returns the subgraph on each label, and sets the edges between them aside.
func (d *decomposition) split(p piece, label []int32, count int) []piece {
	parts, place := make([]piece, count), make([]int32, len(label))
	for u, c := range label {
		place[u] = int32(len(parts[c].names))
		parts[c].names = append(parts[c].names, p.names[u])
	}
	for u, c := range label {
		part := &parts[c]
		if part.Start == nil {
			part.Start = []int{0}
		}
		index, value := p.Row(u)
		for k, v := range index {
			if label[v] == c {
				part.Index, part.Value = append(part.Index, place[v]), append(part.Value, value[k])
			} else {
				d.cut.add(p.names[u], p.names[v], value[k])
			}
		}
		part.Start = append(part.Start, len(part.Index))
	}
	return parts
}

// slowMode runs a lazy random walk on noise. It returns what is left, and its Rayleigh quotient.
func slowMode(ctx context.Context, u adj.Lists, degree []float64, random *rng.Stream) (x []float64, gap float64, err error) {
	x, y := make([]float64, len(degree)), make([]float64, len(degree))
	for v, d := range degree {
		x[v] = (random.Float64() - 0.5) / math.Sqrt(d)
	}
	volume := floats.Sum(degree)
	for range powerSteps {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		floats.AddConst(-floats.Dot(x, degree)/volume, x)
		floats.Scale(1/math.Sqrt(floats.Dot(floats.MulTo(y, x, degree), x)), x)
		approx.Apply(y, u, x)
		gap = floats.Dot(x, y)
		for v, d := range degree {
			x[v] -= y[v] / (2 * d)
		}
	}
	return x, min(gap, 1), nil
}

// sweepCut labels the sides of the cut of least conductance among those that a threshold on x makes.
func sweepCut(u adj.Lists, degree, x []float64) []int32 {
	n := len(x)
	order, label := make([]int, n), make([]int32, n)
	for v := range order {
		order[v] = v
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[a], x[b]) })
	beyond := make([]float64, n+1)
	for i := n - 1; i >= 0; i-- {
		beyond[i] = beyond[i+1] + degree[order[i]]
	}
	best, size, crossing, volume := math.Inf(1), n/2, 0.0, 0.0
	for i, v := range order[:n-1] {
		index, value := u.Row(v)
		for k, w := range index {
			crossing += value[k] * float64(1-2*label[w])
		}
		label[v] = 1
		volume += degree[v]
		if conductance := crossing / min(volume, beyond[i+1]); conductance < best {
			best, size = conductance, i+1
		}
	}
	for _, v := range order[size:] {
		label[v] = 0
	}
	return label
}
