//go:build !noasm && !purego && !safe

package wavefront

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
func foldAVX2(f *Fold, index *int32, slices *Slice, count int)
