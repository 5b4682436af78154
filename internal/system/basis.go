package system

import (
	"math"
	"slices"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
	"github.com/dilap/dilap/internal/base/vec"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// Conjugate gradients take up to two solves for each closed class, in every projection. Where few
// classes are entered by other vertices it is cheaper to find their columns of H once, and keep them
// orthonormal. The columns of the other classes overlap with nothing, and need no solve.

// Past these, orthogonalising costs more than the solves that it saves, or too much memory.
const (
	mostColumns    = 96
	mostBasisBytes = 1 << 28
)

// basis is immutable. It grows by a few columns at a time, so a cancelled call loses little.
type basis struct {
	entered  []int // the closed classes that edges lead into
	kept     bool  // their columns are worth keeping
	barrier  bool  // see behindBarrier
	columns  [][]float64
	diagonal []float64 // an estimate of that of HᵀH, if they are not
}

// basis returns the basis with all its columns, or with none if they are not kept.
func (h *absorption) basis(c work.Call) (*basis, error) {
	b, err := h.null.Get(c.Ctx, func() (*basis, error) {
		barrier, err := h.behindBarrier(c)
		if err != nil {
			return nil, err
		}
		b := h.emptyBasis()
		b.barrier = barrier
		return b, nil
	})
	h.exact = err == nil && b.barrier
	for err == nil && b.kept && len(b.columns) < len(b.entered) {
		b, err = h.null.Replace(c.Ctx, b, func() (*basis, error) { return h.extend(c, *b) })
	}
	if err == nil && !b.kept && b.diagonal == nil {
		return h.null.Replace(c.Ctx, b, func() (*basis, error) { return h.probe(c, *b) })
	}
	return b, err
}

// probe estimates the diagonal of HᵀH: for random signs z, it is the mean of (Hᵀz)².
func (h absorption) probe(c work.Call, b basis) (*basis, error) {
	const probes = 12
	defer c.Release(c.Mark())
	z, sums, random := c.Take(h.N), c.Take(len(h.closed)), rng.New(0, 0)
	b.diagonal, h.residual = mem.Make[float64](len(h.closed)), 1e-2
	for i, k := range h.closed {
		b.diagonal[i] = h.squares(k, h.scaling)
	}
	for range probes {
		for v := range z {
			z[v] = math.Copysign(1, random.Float64()-0.5)
		}
		h.fillClosed(z, nil)
		if err := h.absorbed(c, sums, z); err != nil {
			return nil, err
		}
		for i, sum := range sums {
			b.diagonal[i] += sum * sum / probes
		}
	}
	return &b, nil
}

func (s *System) emptyBasis() *basis {
	b, entered := new(basis), mem.Make[uint8](s.N)
	for _, p := range s.cross.Index {
		entered[p] = 1
	}
	for i, k := range s.closed {
		if slices.Contains(entered[k.lo:k.hi], 1) {
			b.entered = append(b.entered, i)
		}
	}
	bytes, scratch := 8*int64(s.N)*int64(len(b.entered)), 8*int64(s.N)*6*dilap.Lanes
	// The basis is only a saving, so it leaves most of a memory limit to the solves.
	b.kept = len(b.entered) == 0 || len(b.entered) <= mostColumns && bytes <= mostBasisBytes &&
		s.settings.Ledger.Fits(4*(bytes+scratch)) == nil && s.settings.Ledger.Reserve(bytes) == nil
	return b
}

// extend adds the next columns, by modified Gram–Schmidt.
func (h *absorption) extend(c work.Call, b basis) (*basis, error) {
	classes := b.entered[len(b.columns):]
	classes = classes[:min(len(classes), dilap.Lanes)]
	columns := make([][]float64, len(classes))
	for i := range columns {
		columns[i] = mem.Make[float64](h.N)
	}
	together := len(classes) > 1 && !h.iterates()
	if together {
		if err := h.absorbingLanes(c, columns, classes); err != nil {
			return nil, err
		}
	}
	b.columns = slices.Clip(b.columns)
	for i, column := range columns {
		if !together || !(vec.Largest(column) < 2) {
			values := make([]float64, len(h.closed))
			values[classes[i]] = 1
			if err := h.absorbing(c, column, values); err != nil {
				return nil, err
			}
		}
		h.weigh(c, column)
		// Weights can make columns nearly parallel, and a second sweep then restores the angles.
		for range 1 + vec.Bit(h.scaling != nil) {
			b.drop(c, column)
		}
		norm := c.Norm(column)
		for v := range column {
			column[v] /= norm
		}
		b.columns = append(b.columns, column)
	}
	return &b, nil
}

// absorbingLanes sets the columns of H for some classes by one pass, which must need no iteration.
func (h *absorption) absorbingLanes(c work.Call, columns [][]float64, classes []int) error {
	const k = dilap.Lanes
	defer c.Release(c.Mark())
	c.SetWidth(k)
	defer c.SetWidth(1)
	x, r := c.Take(h.N), c.Take(h.N)
	clear(r)
	for p, v := range h.vertex {
		heads, weights := h.cross.Row(p)
		for e, q := range heads {
			for lane, i := range classes {
				if class := h.closed[i]; class.lo <= int(q) && int(q) < class.hi {
					r[int(v)*k+lane] += weights[e]
				}
			}
		}
	}
	if _, err := h.Pass(c.Quiet(), x, r, Sweep{plan.Task{Transpose: true, Once: true}, true}); err != nil {
		return err
	}
	for v := range h.N {
		for lane, column := range columns {
			column[v] = x[v*k+lane]
		}
	}
	for lane, i := range classes {
		for _, v := range h.vertex[h.closed[i].lo:h.closed[i].hi] {
			columns[lane][v] = 1
		}
	}
	return nil
}

// drop makes x orthogonal to the columns.
func (b *basis) drop(c work.Call, x []float64) {
	if len(b.columns) == 0 {
		return
	}
	along, _ := c.Run.Dots(x, b.columns[0])
	for i, column := range b.columns {
		_, along = c.Run.Update(x, x, vec.Each(-along[0]), column, b.columns[min(i+1, len(b.columns)-1)])
	}
}
