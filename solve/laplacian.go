package solve

import (
	"math"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
	"github.com/dilap/dilap/internal/par"
)

// laplacian is the matrix D − Wᵀ of a graph whose vertices may also leak to a ground.
type laplacian struct {
	n      int
	out    adj.Lists   // W, without self-loops
	graph  *csr.Matrix // the same, if it is at hand
	leak   []float64   // nil if nothing leaks
	degree []float64   // D: out-weight plus leak
	in     *adj.Lists  // Wᵀ, during set-up only
	packed [2]lazy[*dilap.Matrix]
}

func newLaplacian(out adj.Lists, leak []float64) *laplacian {
	l := &laplacian{n: out.Len(), out: out, degree: mem.Make[float64](out.Len())}
	if out.Degrees(l.degree, 0) {
		l.out = out.WithoutLoops()
	}
	if largest(leak) > 0 {
		l.leak = leak
		for v, w := range leak {
			l.degree[v] += w
		}
	}
	return l
}

// inEdges returns Wᵀ.
func (l *laplacian) inEdges(j *job) (in adj.Lists, err error) {
	if l.in != nil {
		return *l.in, nil
	}
	err = j.parallel(func(team *par.Team) (err error) {
		in, err = l.out.Transpose(j.ctx, team, l.n)
		return err
	})
	return in, err
}

// components labels the strongly connected components; the labels of a single one may be nil.
func (l *laplacian) components(j *job) (label []int32, count int, err error) {
	// Without a sink the graph is likely connected, and then its transpose is needed anyway.
	likely := l.n > directSize && j.ctx.Err() == nil
	for v := 0; v < l.n && likely; v++ {
		likely = l.out.Start[v] < l.out.Start[v+1]
	}
	if likely {
		in, err := l.inEdges(j)
		if err == nil {
			err = j.parallel(func(team *par.Team) (err error) {
				likely, err = adj.Connected(j.ctx, team, &l.out, &in)
				return err
			})
		}
		if err != nil || likely {
			l.in = &in
			return nil, 1, err
		}
	}
	return l.out.Components(j.ctx)
}

// pack returns L for the kernels, or Lᵀ.
func (l *laplacian) pack(j *job, transpose bool) (*dilap.Matrix, error) {
	return l.packed[index(transpose)].get(j.ctx, func() (m *dilap.Matrix, err error) {
		rows := l.out
		if !transpose {
			if rows, err = l.inEdges(j); err != nil {
				return nil, err
			}
			if l.in == nil {
				defer rows.Release()
			}
		}
		return j.run.Pack(j.ctx, dilap.Rows{Cols: l.n, Start: rows.Start, Index: rows.Index, Value: rows.Value, Diagonal: l.degree, Negate: true})
	})
}

func index(b bool) int {
	if b {
		return 1
	}
	return 0
}

// residual sets r = b − L x, or b − Lᵀ x. It packs nothing for its own sake.
func (l *laplacian) residual(j *job, r, x, b []float64) {
	if m := l.packed[index(j.transpose)].value.Load(); m != nil {
		j.run.Residual(r, *m, x, b)
		return
	}
	for v, d := range l.degree {
		r[v] = b[v] - d*x[v]
	}
	for u := range l.n {
		heads, weights := l.out.Row(u)
		if j.transpose {
			for k, v := range heads {
				r[u] += weights[k] * x[v]
			}
		} else {
			for k, v := range heads {
				r[v] += weights[k] * x[u]
			}
		}
	}
}

// rounding sets bound to the rounding error that each entry of the residual of x may carry.
func (l *laplacian) rounding(j *job, bound, x, b []float64) {
	defer j.release(j.used)
	terms := j.take(l.n)
	for v, d := range l.degree {
		bound[v], terms[v] = math.Abs(b[v])+d*math.Abs(x[v]), 2
	}
	for u := range int32(l.n) {
		heads, weights := l.out.Row(int(u))
		for k, v := range heads {
			row, col := v, u
			if j.transpose {
				row, col = u, v
			}
			bound[row] += weights[k] * math.Abs(x[col])
			terms[row]++
		}
	}
	for v, count := range terms {
		bound[v] *= epsilon * math.Sqrt(count)
	}
}

// flows returns the graph with each vertex's out-weights multiplied by its scale (nil for 1).
// With sources it has one more vertex, the ground, which takes the sinks and feeds the sources.
func (l *laplacian) flows(scale, sources, sinks []float64) adj.Lists {
	if sources == nil {
		g := adj.Of(l.out.Start, l.out.Index, mem.Make[float64](len(l.out.Value)))
		for u := range l.n {
			for k := g.Start[u]; k < g.Start[u+1]; k++ {
				g.Value[k] = max(l.out.Value[k]*scale[u], leastFlow)
			}
		}
		return g
	}
	size := len(l.out.Index) + 2*l.n
	g := adj.Of(mem.Make[int](l.n+2), mem.Make[int32](size)[:0], mem.Make[float64](size)[:0])
	for u := range l.n {
		heads, weights := l.out.Row(u)
		c := 1.0
		if scale != nil {
			c = scale[u]
		}
		for k, v := range heads {
			g.Index, g.Value = append(g.Index, v), append(g.Value, max(c*weights[k], leastFlow))
		}
		if sinks[u] > 0 {
			g.Index, g.Value = append(g.Index, int32(l.n)), append(g.Value, sinks[u])
		}
		g.Start[u+1] = len(g.Index)
	}
	for v, w := range sources {
		if w > 0 {
			g.Index, g.Value = append(g.Index, int32(v)), append(g.Value, w)
		}
	}
	g.Start[l.n+1] = len(g.Index)
	return g
}

// scaled returns the graph of flows under a scale.
func (l *laplacian) scaled(j *job, scale []float64) (*csr.Matrix, error) {
	g := l.flows(scale, nil, nil)
	if err := j.ctx.Err(); err != nil {
		return nil, err
	}
	return asMatrix(g)
}

// leastFlow keeps underflow from removing an edge.
const leastFlow = 0x1p-1070

// asMatrix wraps lists with sorted rows and positive weights, which it leaves as they are.
func asMatrix(g adj.Lists) (*csr.Matrix, error) {
	return csr.Adopt(g.Len(), g.Len(), mem.Clone(g.Start), g.Index, g.Value)
}
