package mem

import (
	"syscall"
	"unsafe"
)

// Advise asks for huge pages under the size bytes at p.
func Advise(p unsafe.Pointer, size int) {
	skip := int(-uintptr(p) & uintptr(syscall.Getpagesize()-1))
	if skip < size {
		// Only a hint: a refusal costs speed and nothing else.
		_ = syscall.Madvise(unsafe.Slice((*byte)(p), size)[skip:], syscall.MADV_HUGEPAGE)
	}
}
