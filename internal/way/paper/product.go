package paper

import (
	"cmp"
	"context"
	"math/bits"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
)

// walkProduct is a graph together with its walks of two steps through a block,
//
//	[ 0     W_FC       ]
//	[ W_CF  outer·W_CC ] + W_:F D⁻¹ W_F:
//
// without the self-loops outside the block.
type walkProduct struct {
	adj.Lists
	member  []bool
	pivot   []float64 // D
	outer   float64
	sampled []bool      // vertices whose bicliques are in samples
	samples adj.Lists   // empty if there are none
	dense   [][]float64 // the rows of the block that are nearly full
}

// multiply forms the product, with each biclique sampled wherever that leaves fewer entries.
func (r *Run) multiply(ctx context.Context, p walkProduct, a accuracy) (*csr.Matrix, error) {
	const grain = 64
	n := p.Len()
	p.sampled, p.dense = make([]bool, n), make([][]float64, n)
	team := par.Start(r.Threads)
	defer team.End()
	if a.eps > 0 {
		if err := r.sampleBicliques(ctx, team, &p, a.leverage()); err != nil {
			return nil, err
		}
	}
	for f := range n {
		if index, value := p.Row(f); p.member[f] && !p.sampled[f] && len(index) > n/4 {
			p.dense[f] = make([]float64, n)
			for k, v := range index {
				p.dense[f][v] = value[k]
			}
		}
	}
	sums, pieces := make([]rowSum, team.Size()), make([]adj.Lists, (n+grain-1)/grain)
	start := make([]int, n+1)
	var entries atomic.Int64
	err := team.Ranges(ctx, n, grain, func(lo, hi, worker int) {
		if r.afford(entries.Load()) != nil {
			return
		}
		s := &sums[worker]
		if s.sum == nil {
			s.sum, s.seen = make([]float64, n), make([]uint64, n/64+1)
		}
		s.index, s.value = s.index[:0], s.value[:0]
		for u := lo; u < hi; u++ {
			p.addRow(s, u)
			start[u+1] = s.flush()
		}
		pieces[lo/grain] = adj.Of(nil, slices.Clone(s.index), slices.Clone(s.value))
		entries.Add(int64(len(s.index)))
	})
	if err = cmp.Or(err, r.afford(entries.Load())); err != nil {
		return nil, err
	}
	for u := range n {
		start[u+1] += start[u]
	}
	index, value := mem.Make[int32](start[n]), mem.Make[float64](start[n])
	if err := team.For(ctx, len(pieces), func(i, _ int) {
		copy(index[start[i*grain]:], pieces[i].Index)
		copy(value[start[i*grain]:], pieces[i].Value)
		pieces[i] = adj.Lists{}
	}); err != nil {
		return nil, err
	}
	return csr.Adopt(n, n, start, index, value)
}

func (p *walkProduct) addRow(s *rowSum, u int) {
	index, value := p.Row(u)
	for k, v := range index {
		switch {
		case !p.member[v] && p.member[u]:
			s.add(index[k:k+1], value[k:k+1], 1)
		case !p.member[v]:
			s.add(index[k:k+1], value[k:k+1], p.outer)
		case !p.member[u]:
			s.add(index[k:k+1], value[k:k+1], 1)
		}
		switch {
		case p.dense[v] != nil:
			floats.AddScaled(s.sum, value[k]/p.pivot[v], p.dense[v])
			s.full = true
		case p.member[v] && !p.sampled[v]:
			next, weight := p.Row(int(v))
			s.add(next, weight, value[k]/p.pivot[v])
		}
	}
	if p.samples.Len() > 0 {
		index, value = p.samples.Row(u)
		s.add(index, value, 1)
	}
	if !p.member[u] {
		s.sum[u] = 0
	}
}

// rowSum adds sparse rows in a dense vector. A bit for each column yields them sorted.
type rowSum struct {
	sum   []float64
	seen  []uint64
	words []int32 // of seen that are not zero
	full  bool    // seen misses some columns
	index []int32
	value []float64
	_     [64]byte // keeps workers off each other's cache lines
}

func (s *rowSum) add(index []int32, value []float64, scale float64) {
	sum, seen := s.sum, s.seen
	for k, v := range index {
		sum[v] += scale * value[k]
		word := seen[v>>6]
		if word == 0 {
			s.words = append(s.words, v>>6)
		}
		seen[v>>6] = word | 1<<(v&63)
	}
}

// flush appends the row to index and value, starts a new one and returns the number of entries.
func (s *rowSum) flush() int {
	before := len(s.index)
	take := func(v int32) {
		if x := s.sum[v]; x != 0 {
			s.index, s.value, s.sum[v] = append(s.index, v), append(s.value, x), 0
		}
	}
	if s.full {
		for v := range int32(len(s.sum)) {
			take(v)
		}
		clear(s.seen)
	} else {
		slices.Sort(s.words)
		for _, i := range s.words {
			for word := s.seen[i]; word != 0; word &= word - 1 {
				take(i<<6 | int32(bits.TrailingZeros64(word)))
			}
			s.seen[i] = 0
		}
	}
	s.words, s.full = s.words[:0], false
	return len(s.index) - before
}
