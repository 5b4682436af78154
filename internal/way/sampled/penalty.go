package sampled

import (
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
)

// The paper's chain finds each entry as a difference from the ground's. At a vertex that a penalty
// ties to the ground, the rounding of that difference, times the penalty, is a huge residual. So such
// vertices are eliminated around the chain, each by its own row.

// tiedShare is the most of its degree that a tied vertex does not leak.
const tiedShare = 1e-6

type penalties struct {
	vertex []int32
	degree []float64
	ties   [2][]tie // the edges out of tied vertices, and into them, from and to the others
}

type tie struct {
	pin, other int32 // an index among the tied vertices, and a vertex
	weight     float64
}

// findPenalties returns nil if no vertex is tied.
func findPenalties(l *lap.Laplacian) *penalties {
	p, place := new(penalties), mem.Make[int32](l.N)
	for v, leak := range l.Leak {
		if d := l.Degree[v]; d-leak < tiedShare*d {
			p.vertex, p.degree = append(p.vertex, int32(v)), append(p.degree, d)
			place[v] = int32(len(p.vertex))
		}
	}
	if p.vertex == nil {
		return nil
	}
	for u := range int32(l.N) {
		heads, weights := l.Out.Row(int(u))
		for k, v := range heads {
			if place[u] > 0 && place[v] == 0 {
				p.ties[0] = append(p.ties[0], tie{place[u] - 1, v, weights[k]})
			} else if place[u] == 0 && place[v] > 0 {
				p.ties[1] = append(p.ties[1], tie{place[v] - 1, u, weights[k]})
			}
		}
	}
	return p
}

// reduce moves the tied entries of r to own, over their degrees, and passes them on. The side is 1
// for the transpose.
func (p *penalties) reduce(r, own []float64, side, width int) {
	for i, v := range p.vertex {
		for lane := range width {
			own[i*width+lane], r[int(v)*width+lane] = r[int(v)*width+lane]/p.degree[i], 0
		}
	}
	for _, t := range p.ties[side] {
		for lane := range width {
			r[int(t.other)*width+lane] += t.weight * own[int(t.pin)*width+lane]
		}
	}
}

// expand sets the tied entries of x from the others.
func (p *penalties) expand(x, own []float64, side, width int) {
	for _, t := range p.ties[1-side] {
		for lane := range width {
			own[int(t.pin)*width+lane] += t.weight / p.degree[t.pin] * x[int(t.other)*width+lane]
		}
	}
	for i, v := range p.vertex {
		copy(x[int(v)*width:][:width], own[i*width:])
	}
}
