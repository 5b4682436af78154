package bench

import (
	"flag"
	"testing"
)

var huge = flag.Bool("huge", false, "run BenchmarkHuge, which takes minutes and up to 24 GB")

func measureEachFresh(b *testing.B, inputs ...input) {
	for _, in := range inputs {
		b.Run(in.String(), func(b *testing.B) { measureFresh(b, job{Input: in}) })
	}
}

// BenchmarkGrowth measures the time and the peak memory of set-up plus solve as graphs grow.
func BenchmarkGrowth(b *testing.B) {
	for _, name := range varied {
		measureEachFresh(b, sized(name, 1e5), sized(name, 1e6), sized(name, 1e7))
	}
}

// BenchmarkHuge solves a system of just over 10⁸ edges.
func BenchmarkHuge(b *testing.B) {
	if !*huge {
		b.Skip("needs -huge")
	}
	measureEachFresh(b, sized("vortex2", 25.1e6))
}

// BenchmarkExtremes measures shapes on which time or memory could outgrow the graph.
// Some are so ill-conditioned that they end at the rounding floor.
func BenchmarkExtremes(b *testing.B) {
	measureEachFresh(b, sized("path", 1e7), sized("cycle", 1e7), sized("star", 1e6), sized("complete", 3000), sized("decades30", 1e6))
}
