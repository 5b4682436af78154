package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// A few rows can own the norm of b: a boundary value that is set by a penalty of 1e30 does. The
// residual is then small while the other rows are not solved at all. So a solution that meets the
// tolerance is judged again with each row divided by its size. If that is far off, further passes
// solve for the residual, less the rows that are as good as they need be, whose rounding alone would
// own the norm again.

const (
	// The equilibrated residual may be unevenRows times the tolerance before it is worked on, so that
	// graphs whose weights merely vary need no further pass. Rows that differ by wildRows get no such leave.
	unevenRows = 100
	wildRows   = 1e7
	// idlePasses in a row that gain nothing end the work. One may go to the heavy rows alone.
	idlePasses = 3
)

type equilibration struct {
	factor []float64 // the reciprocal size of each row, or nil where the sizes are too alike to matter
	leave  float64   // the multiple of the tolerance that passes without further work
}

// equilibrate takes a row's diagonal for its size. A hub is large by the number of its edges, which
// is no fault of scale, so it may count as little as their mean.
func (s *System) equilibrate() *equilibration {
	mean := func(v int) float64 { return s.Degree[v] / float64(max(s.Out.Start[v+1]-s.Out.Start[v], 1)) }
	least, most := math.Inf(1), 0.0
	for v, d := range s.Degree {
		if d > 0 && d < least {
			least = d
		}
		if d > most {
			most = max(most, mean(v))
		}
	}
	if most <= unevenRows*least {
		return &equilibration{}
	}
	exponents, count := 0, 0
	for _, d := range s.Degree {
		exponents, count = exponents+vec.Exponent(d), count+vec.Bit(d > 0)
	}
	typical, factor := math.Ldexp(1, exponents/count), mem.Make[float64](s.N)
	for v, d := range s.Degree {
		if d > 0 {
			factor[v] = 1 / max(mean(v), min(d, typical), 0x1p-1000)
		}
	}
	if most > wildRows*least {
		return &equilibration{factor, 1}
	}
	return &equilibration{factor, unevenRows}
}

func (e *equilibration) norm(c work.Call, r []float64) float64 {
	defer c.Release(c.Mark())
	scaled := c.Take(len(r))
	c.Run.Scale(scaled, e.factor, r)
	return c.Norm(scaled)
}

// settleRows improves x, whose residual r has a norm within the goal, until the equilibrated rows
// meet the tolerance too. It returns the norm then, and whether x is not clearly wrong. It overwrites r.
func (f *refinement) settleRows(c work.Call, x, r, b []float64, norm, goal float64) (_ float64, sound bool, err error) {
	rows, err := f.rows.Get(c.Ctx, func() (*equilibration, error) { return f.equilibrate(), nil })
	if err != nil || rows.factor == nil {
		return norm, true, err
	}
	size := rows.norm(c, b)
	aim := f.Tolerance * size
	if size == 0 || !(rows.norm(c, r) > rows.leave*aim) {
		return norm, true, nil
	}
	defer c.Release(c.Mark())
	y, step := c.Take(f.N), c.Take(f.N)
	copy(y, x)
	left := f.unsettled(c, rows, r, y, b, aim, true)
	best, least := left, left
	for idle := 0; best > aim && idle < idlePasses && f.Applied < f.Limit; {
		e := vec.Exponent(vec.Largest(r))
		vec.Shifted(r, r, -e)
		reduction := min(0.1, max(aim/left/4, 1e-10))
		tally, err := f.Pass(c, step, r, Sweep{Task: plan.Task{
			Transpose: f.Transpose, Iteration: f.iteration, Goal: vec.Each(reduction * c.Norm(r)), Reduction: reduction, Limit: f.Limit - f.Applied,
		}})
		if err != nil {
			return norm, false, err
		}
		vec.Shifted(step, step, e)
		c.Run.Update(y, y, vec.Each(1), step, nil)
		reached := f.measure(c, r, y, b)
		if left = f.unsettled(c, rows, r, y, b, aim, reached <= goal); left < best && reached <= goal {
			copy(x, y)
			best, norm = left, reached
		} else if !(left < 2*best) {
			copy(y, x)
			f.measure(c, r, y, b)
			left = f.unsettled(c, rows, r, y, b, aim, true)
		}
		if moved, err := tally.stalled.EndTrials(c); err != nil {
			return norm, false, err
		} else if moved {
			continue
		}
		if f.Applied += tally.Applied; best <= unevenRows*aim && (len(tally.stalled) > 0 || left > least/2) {
			break
		}
		if idle++; left <= least/2 {
			least, idle = left, 0
		} else if len(tally.stalled) > 0 {
			if err := f.afterStall(c, tally.stalled); err != nil {
				return norm, false, err
			}
		}
	}
	// In a singular system the rounding of the heavy rows can put b outside the range of the light ones.
	excused := len(f.closed) > 0 && f.Applied < f.Limit
	return norm, excused || best <= max(unevenRows*aim, math.Sqrt(f.Tolerance)*size), nil
}

// unsettled zeroes the entries of the residual r that are rounding, and if spare is set those that
// are too small to matter to the aim. It returns the equilibrated norm of the rest.
func (f *refinement) unsettled(c work.Call, rows *equilibration, r, x, b []float64, aim float64, spare bool) float64 {
	defer c.Release(c.Mark())
	noise, small := c.Take(f.N), float64(vec.Bit(spare))*aim/4/math.Sqrt(float64(f.N))
	f.Rounding(c, noise, x, b, f.Transpose)
	for v, factor := range rows.factor {
		if size := math.Abs(r[v]); vec.Finite(size) && (size <= 2*noise[v] || size*factor < small) {
			r[v] = 0
		}
	}
	return rows.norm(c, r)
}
