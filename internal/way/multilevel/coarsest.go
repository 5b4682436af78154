package multilevel

import "github.com/dilap/dilap/internal/base/wide"

const coarsest = 24

func (l *level) eliminate() {
	var w [coarsest][coarsest]wide.Binary
	n := l.n
	for i := range n {
		clearSums(w[i][:n])
	}
	for _, s := range l.rows.Slices {
		for k := s.Start; k < s.End; k++ {
			if l.rate[k].M > 0 {
				w[l.rows.Index[k]][s.Row+(k-s.Start)&s.Mask] = l.rate[k]
			}
		}
	}
	for k := n - 1; k > 0; k-- {
		sum := wide.None
		for j := range k {
			sum = sum.Plus(w[k][j])
		}
		for i := range k {
			if w[i][k].M == 0 {
				continue
			}
			m := w[i][k].Over(sum)
			m = wide.Split(m.M, m.E)
			w[i][k] = m
			for j := range k {
				if w[k][j].M > 0 {
					w[i][j] = w[i][j].Plus(m.Times(w[k][j]))
				}
			}
		}
	}
	var x [coarsest]wide.Binary
	x[0] = wide.Binary{M: 1}
	top := 0
	for k := 1; k < n; k++ {
		sum := wide.None
		for i := range k {
			if w[i][k].M > 0 {
				sum = sum.Plus(x[i].Times(w[i][k]))
			}
		}
		x[k] = wide.Split(sum.M, sum.E)
		if x[k].Times(l.degree[k]).Log2() > x[top].Times(l.degree[top]).Log2() {
			top = k
		}
	}
	for k := range n {
		a := x[k].Over(x[top])
		if l.x[k], l.power[k] = a.M, a.E; a.E > -drift && a.E < drift {
			l.x[k], l.power[k] = a.Within(drift), 0
		}
	}
}
