package dilap

// streamFrom is the number of elements from which a result will have left the caches before it is
// read again, so that it is better written past them.
const streamFrom = 1 << 20

// Gather sets row i of dst to row index[i] of x. It panics on an index out of range.
func (r *Runner) Gather(dst, x []float64, index []int32) {
	checkLength("dst", dst, len(index)*r.Width())
	t := &r.gatherer
	*t = gatherTask{dst, x, index, r.Width(), r.parts(len(dst), vectorGrain)}
	r.team().Run(t.parts, t)
	*t = gatherTask{}
}

type gatherTask struct {
	dst, x       []float64
	index        []int32
	width, parts int
}

func (t *gatherTask) Do(part, _ int) {
	first, last := share(len(t.index), part, t.parts)
	for lo := first; lo < last; lo += chunk {
		hi := min(last, lo+chunk)
		gather(t.dst[lo*t.width:hi*t.width], t.x, t.index[lo:hi], t.width, len(t.dst) >= streamFrom)
	}
}
