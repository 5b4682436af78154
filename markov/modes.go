package markov

import (
	"cmp"
	"math/cmplx"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/generator"
)

// vector returns a mode on the whole graph. perron says that it is the quasi-stationary distribution.
func (b *blocks) vector(g *generator.Call, m classMode, perron bool) ([]complex128, error) {
	x, members := make([]complex128, b.given), b.members(m.class)
	if perron {
		return x, b.quasiStationary(g, x)
	}
	if !b.classes.closed[m.class] {
		return nil, &VertexError{"the graph", b.first(m.class), "is in a class whose mode spreads to later classes, so only its timescale can be found; ending the walk where it leaves the class gives the vector there"}
	}
	var (
		peak   complex128
		top    int32
		length total
	)
	for k, v := range members {
		if x[v] = complex(m.Real[k], 0); m.Imaginary != nil {
			x[v] = complex(m.Real[k], m.Imaginary[k])
		}
		// Among entries of one size the first is taken, whatever their rounding.
		if length.add(cmplx.Abs(x[v])); cmplx.Abs(x[v]) > (1+1e-6)*cmplx.Abs(peak) {
			peak, top = x[v], v
		}
	}
	phase := cmplx.Conj(peak) / complex(cmplx.Abs(peak), 0)
	for _, v := range members {
		x[v] = x[v] * phase / complex(length.sum, 0)
	}
	x[top] = complex(real(x[top]), 0)
	return x, nil
}

// noteSlowest keeps a class's first mode unless another is slower by more than their errors.
func (b *blocks) noteSlowest(m classMode) {
	if len(b.slowest) > 0 {
		best := b.slowest[0]
		switch gap, doubt := real(m.Rate)/real(best.Rate)-1, m.Error+best.Error; {
		case gap > doubt:
			return
		case gap < -doubt:
			b.slowest = nil
		}
	}
	b.slowest = append(b.slowest, m)
}

// quasiStationary sets x to the slowest mode, on its class and on all that follows. Of classes that
// are equally slow and follow each other, only the last has such a mode.
func (b *blocks) quasiStationary(g *generator.Call, x []complex128) error {
	m := b.slowest[0]
	if len(b.slowest) > 1 {
		order, _, err := b.open.Components(b.ctx)
		if err != nil {
			return err
		}
		rank := func(m classMode) int32 { return order[b.classes.members(m.class)[0]] }
		m = slices.MaxFunc(b.slowest, func(x, y classMode) int { return cmp.Compare(rank(x), rank(y)) })
	}
	seen, own := mem.Make[bool](b.n), mem.Make[float64](b.n)
	for k, v := range b.members(m.class) {
		seen[v], own[v] = true, m.Real[k]
	}
	if err := b.spread(&b.out, seen, b.where(func(v int) bool { return b.place[v] < 0 })); err != nil {
		return err
	}
	r := b.number(func(v int) bool { return seen[v] })
	chain, err := b.chain(subchain{vertices: r.vertices}, func(v int32) int32 { return r.place[v] })
	if err != nil {
		return err
	}
	p := r.gather(func(v int) float64 { return own[v] })
	if err := chain.Perron(g, p, real(m.Rate)); err != nil {
		return err
	}
	for i, v := range r.vertices {
		x[v] = complex(p[i], 0)
	}
	return nil
}
