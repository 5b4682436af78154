// Package racetest keeps short runs under the race detector short.
package racetest

import (
	"testing"

	"github.com/dilap/dilap/internal/kernel/race"
)

// Sequential skips there a long test of arithmetic, in which the detector would find nothing
// that the tests of threads and of concurrent calls do not show.
func Sequential(t *testing.T) {
	t.Helper()
	if race.Enabled && testing.Short() {
		t.Skip("long tests of arithmetic are left out of short runs under the race detector")
	}
}
