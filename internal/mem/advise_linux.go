package mem

import (
	"syscall"
	"unsafe"
)

// Advise asks for huge pages under the size bytes at p. It covers every huge page that they touch,
// since one that is covered in part is not granted.
func Advise(p unsafe.Pointer, size int) {
	if size < adviseFrom {
		return
	}
	const hugePage = 2 << 20
	lo, hi := uintptr(p)&^(hugePage-1), (uintptr(p)+uintptr(size)+hugePage-1)&^(hugePage-1)
	// Only a hint: a refusal costs speed and nothing else.
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, lo, hi-lo, syscall.MADV_HUGEPAGE)
}

// adviseFrom keeps small systems free of system calls.
const adviseFrom = 128 << 10
