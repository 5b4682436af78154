// Package isa chooses the instruction set that the kernels run on.
package isa

import (
	"fmt"
	"os"
	"slices"
	"sync/atomic"
)

// Set is an instruction set. A processor that has one has all the lower ones.
type Set int32

// The instruction sets, lowest first.
const (
	Generic Set = iota
	AVX2
	AVX512
)

var names = []string{Generic: "generic", AVX2: "avx2", AVX512: "avx512"}

func (s Set) String() string { return names[s] }

var (
	best    = detect()
	current atomic.Int32
)

func init() { current.Store(int32(choose(os.Getenv("DILAP_BACKEND"), best))) }

// choose treats the request as a ceiling, so that one setting is safe on every machine.
func choose(request string, best Set) Set {
	if i := slices.Index(names, request); i >= 0 {
		return min(Set(i), best)
	}
	return best
}

// Current returns the set in use.
func Current() Set { return Set(current.Load()) }

// Available names the sets that this build can run on this processor, lowest first.
func Available() []string { return slices.Clone(names[:best+1]) }

// Use switches the whole process to the named set until restore is called.
// It is for tests and benchmarks.
func Use(name string) (restore func(), err error) {
	i := slices.Index(Available(), name)
	if i < 0 {
		return nil, fmt.Errorf("back end %q is not among those available here, %v", name, Available())
	}
	old := current.Swap(int32(i))
	return func() { current.Store(old) }, nil
}
