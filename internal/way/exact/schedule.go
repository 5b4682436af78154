package exact

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
	"github.com/dilap/dilap/internal/kernel/dense"
)

// Threads first take whole subtrees. The fronts above those go one by one, with their large
// products shared out. A front's arithmetic is the same either way.

// leastSeconds is the least work that is worth a second thread.
const leastSeconds = 1e-3

// span lists the fronts from lo to hi.
func (a *Analysis) span(lo, hi int) []int32 {
	fronts := make([]int32, hi-lo)
	for i := range fronts {
		fronts[i] = int32(lo + i)
	}
	return fronts
}

// scratch gives the lengths of a worker's arrays.
type scratch struct {
	panel  int
	stacks [2]int
}

func (s scratch) bytes(n int) int64 {
	return 8*(2*int64(s.panel)+int64(s.stacks[0])+int64(s.stacks[1])) + 4*int64(n)
}

func (s scratch) or(t scratch) scratch {
	return scratch{max(s.panel, t.panel), [2]int{max(s.stacks[0], t.stacks[0]), max(s.stacks[1], t.stacks[1])}}
}

func (f *front) stack() int {
	if f.odd {
		return 1
	}
	return 0
}

// scratchFor measures what some fronts need. Updates alternate between two stacks by their depth,
// so that a front's is made in its final place while its children's are on top of the other stack.
func (a *Analysis) scratchFor(fronts []int32) (s scratch) {
	var top [2]int
	for _, k := range fronts {
		f := &a.fronts[k]
		_, length := f.updateShape()
		top[f.stack()] += length
		s = s.or(scratch{dense.Padded(int(f.pivots)) * f.stride(), top})
		for c := f.child; c != none; c = a.fronts[c].sibling {
			if len(fronts) == len(a.fronts) || listed(fronts, c) {
				_, length := a.fronts[c].updateShape()
				top[1-f.stack()] -= length
			}
		}
	}
	return s
}

func listed(fronts []int32, k int32) bool {
	_, found := slices.BinarySearch(fronts, k)
	return found
}

// split returns the roots of subtrees that the threads can share evenly, heaviest first, and the
// fronts above them.
func (a *Analysis) split(threads int) (roots, top []int32) {
	before := make([]float64, len(a.fronts)+1)
	for k := range a.fronts {
		before[k+1] = before[k] + a.fronts[k].seconds()
	}
	weight := func(k int32) float64 { return before[k+1] - before[a.fronts[k].lowest] }
	total := before[len(a.fronts)]
	if total < leastSeconds {
		return nil, a.span(0, len(a.fronts))
	}
	for most := total / float64(threads); ; most *= 0.7 {
		roots, top = roots[:0], top[:0]
		for k := int32(len(a.fronts) - 1); k >= 0; k-- {
			if weight(k) > most {
				top = append(top, k)
			} else {
				roots, k = append(roots, k), a.fronts[k].lowest
			}
		}
		slices.SortFunc(roots, func(j, k int32) int { return cmp.Compare(weight(k), weight(j)) })
		loads := make([]float64, threads)
		for _, k := range roots {
			loads[slices.Index(loads, slices.Min(loads))] += weight(k)
		}
		if slices.Max(loads)-slices.Min(loads) <= 0.05*total/float64(threads) {
			slices.Reverse(top)
			return roots, top
		}
	}
}

// eliminate does every front, and returns the worker that holds the updates of the roots.
func (f *factoring) eliminate(team *par.Team) (*worker, error) {
	top := f.span(0, len(f.fronts))
	if team.Size() > 1 && f.eliminated == f.Len() {
		roots, above := f.split(team.Size())
		if done, err := f.subtrees(team, roots); err != nil {
			return nil, err
		} else if done {
			top = above
		}
	}
	w := f.newWorker(f.scratchFor(top), team)
	for _, k := range top {
		if err := w.front(k, true); err != nil {
			return nil, err
		}
	}
	return w, nil
}

// subtrees does those of the given roots, unless there is no memory to spare for that.
func (f *factoring) subtrees(team *par.Team, roots []int32) (done bool, err error) {
	var need scratch
	var updates int64
	for _, k := range roots {
		_, length := f.fronts[k].updateShape()
		need, updates = need.or(f.scratchFor(f.span(int(f.fronts[k].lowest), int(k)+1))), updates+8*int64(length)
	}
	// Half of the spare memory is left for wide numbers.
	bytes := int64(team.Size()) * need.bytes(f.Len())
	if len(roots) == 0 || bytes+updates > f.Spare/2 {
		return false, nil
	}
	f.spareUsed.Add(bytes + updates)
	defer f.spareUsed.Add(-bytes)
	workers, errs := make([]*worker, team.Size()), make([]error, team.Size())
	err = team.For(f.ctx, len(roots), func(part, id int) {
		if workers[id] == nil {
			workers[id] = f.newWorker(need, nil)
		}
		for k := f.fronts[roots[part]].lowest; k <= roots[part] && errs[id] == nil; k++ {
			errs[id] = workers[id].front(k, k < roots[part])
		}
	})
	for _, w := range workers {
		if w != nil {
			w.release()
		}
	}
	return true, cmp.Or(err, errors.Join(errs...))
}

// worker is one thread's scratch.
type worker struct {
	*factoring
	team       *par.Team // for large products; may be nil
	local      []int32   // the place of each position in the current front
	places     []int32
	rows, cols []float64
	stacks     [2][]float64
	product    dense.Product
	packs      []dense.Multiplier
	panels     [2]panel // of a wide front, and their product
	sums       []float64
	unpolled   int // work since the context was last looked at
}

func (f *factoring) newWorker(s scratch, team *par.Team) *worker {
	return &worker{
		factoring: f, team: team, local: mem.Make[int32](f.Len()), places: make([]int32, f.widest+1),
		rows: mem.Make[float64](s.panel), cols: mem.Make[float64](s.panel), packs: make([]dense.Multiplier, team.Size()),
		stacks: [2][]float64{mem.Make[float64](s.stacks[0])[:0], mem.Make[float64](s.stacks[1])[:0]},
	}
}

func (w *worker) release() {
	for _, s := range [...][]float64{w.rows, w.cols, w.stacks[0], w.stacks[1]} {
		mem.Release(s)
	}
}

// cancelled counts work, in entries, and looks at the context about once a millisecond.
func (w *worker) cancelled(work int) bool {
	if w.unpolled += work; w.unpolled < 1<<18 {
		return false
	}
	if w.ctx.Err() != nil {
		return true
	}
	w.unpolled = 0
	return false
}

// multiply carries out a product, on the team if it is large.
func (w *worker) multiply(p dense.Product) {
	if w.product = p; p.Rows*p.Cols < 1<<14 || w.team.Size() == 1 {
		for piece := 0; piece < p.Pieces() && !w.cancelled(min(p.Rows*p.Cols, 1<<18)/16*min(p.Depth, 16)); piece++ {
			w.packs[0].Add(&w.product, piece)
		}
		return
	}
	w.team.Run(p.Pieces(), w)
}

// Do is one piece of the current product.
func (w *worker) Do(piece, id int) {
	if w.ctx.Err() == nil {
		w.packs[id].Add(&w.product, piece)
	}
}
