//go:build !amd64 || noasm || purego || safe

package wavefront

import "github.com/dilap/dilap/internal/base/wide"

// Without assembly the instruction set is generic, and these are not called.

const noAssembly = "wavefront: built without assembly"

func passAVX2(*pass)                                    { panic(noAssembly) }
func passAVX512(*pass)                                  { panic(noAssembly) }
func passSingle(*pass)                                  { panic(noAssembly) }
func halfAVX2(*pass)                                    { panic(noAssembly) }
func halfAVX512(*pass)                                  { panic(noAssembly) }
func lanesAVX2(*pass)                                   { panic(noAssembly) }
func prolongAVX2(_, _ *float32, _ *int32, _ int)        { panic(noAssembly) }
func extremesAVX2(*float32, int) (_, _ float32)         { panic(noAssembly) }
func growAVX2(_ *wide.Binary, _, _ *float32, _ int) int { panic(noAssembly) }
func foldAVX2(*Fold, *int32, *Slice, int)               { panic(noAssembly) }
func foldAVX512(*Fold, *int32, *Slice, int)             { panic(noAssembly) }
