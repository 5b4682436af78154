// Package resistance estimates effective resistances in U[L], and sparsifies by them.
//
// Potentials z with covariance U⁺ give the resistance between u and v as the mean of (z_u − z_v)²,
// and one solve in U gives one such z (Spielman and Srivastava). A few of them leave much noise,
// but most of it is needless: U⁺ = D⁻¹ + D⁻¹AD⁻¹ + P U⁺ Pᵀ for the walk P = D⁻¹A. So 1/d_u + 1/d_v
// is taken from the degrees, and only the rest, where bottlenecks show, from the averages Pz.
package resistance

import (
	"cmp"
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
)

const (
	lanes = approx.Lanes
	// With this many potentials, one bottleneck in a thousand is underestimated fourfold.
	potentials = 2 * lanes
	// Resistances are needed only to a small factor, so each solve takes this few steps.
	descentSteps = 3
)

// point is a vertex's potentials, scaled so that squared distances are resistances.
type point [potentials]float64

// Sketch holds random potentials of each vertex of a graph.
type Sketch []point

// NewSketch solves for the potentials of g, which may be any graph.
func NewSketch(ctx context.Context, g adj.Lists, factor approx.Factor, seed uint64) (Sketch, error) {
	u, err := connectedUndirected(ctx, g)
	if err != nil {
		return nil, err
	}
	s := make(Sketch, g.Len())
	if len(s) < 2 {
		return s, nil
	}
	by, err := factor(ctx, u)
	if err != nil {
		return nil, err
	}
	random := rng.New(seed, 0)
	for first := 0; first < potentials; first += lanes {
		z, err := descend(ctx, approx.Lists(u), by, currents(approx.Lists(u), &random))
		if err != nil {
			return nil, err
		}
		for v := range s {
			copy(s[v][first:], z[v*lanes:][:lanes])
		}
	}
	return s, nil
}

// connectedUndirected returns the graph of U with its components joined by bridges, which change
// no resistance inside a component.
func connectedUndirected(ctx context.Context, g adj.Lists) (*csr.Matrix, error) {
	u, err := approx.Undirected(ctx, g)
	if err != nil {
		return nil, err
	}
	label, count, err := u.Components(ctx)
	if err != nil {
		return nil, err
	}
	if count < 2 {
		return approx.Adopt(u)
	}
	degree, _ := approx.Degrees(u)
	hub := 0
	for v, d := range degree {
		if d > degree[hub] {
			hub = v
		}
	}
	joined := make([]bool, count)
	joined[label[hub]] = true
	var edges []csr.Edge
	for v, c := range label {
		if !joined[c] {
			weight := cmp.Or(degree[v], degree[hub], 1)
			edges = append(edges, csr.Edge{From: v, To: hub, Weight: weight}, csr.Edge{From: hub, To: v, Weight: weight})
			joined[c] = true
		}
	}
	bridges, err := csr.FromEdges(u.Len(), edges)
	if err != nil {
		return nil, err
	}
	if u, err = approx.Sum(ctx, 1, u, 1, approx.Lists(bridges)); err != nil {
		return nil, err
	}
	return approx.Adopt(u)
}

// currents returns interleaved vectors of covariance U/potentials: a random flow on each edge.
func currents(u adj.Lists, random *rng.Stream) []float64 {
	b := make([]float64, lanes*u.Len())
	for from := range u.Len() {
		index, value := u.Row(from)
		for k, to := range index {
			if int(to) < from {
				continue
			}
			size, bytes := math.Sqrt(value[k]/potentials), random.Uint64()
			p, q := lanesOf(b, from), lanesOf(b, int(to))
			for l := range lanes {
				x := size * (float64(uint8(bytes>>(8*l))) - 127.5) / byteDeviation
				p[l] += x
				q[l] -= x
			}
		}
	}
	return b
}

// byteDeviation is the standard deviation of a random byte.
const byteDeviation = 73.9

func lanesOf(x []float64, v int) *[lanes]float64 { return (*[lanes]float64)(x[v*lanes:]) }

// descend solves U z = r roughly, by preconditioned steepest descent, and uses r up.
func descend(ctx context.Context, u adj.Lists, by approx.Preconditioner, r []float64) ([]float64, error) {
	z, p, image := make([]float64, len(r)), make([]float64, len(r)), make([]float64, len(r))
	for range descentSteps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		by.Solve(p, r, lanes)
		var slope, energy [lanes]float64
		for v := range u.Len() {
			index, value := u.Row(v)
			var sum [lanes]float64
			own := lanesOf(p, v)
			for k, to := range index {
				for l, x := range lanesOf(p, int(to)) {
					flow := value[k] * (own[l] - x)
					sum[l] += flow
					energy[l] += flow * (own[l] - x)
				}
			}
			*lanesOf(image, v) = sum
			for l, x := range lanesOf(r, v) {
				slope[l] += 2 * x * own[l] // energy counts each edge twice
			}
		}
		for i := range z {
			if l := i % lanes; energy[l] != 0 {
				step := slope[l] / energy[l]
				z[i] += step * p[i]
				r[i] -= step * image[i]
			}
		}
	}
	return z, nil
}

// Restrict returns the sketch of a Schur complement onto keep. Elimination raises no resistance,
// but lowers those along a directed path, so a sketch grows too cautious as its graph shrinks.
func (s Sketch) Restrict(keep []int) Sketch {
	kept := make(Sketch, len(keep))
	for i, v := range keep {
		kept[i] = s[v]
	}
	return kept
}

// Metric estimates the effective resistances of one graph.
type Metric struct {
	local []float64 // 1/d
	far   []point   // Pz
}

// Metric returns the resistances of g, whose sketch s is.
func (s Sketch) Metric(g adj.Lists) *Metric {
	m := &Metric{local: make([]float64, len(s)), far: make([]point, len(s))}
	out, in := approx.Degrees(g)
	for u := range s {
		index, value := g.Row(u)
		for k, v := range index {
			if int(v) == u {
				continue
			}
			// Differences, since potentials behind a bottleneck share their leading digits.
			zu, zv, fu, fv := &s[u], &s[v], &m.far[u], &m.far[v]
			for l := range potentials {
				flow := value[k] * (zv[l] - zu[l])
				fu[l] += flow
				fv[l] -= flow
			}
		}
	}
	for v := range s {
		if d := out[v] + in[v]; d > 0 {
			m.local[v] = 2 / d
			for l, z := range &s[v] {
				m.far[v][l] = z + m.far[v][l]/d
			}
		}
	}
	return m
}

// Between estimates the resistance between two vertices. It is +Inf where float64 cannot tell.
func (m *Metric) Between(u, v int32) float64 {
	a, b := &m.far[u], &m.far[v]
	even, odd := m.local[u], m.local[v]
	for l := 0; l < potentials; l += 2 {
		x, y := a[l]-b[l], a[l+1]-b[l+1]
		even, odd = even+x*x, odd+y*y
	}
	if r := even + odd; !math.IsNaN(r) {
		return r
	}
	return math.Inf(1)
}

// Guarded is the resistance to sample by: Between, raised up to eightfold across a bottleneck. Such a
// cut outlives many levels, and is sampled afresh in each, so its errors add up. Few edges are in one,
// so it costs little to keep more of them.
func (m *Metric) Guarded(u, v int32) float64 {
	const bottleneck, most = 4, 8
	r := m.Between(u, v)
	if ratio := r / (bottleneck * m.atLeast(u, v)); ratio > 1 {
		return r * min(ratio, most)
	}
	return r
}

// atLeast is a lower bound on Between that costs less.
func (m *Metric) atLeast(u, v int32) float64 { return m.local[u] + m.local[v] }
