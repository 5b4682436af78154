package dense

import "github.com/dilap/dilap/internal/base/wide"

// The portable kernels. Each assembly kernel equals the twin of its name here, up to rounding.

// Lanes is the number of interleaved vectors in the kernels of that name.
const Lanes = 8

func stripGo(c, a, b []float64, s *stripShape) {
	for t := range s.tiles {
		for i := 0; i < Group; i += 2 {
			for j := 0; j < s.width; j += Group {
				var s0, s1, s2, s3, t0, t1, t2, t3 float64
				for k := range s.depth {
					u, v := (*[2]float64)(a[t*s.aTile+k*s.aRow+i:]), (*[Group]float64)(b[k*s.bRow+j:])
					s0, s1, s2, s3 = s0+u[0]*v[0], s1+u[0]*v[1], s2+u[0]*v[2], s3+u[0]*v[3]
					t0, t1, t2, t3 = t0+u[1]*v[0], t1+u[1]*v[1], t2+u[1]*v[2], t3+u[1]*v[3]
				}
				at := (t*Group+i)*s.cRow + j
				x, y := (*[Group]float64)(c[at:]), (*[Group]float64)(c[at+s.cRow:])
				x[0], x[1], x[2], x[3] = x[0]+s0, x[1]+s1, x[2]+s2, x[3]+s3
				y[0], y[1], y[2], y[3] = y[0]+t0, y[1]+t1, y[2]+t2, y[3]+t3
			}
		}
	}
}

// packGo copies the first width entries of some rows, end to end.
func packGo(dst, src []float64, stride, rows, width int) {
	for k := range rows {
		copy(dst[k*width:(k+1)*width], src[k*stride:])
	}
}

func settleGo(row, a, b []float64, stride, depth int) (sum float64, flushed bool) {
	for k := range depth {
		axpyGo(row, a[k*stride], b[k*stride:])
	}
	for j, w := range row {
		if w >= 1 {
			sum += w
		} else if w > 0 {
			row[j], flushed = 0, true
		}
	}
	return sum, flushed
}

func shareGo(dst, src []float64, c float64) (excess float64) {
	// From 2 up, each addition's error is what the next line recovers.
	sum, lost := 2.0, 0.0
	for j, w := range src {
		q := float64(c * w)
		next := sum + q
		dst[j], sum, lost = q, next, lost+(q-(next-sum))
	}
	return (sum - 3) + lost
}

func axpyGo(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += a * v
	}
}

func dotGo(x, y []float64) (sum float64) {
	for i, v := range y[:len(x)] {
		sum += x[i] * v
	}
	return sum
}

func axpyLanesGo(dst []float64, a *[Lanes]float64, x []float64) {
	for i, v := range x {
		row := (*[Lanes]float64)(dst[i*Lanes:])
		for l := range row {
			row[l] += v * a[l]
		}
	}
}

func dotLanesGo(acc *[Lanes]float64, x, y []float64) {
	for i, v := range x {
		for l, w := range (*[Lanes]float64)(y[i*Lanes:]) {
			acc[l] += v * w
		}
	}
}

func axpyWideGo(dst wide.Vector, a wide.Float, x wide.Vector) {
	for i, e := range dst.E {
		added := a.E + x.E[i]
		top := max(e, added)
		dst.M[i], dst.E[i] = dst.M[i]*wide.Power(e-top)+a.M*x.M[i]*wide.Power(added-top), top
	}
}

func scatterGo(dst []float64, places []int32, src []float64, stride int) {
	for i, at := range places {
		dst[at] += src[i*stride]
	}
}

// tileShape gives the inner dimension of a tile's product, at least 1, and the strides of its operands.
type tileShape struct {
	depth, cRow, aRow, aCol, bRow int
}

// tileGo subtracts the product of an 8×depth matrix a and a depth×8 matrix b from the 8×8 matrix c.
func tileGo(c, a, b []float64, s *tileShape) {
	for i := range Lanes {
		subtractRows((*[Lanes]float64)(c[i*s.cRow:]), a[i*s.aRow:], s.aCol, b, s.bRow, s.depth)
	}
}

// subtractRows subtracts a[k*aStep] times the eight numbers at b[k*bStep] from c, for each k below depth.
func subtractRows(c *[Lanes]float64, a []float64, aStep int, b []float64, bStep, depth int) {
	s0, s1, s2, s3, s4, s5, s6, s7 := c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
	for k := range depth {
		u, v := (*[Lanes]float64)(b[k*bStep:]), a[k*aStep]
		s0, s1, s2, s3 = s0-v*u[0], s1-v*u[1], s2-v*u[2], s3-v*u[3]
		s4, s5, s6, s7 = s4-v*u[4], s5-v*u[5], s6-v*u[6], s7-v*u[7]
	}
	*c = [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}
