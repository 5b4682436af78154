package mem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
)

// Installed returns the bytes that the process may have: the machine's memory and swap, or its control
// group's limit. Asking the runtime for more would end the process.
var Installed = sync.OnceValue(func() int64 {
	limit := groupLimit(os.DirFS("/"))
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return limit
	}
	return int64(min((uint64(info.Totalram)+uint64(info.Totalswap))*uint64(info.Unit), uint64(limit)))
})

// groupLimit returns the least memory limit of the process's control group and those above it, in either
// version. A container may see only the end of its group's path, mounted as the root.
func groupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit to find
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(fields[1], ","), "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && bytes > 0 {
				limit = min(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}
