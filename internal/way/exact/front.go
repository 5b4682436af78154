package exact

import (
	"math"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// A front is held in three parts. For each pivot k, rows has the weights from k to later vertices
// and to the ground, and cols those from later vertices to k. The weights among the border are the
// update. Once pivot k is done, its row holds shares, and eliminating it adds cols[k][i]·rows[k][j]
// to the weight i → j. With both kept by pivot, every such step is the same product AᵀB.

// panelPivots is the number of pivots that are finished before they are applied to the later ones.
const panelPivots = 64

type parts struct {
	*front
	rows, cols, update dense.Matrix
}

// front eliminates the pivots of front k. Its update goes on the stack, or else on the heap.
func (w *worker) front(k int32, stacked bool) error {
	f := &w.fronts[k]
	stride, length := f.updateShape()
	u := update{stacked: stacked}
	if stack := &w.stacks[f.stack()]; stacked {
		u.values, *stack = (*stack)[len(*stack):len(*stack)+length], (*stack)[:len(*stack)+length]
	} else {
		u.values = mem.Make[float64](length)
	}
	for i := range f.pivots {
		w.local[f.first+i] = i
	}
	for i, p := range w.border(f) {
		w.local[p] = f.pivots + int32(i)
	}
	narrow := true
	for c := f.child; c != none; c = w.fronts[c].sibling {
		narrow = narrow && w.updates[c].exponents == nil
		w.rounded[k] += float64(w.fronts[c].border)
	}
	if narrow {
		size := dense.Padded(int(f.pivots)) * f.stride()
		p := parts{f, dense.Matrix{Data: w.rows[:size], Stride: f.stride()}, dense.Matrix{Data: w.cols[:size], Stride: f.stride()}, dense.Matrix{Data: u.values, Stride: stride}}
		w.assemble(&p)
		var rounded float64
		if rounded, narrow = w.factor(&p); narrow {
			w.rounded[k] += rounded
		}
	}
	if !narrow && w.ctx.Err() == nil {
		if err := w.wideFront(k, &u); err != nil {
			return err
		}
	}
	for c := f.child; c != none; c = w.fronts[c].sibling {
		child, stack := &w.updates[c], &w.stacks[1-f.stack()]
		if child.stacked {
			*stack = (*stack)[:len(*stack)-len(child.values)]
		}
		if child.exponents != nil {
			w.spareUsed.Add(-8 * int64(len(child.exponents)))
		}
		*child = update{}
	}
	if w.updates[k] = u; w.cancelled(256+length) || !narrow {
		return w.ctx.Err()
	}
	return nil
}

// wipe clears x, unless the work is cancelled first.
func (w *worker) wipe(x []float64) {
	const piece = 1 << 18
	for ; len(x) > piece && !w.cancelled(piece); x = x[piece:] {
		clear(x[:piece])
	}
	clear(x[:min(len(x), piece)])
}

// assemble fills a front with its pivots' own edges and its children's updates.
func (w *worker) assemble(p *parts) {
	w.wipe(p.rows.Data)
	w.wipe(p.cols.Data)
	w.wipe(p.update.Data)
	position, local, scale, size := w.position, w.local, w.scale, p.size()
	for k := range int(p.pivots) {
		own := p.first + int32(k)
		v, row := int(w.vertex[own]), p.rows.Row(k, 0, size+1)
		heads, weights := w.graph.Out.Row(v)
		for e, u := range heads {
			if at := position[u]; at > own {
				row[local[at]] = scale * weights[e]
			}
		}
		if w.graph.Leak != nil {
			row[size] = scale * w.graph.Leak[v]
		}
		if w.cancelled(len(heads)) {
			return
		}
		if w.symmetric {
			continue
		}
		col := p.cols.Row(k, 0, size)
		tails, weights := w.graph.In.Row(v)
		for e, u := range tails {
			if at := position[u]; at > own {
				col[local[at]] = scale * weights[e]
			}
		}
	}
	for c := p.child; c != none; c = w.fronts[c].sibling {
		w.extend(p, c)
	}
}

// placesOf returns the place in the current front of each vertex of a child's border, and then
// that of the ground.
func (w *worker) placesOf(child, parent *front) []int32 {
	places := w.places[:child.border+1]
	for i, p := range w.border(child) {
		places[i] = w.local[p]
	}
	places[child.border] = int32(parent.size())
	return places
}

// extend adds a child's update to the front.
func (w *worker) extend(p *parts, c int32) {
	child := &w.fronts[c]
	stride, _ := child.updateShape()
	from, places, border := w.updates[c].values, w.placesOf(child, p.front), int(child.border)
	i := 0
	for ; places[i] < p.pivots && !w.cancelled(border); i++ {
		at := int(places[i]) * p.rows.Stride
		dense.Scatter(p.rows.Data[at:], places[i+1:], from[i*stride+i+1:], 1)
		if !w.symmetric && i+1 < border {
			dense.Scatter(p.cols.Data[at:], places[i+1:border], from[(i+1)*stride+i:], stride)
		}
	}
	if places[i] < p.pivots {
		return
	}
	first := i
	for j := first; j <= border; j++ {
		places[j] -= p.pivots
	}
	for ; i < border && !w.cancelled(border); i++ {
		if w.symmetric {
			first = i + 1
		}
		dense.Scatter(p.update.Data[int(places[i])*p.update.Stride:], places[first:], from[i*stride+first:], 1)
	}
}

// productRoundings is how often the elimination of one pivot rounds a weight. A product's sum is
// added to the weight once more, but covers a group of pivots.
func productRoundings() float64 {
	if dense.Fused() {
		return 1 + 1.0/dense.Group
	}
	return 2 + 1.0/dense.Group
}

// factor eliminates the pivots of an assembled front, and returns the roundings that this took.
// It gives up where a strict factorisation would lose a weight.
func (w *worker) factor(p *parts) (rounded float64, ok bool) {
	pivots, size := int(p.pivots), p.size()
	each, at := productRoundings(), p.values
	if w.symmetric {
		each += 4 // the weight j → i is taken to be that of i → j, which was rounded otherwise
	}
	for lo := 0; lo < pivots; lo += panelPivots {
		hi := min(pivots, lo+panelPivots)
		for k := lo; k < hi; k++ {
			if k%dense.Group == 0 && k > lo {
				w.apply(p, lo, k, k+dense.Group)
			}
			excess, ok := w.pivot(p, k, at)
			if !ok || w.cancelled(size) {
				return 0, false
			}
			rounded += float64(size-k)*(each+math.Abs(excess)/roundoff) + 3
			at += size - k - 1
		}
		if hi < pivots {
			w.apply(p, lo, hi, dense.Padded(pivots))
		}
	}
	if p.border > 0 {
		w.multiply(dense.Product{
			C: p.update, A: p.cols.From(0, pivots), B: p.rows.From(0, pivots),
			Rows: dense.Padded(int(p.border)), Cols: p.update.Stride, Depth: pivots, Upper: w.symmetric,
		})
	}
	return rounded + float64(p.border), true
}

// apply eliminates the pivots lo to hi from the rows and columns of the pivots hi to end.
func (w *worker) apply(p *parts, lo, hi, end int) {
	rows, cols := p.rows.From(lo, hi), p.cols.From(lo, hi)
	product := dense.Product{C: p.rows.From(hi, hi), A: cols, B: rows, Rows: end - hi, Cols: dense.Padded(p.size()+1) - hi, Depth: hi - lo, Upper: true}
	if w.multiply(product); !w.symmetric {
		product.C, product.A, product.B = p.cols.From(hi, hi), rows, cols
		w.multiply(product)
	}
}
