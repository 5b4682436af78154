//go:build !amd64 || noasm || purego || safe

package layout

// Span returns the least and the greatest index.
func Span(index []int32) (lo, hi int32) { return spanGo(index) }

func fillSlices[I Column](s *Stream[I], in *Rows, base int32) { fillSlicesGo(s, in, base) }
