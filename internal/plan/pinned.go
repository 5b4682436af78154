package plan

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/krylov"
)

// pinned is the way of a block that is its outer block with a few vertices, the pins, held at zero: the
// capacitance method of Buzbee, Dorr, George and Golub. With G the outer block's preconditioner, the
// answer is G r plus what sources at the pins add, and a small dense system finds the sources that
// leave zero there. A singular outer block has one more unknown, the multiple of its null vector, and one
// more equation, that r and the sources are in its range.
type pinned struct {
	*Block
	pins  []int32
	sides [2]work.Lazy[pinnedSide]
}

type pinnedSide struct {
	*enclosing
	pins    []int32
	task    Task
	columns [][]float64 // on the block: the answer to each source, and then the null vector
	balance []float64   // on the block: what the range is orthogonal to; nil if that is everything
	inverse mat.Dense   // of the small system
}

func (p *pinned) Side(c work.Call, transpose bool) (krylov.Preconditioner, error) {
	return p.sides[vec.Bit(transpose)].Get(c.Ctx, func() (*pinnedSide, error) {
		outer, k := p.enclosing.outer, len(p.pins)
		size := k + vec.Bit(outer.Leak == nil)
		if err := p.Ledger.Reserve(8 * int64((size+1)*p.N)); err != nil {
			return nil, err
		}
		if err := outer.Prepare(c, transpose); err != nil {
			return nil, err
		}
		s := &pinnedSide{enclosing: p.enclosing, pins: p.pins, task: Task{Transpose: transpose, Once: true, Balanced: true}}
		small := mat.NewDense(size, size, nil)
		for len(s.columns) < k {
			if err := s.addSources(c, small); err != nil {
				return nil, err
			}
		}
		if outer.Leak == nil {
			s.addNull(c, small)
		}
		if s.inverse.Inverse(small) != nil && s.inverse.IsEmpty() {
			s.inverse.ReuseAs(size, size)
		}
		return s, nil // a poor inverse fails its trial
	})
}

// addSources solves for the next sources, eight at a time where there are enough.
func (s *pinnedSide) addSources(c work.Call, small *mat.Dense) error {
	defer c.Release(c.Mark())
	first := len(s.columns)
	if len(s.pins)-first > 3 {
		defer c.SetWidth(c.Width())
		c.SetWidth(dilap.Lanes)
	}
	x, r, width := c.Take(s.outer.N), c.Take(s.outer.N), c.Width()
	clear(r)
	sources := s.pins[first:min(first+width, len(s.pins))]
	for lane, v := range sources {
		r[int(v)*width+lane] = s.outer.Degree[v]
		s.columns = append(s.columns, mem.Make[float64](len(s.places)))
	}
	_, err := s.outer.Solve(c, x, r, &s.task)
	for i, v := range s.places {
		for lane, column := range s.columns[first:] {
			column[i] = x[int(v)*width+lane]
		}
	}
	for i, v := range s.pins {
		copy(small.RawRowView(i)[first:len(s.columns)], x[int(v)*width:])
	}
	return err
}

func (s *pinnedSide) addNull(c work.Call, small *mat.Dense) {
	defer c.Release(c.Mark())
	ones := c.Take(s.outer.N)
	vec.Fill(ones, 1)
	null, balance := s.outer.Null, ones
	if null == nil {
		null = ones
	}
	if s.task.Transpose {
		null, balance = balance, null
	}
	k := len(s.pins)
	last := small.RawRowView(k)
	for i, v := range s.pins {
		small.Set(i, k, null[v])
		last[i] = balance[v] * s.outer.Degree[v]
	}
	s.columns, s.balance = append(s.columns, mem.Make[float64](len(s.places))), mem.Make[float64](len(s.places))
	s.gather(c, s.columns[k], null)
	s.gather(c, s.balance, balance)
	scale := 1 / vec.Largest(last)
	floats.Scale(scale, last)
	floats.Scale(scale, s.balance)
}

func (s *pinnedSide) Apply(c work.Call, dst, r []float64) {
	defer c.Release(c.Mark())
	var wrong [dilap.Lanes][maxPins + 1]float64
	x, width, k := c.Take(s.outer.N), c.Width(), len(s.pins)
	for lane := range width {
		sum := 0.0
		for i, weight := range s.balance {
			sum += weight * r[i*width+lane]
		}
		wrong[lane][k] = sum
	}
	// Side has prepared the outer block, so only cancellation can fail, and the iteration sees that.
	_, _ = s.outer.Solve(c, x, s.spread(c, r), &s.task)
	s.gather(c, dst, x)
	for lane := range width {
		for i, v := range s.pins {
			wrong[lane][i] = x[int(v)*width+lane]
		}
		for j, column := range s.columns {
			source := 0.0
			for i, entry := range s.inverse.RawRowView(j) {
				source -= entry * wrong[lane][i]
			}
			if width == 1 {
				c.Run.Update(dst, dst, vec.Each(source), column, nil)
				continue
			}
			for i, entry := range column {
				dst[i*width+lane] += source * entry
			}
		}
	}
}

func (p *pinned) Describe() (elim.Table, int64) {
	var bytes int64
	for i := range p.sides {
		if s := p.sides[i].Peek(); s != nil {
			bytes += 8 * int64(len(s.columns)*p.N+len(s.balance))
		}
	}
	return p.enclosing.outer.Describe().Levels, bytes
}
