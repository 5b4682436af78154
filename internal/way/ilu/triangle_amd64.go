//go:build !noasm && !purego && !safe

package ilu

//go:noescape
func forwardAVX(w *window, x, b *float64)

//go:noescape
func backwardAVX(w *window, x, b *float64)

//go:noescape
func forwardLanesAVX(w *window, x, b *float64)

//go:noescape
func backwardLanesAVX(w *window, x, b *float64)

//go:noescape
func firstHalfAVX(w *window, x, b, size, excess, next *float64)

//go:noescape
func secondHalfAVX(w *window, x, b, weight *float64)
