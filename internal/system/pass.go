package system

import (
	"math"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// Sweep says how one pass treats the components. Its Goal is for the residual norm of the whole.
type Sweep struct {
	plan.Task
	skipClosed bool // leave closed classes at zero
}

// Tally is what a pass took.
type Tally struct {
	Applied int         // the most that one component took
	stalled plan.Stalls // the components that gave up
}

// Pass solves for r, which it may overwrite, one component after another. Closed classes get
// their least-norm solution, and ignore what is outside their range.
func (s *System) Pass(c work.Call, x, r []float64, how Sweep) (Tally, error) {
	tally := Tally{Applied: 1}
	if s.only != nil {
		err := s.solveBlock(c, s.only, x, r, how, &tally)
		return tally, err
	}
	defer c.Release(c.Mark())
	y, k := c.Take(s.N), c.Width()
	c.Run.Gather(x, r, s.vertex)
	r = x
	err := s.inOrder(c, how.Transpose, func(to, from int, weight float64) {
		for lane, value := range y[from*k:][:k] {
			r[to*k+lane] += weight * value
		}
	}, func(b *block, lo, hi int) error {
		if b != nil {
			return s.solveBlock(c, b, y[lo*k:hi*k], r[lo*k:hi*k], how, &tally)
		}
		for i := lo * k; i < hi*k; i++ {
			if y[i] = 0; s.pivot[lo] > 0 {
				y[i] = r[i] / s.pivot[lo]
			}
		}
		return nil
	})
	c.Run.Gather(x, y, s.position)
	return tally, err
}

func (s *System) solveBlock(c work.Call, b *block, x, r []float64, how Sweep, tally *Tally) error {
	if how.skipClosed && b.Leak == nil {
		clear(x)
		return nil
	}
	if b != s.only {
		how.Goal = vec.Times(0.5*math.Sqrt(float64(b.N)/float64(s.N)), how.Goal)
	}
	outcome, err := b.Solve(c, x, r, &how.Task)
	if err != nil {
		return err
	}
	if tally.Applied = max(tally.Applied, outcome.Applied); !outcome.Done {
		tally.stalled = append(tally.stalled, outcome.Stall)
	}
	b.Deflate(c, x, !how.Transpose)
	return nil
}

// inOrder is block substitution. It calls solve for the positions of each component, with a nil
// block for a lone vertex, once it has called feed for each edge by which others' solutions enter
// that component's right-hand side.
func (s *System) inOrder(c work.Call, transpose bool, feed func(to, from int, weight float64), solve func(b *block, lo, hi int) error) error {
	edges := func(lo, hi int) {
		for p := lo; p < hi; p++ {
			heads, weights := s.cross.Row(p)
			for e, q := range heads {
				if transpose {
					feed(p, int(q), weights[e])
				} else {
					feed(int(q), p, weights[e])
				}
			}
		}
	}
	for done, blocks := 0, s.blocks; done < s.N; {
		var b *block
		lo, hi := done, done+1
		if transpose {
			lo, hi = s.N-hi, s.N-lo
			if last := len(blocks) - 1; last >= 0 && blocks[last].lo+blocks[last].N == hi {
				b, lo, blocks = blocks[last], blocks[last].lo, blocks[:last]
			}
			edges(lo, hi)
		} else if len(blocks) > 0 && blocks[0].lo == lo {
			b, hi, blocks = blocks[0], lo+blocks[0].N, blocks[1:]
		}
		if err := solve(b, lo, hi); err != nil {
			return err
		}
		if !transpose {
			edges(lo, hi)
		}
		if done += hi - lo; (b != nil || done%adj.Grain == 0) && c.Ctx.Err() != nil {
			return c.Ctx.Err()
		}
	}
	return nil
}
