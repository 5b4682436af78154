package sparsify

import (
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/way/approx"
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
	random := rng.New(seed, 0)
	var t triplets
	for _, a := range xs {
		for _, b := range ys {
			if err := t.addProduct(ctx, a, b, eps, &random); err != nil {
				return nil, err
			}
		}
	}
	return csr.FromTriplets(len(x), len(y), t.row, t.col, t.value)
}

// factor is the non-zeros of a vector.
type factor struct {
	portions []approx.Portion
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
			p.portions = append(p.portions, approx.Portion{Vertex: int32(i), Weight: w})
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

// addProduct adds the mean of several random couplings.
func (t *triplets) addProduct(ctx context.Context, x, y factor, eps float64, random *rng.Stream) error {
	nx, ny := len(x.portions), len(y.portions)
	couplings := approx.Couplings(nx+ny, eps)
	if couplings*float64(nx+ny) >= float64(nx)*float64(ny) {
		for _, a := range x.portions {
			if err := ctx.Err(); err != nil {
				return err
			}
			for _, b := range y.portions {
				t.add(a.Vertex, b.Vertex, a.Weight*b.Weight)
			}
		}
		return ctx.Err()
	}
	var c approx.Coupling
	for range int(couplings) {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.Give, c.Take = appendScaled(c.Give, x, y.total/couplings), appendScaled(c.Take, y, x.total/couplings)
		c.Sample(random, t.add)
	}
	return nil
}

func appendScaled(dst []approx.Portion, x factor, scale float64) []approx.Portion {
	for _, p := range x.portions {
		dst = append(dst, approx.Portion{Vertex: p.Vertex, Weight: p.Weight * scale})
	}
	return dst
}
