package layout

import "math"

// The portable twins of the kernels in fill_amd64.s.

// spanGo returns the least and the greatest index.
func spanGo(index []int32) (lo, hi int32) {
	lo, hi = math.MaxInt32, math.MinInt32
	for _, col := range index {
		lo, hi = min(lo, col), max(hi, col)
	}
	return lo, hi
}

// fillSlicesGo copies the entries of the rows that the heads of s name. The values of s are zero before.
func fillSlicesGo[I Column](s *Stream[I], in *Rows, base int32) {
	index, value, sign := s.Index, s.Value, in.sign()
	for head := s.Head; len(head) >= SliceHead; head = head[SliceHead:] {
		n := int(head[0]) * Lanes
		for at, row := range head[1:SliceHead] {
			var col I
			for p, end := in.Start[row], in.Start[row+1]; p < end; p, at = p+1, at+Lanes {
				col = I(in.Index[p] - base)
				index[at], value[at] = col, sign*in.Value[p]
			}
			for ; at < n; at += Lanes {
				index[at] = col
			}
		}
		index, value = index[n:], value[n:]
	}
}
