package solve

import (
	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/adj"
	"github.com/dilap/dilap/internal/mem"
)

// seidel is a Gauss–Seidel sweep along the numbering, which is all that a graph needs whose
// numbering follows its flow.
type seidel struct {
	*jacobi
	l        *laplacian
	backward bool // the flow runs towards lower numbers
	// The edges that follow the flow, over the degree of their row: by head for L, by tail for Lᵀ.
	rows [2]lazy[*triangle]
}

// flowShare is the share of the walk's steps that must go one way for Gauss–Seidel to beat Jacobi.
const flowShare = 0.95

// cheapest returns the preconditioner to try before a chain.
func cheapest(l *laplacian) preconditioner {
	p := newJacobi(l)
	forward, total := 0.0, 0.0
	for u := 0; u < l.n; u += l.n/1021 + 1 {
		heads, weights := l.out.Row(u)
		for k, v := range heads {
			total += weights[k] * p.inverse[u]
			if int(v) > u {
				forward += weights[k] * p.inverse[u]
			}
		}
	}
	if max(forward, total-forward) < flowShare*total {
		return p
	}
	s := &seidel{jacobi: p, l: l, backward: forward < total/2}
	rows := s.triangle(l.in, s.backward)
	s.rows[0].value.Store(&rows)
	return s
}

// triangle is a triangular matrix, with its rows in the order that they are solved in.
type triangle struct {
	count       []int32 // of each row's entries
	index       []int32
	value       []float64
	first, step int // the rows are first, first+step, and so on
}

// triangle keeps the entries below the diagonal, or above it, divided by the diagonal.
func (s *seidel) triangle(g *adj.Lists, above bool) *triangle {
	t := &triangle{mem.Make[int32](g.Len()), mem.Make[int32](len(g.Index) + 1), mem.Make[float64](len(g.Index) + 1), 0, 1}
	if above {
		t.first, t.step = g.Len()-1, -1
	}
	end := 0
	for k := range t.count {
		i, start := t.first+k*t.step, end
		cols, weights := g.Row(i)
		for e, c := range cols {
			t.index[end], t.value[end] = c, weights[e]*s.inverse[i]
			end += index(int(c) > i == above)
		}
		t.count[k] = int32(end - start)
	}
	return t
}

func (s *seidel) prepare(j *job) (err error) {
	if j.transpose {
		_, err = s.rows[1].get(j.ctx, func() (*triangle, error) { return s.triangle(&s.l.out, !s.backward), nil })
	}
	return err
}

func (s *seidel) apply(j *job, dst, r []float64) {
	t := *s.rows[index(j.transpose)].value.Load()
	j.run.Scale(dst, s.inverse, r)
	if j.width == 1 {
		t.solve(dst)
	} else {
		t.solveLanes(dst)
	}
}

func (t *triangle) solve(x []float64) {
	cols, values, i, e := t.index, t.value[:len(t.index)], t.first, 0
	for _, count := range t.count {
		sum := x[i]
		for end := e + int(count); e < end; e++ {
			sum += values[e] * x[cols[e]]
		}
		x[i] = sum
		i += t.step
	}
}

func (t *triangle) solveLanes(x []float64) {
	const k = dilap.Lanes
	i, e := t.first, 0
	for _, count := range t.count {
		row := (*[k]float64)(x[i*k:])
		a, b, c, d, f, g, h, l := row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
		for end := e + int(count); e < end; e++ {
			w, y := t.value[e], (*[k]float64)(x[int(t.index[e])*k:])
			a, b, c, d, f, g, h, l = a+w*y[0], b+w*y[1], c+w*y[2], d+w*y[3], f+w*y[4], g+w*y[5], h+w*y[6], l+w*y[7]
		}
		*row = [k]float64{a, b, c, d, f, g, h, l}
		i += t.step
	}
}

func (s *seidel) describe() (elim.Table, int64) {
	levels, _ := s.jacobi.describe()
	levels[0].Bytes += 4*int64(s.l.n) + 12*int64(s.edges)
	return levels, levels[0].Bytes
}
