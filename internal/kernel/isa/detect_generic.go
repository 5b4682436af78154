//go:build !amd64 || noasm || purego || safe

package isa

func detect() Set { return Generic }
