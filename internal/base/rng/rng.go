// Package rng is a SplitMix64 generator that is free to seed and small enough to inline,
// so that each piece of parallel work can have a stream of its own.
package rng

// Stream is the generator's state. It is a math/rand/v2 Source.
type Stream uint64

// New returns the stream with the given number under a seed.
func New(seed, stream uint64) Stream {
	s := Stream(seed)
	s = Stream(s.Uint64() ^ stream)
	return Stream(s.Uint64())
}

// Uint64 returns the next 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Float64 returns a number in [0, 1).
func (s *Stream) Float64() float64 {
	return float64(int64(s.Uint64()>>11)) * 0x1p-53
}
