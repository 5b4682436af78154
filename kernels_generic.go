package dilap

import "github.com/dilap/dilap/internal/kernel/layout"

// The portable kernels. Each assembly kernel equals the twin of its name here, up to rounding.
// They are always compiled: they finish the ragged ends of vectors, and tests compare the two.

// sliceSumsGo sets the sums of the rows in a stream of slices.
func sliceSumsGo[I layout.Column](sums, x []float64, s *layout.Stream[I], width int) {
	index, value := s.Index, s.Value
	for head := s.Head; len(head) >= layout.SliceHead; head = head[layout.SliceHead:] {
		n := int(head[0]) * Lanes
		if width == Lanes {
			for l, row := range head[1:layout.SliceHead] {
				var acc Scalars
				addRows(&acc, x, index[l:n], value[l:n], Lanes, Lanes)
				*(*Scalars)(sums[int(row)*Lanes:]) = acc
			}
		} else {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for p := 0; p < n; p += Lanes {
				c, v := (*[Lanes]I)(index[p:p+Lanes]), (*Scalars)(value[p:p+Lanes])
				s0, s1, s2, s3 = s0+v[0]*x[c[0]], s1+v[1]*x[c[1]], s2+v[2]*x[c[2]], s3+v[3]*x[c[3]]
				s4, s5, s6, s7 = s4+v[4]*x[c[4]], s5+v[5]*x[c[5]], s6+v[6]*x[c[6]], s7+v[7]*x[c[7]]
			}
			sums[head[1]], sums[head[2]], sums[head[3]], sums[head[4]] = s0, s1, s2, s3
			sums[head[5]], sums[head[6]], sums[head[7]], sums[head[8]] = s4, s5, s6, s7
		}
		index, value = index[n:], value[n:]
	}
}

// runSumsGo sets the sums of the rows in a stream of runs.
func runSumsGo(sums, x []float64, s *layout.Stream[int32], width int) {
	index, value := s.Index, s.Value
	for head := s.Head; len(head) >= layout.RunHead; head = head[layout.RunHead:] {
		steps, row := int(head[0]), int(head[1])
		if width == Lanes {
			for l := range Lanes {
				var acc Scalars
				addRows(&acc, x[l*Lanes:], index[:steps], value[l:], 1, Lanes)
				*(*Scalars)(sums[(row+l)*Lanes:]) = acc
			}
		} else {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k, col := range index[:steps] {
				u, v := (*Scalars)(x[col:]), (*Scalars)(value[k*Lanes:])
				s0, s1, s2, s3 = s0+v[0]*u[0], s1+v[1]*u[1], s2+v[2]*u[2], s3+v[3]*u[3]
				s4, s5, s6, s7 = s4+v[4]*u[4], s5+v[5]*u[5], s6+v[6]*u[6], s7+v[7]*u[7]
			}
			*(*Scalars)(sums[row:]) = Scalars{s0, s1, s2, s3, s4, s5, s6, s7}
		}
		index, value = index[steps:], value[steps*Lanes:]
	}
}

// addRows adds to acc the rows of eight interleaved vectors that index names, weighted by value.
func addRows[I layout.Column](acc *Scalars, x []float64, index []I, value []float64, indexStep, valueStep int) {
	s0, s1, s2, s3, s4, s5, s6, s7 := acc[0], acc[1], acc[2], acc[3], acc[4], acc[5], acc[6], acc[7]
	for p, q := 0, 0; p < len(index); p, q = p+indexStep, q+valueStep {
		u, v := (*Scalars)(x[int(index[p])*Lanes:]), value[q]
		s0, s1, s2, s3 = s0+v*u[0], s1+v*u[1], s2+v*u[2], s3+v*u[3]
		s4, s5, s6, s7 = s4+v*u[4], s5+v*u[5], s6+v*u[6], s7+v*u[7]
	}
	*acc = Scalars{s0, s1, s2, s3, s4, s5, s6, s7}
}

// hubSumGo adds one row's products to acc. At width 1 they are dealt over the lanes.
func hubSumGo(acc *Scalars, x []float64, index []int32, value []float64, width int) {
	if width == Lanes {
		addRows(acc, x, index, value, 1, 1)
		return
	}
	value = value[:len(index)]
	for k, col := range index {
		acc[uint(k)%Lanes] += value[k] * x[col]
	}
}

// rowShift turns the index of an element into that of its row.
func rowShift(width int) uint {
	if width == Lanes {
		return 3
	}
	return 0
}

// finishGo sets dst = x + d∘(b − (sums + diagonal∘x)), as far as the operands are there:
// without d it is the residual, and without b too the product.
func finishGo(dst, sums, x, diagonal, b, d []float64, width int) {
	by := rowShift(width) & 3
	for i, s := range sums[:len(dst)] {
		if len(diagonal) > 0 {
			s += diagonal[i>>by] * x[i]
		}
		if len(b) > 0 {
			s = b[i] - s
		}
		if len(d) > 0 {
			s = x[i] + d[i>>by]*s
		}
		dst[i] = s
	}
}

func scaleGo(dst, d, x []float64, width int) {
	by := rowShift(width) & 3
	for i, v := range x[:len(dst)] {
		dst[i] = d[i>>by] * v
	}
}

func shiftGo(x []float64, c *Scalars) {
	for i := range x {
		x[i] += c[uint(i)%Lanes]
	}
}

func combineGo(dst, x, y, z []float64, coef *pair) {
	x, y, z = x[:len(dst)], y[:len(dst)], z[:len(dst)]
	for i := range dst {
		l := uint(i) % Lanes
		dst[i] = x[i] + coef[0][l]*y[i] + coef[1][l]*z[i]
	}
}

func sumGo(acc *Scalars, x []float64) {
	for i, v := range x {
		acc[uint(i)%Lanes] += v
	}
}

func dotsGo(acc *pair, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		l := uint(i) % Lanes
		acc[0][l] += v * y[i]
		acc[1][l] += v * v
	}
}

func updateGo(acc *pair, dst, x, y, z []float64, a *Scalars) {
	x, y, z = x[:len(dst)], y[:len(dst)], z[:len(dst)]
	for i := range dst {
		l := uint(i) % Lanes
		v := x[i] + a[l]*y[i]
		dst[i] = v
		acc[0][l] += v * v
		acc[1][l] += v * z[i]
	}
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += a * v
	}
}

func gatherGo(dst, x []float64, index []int32, width int) {
	if width == Lanes {
		for i, from := range index {
			row := Scalars(x[int(from)*Lanes:])
			*(*Scalars)(dst[i*Lanes:]) = row
		}
		return
	}
	dst = dst[:len(index)]
	for i, from := range index {
		dst[i] = x[from]
	}
}
