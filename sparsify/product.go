package sparsify

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/approx"
	"github.com/dilap/dilap/internal/rng"
)

// Product samples the matrix x yᵀ of two non-negative vectors without forming it. It is the
// paper's SparseProduct. The result is non-negative, has the row and column sums of x yᵀ and has
// x yᵀ as its mean. Read as a graph, it is within eps of x yᵀ in the sense of Distance, with high
// probability. For m non-zeros in x and y it has O(m log m / eps²) entries; where that is no
// saving, it is x yᵀ itself.
func Product(ctx context.Context, x, y []float64, eps float64, seed uint64) (*csr.Matrix, error) {
	return ProductBlocks(ctx, x, y, nil, nil, eps, seed)
}

// ProductBlocks is Product that also keeps the row and column sums of the submatrix with the
// given rows and columns, and so of the three other blocks. With one vertex set as both, it is the
// paper's SparseProductFC.
func ProductBlocks(ctx context.Context, x, y []float64, rows, cols []int, eps float64, seed uint64) (*csr.Matrix, error) {
	if err := approx.CheckError("eps", eps); err != nil {
		return nil, fmt.Errorf("sparsify: %w", err)
	}
	xs, err := splitFactor("x", x, rows)
	if err != nil {
		return nil, fmt.Errorf("sparsify: %w", err)
	}
	ys, err := splitFactor("y", y, cols)
	if err != nil {
		return nil, fmt.Errorf("sparsify: %w", err)
	}
	if total := (xs[0].total + xs[1].total) * (ys[0].total + ys[1].total); !(total <= math.MaxFloat64) {
		return nil, fmt.Errorf("sparsify: the sum of the product overflows: %w", csr.ErrInput)
	}
	stream := rng.New(seed, 0)
	random := rand.New(&stream)
	var t triplets
	for _, a := range xs {
		for _, b := range ys {
			if err := t.addProduct(ctx, a, b, eps, random); err != nil {
				return nil, err
			}
		}
	}
	return csr.FromTriplets(len(x), len(y), t.row, t.col, t.value)
}

// portion is the weight that one vertex gives or takes.
type portion struct {
	vertex int32
	weight float64
}

// factor is the non-zeros of a vector.
type factor struct {
	portions []portion
	total    float64
}

// splitFactor returns the parts of x outside and inside the block.
func splitFactor(name string, x []float64, block []int) (parts [2]factor, err error) {
	member, err := approx.Members("the block of "+name, len(x), block)
	if err != nil {
		return parts, err
	}
	for i, w := range x {
		if !(w >= 0 && w <= math.MaxFloat64) {
			return parts, fmt.Errorf("%s[%d] is %g, want a finite number that is not negative: %w", name, i, w, csr.ErrInput)
		}
		if p := &parts[side(member, i)]; w > 0 {
			p.portions = append(p.portions, portion{int32(i), w})
			p.total += w
		}
	}
	return parts, nil
}

// side is 1 for a vertex of the block and 0 for the rest. A nil block is empty.
func side(member []bool, v int) int {
	if member != nil && member[v] {
		return 1
	}
	return 0
}

// triplets collects edges in any order.
type triplets struct {
	row, col []int32
	value    []float64
}

func (t *triplets) add(u, v int32, w float64) {
	t.row, t.col, t.value = append(t.row, u), append(t.col, v), append(t.value, w)
}

func (t *triplets) graph(n int) (*csr.Matrix, error) {
	return csr.FromTriplets(n, n, t.row, t.col, t.value)
}

// addProduct adds the mean of several couplings. Each lays x and y round a circle in a random
// order, turns one by a random angle and pairs what overlaps, which is unbiased.
func (t *triplets) addProduct(ctx context.Context, x, y factor, eps float64, random *rand.Rand) error {
	nx, ny := len(x.portions), len(y.portions)
	couplings := approx.Couplings(nx+ny, eps)
	if couplings*float64(nx+ny) >= float64(nx)*float64(ny) {
		for _, a := range x.portions {
			if err := ctx.Err(); err != nil {
				return err
			}
			for _, b := range y.portions {
				t.add(a.vertex, b.vertex, a.weight*b.weight)
			}
		}
		return ctx.Err()
	}
	give, take := make([]portion, nx), make([]portion, ny+1)
	for range int(couplings) {
		if err := ctx.Err(); err != nil {
			return err
		}
		shuffled(give, x.portions, y.total/couplings, random)
		shuffled(take, y.portions, x.total/couplings, random)
		turn(take, random.Float64()*x.total*y.total/couplings)
		couple(give, take, t.add)
	}
	return nil
}

func shuffled(dst, src []portion, scale float64, random *rand.Rand) {
	for i, p := range src {
		j := random.IntN(i + 1)
		dst[i], dst[j] = dst[j], portion{p.vertex, p.weight * scale}
	}
}

// turn starts the circle p[:len(p)-1] at the given weight. The portion that is cut there both
// opens and closes p.
func turn(p []portion, at float64) {
	n, k := len(p)-1, 0
	for ; k < n-1 && at >= p[k].weight; k++ {
		at -= p[k].weight
	}
	copy(p, append(p[k:n:n], p[:k:k]...))
	at = min(at, p[0].weight)
	p[0].weight, p[n] = p[0].weight-at, portion{p[0].vertex, at}
}

// couple pairs two lists of equal total in their order, and uses them up. The totals differ by
// rounding, which would swamp a light portion at the end, so what is left over goes to the
// heaviest of the other list.
func couple(give, take []portion, emit func(u, v int32, w float64)) {
	if len(give) == 0 || len(take) == 0 {
		return
	}
	giver, taker := heaviest(give), heaviest(take)
	i, j := 0, 0
	for i < len(give) && j < len(take) {
		w := min(give[i].weight, take[j].weight)
		if w > 0 {
			emit(give[i].vertex, take[j].vertex, w)
		}
		if give[i].weight -= w; give[i].weight == 0 {
			i++
		}
		if take[j].weight -= w; take[j].weight == 0 {
			j++
		}
	}
	for _, p := range give[i:] {
		emit(p.vertex, taker, p.weight)
	}
	for _, p := range take[j:] {
		emit(giver, p.vertex, p.weight)
	}
}

func heaviest(portions []portion) int32 {
	best := portions[0]
	for _, p := range portions {
		if p.weight > best.weight {
			best = p
		}
	}
	return best.vertex
}
