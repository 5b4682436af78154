package main

import (
	"math"
	"testing"
)

// The availability is the reference result of the Quantitative Verification Benchmark Set.
func TestAssess(t *testing.T) {
	const hours = 2000
	d, err := cluster(4).assess(t.Context(), hours)
	if err != nil || math.Abs(d.availability-0.9999212408513793) > 1e-8 {
		t.Fatalf("got %+v, and the error %v", d, err)
	}
	// A cluster that starts whole is down for less than its long-run share, and only if it has failed.
	if !(0 < d.downtime && d.downtime < hours*min(1-d.availability, d.failure) && d.failure < 1) {
		t.Errorf("got %+v", d)
	}
}
