package markov

import (
	"context"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/solve"
)

// PassageTimes returns the mean first-passage times among distinct vertices: entry [i][j] is the
// expected number of steps, or time, from among[i] until the walk is at among[j]. It is 0 for i = j, and
// +Inf exactly where among[j] can be missed. Cost and accuracy are those of [Commutes].
func PassageTimes(ctx context.Context, w *csr.Matrix, among []int, opts Options) ([][]float64, error) {
	return once(w, opts).PassageTimes(ctx, among, Request{})
}

// PassageTimes is [PassageTimes] on the prepared walk. Its elimination depends on the set, and is not kept.
func (k *Walk) PassageTimes(ctx context.Context, among []int, req Request) ([][]float64, error) {
	return serve(ctx, k, req, about(commuted, own(&among)), func(c *call) ([][]float64, error) {
		if err := c.checkAmong(among); err != nil {
			return nil, err
		}
		k := len(among)
		times, links := make([][]float64, k), make([]link, 0, k*(k-1)/2)
		for i, u := range among {
			times[i] = make([]float64, k)
			for j, v := range among[:i] {
				if u < v { // so that the links fill a triangle, whatever the order of the set
					links = append(links, link{[2]int32{int32(u), int32(v)}, i*k + j})
				} else {
					links = append(links, link{[2]int32{int32(v), int32(u)}, j*k + i})
				}
			}
		}
		set := func(i, j int, l leg) error {
			if times[i][j] = math.Inf(1); l.sure() {
				if times[i][j] = l.time().Float64(); notFinite(times[i][j]) {
					return outOfRange(among[i])
				}
			}
			return nil
		}
		return times, c.eachPair(links, func(at int, there, back leg) error {
			if err := set(at/k, at%k, there); err != nil {
				return err
			}
			return set(at%k, at/k, back)
		}, nil)
	})
}

// checkAmong accepts a set without repeats whose table of pairs fits in memory.
func (c *call) checkAmong(among []int) error {
	const name, pairBytes = "the set", 16
	unseen, err := c.set(name, among)
	if err != nil {
		return err
	}
	for _, v := range among {
		if !unseen[v] {
			return &VertexError{name, v, "is in it twice"}
		}
		unseen[v] = false
	}
	limit := mem.Installed()
	if c.opts.MemoryLimit > 0 {
		limit = min(limit, c.opts.MemoryLimit)
	}
	if need := pairBytes * float64(len(among)) * float64(len(among)); need > float64(limit) {
		return &solve.MemoryError{Need: int64(min(need, 1<<62)), Limit: limit}
	}
	return nil
}
