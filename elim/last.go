package elim

import (
	"fmt"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
)

// lastStage is the level that ends the chain. Its root comes last.
type lastStage struct {
	stage
	sweeps   int          // on inner, if the level mixes fast
	dense    *dilap.Dense // otherwise: the factors of the level without its root
	fromRoot []float64    // and the root's out-weights
}

// maxDense bounds a level on which no block was found, which only underflow brings about.
const maxDense = 1 << 13

// packLast prepares the current level as the last one.
func (p *packer) packLast(position []int32) error {
	g, last := p.graph, &p.chain.last
	local := func(v int32) int32 { return position[v] - int32(last.lo) }
	if last.sweeps == 0 {
		if limit := p.opts.MemoryLimit; !p.affordsDense() {
			return &MemoryError{p.denseNeed(), limit}
		}
		if g.n > maxDense {
			return fmt.Errorf("elim: %d vertices have weights too small beside the rest to be eliminated in float64: %w", g.n, csr.ErrInput)
		}
		// Underflow, or sampling a graph far from Eulerian, can cut vertices off from the root.
		err := p.factorLast(local, 0)
		if err != nil && p.ctx.Err() == nil {
			err = p.factorLast(local, minDegree)
		}
		return err
	}
	m, domains := &p.inward, g.domains()
	m.open(domains, g.n, g.shift)
	degree := mem.Make[float64](g.n)
	last.inverse = mem.Make[float64](g.n)
	if err := p.team.For(p.ctx, domains, func(d, _ int) {
		lo, hi := g.span(g.domain(d, domains))
		boxes := m.outbox(d)
		for v := lo; v < hi && (v%adj.Grain != 0 || p.ctx.Err() == nil); v++ {
			tail := local(int32(v))
			degree[tail], last.inverse[tail] = g.degree[v], damping/g.degree[v]
			index, value := g.row(v)
			for k, u := range index {
				head := local(u)
				boxes[head>>m.shift].add(p.store, entry{head, tail, value[k]})
			}
		}
	}); err != nil {
		return err
	}
	if p.opts.Grounded {
		last.inverse[g.n-1] = 0
	}
	rows, err := p.collect(m, 0, g.n, g.n)
	if err != nil {
		return err
	}
	for bin := range m.bins {
		m.free(p.store, bin)
	}
	last.inner, err = p.pack(rows, g.n, degree)
	return err
}

// factorLast factors the level grounded at its root, with the given weight added to each leak.
func (p *packer) factorLast(local func(int32) int32, extra float64) (err error) {
	g, last := p.graph, &p.chain.last
	n := max(g.n-1, 0)
	w, leak := mem.Make[float64](n*n), make([]float64, n)
	last.fromRoot = make([]float64, n)
	for v := range g.n {
		tail := int(local(int32(v)))
		index, value := g.row(v)
		for k, u := range index {
			switch head := int(local(u)); {
			case tail == n:
				last.fromRoot[head] += value[k]
			case head == n:
				leak[tail] += value[k]
			default:
				w[tail*n+head] += value[k]
			}
		}
		if tail < n {
			leak[tail] += extra
		}
	}
	last.dense, err = dilap.FactorDense(p.ctx, n, w, leak)
	return err
}

// solveLast ends the forward pass: it sets the last level's part of y from that of t.
func (c *Chain) solveLast(r *dilap.Runner, t, y, spare []float64) {
	last := &c.last
	x, t := y[last.lo*r.Width():], t[last.lo*r.Width():]
	if last.dense == nil {
		d := last.inverse
		r.Relax(x, t, y, spare, dilap.Relaxation{Coupling: last.lower, Block: last.inner, First: d, Middle: d, Last: d, Sweeps: last.sweeps - 1})
		return
	}
	if len(x) == 0 {
		return
	}
	if last.lower != nil {
		r.Residual(t, last.lower, y, t)
	}
	// A lumped chain conserves sums and constants, so grounding stands in for the pseudo-inverse.
	if !c.lumped {
		center(r, t)
	}
	free := copy(x[:len(x)-r.Width()], t)
	clear(x[free:])
	r.SolveDense(x[:free], last.dense, c.transposed)
	if !c.lumped {
		center(r, x)
	}
}

// center subtracts the mean.
func center(r *dilap.Runner, x []float64) {
	mean := r.Sum(x)
	for lane := range mean {
		mean[lane] /= -float64(len(x) / r.Width())
	}
	r.Shift(x, mean)
}
