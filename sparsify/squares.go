package sparsify

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/base/rng"
)

// squares cancels alternating cycles of four edges, u→a, v→a, v→b, u→b. Shifting t round one
// changes the Laplacian by t(u − v)(a − b)ᵀ, which is small when u and v are well connected, so
// rows are paired with rows like them. Rows only shrink, and stay where they are.
type squares struct {
	adj.Lists
	end     []int
	member  []bool
	degree  []float64 // in U
	quantum float64   // the largest shift, as a share of a conductance
	luck    [][2]uint64
	rows    []signature
}

// signature is a weighted min-hash: two rows agree on a key about as often as they overlap.
type signature struct {
	keys   uint64
	vertex int32
}

const (
	maxPasses = 48
	// Passes end when two in a row each drop less than this share of the edges.
	worthwhile = 0.015
	// Two rows are taken to be joined at most this many times better than their short paths prove.
	longerPaths = 4
)

func cancelSquares(ctx context.Context, team *par.Team, g adj.Lists, member []bool, degree []float64, quantum float64, seed uint64) (adj.Lists, error) {
	n := g.Len()
	s := &squares{
		Lists: adj.Of(g.Start, mem.Clone(g.Index), mem.Clone(g.Value)), end: slices.Clone(g.Start[1:]),
		member: member, degree: degree, quantum: quantum, luck: make([][2]uint64, n), rows: make([]signature, n),
	}
	seeds := rng.New(seed, 0)
	edges, idle := len(g.Index), 0
	for pass := range maxPasses {
		// Heavy edges find the pairs that may trade most; the pattern alone finds those that share tails.
		if err := s.pass(ctx, team, pass%3 == 0, seeds.Uint64()); err != nil {
			return adj.Lists{}, err
		}
		before := edges
		edges = 0
		for u, end := range s.end {
			edges += end - s.Start[u]
		}
		if idle++; float64(before-edges) >= worthwhile*float64(before) {
			idle = 0
		} else if idle == 2 {
			break
		}
	}
	out := adj.Of(make([]int, n+1), mem.Make[int32](edges)[:0], mem.Make[float64](edges)[:0])
	for u := range n {
		index, value := s.row(int32(u))
		out.Index, out.Value = append(out.Index, index...), append(out.Value, value...)
		out.Start[u+1] = len(out.Index)
	}
	return out, nil
}

func (s *squares) row(u int32) ([]int32, []float64) {
	return s.Index[s.Start[u]:s.end[u]], s.Value[s.Start[u]:s.end[u]]
}

func (s *squares) pass(ctx context.Context, team *par.Team, weighted bool, seed uint64) error {
	const grain = 128
	random := rng.New(seed, math.MaxUint64)
	for v := range s.luck {
		for k := range 2 {
			s.luck[v][k] = logarithm(-1/math.Log(random.Float64())) | uint64(v)
		}
	}
	if err := team.Ranges(ctx, len(s.rows), grain, func(lo, hi, _ int) {
		for u := lo; u < hi; u++ {
			s.rows[u] = s.sign(int32(u), weighted)
		}
	}); err != nil {
		return err
	}
	slices.SortFunc(s.rows, func(a, b signature) int {
		if a.keys != b.keys {
			return cmp.Compare(a.keys, b.keys)
		}
		return cmp.Or(cmp.Compare(s.degree[a.vertex], s.degree[b.vertex]), cmp.Compare(a.vertex, b.vertex))
	})
	var pairs [][2]int32
	for i := 1; i < len(s.rows); i++ {
		if a, b := s.rows[i-1], s.rows[i]; a.keys>>32 == b.keys>>32 {
			pairs = append(pairs, [2]int32{a.vertex, b.vertex})
			i++
		}
	}
	scratch := make([][][2]int32, team.Size())
	return team.Ranges(ctx, len(pairs), grain, func(lo, hi, worker int) {
		shared := scratch[worker]
		for p := lo; p < hi; p++ {
			shared = s.cancel(pairs[p][0], pairs[p][1], shared[:0], rng.New(seed, uint64(p)))
		}
		scratch[worker] = shared
	})
}

// logarithm is close to a linear function of log x. It leaves the low half of the word for a
// vertex, and room to add two, so that a maximum of integers finds the vertex of a greatest product.
func logarithm(x float64) uint64 { return math.Float64bits(x) << 1 >> 34 << 32 }

func (s *squares) sign(u int32, weighted bool) signature {
	index, value := s.row(u)
	first, second := uint64(u), uint64(u)
	if weighted {
		ceiling := logarithm(s.quantum * s.degree[u])
		for k, v := range index {
			luck, w := &s.luck[v], min(logarithm(value[k]), ceiling)
			first, second = max(first, luck[0]+w), max(second, luck[1]+w)
		}
	} else {
		for _, v := range index {
			luck := &s.luck[v]
			first, second = max(first, luck[0]), max(second, luck[1])
		}
	}
	return signature{uint64(side(s.member, int(u)))<<63 | first<<32 | second&math.MaxUint32, u}
}

// column is the edges u→a and v→a. Weight may move between them until the one from u has lost
// down or gained up.
type column struct {
	fromU, fromV *float64
	down, up     float64
}

func (c *column) shift(t float64) {
	*c.fromU += t
	*c.fromV -= t
	c.down += t
	c.up -= t
}

func (c *column) open() bool { return c.down > 0 && c.up > 0 }

// cancel shifts weight round the squares of rows u and v. Each shift has mean zero and takes one
// column to an end of its range, where an edge is gone or is no longer light.
func (s *squares) cancel(u, v int32, shared [][2]int32, random rng.Stream) [][2]int32 {
	ui, uw := s.row(u)
	vi, vw := s.row(v)
	// Paths of one and two edges share no edge, so their conductances in U add to a lower bound.
	conductance := (weightTo(ui, uw, v) + weightTo(vi, vw, u)) / 2
	shared = slices.Grow(shared, min(len(ui), len(vi))+1)
	shared = shared[:intersect(shared[:cap(shared)], ui, vi)]
	for _, p := range shared {
		if a, x, y := ui[p[0]], uw[p[0]], vw[p[1]]; a != u && a != v {
			conductance += x / (x + y) * y / 2
		}
	}
	// Longer paths usually add much more, up to what the degrees allow.
	most := min(s.quantum*min(s.degree[u], s.degree[v])/2, min(longerPaths*s.quantum, 0.5)*conductance)
	var waiting [2]column // one for each side of the block, whose sums are kept apart
	for _, p := range shared {
		a, x, y := ui[p[0]], uw[p[0]], vw[p[1]]
		limit := min(most, s.quantum*s.degree[a]/2)
		if 2*min(x, y) >= limit || a == u || a == v {
			continue
		}
		c := column{&uw[p[0]], &vw[p[1]], min(x, limit-y), y}
		if x < y {
			c.down, c.up = x, min(y, limit-x)
		}
		w := &waiting[side(s.member, int(a))]
		if w.open() {
			rise, fall := min(c.up, w.down), min(c.down, w.up)
			t := -fall
			if random.Float64()*(rise+fall) < fall {
				t = rise
			}
			c.shift(t)
			w.shift(-t)
		}
		if c.open() {
			*w = c
		}
	}
	s.end[u] = s.Start[u] + dropZeros(ui, uw)
	s.end[v] = s.Start[v] + dropZeros(vi, vw)
	return shared
}

// intersect stores the positions at which two sorted rows agree, and returns their number. It
// needs one spare place in dst, to do without a branch that cannot be predicted.
func intersect(dst [][2]int32, a, b []int32) int {
	n := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		less, more := int(uint32(a[i]-b[j])>>31), int(uint32(b[j]-a[i])>>31)
		dst[n] = [2]int32{int32(i), int32(j)}
		n += 1 - less - more
		i += 1 - more
		j += 1 - less
	}
	return n
}

func weightTo(index []int32, value []float64, v int32) float64 {
	if k, ok := slices.BinarySearch(index, v); ok {
		return value[k]
	}
	return 0
}

func dropZeros(index []int32, value []float64) int {
	n := 0
	for k, w := range value {
		index[n], value[n] = index[k], w
		if int64(math.Float64bits(w)) > 0 { // w > 0, in a form that compiles without a branch
			n++
		}
	}
	return n
}
