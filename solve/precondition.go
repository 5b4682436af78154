package solve

import (
	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/mem"
)

// preconditioner approximates the inverse of a component's matrix.
type preconditioner interface {
	// prepare readies it for the job's direction.
	prepare(j *job) error
	apply(j *job, dst, r []float64)
	describe() (elim.Table, int64)
}

// preconditioned is a component's matrix with its preconditioner.
type preconditioned struct {
	matrix *dilap.Matrix
	by     preconditioner
}

func (p *preconditioned) mul(j *job, dst, x []float64)          { j.run.MulVec(dst, p.matrix, x) }
func (p *preconditioned) precondition(j *job, dst, r []float64) { p.by.apply(j, dst, r) }

// chained preconditions L by the chain of L·diag(scale), which is Eulerian or nearly so.
type chained struct {
	chain      *elim.Chain
	transposed lazy[*elim.Chain]
	scale      []float64 // nil for 1
}

func (c *chained) prepare(j *job) (err error) {
	if j.transpose {
		_, err = c.transposed.get(j.ctx, func() (*elim.Chain, error) { return c.chain.Transpose(j.ctx, &j.run) })
	}
	return err
}

func (c *chained) apply(j *job, dst, r []float64) {
	defer j.release(j.used)
	chain := c.chain
	if j.transpose {
		chain = *c.transposed.value.Load()
		if c.scale != nil {
			j.run.Scale(dst, c.scale, r)
			r = dst
		}
	}
	work := j.take(chain.WorkLen())
	if n := len(r); n == chain.Len()*j.width {
		chain.Apply(&j.run, dst, r, work)
	} else {
		// The chain treats the ground as an ordinary vertex.
		whole, sum := j.take(chain.Len()), j.run.Sum(r)
		var ground dilap.Scalars
		copy(whole, r)
		for lane := range j.width {
			whole[n+lane] = -sum[lane]
		}
		chain.Apply(&j.run, whole, whole, work)
		copy(dst, whole)
		copy(ground[:], whole[n:])
		j.run.Shift(dst, times(-1, ground, each(1)))
	}
	if c.scale != nil && !j.transpose {
		j.run.Scale(dst, c.scale, dst)
	}
}

func (c *chained) describe() (elim.Table, int64) {
	bytes := c.chain.Bytes() + 8*int64(len(c.scale))
	if t := c.transposed.value.Load(); t != nil {
		bytes += (*t).Bytes()
	}
	return c.chain.Levels(), bytes
}

// buildChain builds the default chain of w, with the job's options added to opts.
func (j *job) buildChain(w *csr.Matrix, opts elim.Options) (chain *elim.Chain, err error) {
	opts.Seed += j.opts.Seed
	opts.Threads, opts.Unchecked = j.opts.Threads, true
	if j.progress != nil && j.stage != Scaling {
		opts.Progress = func(done float64) { j.progress(Progress{Stage: Building, Done: done}) }
	}
	if j.opts.MemoryLimit > 0 {
		opts.MemoryLimit = max(j.opts.MemoryLimit-j.reserved, 1)
	}
	err = j.lend(func() (err error) {
		chain, err = elim.Build(j.ctx, w, opts)
		return err
	})
	return chain, j.wholeNeed(err)
}

// buildPaper builds the paper's chain of w.
func (j *job) buildPaper(w *csr.Matrix) (chain *elim.Chain, err error) {
	opts := j.opts.Paper
	opts.Seed, opts.Threads = j.opts.Seed, j.opts.Threads
	if j.opts.MemoryLimit > 0 {
		opts.MemoryLimit = max(j.opts.MemoryLimit-j.reserved, 1)
	}
	err = j.lend(func() (err error) {
		chain, err = elim.BuildPaper(j.ctx, w, opts)
		return err
	})
	return chain, j.wholeNeed(err)
}

// jacobi divides by the degrees.
type jacobi struct {
	inverse []float64
	edges   int
}

func newJacobi(l *laplacian) *jacobi {
	p := &jacobi{mem.Make[float64](l.n), len(l.out.Index)}
	for v, d := range l.degree {
		p.inverse[v] = 1 / d
	}
	return p
}

func (p *jacobi) prepare(*job) error             { return nil }
func (p *jacobi) apply(j *job, dst, r []float64) { j.run.Scale(dst, p.inverse, r) }

func (p *jacobi) describe() (elim.Table, int64) {
	n := len(p.inverse)
	return elim.Table{{Vertices: n, Edges: p.edges, Block: n, Sweeps: 1, Bytes: 8 * int64(n)}}, 8 * int64(n)
}
