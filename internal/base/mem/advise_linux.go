package mem

import (
	"runtime"
	"syscall"
	"unsafe"
)

// Advise asks for huge pages under the size bytes at p. It covers every huge page that they touch,
// since one that is covered in part is not granted.
func Advise(p unsafe.Pointer, size int) {
	if size < adviseFrom || !HugePages.Load() {
		return
	}
	lo, hi := uintptr(p)&^(hugePage-1), (uintptr(p)+uintptr(size)+hugePage-1)&^(hugePage-1)
	// Only a hint: a refusal costs speed and nothing else.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, lo, hi-lo, syscall.MADV_HUGEPAGE)
}

// Discard frees the whole huge pages within the size bytes at p, which must hold no pointers.
func Discard(p unsafe.Pointer, size int) {
	if size < 2*hugePage {
		return
	}
	lo, hi := (uintptr(p)+hugePage-1)&^(hugePage-1), (uintptr(p)+uintptr(size))&^(hugePage-1)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, lo, hi-lo, syscall.MADV_DONTNEED)
	runtime.KeepAlive(p) // or the collector could hand the pages to someone else first
}

const (
	hugePage = 2 << 20
	// adviseFrom keeps small systems free of system calls.
	adviseFrom = 16 << 10
)
