package markov

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
)

// Model is a chain that [Explore] built. It is safe for concurrent use, and must not be changed.
type Model[S comparable] struct {
	// Graph has the weights of the moves, for any function of this package.
	Graph *csr.Matrix
	// States has the state of each vertex, in the order of a breadth-first search. Vertex 0 is the start.
	States []S

	// slots is a hash table with linear probing. A slot has the upper half of a state's hash, and then
	// its vertex plus 1. Unlike a map it holds no second copy of the states.
	slots []uint64
	seed  maphash.Seed
}

// mostStates leaves room for the vertices that package csr keeps in reserve.
const mostStates = math.MaxInt32 - 64

// Explore builds the chain on the states that start leads to. It calls moves once for each state, on
// the caller's goroutine, and that calls add for each successor with a rate, a probability or any
// weight. Moves to one state add up, and a move of weight 0 is none.
//
// Explore stops with an error that wraps [csr.ErrInput] at more than limit states, at a weight that
// is negative or not finite, and at a state that is not equal to itself, as one that holds a NaN. It
// also stops when the context ends.
func Explore[S comparable](ctx context.Context, start S, limit int, moves func(from S, add func(to S, weight float64))) (*Model[S], error) {
	if limit < 1 {
		return nil, inputError(fmt.Sprintf("the limit of %d states is not positive", limit))
	}
	limit = min(limit, mostStates)
	m := &Model[S]{slots: make([]uint64, 1<<8), seed: maphash.MakeSeed()}
	if _, err := m.intern(start, m.hash(start), limit); err != nil {
		return nil, err
	}
	var (
		rows    = []int{0}
		index   blockList[int32]
		value   blockList[float64]
		targets []S
		weights []float64
		hashes  []uint32
		heads   []int32
		refused error
	)
	add := func(to S, weight float64) {
		if weight > 0 && weight <= math.MaxFloat64 {
			targets, weights = append(targets, to), append(weights, weight)
		} else if weight != 0 && refused == nil {
			refused = inputError(fmt.Sprintf("the move from the state %+v to %+v has the weight %g, which is negative or not finite", m.States[len(rows)-1], to, weight))
		}
	}
	// States are expanded a batch at a time, so that the table's cache misses overlap.
	const batch = 256
	for len(rows) <= len(m.States) {
		targets, weights, hashes, heads = targets[:0], weights[:0], hashes[:0], heads[:0]
		for done := rows[len(rows)-1]; len(rows) <= len(m.States) && len(targets) < batch; {
			if err := ctx.Err(); err != nil {
				return nil, fmt.Errorf("markov: exploring stopped at %d states: %w", len(m.States), err)
			}
			if moves(m.States[len(rows)-1], add); refused != nil {
				return nil, refused
			}
			rows = append(rows, done+len(targets))
		}
		for _, to := range targets {
			hashes = append(hashes, m.hash(to))
		}
		for _, h := range hashes {
			heads = append(heads, m.guess(h))
		}
		for k, v := range heads {
			if v < 0 || m.States[v] != targets[k] {
				var err error
				if heads[k], err = m.intern(targets[k], hashes[k], limit); err != nil {
					return nil, err
				}
			}
		}
		index.add(heads)
		value.add(weights)
	}
	var err error
	if m.Graph, err = csr.Adopt(len(m.States), len(m.States), rows, index.join(), value.join()); err != nil {
		return nil, err
	}
	return m, nil
}

// Vertex returns the vertex of a state, and whether the start leads to it.
func (m *Model[S]) Vertex(state S) (vertex int, found bool) {
	if m.slots == nil {
		return -1, false
	}
	v := vertexIn(*m.slot(state, m.hash(state)))
	return int(v), v >= 0
}

// Where returns the set of the vertices whose states pass a test. It is not nil, even if it is empty.
func (m *Model[S]) Where(test func(S) bool) []int {
	set := []int{}
	for v, state := range m.States {
		if test(state) {
			set = append(set, v)
		}
	}
	return set
}

func (m *Model[S]) hash(state S) uint32 { return uint32(maphash.Comparable(m.seed, state) >> 32) }

func vertexIn(slot uint64) int32 { return int32(uint32(slot)) - 1 }

// guess returns the vertex in the first slot for a hash, or −1.
func (m *Model[S]) guess(hash uint32) int32 { return vertexIn(m.slots[hash&uint32(len(m.slots)-1)]) }

// slot returns the slot that has a state, or else the empty one in which it belongs.
func (m *Model[S]) slot(state S, hash uint32) *uint64 {
	for i, mask := hash, uint32(len(m.slots)-1); ; i++ {
		if s := &m.slots[i&mask]; *s == 0 || uint32(*s>>32) == hash && m.States[vertexIn(*s)] == state {
			return s
		}
	}
}

// intern returns the vertex of a state, which is a new one if need be.
func (m *Model[S]) intern(state S, hash uint32, limit int) (int32, error) {
	s := m.slot(state, hash)
	if *s != 0 {
		return vertexIn(*s), nil
	}
	if len(m.States) == limit {
		return 0, inputError(fmt.Sprintf("the model has more than the limit of %d states; the first one beyond it is %+v", limit, state))
	}
	if m.States = append(m.States, state); m.States[len(m.States)-1] != state {
		return 0, inputError(fmt.Sprintf("the state %+v is not equal to itself, so it cannot be found again", state))
	}
	if *s = uint64(hash)<<32 | uint64(len(m.States)); len(m.States) > len(m.slots)/2 {
		m.grow()
	}
	return int32(len(m.States) - 1), nil
}

func (m *Model[S]) grow() {
	old := m.slots
	m.slots = mem.Make[uint64](2 * len(old))
	mask := uint32(len(m.slots) - 1)
	for _, s := range old {
		if s == 0 {
			continue
		}
		i := uint32(s >> 32)
		for m.slots[i&mask] != 0 {
			i++
		}
		m.slots[i&mask] = s
	}
	mem.Release(old)
}

// blockList grows without copying what it holds.
type blockList[T mem.Number] struct {
	blocks [][]T
	length int
}

func (l *blockList[T]) add(items []T) {
	const largestBlock = 1 << 22
	last := len(l.blocks) - 1
	if last < 0 || len(l.blocks[last])+len(items) > cap(l.blocks[last]) {
		l.blocks, last = append(l.blocks, mem.Make[T](max(len(items), min(l.length, largestBlock)))[:0]), last+1
	}
	l.blocks[last], l.length = append(l.blocks[last], items...), l.length+len(items)
}

// join moves the items to one slice.
func (l *blockList[T]) join() []T {
	all := mem.Make[T](l.length)[:0]
	for _, block := range l.blocks {
		all = append(all, block...)
		mem.Release(block)
	}
	return all
}
