//go:build !amd64 || noasm || purego || safe

package ilu

// Without assembly the instruction set is generic, and these are not called.

const noAssembly = "ilu: built without assembly"

func forwardAVX(_ *window, _, _ *float64)            { panic(noAssembly) }
func backwardAVX(_ *window, _, _ *float64)           { panic(noAssembly) }
func forwardLanesAVX(_ *window, _, _ *float64)       { panic(noAssembly) }
func backwardLanesAVX(_ *window, _, _ *float64)      { panic(noAssembly) }
func firstHalfAVX(_ *window, _, _, _, _, _ *float64) { panic(noAssembly) }
func secondHalfAVX(_ *window, _, _, _ *float64)      { panic(noAssembly) }
