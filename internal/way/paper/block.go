package paper

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/approx"
)

// A block with less weight inside it than α allows is smaller, but takes fewer rounds and sweeps.
const greedyShare = 0.2

// FindRCDDBlock returns at least n/(16(1+α)) vertices on which the Laplacian is α-RCDD.
func (r *Run) FindRCDDBlock(ctx context.Context, w *csr.Matrix) ([]int, error) {
	g := approx.Lists(w)
	if g.Len() < 2 {
		return nil, nil
	}
	// Vertex 0 is the centre of the patches so far. Eliminating it would join all their ends.
	block, err := r.greedyBlock(ctx, g, 1)
	// Each random attempt succeeds with probability at least one half.
	for err == nil && float64(len(block)) < float64(g.Len())/16/(1+r.Alpha) {
		block, err = r.randomBlock(g), ctx.Err()
	}
	return block, err
}

// greedyBlock takes vertices from kept on, those with few edges first, while the block
// stays RCDD. Hubs wait, since their elimination fills in most.
func (r *Run) greedyBlock(ctx context.Context, g adj.Lists, kept int) ([]int, error) {
	n := g.Len()
	reversed, err := g.Transpose(ctx, nil, n)
	if err != nil {
		return nil, err
	}
	edges := func(v int) int { return g.Start[v+1] - g.Start[v] + reversed.Start[v+1] - reversed.Start[v] }
	order := slices.DeleteFunc(rand.New(&r.seeds).Perm(n), func(v int) bool { return v < kept })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(edges(a), edges(b)) })

	// room[0] is the weight that a vertex may still send into the block, room[1] take from it.
	sides := [2]*adj.Lists{&g, &reversed}
	degree, _ := approx.Degrees(g)
	room, member := make([][2]float64, n), make([]bool, n)
	for v, d := range degree {
		limit := d * min(greedyShare, (1-approx.Balance)/(1+r.Alpha))
		room[v] = [2]float64{limit, limit}
	}
	admits := func(v int) bool {
		for s, lists := range sides {
			if room[v][s] < 0 {
				return false
			}
			index, value := lists.Row(v)
			for k, u := range index {
				if member[u] && room[u][1-s] < value[k] {
					return false
				}
			}
		}
		return true
	}
	var block []int
	for i, v := range order {
		if i%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if edges(v)/8 > edges(order[len(order)/2]) || !admits(v) {
			continue
		}
		member[v], block = true, append(block, v)
		for s, lists := range sides {
			index, value := lists.Row(v)
			for k, u := range index {
				room[u][1-s] -= value[k]
			}
		}
	}
	slices.Sort(block)
	return block, nil
}

// randomBlock is one attempt of Cohen et al.: it draws n/(8(1+α)) vertices and drops those that
// have too much weight among them.
func (r *Run) randomBlock(g adj.Lists) []int {
	n := g.Len()
	block := rand.New(&r.seeds).Perm(n)[:int(math.Ceil(float64(n)/8/(1+r.Alpha)))]
	slices.Sort(block)
	share := BlockShares(g, Marked(n, block))
	return slices.DeleteFunc(block, func(v int) bool { return share[v] > 1/(1+r.Alpha) })
}

// Marked returns which of n vertices are in the block.
func Marked(n int, block []int) []bool {
	member := make([]bool, n)
	for _, v := range block {
		member[v] = true
	}
	return member
}

// BlockShares returns, for each member, the larger of its weights into and from the block over its
// degree, and 0 for other vertices.
func BlockShares(g adj.Lists, member []bool) []float64 {
	degree, _ := approx.Degrees(g)
	out, in := insideWeights(g, member)
	for v, d := range degree {
		if member[v] {
			out[v] = max(out[v], in[v]) / d
		}
	}
	return out
}

// insideWeights returns the degrees of the subgraph on the block, self-loops included.
func insideWeights(g adj.Lists, member []bool) (out, in []float64) {
	out, in = make([]float64, g.Len()), make([]float64, g.Len())
	for u := range out {
		if !member[u] {
			continue
		}
		index, value := g.Row(u)
		for k, v := range index {
			if member[v] {
				out[u] += value[k]
				in[v] += value[k]
			}
		}
	}
	return out, in
}

// checkBlock reports why a user's block cannot be eliminated.
func (r *Run) checkBlock(w *csr.Matrix, block []int) error {
	g := approx.Lists(w)
	member, err := approx.Members("the block", g.Len(), block)
	if err != nil {
		return fmt.Errorf("elim: %w", err)
	}
	if len(block) == g.Len() {
		return fmt.Errorf("elim: the block is not RCDD: it holds every vertex: %w", csr.ErrInput)
	}
	for v, share := range BlockShares(g, member) {
		if share >= 1 || share > (1+approx.Balance)/(1+r.Alpha) {
			return fmt.Errorf("elim: the block is not %g-RCDD: vertex %d has %.4g of its degree inside it, want at most %.4g: %w",
				r.Alpha, v, share, 1/(1+r.Alpha), csr.ErrInput)
		}
	}
	return nil
}
