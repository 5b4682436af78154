package rng

import (
	"math"
	"testing"
)

// The outputs of Vigna's splitmix64.c from a state of zero.
func TestReferenceSequence(t *testing.T) {
	var s Stream
	for i, want := range []uint64{0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f} {
		if got := s.Uint64(); got != want {
			t.Errorf("output %d is %#x, want %#x", i, got, want)
		}
	}
}

func TestNeighbouringStreamsDoNotOverlap(t *testing.T) {
	seen := map[uint64]bool{}
	for k := range uint64(32 * 32) {
		s := New(k/32, k%32)
		for range 32 {
			seen[s.Uint64()] = true
		}
	}
	if len(seen) != 32*32*32 {
		t.Errorf("%d distinct outputs of %d", len(seen), 32*32*32)
	}
}

// Parallel work often takes only one number from each stream, so those must be uniform too.
func TestUniform(t *testing.T) {
	const bins, draws = 100, 100000
	one := New(1, 0)
	for name, draw := range map[string]func(i int) float64{
		"one stream":    func(int) float64 { return one.Float64() },
		"first of each": func(i int) float64 { s := New(1, uint64(i)); return s.Float64() },
	} {
		var count [bins]float64
		for i := range draws {
			count[int(math.Floor(draw(i)*bins))]++ // panics outside [0, 1)
		}
		chi2 := 0.0
		for _, c := range count {
			chi2 += (c - draws/bins) * (c - draws/bins) / (draws / bins)
		}
		if math.Abs(chi2-(bins-1)) > 4*math.Sqrt(2*(bins-1)) {
			t.Errorf("%s: χ² = %.0f on %d degrees of freedom", name, chi2, bins-1)
		}
	}
}
