//go:build !amd64 || noasm || purego || safe

package wavefront

// Without assembly the instruction set is generic, and these are not called.

const noAssembly = "wavefront: built without assembly"

func passAVX2(*pass)                      { panic(noAssembly) }
func passAVX512(*pass)                    { panic(noAssembly) }
func passSingle(*pass)                    { panic(noAssembly) }
func halfAVX2(*pass)                      { panic(noAssembly) }
func halfAVX512(*pass)                    { panic(noAssembly) }
func lanesAVX2(*pass)                     { panic(noAssembly) }
func foldAVX2(*Fold, *int32, *Slice, int) { panic(noAssembly) }
