package solve

import (
	"fmt"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
)

const (
	// Components up to directSize are factored densely by Auto, and up to tinySize by every method.
	directSize = 160
	tinySize   = 8
	// A root this much lighter than the heaviest vertex would make rounding errors large.
	lightRoot = 1e3
)

// direct holds the dense factors of a small component.
type direct struct {
	factors *dilap.Dense
	n       int
	edges   int
}

// newDirect factors l. A singular l gets a leak at one vertex, which changes no solution that is
// zero there, and null is its null vector, with a largest entry of 1.
func newDirect(j *job, l *laplacian) (d *direct, null []float64, err error) {
	d = &direct{n: l.n, edges: len(l.out.Index)}
	if l.leak != nil {
		return d, nil, d.factor(j, l, l.leak)
	}
	root := heaviest(l.degree, nil)
	null = make([]float64, l.n)
	for range l.n {
		clear(null)
		null[root] = l.degree[root]
		if err := d.factor(j, l, null); err != nil {
			if j.ctx.Err() != nil {
				return nil, nil, err
			}
			break
		}
		j.run.SolveDense(null, d.factors, false)
		if !finite(largest(null)) {
			break
		}
		top := heaviest(l.degree, null)
		if l.degree[top]*null[top] <= lightRoot*l.degree[root] {
			scaleToOne(null)
			return d, null, nil
		}
		root = top
	}
	// The null vector's range is beyond float64, so its logarithms must find the root.
	found, err := j.wideNull(l, setUpGoal)
	if err != nil {
		return nil, nil, err
	}
	null = found.value
	leak := l.rootLeak(null)
	if err := d.factor(j, l, leak); err == nil || j.ctx.Err() != nil {
		return d, null, err
	}
	// Underflow has cut a well off from the root. A leak far below rounding gives it a pivot.
	for v, degree := range l.degree {
		leak[v] += 1e-100 * degree
	}
	return d, null, d.factor(j, l, leak)
}

// rootLeak returns a leak at the heaviest vertex alone.
func (l *laplacian) rootLeak(null []float64) []float64 {
	leak := make([]float64, l.n)
	root := heaviest(l.degree, null)
	leak[root] = l.degree[root]
	return leak
}

// heaviest returns the vertex with the largest degree times scale (nil for 1).
func heaviest(degree, scale []float64) int {
	top, most := 0, 0.0
	for v, flow := range degree {
		if scale != nil {
			flow *= scale[v]
		}
		if flow > most {
			top, most = v, flow
		}
	}
	return top
}

func scaleToOne(x []float64) {
	top := slices.Max(x)
	for i := range x {
		x[i] /= top
	}
}

func (d *direct) factor(j *job, l *laplacian, leak []float64) (err error) {
	w := make([]float64, l.n*l.n)
	for u := range l.n {
		heads, weights := l.out.Row(u)
		for k, v := range heads {
			w[u*l.n+int(v)] = weights[k]
		}
	}
	if d.factors, err = dilap.FactorDense(j.ctx, l.n, w, leak); err != nil && j.ctx.Err() == nil {
		return fmt.Errorf("%w: %w", errOverflow, err)
	}
	return err
}

func (d *direct) prepare(*job) error { return nil }

func (d *direct) apply(j *job, dst, r []float64) {
	copy(dst, r)
	j.run.SolveDense(dst, d.factors, j.transpose)
}

func (d *direct) describe() (elim.Table, int64) {
	return elim.Table{{Vertices: d.n, Edges: d.edges, Block: d.n, Bytes: d.factors.Bytes()}}, d.factors.Bytes()
}
