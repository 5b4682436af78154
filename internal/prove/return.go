package prove

import (
	"math"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/kernel/wavefront"
)

// Number the vertices by their distance to a root. A Gauss–Seidel sweep in that order follows the walk for
// a run: for as long as it steps to earlier vertices, and one step more. Take a potential between 0 and 1,
// which is 1 at the root. Then k sweeps find its mean after k runs, and the mean time that those take. If it has risen
// by at least q from every other vertex, the walk needs no more than 1/q such tries on average (Foster and Lyapunov).
//
// There are two potentials. One is 0 but at the root, so that q is the chance of getting there. Nothing is
// then subtracted, and a tiny q will do. But it underflows on a long way with a weak drift, which the other
// sees: that falls evenly with the distance.

// Return bounds the mean time that a walk takes to a root, from anywhere.
type Return struct {
	steps      wavefront.Matrix[float64] // their probabilities; the root takes none
	root       []float64                 // 1 there
	potentials [2]potential
	time, stay []float64
	sweeps     int
}

// potential has its mean before any run, and after those so far.
type potential struct{ first, now []float64 }

// noChance keeps the chances normal numbers. One that is not far above it may owe much to it.
const noChance = 0x1p-900

// ReturnNeed returns the memory that a Return takes.
func ReturnNeed(vertices, edges int) int64 { return 80*int64(vertices) + 22*int64(edges) }

// NewReturn returns it before any sweep. The graph must be strongly connected.
func NewReturn(c work.Call, l *lap.Laplacian, root int32) (*Return, error) {
	if l.Edges() > wavefront.MaxEntries {
		return nil, wavefront.ErrSize
	}
	in, err := l.Out.Reversed(c.Ctx)
	if err != nil {
		return nil, err
	}
	order := in.Search(c.Ctx, root)
	if in.Release(); c.Ctx.Err() != nil {
		return nil, c.Ctx.Err()
	}
	pattern, schedule, err := wavefront.Lay(c.Ctx, c.Team(), &l.Out, order, false)
	if err != nil {
		return nil, err
	}
	vector := func() []float64 { return mem.Make[float64](l.N) }
	value := mem.Make[float64](len(pattern.Index))
	r := &Return{steps: wavefront.Matrix[float64]{Pattern: pattern, Value: value}, root: vector(), time: vector(), stay: vector()}
	if err := c.Team().Ranges(c.Ctx, len(pattern.Slices), 256, func(lo, hi, _ int) {
		for _, s := range pattern.Slices[lo:hi] {
			for row := s.Row; row <= s.Last(); row++ {
				if v := schedule.Vertex[row]; v != root {
					_, weights := l.Out.Row(int(v))
					r.stay[row] = 1 / l.Degree[v]
					for i, weight := range weights {
						value[s.First(row)+int32(i)*s.Stride()] = weight / l.Degree[v]
					}
				}
			}
		}
	}); err != nil {
		return nil, err
	}
	r.root[0] = 1
	for i, first := range [...][]float64{r.root, r.nearness()} {
		r.potentials[i] = potential{first, mem.Clone(first)}
	}
	return r, c.Ctx.Err()
}

// nearness returns the potential that falls evenly. The root is the first row, and each other has an earlier one that is nearer.
func (r *Return) nearness() []float64 {
	near := mem.Make[float64](len(r.root))
	for _, s := range r.steps.Slices {
		for row := max(s.Row, 1); row <= s.Last(); row++ {
			nearest := math.Inf(1)
			for k := s.First(row); k < s.End; k += s.Stride() {
				if u := r.steps.Index[k]; u < row && near[u] < nearest {
					nearest = near[u]
				}
			}
			near[row] = nearest + 1
		}
	}
	farthest := vec.Largest(near)
	for row, distance := range near {
		near[row] = 1 - distance/farthest
	}
	return near
}

// Time sweeps until the bound is no more than the wanted one, or about most times, and returns it.
func (r *Return) Time(c work.Call, wanted float64, most int) float64 {
	const batch = wavefront.MostSweeps
	for until := r.sweeps + most; ; {
		r.steps.Sweep(c.Ctx, c.Team(), r.time, r.stay, wavefront.Forward, batch, wavefront.Unbounded)
		r.sweeps += batch
		// A run passes each vertex at most once, and meets the roundings of its degree and of its row.
		time, kept := math.Inf(1), 1-2*float64(r.sweeps)*float64(2*len(r.steps.Index)+4*len(r.root))*vec.Roundoff
		for _, p := range r.potentials {
			r.steps.Sweep(c.Ctx, c.Team(), p.now, r.root, wavefront.Forward, batch, wavefront.Bounds{Least: noChance, Most: 1})
			rise := 1.0
			for row, first := range p.first {
				if own := kept*p.now[row] - first; !(own >= rise) && row > 0 {
					rise = own
				}
			}
			if rise -= 0x1p64 * noChance; rise > 0 {
				time = min(time, slack*vec.Largest(r.time)/kept/rise)
			}
		}
		if time <= wanted || r.sweeps >= until || c.Ctx.Err() != nil {
			return time
		}
	}
}

// Truncated returns the error of a null vector that sums to 1, relative to each entry plus the floor. It
// consists of the visits within a set, which have the given relative error, and zeros. By those, the flow
// out of the set times the time to return is the share lost of their sum.
func Truncated(within, lost, floor float64) float64 {
	// A sum of the visits over another, or one visit over a sum, has this error.
	ratio := slack * 2 * within / (1 - within)
	lost *= slack * (1 + ratio)
	// What is lost is missing from the sum by which each entry is divided, and may all belong to one.
	return ratio + lost*(1+ratio) + lost/floor
}
