package solve

import (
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
	rows [2]lazy[*adj.Lists]
}

// flowShare is the share of the walk's steps that must go one way for Gauss–Seidel to beat Jacobi.
const flowShare = 0.75

// cheapest returns the preconditioner to try before a chain. in is Wᵀ.
func cheapest(l *laplacian, in *adj.Lists) preconditioner {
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
	rows := s.triangle(in, s.backward)
	s.rows[0].value.Store(&rows)
	return s
}

// triangle keeps the entries below the diagonal, or above it, divided by the diagonal.
func (s *seidel) triangle(g *adj.Lists, above bool) *adj.Lists {
	t := adj.Of(mem.Make[int](len(g.Start)), mem.Make[int32](len(g.Index)), mem.Make[float64](len(g.Index)))
	end := 0
	for i, inverse := range s.inverse {
		cols, weights := g.Row(i)
		for k, c := range cols {
			t.Index[end], t.Value[end] = c, weights[k]*inverse
			end += index(int(c) > i == above)
		}
		t.Start[i+1] = end
	}
	return &t
}

func (s *seidel) prepare(j *job) (err error) {
	if j.transpose {
		_, err = s.rows[1].get(j.ctx, func() (*adj.Lists, error) { return s.triangle(&s.l.out, !s.backward), nil })
	}
	return err
}

func (s *seidel) apply(j *job, dst, r []float64) {
	t, k := *s.rows[index(j.transpose)].value.Load(), j.width
	j.run.Scale(dst, s.inverse, r)
	i, step := 0, 1
	if s.backward != j.transpose {
		i, step = len(s.inverse)-1, -1
	}
	for ; uint(i) < uint(len(s.inverse)); i += step {
		cols, weights := t.Row(i)
		for lane := range k {
			sum := dst[i*k+lane]
			for e, c := range cols {
				sum += weights[e] * dst[int(c)*k+lane]
			}
			dst[i*k+lane] = sum
		}
	}
}

func (s *seidel) describe() (elim.Table, int64) {
	levels, _ := s.jacobi.describe()
	levels[0].Bytes += (*s.rows[0].value.Load()).Bytes()
	return levels, levels[0].Bytes
}
