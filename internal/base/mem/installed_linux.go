package mem

import (
	"math"
	"sync"
	"syscall"
)

// Installed returns the bytes of memory and swap that the machine has. Asking the runtime for more
// would end the process.
var Installed = sync.OnceValue(func() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return math.MaxInt
	}
	return int64(min((uint64(info.Totalram)+uint64(info.Totalswap))*uint64(info.Unit), math.MaxInt))
})
