//go:build !noasm && !purego && !safe

package wavefront

import "github.com/dilap/dilap/internal/base/wide"

//go:noescape
func passAVX2(p *pass)

//go:noescape
func passAVX512(p *pass)

//go:noescape
func passSingle(p *pass)

//go:noescape
func halfAVX2(p *pass)

//go:noescape
func halfAVX512(p *pass)

//go:noescape
func lanesAVX2(p *pass)

//go:noescape
func prolongAVX2(dst, coarse *float32, group *int32, n int)

//go:noescape
func extremesAVX2(x *float32, n int) (least, most float32)

//go:noescape
func growAVX2(x *wide.Binary, a, b *float32, n int) (done int)

//go:noescape
func foldAVX2(f *Fold, index *int32, slices *Slice, count int)

//go:noescape
func foldAVX512(f *Fold, index *int32, slices *Slice, count int)
