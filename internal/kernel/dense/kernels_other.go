//go:build !amd64 || noasm || purego || safe

package dense

// Without assembly the instruction set is generic, and none of these is called.

const noAssembly = "dense: built without assembly"

func stripAVX(_, _, _ *float64, _ *stripShape)                             { panic(noAssembly) }
func packAVX(_, _ *float64, _, _, _ int)                                   { panic(noAssembly) }
func settleAVX(_ *float64, _ int, _, _ *float64, _, _ int) (float64, bool) { panic(noAssembly) }
func shareAVX(_, _ *float64, _ int, _ float64) float64                     { panic(noAssembly) }
func axpyAVX(_, _ *float64, _ int, _ float64)                              { panic(noAssembly) }
func dotAVX(_, _ *float64, _ int) float64                                  { panic(noAssembly) }
func axpyLanesAVX(_ *float64, _ *[Lanes]float64, _ *float64, _ int)        { panic(noAssembly) }
func dotLanesAVX(_ *[Lanes]float64, _, _ *float64, _ int)                  { panic(noAssembly) }
func axpyWideAVX(_, _, _, _ *float64, _ int, _, _ float64)                 { panic(noAssembly) }
func scatterAVX(_ *float64, _ *int32, _ *float64, _, _ int)                { panic(noAssembly) }
func tileAVX(_, _, _ []float64, _ *tileShape, _ bool)                      { panic(noAssembly) }
