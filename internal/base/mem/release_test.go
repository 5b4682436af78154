package mem

import (
	"bytes"
	"runtime"
	"testing"
)

func TestReleaseStaysWithinItsSlice(t *testing.T) {
	const huge, margin = 2 << 20, 12345
	Release([]float64(nil))
	for _, n := range []int{0, 100, huge, 2 * huge, 3*huge + 7} {
		all := bytes.Repeat([]byte{1}, n+2*margin)
		Release(all[margin : margin : margin+n])
		if bytes.Contains(all[:margin], []byte{0}) || bytes.Contains(all[margin+n:], []byte{0}) {
			t.Errorf("releasing %d bytes cleared their neighbours", n)
		}
		// Linux refills the pages that it took back with zeros.
		if freed := bytes.Count(all, []byte{0}); runtime.GOOS == "linux" && freed < n-2*huge+1 {
			t.Errorf("%d of %d bytes were given back", freed, n)
		}
	}
}
