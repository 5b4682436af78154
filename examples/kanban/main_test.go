package main

import (
	"math"
	"testing"
)

// The value is the reference result of the Quantitative Verification Benchmark Set.
func TestThroughput(t *testing.T) {
	rate, states, err := throughput(t.Context(), 1)
	if err != nil || states != 160 || math.Abs(rate/0.0925846346333826-1) > 1e-8 {
		t.Errorf("got %g on %d states, and the error %v", rate, states, err)
	}
}
