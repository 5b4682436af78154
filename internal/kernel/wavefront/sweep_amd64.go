//go:build !noasm && !purego && !safe

package wavefront

//go:noescape
func passAVX2(p *pass)

//go:noescape
func passAVX512(p *pass)
