//go:build !noasm && !purego && !safe

package dense

//go:noescape
func stripAVX(c, a, b *float64, s *stripShape)

//go:noescape
func packAVX(dst, src *float64, stride, rows, width int)

//go:noescape
func settleAVX(row *float64, n int, a, b *float64, stride, depth int) (sum float64, flushed bool)

//go:noescape
func shareAVX(dst, src *float64, n int, c float64) (excess float64)

//go:noescape
func axpyAVX(dst, x *float64, n int, a float64)

//go:noescape
func dotAVX(x, y *float64, n int) float64

//go:noescape
func axpyLanesAVX(dst *float64, a *[Lanes]float64, x *float64, n int)

//go:noescape
func dotLanesAVX(acc *[Lanes]float64, x, y *float64, n int)

//go:noescape
func axpyWideAVX(m, e, xm, xe *float64, n int, am, ae float64)

//go:noescape
func scatterAVX(dst *float64, places *int32, src *float64, n, stride int)

//go:noescape
func tileAVX(c, a, b []float64, s *tileShape, zmm bool)
