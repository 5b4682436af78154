package isa

import "testing"

func TestRequestIsACeiling(t *testing.T) {
	for _, c := range []struct {
		request    string
		best, want Set
	}{
		{"", AVX512, AVX512},
		{"generic", AVX512, Generic},
		{"avx2", AVX512, AVX2},
		{"avx512", AVX2, AVX2},
		{"avx2", Generic, Generic},
		{"neon", AVX2, AVX2},
	} {
		if got := choose(c.request, c.best); got != c.want {
			t.Errorf("choose(%q, %v) = %v, want %v", c.request, c.best, got, c.want)
		}
	}
}

func TestUse(t *testing.T) {
	before := Current()
	for _, name := range Available() {
		restore, err := Use(name)
		if err != nil || Current().String() != name {
			t.Fatalf("Use(%q): %v, and the set is %v", name, err, Current())
		}
		restore()
	}
	if _, err := Use("neon"); err == nil || Current() != before {
		t.Errorf("Use of an unknown set: %v, and the set is %v, want %v", err, Current(), before)
	}
}
