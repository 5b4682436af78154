package markov

import (
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/generator"
)

// subchain names a chain on some of the walk's vertices. An edge to any other vertex is a leak.
type subchain struct {
	vertices []int32 // in increasing order
	stops    []int32 // those of them at which the walk stays for ever
}

// chain returns the generator of a subchain, which the walk keeps with its solvers. place gives the
// position of a vertex in it, or a negative number.
func (c *call) chain(p subchain, place func(v int32) int32) (*generator.Chain, error) {
	same := func(had subchain, _ *generator.Chain) bool {
		return slices.Equal(had.vertices, p.vertices) && slices.Equal(had.stops, p.stops)
	}
	return c.kept.chains.find(p, same).Get(c.ctx, func() (*generator.Chain, error) {
		n, edges := len(p.vertices), 0
		for _, v := range p.vertices {
			edges += len(c.out.Heads(int(v)))
		}
		rates := adj.Of(mem.Make[int](n+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0])
		leak, loop, stops := mem.Make[float64](n), mem.Make[float64](n), p.stops
		for i, v := range p.vertices {
			if err := poll(c.ctx, i); err != nil {
				return nil, err
			}
			heads, weights := c.out.Row(int(v))
			if len(stops) > 0 && stops[0] == v {
				heads, stops = nil, stops[1:]
			}
			if len(heads) == 0 {
				loop[i] = 1
			}
			for k, head := range heads {
				switch rate, j := weights[k]/c.hold[v], place(head); {
				case head == v:
					loop[i] = rate
				case j < 0:
					leak[i] += rate
				default:
					rates.Index, rates.Value = append(rates.Index, j), append(rates.Value, rate)
				}
			}
			rates.Start[i+1] = len(rates.Index)
		}
		if c.opts.Continuous {
			loop = nil
		}
		return generator.New(rates, leak, loop)
	})
}

// onGenerator runs some work of package generator, and records it in the report.
func (c *call) onGenerator(run func(*generator.Call) error) error {
	space := new(work.Space).Begin(c.opts.Threads)
	defer space.End()
	g := &generator.Call{Call: work.Call{Space: space, Ctx: c.ctx}, Options: c.opts.solver()}
	err := run(g)
	c.report.Result, c.report.Stats, c.report.SolveTime = g.Result, g.Stats, g.SolveTime
	return err
}
