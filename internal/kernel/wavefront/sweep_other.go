//go:build !amd64 || noasm || purego || safe

package wavefront

// Without assembly the instruction set is generic, and these are not called.

const noAssembly = "wavefront: built without assembly"

func passAVX2(*pass)   { panic(noAssembly) }
func passAVX512(*pass) { panic(noAssembly) }
