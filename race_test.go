//go:build race

package dilap

import (
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// A race fails the test that has it, so each one is staged in a child process.
func TestRaceDetectorSeesKernels(t *testing.T) {
	const n, variable = 64, "DILAP_TEST_RACE"
	var r Runner
	a, shared, other := mustPack(t, &r, stencilRows(seeded(1), n, 1)), make([]float64, n), make([]float64, n)
	races := map[string]func(){
		"product reads":  func() { r.MulVec(other, a, shared) },
		"product writes": func() { r.MulVec(shared, a, other) },
		"vector reads":   func() { r.Sum(shared) },
	}
	if race, staged := races[os.Getenv(variable)]; staged {
		var wg sync.WaitGroup
		wg.Go(func() { shared[n/2] = 1 })
		race()
		wg.Wait()
		return
	}
	for name := range races {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+name, "GORACE=atexit_sleep_ms=0")
		if out, _ := child.CombinedOutput(); !strings.Contains(string(out), "DATA RACE") {
			t.Errorf("%s: no race was reported:\n%s", name, out)
		}
	}
}
