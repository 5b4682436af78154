package mem

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestGroupLimit(t *testing.T) {
	const v2, v1 = "sys/fs/cgroup/", "sys/fs/cgroup/memory/"
	for _, c := range []struct {
		name, groups string
		files        map[string]string
		want         int64
	}{
		{"no groups", "", nil, math.MaxInt},
		{"no limit", "0::/a\n", map[string]string{v2 + "a/memory.max": "max\n"}, math.MaxInt},
		{"a container", "0::/\n", map[string]string{v2 + "memory.max": "1000\n"}, 1000},
		{"a parent's", "0::/a/b\n", map[string]string{v2 + "a/b/memory.max": "900\n", v2 + "a/memory.max": "700\n", v2 + "c/memory.max": "1\n"}, 700},
		{"version 1", "5:cpu:/x\n4:memory:/docker/y\n", map[string]string{v1 + "memory.limit_in_bytes": "500\n", v2 + "x/memory.max": "1\n"}, 500},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for name, text := range c.files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := groupLimit(root); got != c.want {
			t.Errorf("%s: %d, want %d", c.name, got, c.want)
		}
	}
}
